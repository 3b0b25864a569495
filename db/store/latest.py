"""Which fits the views show. They are marked when stored, so that a query need not search among them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import inf
from typing import NamedTuple

import sqlalchemy as sa

from db.connection import TableRow
from db.schema.tables import fits, measurements, pooled_measurements, settings
from db.store import devices
from db.store.bulk import rows_where, update_where
from pvcore.results import FAILED

_F, _M = fits.c, measurements.c
_BEST_METHODS = ("lsq", "exact")
# A run's standing, from the lowest: its pool is out of use; it was not in `latest_results`; it was; it is asked for.
_OUT_OF_USE, _NOT_SHOWN, _SHOWN, _JUST_ASKED = range(4)
Group = tuple[int, int]  # the settings' id and the pool, which a measurement's repeated runs share


@dataclass(frozen=True, eq=False)
class Settings:
    """A row of the table. Make each once: it is compared by identity, which is quick for a log's many fits."""

    id: int
    text: str
    model: str
    method: str
    objective: str
    problem: str
    ensemble: bool


class Run(NamedTuple):
    """What decides a fit's marks."""

    settings: Settings
    pool: int
    failed: bool
    value: float | None = None
    standing: int = _NOT_SHOWN


def _principal_rank(run: Run) -> tuple[bool, ...]:
    """A device's history rests on plain least squares, whatever else was tried on its curves."""
    used = run.settings
    return not run.failed, used.model == "single", used.method in _BEST_METHODS, '"bounds"' not in used.text


def _best_repeat(runs: Sequence[Run], like: Run) -> int:
    """The place of the run with the least value, among those with the same settings and pool as this one."""
    values = {}
    for place, run in enumerate(runs):
        if (run.settings, run.pool) == (like.settings, like.pool):
            values[place] = inf if run.value is None else run.value
    return min(values, key=values.__getitem__)


@lru_cache(maxsize=64)
def marks_of(runs: tuple[Run, ...]) -> list[tuple[int, int]]:
    """For each of a measurement's runs, oldest first: whether it is the latest, and whether it is the principal one."""
    newest: dict[tuple[str, str], Run] = {}
    for run in sorted(runs, key=lambda run: run.standing):
        if not run.settings.ensemble and run.standing != _OUT_OF_USE:
            newest[run.settings.model, run.settings.method] = run
    latest = {_best_repeat(runs, run) for run in newest.values()}
    eligible = [
        k for k, run in enumerate(runs) if not run.pool and (k in latest or run.settings.method in _BEST_METHODS)
    ]
    principal = max(eligible, key=lambda k: (*_principal_rank(runs[k]), k in latest, k), default=None)
    return [(int(k in latest), int(k == principal)) for k in range(len(runs))]


def _standing(row: TableRow, asked: Collection[Group]) -> int:
    if row.spoiled:
        return _OUT_OF_USE
    if (row.settings_id, row.pool) in asked:
        return _JUST_ASKED
    return _SHOWN if row.latest else _NOT_SHOWN


def update(connection: sa.Connection, asked: Mapping[int, Collection[Group]]) -> None:
    """Mark the fits of these measurements anew. The groups that were asked for become their newest settings."""
    spoiled = sa.exists().where(
        pooled_measurements.c.fit_id == _F.id, pooled_measurements.c.measurement_id == _M.id, ~devices.IN_USE
    )
    names = ("id", "measurement_id", "settings_id", "pool", "status", "objective_value", "latest", "principal")
    select = sa.select(*(_F[name] for name in names), sa.and_(_F.pool != 0, spoiled).label("spoiled"))
    rows = rows_where(connection, select.order_by(_F.id), _F.measurement_id, asked)
    by_measurement = defaultdict(list)
    for row in rows:
        by_measurement[row.measurement_id].append(row)
    used = rows_where(connection, sa.select(settings), settings.c.id, (row.settings_id for row in rows))
    known = {row.id: Settings(*row) for row in used}
    changes = defaultdict(list)
    for measurement, its_rows in by_measurement.items():
        groups = asked[measurement]
        runs = tuple(
            Run(known[row.settings_id], row.pool, row.status == FAILED, row.objective_value, _standing(row, groups))
            for row in its_rows
        )
        for row, marks in zip(its_rows, marks_of(runs), strict=True):
            if marks != (row.latest, row.principal):
                changes[marks].append(row)
    for (latest, principal), changed in changes.items():
        update_where(connection, _F.id, (row.id for row in changed), latest=bool(latest), principal=bool(principal))
    touched = (row.measurement_id for changed in changes.values() for row in changed)
    owners = rows_where(connection, sa.select(_M.device_id).distinct(), _M.id, touched)
    devices.mark_changed(connection, (row.device_id for row in owners))


def displaced(connection: sa.Connection, ids: Iterable[int], texts: Sequence[str]) -> dict[int, set[Group]]:
    """By measurement, those of these settings whose stored fits have since given way to others."""
    select = sa.select(_F.measurement_id, _F.settings_id).join(settings).where(settings.c.text.in_(texts), _F.pool == 0)
    select = select.group_by(_F.measurement_id, _F.settings_id).having(sa.func.count().filter(_F.latest) == 0)
    found: dict[int, set[Group]] = defaultdict(set)
    for measurement, settings_id in rows_where(connection, select, _F.measurement_id, ids):
        found[measurement].add((settings_id, 0))
    return found


def update_pools(connection: sa.Connection, ids: Iterable[int]) -> None:
    """Mark anew wherever a pooled fit uses one of these measurements, which were excluded or taken back."""
    select = sa.select(_F.measurement_id).join(pooled_measurements, pooled_measurements.c.fit_id == _F.id)
    homes = rows_where(connection, select, pooled_measurements.c.measurement_id, ids)
    update(connection, {row.measurement_id: () for row in homes})
