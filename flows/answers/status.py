"""Stored devices' verdicts, and their states side by side, for the commands and the pages."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from db import Database, DatabaseError
from db.connection import Connection
from db.store import devices, models, status, stc
from flows.tasks.stc import update_stc
from pvcore.analysis.curves import Columns, calibrate
from pvcore.analysis.stc import translate
from pvcore.errors import InputError
from pvcore.measurements.datasheet import plain_name
from pvcore.results.state import SPANS, VALUES
from pvcore.verdicts import siblings
from pvcore.verdicts.criteria import Criteria
from pvcore.verdicts.judging import judge
from pvcore.verdicts.ratings import ratings
from pvcore.verdicts.states import states_of

Row = dict[str, Any]

MOST_CALIBRATED = 100  # devices that `compare` calibrates for the occasion, at a third of a second each


def refresh(database: Database, tolerances: Mapping[str, float] | None = None) -> None:
    """Make the stored states current, as after an upgrade or a change of the tolerances.

    Someone who may only read gets them as they are, unless they are out of date.
    """
    try:
        update_stc(database, None, tolerances)
    except DatabaseError:
        with database.reading() as connection:
            if stc.pending_devices(connection)[1]:
                raise


def _chosen(connection: Connection, states: Columns, names: Sequence[str]) -> tuple[list[int], list[str]]:
    """The states of these devices, or of these module types' devices, or else all; and the names that have none."""
    if not names:
        return list(range(len(states["device"]))), []
    places = {name: place for place, name in enumerate(states["device"])}
    module_types = set(states["module_type"])
    plain_names = {kind: plain_name(kind) for kind in module_types if kind}
    places_of_type = defaultdict(list)
    for place, kind in enumerate(states["module_type"]):
        if kind:
            places_of_type[plain_names[kind]].append(place)
    chosen, others = [], []
    for given in names:
        name = given if given in places or given in module_types else devices.present_name(connection, given)
        if name in places and name not in module_types:
            chosen.append(places[name])
        elif plain_name(name) in places_of_type:
            chosen += places_of_type[plain_name(name)]
        else:
            others.append(name)
    return list(dict.fromkeys(chosen)), others


def _not_found(name: str, error: InputError) -> Row:
    return {"device": name, "status": "failed", "message": str(error)}


def verdicts_of(connection: Connection, names: Sequence[str], criteria: Criteria) -> list[Row]:
    """A row for each device, with columns of `device_status`. A name that is no device gets `status` failed."""
    states = status.load_states(connection)
    chosen, others = _chosen(connection, states, names)
    by_type = status.load_tolerances(connection) | dict(criteria.by_type)
    verdicts = judge(states, replace(criteria, by_type=by_type))
    columns = {
        "device": states["device"].tolist(),
        "module_type": states["module_type"].tolist(),
        "measured_at": siblings.moments(states["time"]),
        "p_mp": siblings.nullable(states["p_mp"]),
        "derived": states["derived"].tolist(),
    }
    rows = []
    for place in chosen:
        state = {name: values[place] for name, values in columns.items()}
        rows.append(state | verdicts[place]._asdict())
    for name in others:
        try:
            devices.find(connection, name)
            raise InputError(f'"{name}" has no measurement in use, and no device has it as its module type')
        except InputError as error:
            rows.append(_not_found(name, error))
    return rows


def _calibrate_for_the_occasion(connection: Connection, states: Columns) -> None:
    """Give devices that have no datasheet or model the values of a model of their own curves, which is not stored."""
    rough = np.flatnonzero((states["rough"] > 0) & np.isfinite(states["first_p_mp"]))
    if len(rough) > MOST_CALIBRATED:
        return
    for place in rough.tolist():
        curves = stc.curve_columns(connection, int(states["device_id"][place]))
        with suppress(InputError):  # too few conditions: typical coefficients stay
            model, _ = calibrate(curves)
            _, calibrated = states_of(curves, translate(curves, model, None))
            of_first_state = [name for name in calibrated if name.startswith("first_")]
            for name in (*VALUES, *SPANS, "rough", *of_first_state):
                states[name][place] = calibrated[name][0]


def _unmeasured(connection: Connection, name: str) -> Row:
    try:
        device = devices.find(connection, name)
    except InputError as error:
        return _not_found(name, error)
    sheet = models.basis_of(connection, device).datasheet
    values, message = (ratings(sheet), "Rated values.") if sheet else ({}, "It has no measurement in use.")
    row: Row = {"device": device.name, "module_type": device.module_type, "curves": 0}
    row |= {name: values.get(name) for name in siblings.SHOWN}
    row |= {f"{name}_vs_{other}": None for other in ("datasheet", "batch") for name in siblings.RATED}
    return row | {
        "batch": 0,
        "outlier": False,
        "outlier_in": "",
        "measured_at": None,
        "findings": "",
        "message": message,
    }


def comparison_of(connection: Connection, names: Sequence[str]) -> list[Row]:
    """A row for each device. A module type's name stands for its devices, and no name for all that were measured."""
    states = status.load_states(connection)
    chosen, others = _chosen(connection, states, names)
    _calibrate_for_the_occasion(connection, states)
    rows = siblings.compare(states, chosen, Criteria(by_type=status.load_tolerances(connection)))
    return [*rows, *(_unmeasured(connection, name) for name in others)]
