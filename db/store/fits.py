"""Storing each fit once."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from db.schema.packing import pack
from db.schema.tables import fits, pooled_measurements, settings
from db.store import latest, measurements, models
from db.store.bulk import insert_rows, new_batch, next_id, rows_where, set_hash
from db.store.measurements import FROM_FILES, Arrival
from pvcore.measurements import Measurement
from pvcore.recipe import FREE, Recipe
from pvcore.results import FAILED, Fit

_F = fits.c
Key = tuple[int, int, int, int]  # what a fit is known by: measurement, settings, seed and pool


class Saved(NamedTuple):
    fits: dict[int, Fit]  # the new ones, by id
    superseded: int
    ids: dict[bytes, int]  # of the measurements, by identity
    new_ids: set[int]  # those of them that were not there before
    revived_ids: set[int]  # those that had been superseded, and are in force again
    hidden_ids: set[int]  # those that were there, and are excluded


def joined(parts: Sequence[Saved]) -> Saved:
    return Saved(
        {number: fit for part in parts for number, fit in part.fits.items()},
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


def _new_fits(connection: sa.Connection, keyed: list[tuple[Key, Fit]], new_measurements: set[int]) -> dict[Key, Fit]:
    select = sa.select(_F.measurement_id, _F.settings_id, _F.seed, _F.pool)
    older = {key[0] for key, _ in keyed} - new_measurements
    taken, new = set(map(tuple, rows_where(connection, select, _F.measurement_id, older))), {}
    for key, fit in keyed:
        if key not in taken:
            taken.add(key)
            new[key] = fit
    return new


def _first_marks(
    new: dict[Key, Fit], own: dict[int, latest.Settings], measurement_ids: set[int]
) -> dict[Key, tuple[int, int]]:
    """The marks of new measurements' fits. Values matter only among repeated runs, so most are marked alike."""
    by_measurement = defaultdict(list)
    for key in new:
        if key[0] in measurement_ids:
            by_measurement[key[0]].append(key)
    found: dict[Key, tuple[int, int]] = {}
    for keys in by_measurement.values():
        repeated = len(keys) > 1 and len({key[1] for key in keys}) < len(keys)
        runs = [
            latest.Run(own[key[1]], key[3], new[key].status == FAILED, new[key].objective_value if repeated else None)
            for key in keys
        ]
        found.update(zip(keys, latest.marks_of(tuple(runs)), strict=True))
    return found


def _insert(
    connection: sa.Connection,
    numbered: list[tuple[int, tuple[Key, Fit]]],
    batch: int,
    marked: dict[Key, tuple[int, int]],
) -> None:
    rows = [
        (
            *(number, *key, batch, *marked.get(key, (0, 0)), fit.evaluations, fit.seconds, *fit.verdict, *fit.numbers),
            json.dumps(fit.left_out) if fit.left_out else None,
            None if fit.trace is None else pack(fit.trace),
        )
        for number, (key, fit) in numbered
    ]
    insert_rows(connection, fits, rows)
    models.store_of_fits(
        connection, [(number, key[0], fit.module) for number, (key, fit) in numbered if fit.module], batch
    )


def store(
    connection: sa.Connection,
    given: Sequence[Fit],
    arrival: Arrival = FROM_FILES,
    unfitted: Sequence[Measurement] = (),
    ensemble: dict[str, Any] | None = None,
) -> Saved:
    """Store the fits that are new, with their measurements and the `unfitted` ones."""
    inputs = [*(one for fit in given for one in fit.pooled or (fit.measurement,)), *unfitted]
    stored = measurements.store(connection, list(dict.fromkeys(inputs)), arrival)
    recipes = {fit.recipe.text: fit.recipe for fit in given}
    own = {text: latest.Settings(*settings_row(connection, recipe, ensemble)) for text, recipe in recipes.items()}

    def key_of(fit: Fit) -> Key:
        pool = set_hash(stored.ids[one.identity] for one in fit.pooled) if fit.pooled else 0
        return stored.ids[fit.measurement.identity], own[fit.recipe.text].id, fit.seed, pool

    keyed = [(key_of(fit), fit) for fit in given]
    new = _new_fits(connection, keyed, stored.new)
    numbered = list(enumerate(new.items(), next_id(connection, fits)))
    if new:
        marked = _first_marks(new, {row.id: row for row in own.values()}, stored.new)
        _insert(connection, numbered, new_batch(connection, arrival.flow_run_id), marked)
        links = [(number, stored.ids[one.identity]) for number, (_, fit) in numbered for one in fit.pooled]
        insert_rows(connection, pooled_measurements, links)
    asked = latest.displaced(connection, set(stored.ids.values()) - stored.new if arrival.asked else (), arrival.asked)
    for (measurement, settings_id, _, pool), _ in keyed:
        if measurement not in stored.new:
            asked.setdefault(measurement, set()).add((settings_id, pool))
    latest.update(connection, asked)
    new_fits = {number: fit for number, (_, fit) in numbered}
    return Saved(new_fits, stored.superseded, stored.ids, stored.new, stored.revived, stored.hidden)
