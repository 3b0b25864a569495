"""Storing each fit once, and marking those that the views show."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import inf
from typing import Any, NamedTuple

import sqlalchemy as sa

from db import devices, measurements
from db import models as model_rows
from db.bulk import insert_rows, new_batch, next_id, rows_where, set_hash, update_where
from db.packing import pack
from db.tables import fits, pooled_measurements, settings
from db.tables import measurements as measurement_table
from pvcore.measurements import Measurement
from pvcore.recipe import Recipe
from pvcore.results import FAILED, NUMBERS, Fit

_F = fits.c
_BEST_METHODS = ("lsq", "exact")
_OBJECTIVE = NUMBERS.index("objective_value")


class Saved(NamedTuple):
    fits: dict[int, Fit]  # the new ones, by id
    measurements: int  # new ones
    superseded: int


class _Settings(NamedTuple):
    id: int
    text: str
    model: str
    method: str
    objective: str
    problem: str
    ensemble: bool


class _Entry(NamedTuple):
    """What decides a fit's place in the views."""

    id: int
    settings: _Settings
    seed: int
    pool: int
    failed: bool
    value: float | None


def settings_row(connection: sa.Connection, recipe: Recipe, ensemble: dict[str, Any] | None = None) -> Any:
    """The row for these settings, stored if it is new."""
    text = json.dumps(json.loads(recipe.text) | {"ensemble": ensemble}, sort_keys=True) if ensemble else recipe.text
    select = sa.select(settings).where(settings.c.text == text)
    if row := connection.execute(select).one_or_none():
        return row
    problem = json.dumps([recipe.model, recipe.objective, recipe.bounds, recipe.keep_all, recipe.pool])
    names = (recipe.model, recipe.method, recipe.objective)
    insert_rows(connection, settings, [(next_id(connection, settings), text, *names, problem, bool(ensemble))])
    return connection.execute(select).one()


def stored_runs(connection: sa.Connection, wanted: Sequence[Measurement]) -> dict[bytes, dict[tuple[str, int], bool]]:
    """By its measurement's identity: the settings text and seed of each stored fit, and whether it failed."""
    known = measurements.look_up(connection, wanted)
    select = sa.select(_F.measurement_id, settings.c.text, _F.seed, _F.status).join(settings)
    runs: dict[int, dict[tuple[str, int], bool]] = defaultdict(dict)
    ids = (row.id for row in known.values())
    for measurement, text, seed, status in rows_where(connection, select, _F.measurement_id, ids):
        runs[measurement][text, seed] = status == FAILED
    return {identity: runs[row.id] for identity, row in known.items()}


def _shown(entries: list[_Entry]) -> tuple[list[int], int | None]:
    """Of one measurement's fits, oldest first: those for `latest_results`, and the one for `device_history`."""
    newest: dict[tuple[str, str], _Entry] = {}
    for entry in entries:
        if not entry.settings.ensemble:
            newest[entry.settings.model, entry.settings.method] = entry
    latest = [
        min(
            (run for run in entries if run.settings.id == last.settings.id and run.pool == last.pool),
            key=lambda run: inf if run.value is None else run.value,
        )
        for last in newest.values()
    ]
    own = [run for run in entries if not run.pool and (run in latest or run.settings.method in _BEST_METHODS)]
    principal = max(
        own,
        key=lambda run: (not run.failed, run.settings.model == "single", run.settings.method in _BEST_METHODS, run.id),
        default=None,
    )
    return [run.id for run in latest], principal and principal.id


def _earlier(connection: sa.Connection, ids: Iterable[int]) -> dict[int, list[_Entry]]:
    select = sa.select(_F.measurement_id, _F.id, _F.settings_id, _F.seed, _F.pool, _F.status, _F.objective_value)
    rows = rows_where(connection, select.order_by(_F.id), _F.measurement_id, ids)
    used = rows_where(connection, sa.select(settings), settings.c.id, (row.settings_id for row in rows))
    by_id, entries = {row.id: _Settings(*row) for row in used}, defaultdict(list)
    for measurement, fit, own, seed, pool, status, value in rows:
        entries[measurement].append(_Entry(fit, by_id[own], seed, pool, status == FAILED, value))
    return entries


