"""Each device's stored state and verdict, and the tolerances that the verdicts were made with."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy import ndarray

from db.schema.tables import devices, measurements, refusals, sources, states, tolerances, verdicts
from db.store.bulk import ROWS_AT_ONCE, as_arrays, delete_where, insert_columns, insert_rows
from pvcore.measurements import RefusalCode
from pvcore.results.state import STATE_NUMBERS, STATE_TEXTS

Columns = dict[str, ndarray]
_S = states.c
_UNTOLD = (verdicts.c.verdict == "fail") & ~verdicts.c.told


def replace_states(connection: sa.Connection, device_ids: ndarray, columns: Columns) -> None:
    ids = device_ids.tolist()
    drop_states(connection, ids)
    newest = [None if np.isnan(number) else int(number) for number in columns["measurement_id"].tolist()]
    values = {name: columns[name] for name in (*STATE_NUMBERS, *STATE_TEXTS)}
    insert_columns(connection, states, {**values, "device_id": ids, "measurement_id": newest})


def drop_states(connection: sa.Connection, device_ids: Iterable[int]) -> None:
    delete_where(connection, _S.device_id, device_ids)


def load_states(connection: sa.Connection) -> Columns:
    """Every device's state, in the order of their names, with `device_id`, `device`, `module_type` and `source`."""
    texts = {"device": devices.c.name, "module_type": devices.c.module_type, "source": sources.c.path}
    texts |= {name: _S[name] for name in STATE_TEXTS}
    numbers = {name: _S[name] for name in ("device_id", *STATE_NUMBERS)}
    joined = states.join(devices, devices.c.id == _S.device_id)
    joined = joined.outerjoin(measurements, measurements.c.id == _S.measurement_id).outerjoin(sources)
    rows = connection.execute(sa.select(*texts.values(), *numbers.values()).select_from(joined))
    columns = as_arrays(rows.partitions(ROWS_AT_ONCE), texts, numbers)
    order = np.argsort(columns["device"])
    return {name: values[order] for name, values in columns.items()}


def replace_verdicts(connection: sa.Connection, rows: Sequence[tuple[Any, ...]]) -> None:
    """Make these the stored verdicts: rows of the table, without `told`. A failure stays told while it lasts."""
    before = {row[0]: tuple(row) for row in connection.execute(sa.select(verdicts))}
    changed = []
    for row in rows:
        device, verdict = row[:2]
        stored = before.pop(device, None)
        if stored is None:
            changed.append((*row, False))
        elif stored[:-1] != row:
            changed.append((*row, stored[-1] and verdict == "fail"))
            before[device] = stored
    delete_where(connection, verdicts.c.device_id, before)  # those that changed, and those that are gone
    insert_rows(connection, verdicts, changed)


def has_untold_failures(connection: sa.Connection) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(_UNTOLD))))


def take_untold_failures(connection: sa.Connection) -> list[tuple[str, str]]:
    """The name and message of each device that fails and has not been reported. They count as told from now on."""
    select = sa.select(devices.c.name, verdicts.c.message).join(verdicts, verdicts.c.device_id == devices.c.id)
    failures = [(name, message) for name, message in connection.execute(select.where(_UNTOLD))]
    connection.execute(verdicts.update().where(_UNTOLD).values(told=True))
    return sorted(failures)


def awaits_first_verdicts(connection: sa.Connection) -> bool:
    """Whether nothing has been judged since the migration, which leaves every verdict unknown and in no lot."""
    waiting = sa.exists().where(verdicts.c.verdict == "unknown", verdicts.c.lot == "")
    return bool(connection.scalar(sa.select(waiting)))


def count_left_out(connection: sa.Connection) -> int:
    """The messages about rows of lists and logs that could not be read, and so have no verdict."""
    return connection.scalar(sa.select(sa.func.count()).where(refusals.c.code == RefusalCode.LEFT_OUT.value)) or 0


def load_tolerances(connection: sa.Connection) -> dict[str, float]:
    return dict(map(tuple, connection.execute(sa.select(tolerances))))


def replace_tolerances(connection: sa.Connection, by_type: Mapping[str, float]) -> None:
    connection.execute(tolerances.delete())
    insert_rows(connection, tolerances, list(by_type.items()))
