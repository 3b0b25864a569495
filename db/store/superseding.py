"""Which stored measurements give way to another reading of the same thing."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import sqlalchemy as sa

from db.connection import TableRow
from db.schema.packing import unpack
from db.schema.tables import measurements, points, sources
from db.store.bulk import rows_where, short_hash
from pvcore.measurements import Curve, Measurement
from pvcore.measurements.many import chosen, paths_of, values_of

_M = measurements.c
_IN_FORCE = (
    sa.select(_M.id, _M.identity, _M.device_id, _M.origin, _M.named_by_file, _M.excluded, sources.c.path)
    .select_from(measurements.join(sources))
    .where(~_M.superseded)
)


def corrected(
    connection: sa.Connection, arriving: Sequence[Measurement], device_ids: Mapping[str | None, int]
) -> list[tuple[TableRow, Measurement]]:
    """Each row that was read from the same bytes as an arriving measurement, with other facts; and that one.

    Equal bytes in two files, for two named devices, are two measurements.
    """
    by_origin = defaultdict(list)
    for place, origin in enumerate(values_of(arriving, "origin")):
        if origin:
            by_origin[short_hash(origin)].append(place)
    found = []
    for row in rows_where(connection, _IN_FORCE, _M.origin, by_origin):
        for measurement in map(arriving.__getitem__, by_origin[row.origin]):
            is_same_file = row.path == measurement.source.path
            if row.named_by_file or is_same_file or row.device_id == device_ids.get(measurement.device):
                found.append((row, measurement))
    return found


def completed(connection: sa.Connection, arriving: Sequence[Measurement]) -> list[TableRow]:
    """Curves that were cut short by the end of a growing file, and have now arrived whole."""
    curves = chosen(arriving, (place for place, kind in enumerate(values_of(arriving, "kind")) if kind == Curve.kind))
    files = set(values_of(curves, "source"))
    last_of_source = sa.select(sa.func.max(_M.id)).where(_M.source_id == sources.c.id).scalar_subquery()
    earlier = sa.select(last_of_source).where(sources.c.sha256.not_in({file.sha256 for file in files}))
    last = rows_where(connection, earlier.select_from(sources), sources.c.path, (file.path for file in files))
    select = _IN_FORCE.add_columns(_M.record, _M.measured_at, points.c.packed).join(points).where(_M.kind == "curve")
    rows = rows_where(connection, select, _M.id, (row[0] for row in last if row[0]))
    if not rows:
        return []
    places = {key: place for place, key in enumerate(zip(paths_of(curves), values_of(curves, "record"), strict=True))}
    found = []
    for row in rows:
        place = places.get((row.path, row.record))
        if place is not None and (curve := curves[place]).measured_at == row.measured_at:
            before, now = unpack(row.packed).reshape(2, -1), curve.values().reshape(2, -1)
            sure = max(before.shape[1] - 1, 1)  # the last number may have been cut
            if np.array_equal(before[:, :sure], now[:, :sure]) and not np.array_equal(before, now):
                found.append(row)
    return found