def _mark(connection: sa.Connection, by_measurement: dict[int, list[_Entry]], first_new: int) -> tuple[set, set]:
    """Correct the marks on the older fits. Returns the ids of all latest and of all principal fits."""
    latest, principal, older = set(), set(), []
    # Measurements that are new, with one run of each of the same settings, are all marked alike.
    patterns: dict[tuple, tuple[list[int], int | None]] = {}
    for entries in by_measurement.values():
        pattern = tuple((entry.settings.id, entry.pool, entry.failed) for entry in entries)
        if pattern not in patterns or len({own for own, _, _ in pattern}) < len(pattern):
            patterns[pattern] = _shown([entry._replace(id=place) for place, entry in enumerate(entries)])
        shown, main = patterns[pattern]
        latest.update([entries[place].id for place in shown])
        if main is not None:
            principal.add(entries[main].id)
        if entries[0].id < first_new:
            older += [entry.id for entry in entries if entry.id < first_new]
    for column, marked in ((_F.latest, latest), (_F.principal, principal)):
        before = {row.id for row in rows_where(connection, sa.select(_F.id).where(column), _F.id, older)}
        update_where(connection, _F.id, before - marked, **{column.name: False})
        update_where(connection, _F.id, marked.intersection(older) - before, **{column.name: True})
    return latest, principal


def store(
    connection: sa.Connection,
    given: Sequence[Fit],
    flow_run_id: str | None = None,
    unfitted: Sequence[Measurement] = (),
    as_read: bool = True,
    ensemble: dict[str, Any] | None = None,
) -> Saved:
    """Store the fits that are new, with their measurements and the `unfitted` ones."""
    inputs = [*(one for fit in given for one in fit.pooled or (fit.measurement,)), *unfitted]
    stored = measurements.store(connection, list(dict.fromkeys(inputs)), as_read)
    recipes = {fit.recipe.text: fit.recipe for fit in given}
    rows = {text: _Settings(*settings_row(connection, recipe, ensemble)) for text, recipe in recipes.items()}
    fitted = [stored.ids[fit.measurement.identity] for fit in given]
    earlier = _earlier(connection, set(fitted) - stored.new)
    taken = {(k, run.settings.id, run.seed, run.pool) for k, runs in earlier.items() for run in runs}

    first = next_id(connection, fits)
    new: list[tuple] = []  # each fit's id, key, verdict, and itself
    touched: dict[int, list[_Entry]] = {}
    for measurement, fit in zip(fitted, given, strict=True):
        pool = set_hash(stored.ids[one.identity] for one in fit.pooled) if fit.pooled else 0
        own, verdict = rows[fit.recipe.text], fit.verdict
        if (key := (measurement, own.id, fit.seed, pool)) not in taken:
            taken.add(key)
            entry = _Entry(first + len(new), own, fit.seed, pool, verdict[0] == FAILED, fit.numbers[_OBJECTIVE])
            touched.setdefault(measurement, earlier.get(measurement, [])).append(entry)
            new.append((entry.id, key, verdict, fit))
    if new:
        batch = new_batch(connection, flow_run_id)
        _insert(connection, new, batch, *_mark(connection, touched, first))
        links = [(number, stored.ids[one.identity]) for number, *_, fit in new for one in fit.pooled]
        insert_rows(connection, pooled_measurements, links)
        model_rows.store_of_fits(connection, [(k, key[0], fit.module) for k, key, _, fit in new if fit.module], batch)
        m = measurement_table.c
        refitted = rows_where(connection, sa.select(m.device_id).distinct(), m.id, touched.keys() - stored.new)
        devices.mark_changed(connection, (row.device_id for row in refitted))
    return Saved({number: fit for number, *_, fit in new}, len(stored.new), stored.superseded)


def _insert(connection: sa.Connection, new: list[tuple], batch: int, latest: set[int], principal: set[int]) -> None:
    rows = [
        (
            *(number, *key, batch, int(number in latest), int(number in principal), fit.evaluations, fit.seconds),
            *verdict,
            *fit.numbers,
            json.dumps(fit.left_out) if fit.left_out else None,
            None if fit.trace is None else pack(fit.trace),
        )
        for number, key, verdict, fit in new
    ]
    insert_rows(connection, fits, rows)
