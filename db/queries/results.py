"""Rows of the views, for the commands and the report to show."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import sqlalchemy as sa
from numpy import ndarray

from db.queries.user_sql import Row, plain_row
from db.schema.packing import unpack
from db.schema.tables import fits, settings
from db.schema.views import COMPARISON_OF_ONE
from db.store import measurements
from db.store.bulk import rows_where, set_hash
from pvcore.measurements import Measurement
from pvcore.results import PARAMETERS, Fit


def view_rows(connection: sa.Connection, view: str, column: str, values: Iterable[Any]) -> list[Row]:
    """The rows of a view in which the column has one of the values."""
    select: Any = sa.select(sa.text("*")).select_from(sa.table(view))
    return [plain_row(row) for row in rows_where(connection, select, sa.column(column), values)]


def compared_methods(connection: sa.Connection, measurement_id: int) -> list[Row]:
    """A measurement's rows of `method_comparison`."""
    rows = connection.execute(sa.text(COMPARISON_OF_ONE), {"measurement_id": measurement_id})
    return [plain_row(row) for row in rows]


def latest_fits(connection: sa.Connection, measurement_id: int) -> list[Row]:
    """A measurement's rows of `latest_results`, also if it is hidden or superseded."""
    latest = sa.select(fits.c.id).where(fits.c.measurement_id == measurement_id, fits.c.latest)
    return view_rows(connection, "results", "fit_id", connection.scalars(latest))


def results_of(
    connection: sa.Connection, wanted: Sequence[Measurement], runs: Sequence[tuple[str, int]]
) -> dict[bytes, list[Row]]:
    """By identity, each measurement's rows of `results` for these runs (settings text and seed), in their order."""
    known = measurements.look_up(connection, wanted)
    order = {run: place for place, run in enumerate(dict.fromkeys(runs))}
    by_id = defaultdict(list)
    for row in view_rows(connection, "results", "measurement_id", (row.id for row in known.values())):
        if (row["settings"], row["seed"]) in order:
            by_id[row["measurement_id"]].append(row)
    for rows in by_id.values():
        rows.sort(key=lambda row: order[row["settings"], row["seed"]])
    return {identity: by_id[row.id] for identity, row in known.items()}


def pooled_result(connection: sa.Connection, fit: Fit) -> Row:
    """The row of `results` for a pooled fit that is stored."""
    pool = set_hash(row.id for row in measurements.look_up(connection, fit.pooled).values())
    select = sa.select(fits.c.id).join(settings).where(settings.c.text == fit.recipe.text, fits.c.pool == pool)
    filed_under = measurements.look_up(connection, [fit.measurement])[fit.measurement.identity]
    fit_ids = connection.scalars(select.where(fits.c.measurement_id == filed_under.id))
    return view_rows(connection, "results", "fit_id", fit_ids)[0]


def traces_of(connection: sa.Connection, measurement_id: int, texts: Collection[str]) -> dict[str, list[ndarray]]:
    """By settings text, the convergence trace of each of a measurement's runs."""
    select = sa.select(settings.c.text, fits.c.trace).join_from(fits, settings)
    select = select.where(fits.c.measurement_id == measurement_id, fits.c.trace.is_not(None))
    traces = defaultdict(list)
    for text, trace in rows_where(connection, select, settings.c.text, texts):
        traces[text].append(unpack(trace).reshape(-1, 2))
    return traces


def in_parameter_order(rounds: list[Row]) -> list[Row]:
    """Rows of `ensemble_rounds`, by round and then as `results` orders the parameters."""
    return sorted(rounds, key=lambda row: (row["round"], (*PARAMETERS, None).index(row["parameter"])))
