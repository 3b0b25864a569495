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
from pvcore.results.state import SPANS, VALUES
from pvcore.verdicts import siblings
from pvcore.verdicts.judging import Criteria, judge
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


def _plain(module_type: str) -> str:
    """A module type is the same whatever its case, spaces and dashes."""
    return "".join(letter for letter in module_type.lower() if letter not in devices.NAME_SEPARATORS)


def _chosen(connection: Connection, states: Columns, names: Sequence[str]) -> tuple[list[int], list[str]]:
    """The states of these devices, or of these module types' devices, or else all; and the names that have none."""
    if not names:
        return list(range(len(states["device"]))), []
    places = {name: place for place, name in enumerate(states["device"])}
    of_type = defaultdict(list)
    for place, kind in enumerate(states["module_type"]):
        of_type[kind].append(place)
    spellings: dict[str, list[int]] = defaultdict(list)
    for kind in filter(None, of_type):
        spellings[_plain(kind)] += of_type[kind]
    chosen, others = [], []
    for given in names:
        name = given if given in places or given in of_type else devices.present_name(connection, given)
        if name in of_type or (name not in places and _plain(name) in spellings):
            chosen += sorted(spellings[_plain(name)])
        elif name in places:
            chosen.append(places[name])
        else:
            others.append(name)
    return list(dict.fromkeys(chosen)), others


def _not_found(name: str, error: InputError) -> Row:
    return {"device": name, "status": "failed", "message": str(error)}


def verdicts_of(connection: Connection, names: Sequence[str], criteria: Criteria) -> list[Row]:
    """A row for each device, with the columns of `device_status`. A name that is no device gets `status` failed."""
    states = status.load_states(connection)
    chosen, others = _chosen(connection, states, names)
    verdicts = judge(states, replace(criteria, by_type=status.load_tolerances(connection) | dict(criteria.by_type)))
    columns = {name: states[name].tolist() for name in ("device", "module_type")}
    columns |= {"measured_at": siblings.moments(states["time"]), "p_mp": siblings.nullable(states["p_mp"])}
    rows = [{name: values[k] for name, values in columns.items()} | verdicts[k]._asdict() for k in chosen]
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
    for place in rough.tolist() if len(rough) <= MOST_CALIBRATED else ():
        curves = stc.curve_columns(connection, int(states["device_id"][place]))
        with suppress(InputError):  # too few conditions: typical coefficients stay
            _, own = states_of(curves, translate(curves, calibrate(curves)[0], None))
            for name in (*VALUES, *SPANS, "rough", *(name for name in own if name.startswith("first_"))):
                states[name][place] = own[name][0]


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
