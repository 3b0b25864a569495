"""Storing each fit once."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from db.schema.packing import pack
from db.schema.tables import fits, pooled_measurements, settings
from db.store import latest, measurements, models
from db.store.bulk import insert_columns, insert_rows, new_batch, next_id, rows_where, set_hash
from db.store.measurements import FROM_FILES, Arrival, Stored
from pvcore.arrays import nullable
from pvcore.measurements import Measurement, many
from pvcore.recipe import FREE, Recipe
from pvcore.results import FAILED, NUMBERS, Fit
from pvcore.results.fit_columns import FitColumns

_F = fits.c
_KEY = ("measurement_id", "settings_id", "seed", "pool")
_OBJECTIVE_VALUE = NUMBERS.index("objective_value")
Key = tuple[int, int, int, int]  # what a fit is known by: the columns _KEY


class Saved(NamedTuple):
    new_fits: FitColumns
    fit_ids: Sequence[int]  # of the new fits
    superseded: int
    ids: dict[bytes, int]  # of the measurements, by identity
    new_ids: set[int]  # those of them that were not there before
    revived_ids: set[int]  # those that had been superseded, and are in force again
    hidden_ids: set[int]  # those that were there, and are excluded

    @property
    def fits(self) -> dict[int, Fit]:
        """The new fits, by id."""
        return dict(zip(self.fit_ids, self.new_fits, strict=True))


def joined(parts: Sequence[Saved]) -> Saved:
    return Saved(
        FitColumns.of([fit for part in parts for fit in part.new_fits]),
        [number for part in parts for number in part.fit_ids],
        sum(part.superseded for part in parts),
        {identity: number for part in parts for identity, number in part.ids.items()},
        {number for part in parts for number in part.new_ids},
        {number for part in parts for number in part.revived_ids},
        {number for part in parts for number in part.hidden_ids},
    )


def settings_row(connection: sa.Connection, recipe: Recipe, ensemble: dict[str, Any] | None = None) -> Any:
    """The row for these settings, stored if it is new."""
    text = json.dumps(json.loads(recipe.text) | {"ensemble": ensemble}, sort_keys=True) if ensemble else recipe.text
    select = sa.select(settings).where(settings.c.text == text)
    if row := connection.execute(select).one_or_none():
        return row
    model = recipe.model if recipe.idealities == FREE else f"{recipe.model}, {recipe.idealities}"
    problem = json.dumps([model, recipe.objective, recipe.bounds, recipe.keep_all, recipe.pool])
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


def _inputs(given: FitColumns, unfitted: Sequence[Measurement]) -> Sequence[Measurement]:
    """The measurements that are to be stored."""
    if not any(given.pooled):
        return many.joined([given.fitted_once, unfitted])
    inputs: list[Measurement] = []
    for measurement, pooled in zip(given.fitted, given.pooled, strict=True):
        inputs += pooled or (measurement,)
    return [*inputs, *unfitted]


def _keys(given: FitColumns, ids: Mapping[bytes, int], by_text: Mapping[str, latest.Settings]) -> list[Key]:
    measurement_ids = [ids[identity] for identity in given.fitted_values("identity")]
    settings_ids = [by_text[recipe.text].id for recipe in given.recipe]
    pools = [set_hash(ids[sweep.identity] for sweep in pooled) if pooled else 0 for pooled in given.pooled]
    return list(zip(measurement_ids, settings_ids, given.seed.tolist(), pools, strict=True))


def _new_rows(connection: sa.Connection, keys: Sequence[Key], new_measurements: set[int]) -> dict[Key, int]:
    """For each key that no stored fit has, its first place among `keys`."""
    select = sa.select(*(_F[name] for name in _KEY))
    older = {key[0] for key in keys} - new_measurements
    taken = set(map(tuple, rows_where(connection, select, _F.measurement_id, older)))
    rows: dict[Key, int] = {}
    for row, key in enumerate(keys):
        if key not in taken:
            rows.setdefault(key, row)
    return rows


def _first_marks(
    new: FitColumns, keys: Sequence[Key], by_text: Mapping[str, latest.Settings], new_measurements: set[int]
) -> list[tuple[int, int]]:
    """Whether each fit is the latest and the principal one. Those of older measurements are marked afterwards."""
    by_id = {row.id: row for row in by_text.values()}
    failed = [verdict.status == FAILED for verdict in new.verdicts]
    # Values matter only among repeated runs. Without them, most measurements are marked alike.
    has_repeats = len({key[:2] for key in keys}) < len(keys)
    values = nullable(new.numbers[:, _OBJECTIVE_VALUE]) if has_repeats else [None] * len(new)
    rows_of = defaultdict(list)
    runs = []
    for row, (measurement, settings_id, _, pool) in enumerate(keys):
        runs.append(latest.Run(by_id[settings_id], pool, failed[row], values[row]))
        if measurement in new_measurements:
            rows_of[measurement].append(row)
    marks = [(0, 0)] * len(new)
    for rows in rows_of.values():
        for row, mark in zip(rows, latest.marks_of(tuple([runs[row] for row in rows])), strict=True):
            marks[row] = mark
    return marks


def _insert(
    connection: sa.Connection,
    new: FitColumns,
    fit_ids: range,
    keys: Sequence[Key],
    marks: Sequence[tuple[int, int]],
    batch: int,
) -> None:
    is_latest, is_principal = zip(*marks, strict=True)
    statuses, flags, messages, _ = zip(*new.verdicts, strict=True)
    columns = {
        "id": fit_ids,
        **dict(zip(_KEY, zip(*keys, strict=True), strict=True)),
        "batch_id": [batch] * len(new),
        "latest": is_latest,
        "principal": is_principal,
        "evaluations": new.evaluations,
        "seconds": new.seconds,
        "status": statuses,
        "flags": flags,
        "message": messages,
        **dict(zip(NUMBERS, new.numbers.T, strict=True)),
        "left_out": [json.dumps(points) if points else None for points in new.left_out],
        "trace": [None if trace is None else pack(trace) for trace in new.trace],
    }
    insert_columns(connection, fits, columns)
    modules = zip(fit_ids, keys, new.module, strict=True)
    models.store_of_fits(connection, [(number, key[0], module) for number, key, module in modules if module], batch)


def _link_pools(connection: sa.Connection, new: FitColumns, fit_ids: range, ids: Mapping[bytes, int]) -> None:
    pools = zip(fit_ids, new.pooled, strict=True)
    links = [(number, ids[sweep.identity]) for number, pooled in pools for sweep in pooled]
    insert_rows(connection, pooled_measurements, links)


def _mark_older(connection: sa.Connection, keys: Sequence[Key], stored: Stored, asked: Sequence[str]) -> None:
    """For measurements that were there before, these fits and the settings that were asked for become the newest."""
    older = set(stored.ids.values()) - stored.new
    groups = latest.displaced(connection, older if asked else (), asked)
    for measurement, settings_id, _, pool in keys:
        if measurement in older:
            groups.setdefault(measurement, set()).add((settings_id, pool))
    latest.update(connection, groups)


def store(
    connection: sa.Connection,
    given: FitColumns | Sequence[Fit],
    arrival: Arrival = FROM_FILES,
    unfitted: Sequence[Measurement] = (),
    ensemble: dict[str, Any] | None = None,
) -> Saved:
    """Store the fits that are new, with their measurements and the `unfitted` ones."""
    if not isinstance(given, FitColumns):
        given = FitColumns.of(given)
    stored = measurements.store(connection, _inputs(given, unfitted), arrival)
    recipes = {recipe.text: recipe for recipe in given.recipe}
    by_text = {text: latest.Settings(*settings_row(connection, recipe, ensemble)) for text, recipe in recipes.items()}
    keys = _keys(given, stored.ids, by_text)
    rows = _new_rows(connection, keys, stored.new)
    new = given.take(np.fromiter(rows.values(), np.int64))
    first_id = next_id(connection, fits)
    fit_ids = range(first_id, first_id + len(new))
    if new:
        new_keys = list(rows)
        marks = _first_marks(new, new_keys, by_text, stored.new)
        _insert(connection, new, fit_ids, new_keys, marks, new_batch(connection, arrival.flow_run_id))
        _link_pools(connection, new, fit_ids, stored.ids)
    _mark_older(connection, keys, stored, arrival.asked)
    return Saved(new, fit_ids, stored.superseded, stored.ids, stored.new, stored.revived, stored.hidden)
