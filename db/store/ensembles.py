"""Storing an ensemble's rounds, each with its runs and their statistics."""

import json

import sqlalchemy as sa

from db.schema.tables import members, rounds, spreads
from db.store import fits, measurements
from db.store.bulk import insert_rows, next_id
from pvcore.results import EnsembleRound, Spread


def _spread_values(spread: Spread) -> list[object]:
    return [json.dumps(value) if name.startswith("histogram") else value for name, value in spread._asdict().items()]


def store_round(
    connection: sa.Connection,
    finished: EnsembleRound,
    options: dict[str, float],
    ensemble_id: int | None,
    flow_run_id: str | None,
) -> tuple[int, fits.Saved]:
    """Store a round unless it is there. Returns its ensemble's id, which a first round gives and later ones take."""
    options = options | {"round": finished.number} | ({"id": ensemble_id} if ensemble_id else {})
    runs = [member.fit for member in finished.members]
    saved = fits.store(connection, runs, measurements.Arrival(flow_run_id), ensemble=options)
    measurement = measurements.look_up(connection, [runs[0].measurement])[runs[0].measurement.identity].id
    settings = fits.settings_row(connection, runs[0].recipe, options).id
    if not saved.fit_ids:
        same = (rounds.c.measurement_id == measurement) & (rounds.c.settings_id == settings)
        return connection.execute(sa.select(rounds.c.ensemble_id).where(same)).scalar_one(), saved
    number = next_id(connection, rounds)
    ensemble_id = ensemble_id or number
    row = (number, ensemble_id, finished.number, measurement, settings, finished.mean_area_error, finished.message)
    insert_rows(connection, rounds, [row])
    numbered = zip(saved.fit_ids, finished.members, strict=True)
    insert_rows(connection, members, [(fit, number, *member[1:]) for fit, member in numbered])
    insert_rows(connection, spreads, [(number, *_spread_values(spread)) for spread in finished.spreads])
    return ensemble_id, saved
