"""Keeping the values at STC, and the verdicts on them, in step with each device's measurements and datasheet."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from db import Database
from db.connection import Connection, TableRow
from db.errors import is_fatal
from db.store import devices, measurements, models, status, stc
from db.store.models import Basis
from flows.intake.isolation import in_halves
from flows.intake.storable import cause_of
from pvcore.analysis.curves import Columns, calibrate, take
from pvcore.analysis.expected import Expected, with_counts
from pvcore.analysis.stc import Translated, as_stored, translate
from pvcore.errors import InputError
from pvcore.verdicts.criteria import Criteria
from pvcore.verdicts.judging import judge
from pvcore.verdicts.ratings import add_rating, model_values
from pvcore.verdicts.states import blank_states, states_of

FITS_AT_ONCE = 20_000
AT_EACH_END = 3000  # measurements from which a longer record's first and newest states are taken
TRANSLATION = "2 "  # before a basis's key. A new one has every stored value at STC made again.
NO_FIT = "No measurement in use has a fit of its own: run `pvchar refit`."


class _Group(NamedTuple):
    """Devices that share what is known of their behaviour."""

    basis: Basis
    of_type: bool  # it is their module type's, and not their own
    counts: dict[int, int]  # each device's measurements


def calibrate_device(database: Database, device: TableRow, flow_run_id: str | None) -> tuple[int, bool]:
    """Fit and store a device's model. Returns the number of curves left out, and whether the model is new."""
    with database.reading() as connection:
        curves = stc.curve_columns(connection, device.id)
        sheet = models.basis_of(connection, device).datasheet
    model, used = calibrate(with_counts(curves, Expected(None, sheet)))
    with database.writing() as connection:
        ids = curves["measurement_id"][used].astype(int).tolist()
        return int((~used).sum()), models.store_calibration(connection, device.id, model, ids, flow_run_id)


def _basis(database: Database, device: TableRow, flow_run_id: str | None) -> Basis:
    """A calibration on a measurement that has since been excluded or superseded is made again."""
    with database.reading() as connection:
        basis = models.basis_of(connection, device)
    if basis.outdated:
        try:
            calibrate_device(database, device, flow_run_id)
        except InputError:
            return basis  # too few curves are left
        with database.reading() as connection:
            return models.basis_of(connection, device)
    return basis


def _groups(database: Database, pending: list[TableRow], flow_run_id: str | None) -> Iterator[_Group]:
    """The measured devices, by their basis. Those that are not measured any more lose their state."""
    with database.writing() as connection:
        counts = stc.measured_counts(connection, (device.id for device in pending))
        status.drop_states(connection, (device.id for device in pending if device.id not in counts))
        self_sufficient = devices.with_own_basis(connection, counts)
    sharing = defaultdict(list)
    for device in pending:
        if device.id in counts:
            sharing[device.id if device.id in self_sufficient else None, device.module_type].append(device)
    # A device's own model may be made again here, and may be another's basis.
    for (owner, _), members in sorted(sharing.items(), key=lambda item: item[0][0] is None):
        basis = _basis(database, members[0], flow_run_id)
        yield _Group(basis, owner is None, {device.id: counts[device.id] for device in members})


def _parcels(counts: dict[int, int]) -> Iterator[list[int]]:
    """The devices in lists of a bounded number of measurements. One that has more stands alone."""
    parcel: list[int] = []
    size = 0
    for device, count in counts.items():
        if parcel and size + count > FITS_AT_ONCE:
            yield parcel
            parcel, size = [], 0
        parcel.append(device)
        size += count
    yield parcel


def _translated(curves: Columns, basis: Basis, roughly: bool = False) -> Translated:
    return translate(curves, basis.measured, basis.datasheet, basis.rated, roughly)


def _store_values(connection: Connection, curves: Columns, basis: Basis) -> None:
    outdated = take(curves, curves["basis"] != TRANSLATION + basis.key)
    if len(outdated["fit_id"]):
        stc.replace(connection, TRANSLATION + basis.key, as_stored(_translated(outdated, basis)))


def _store_states(connection: Connection, device_ids: list[int], curves: Columns, group: _Group) -> None:
    basis, parts = group.basis, []
    if len(curves["fit_id"]):
        parts.append(states_of(curves, _translated(curves, basis, roughly=True)))
    unfitted = np.setdiff1d(device_ids, curves["device_id"].astype(int))
    others = blank_states(len(unfitted))
    if basis.measured and not group.of_type:
        for name, value in model_values(basis.measured).items():
            others[name][:] = value
        others["measurements"][:] = 1
        others["message"][:] = "From its matrix."
        newest = [
            number for device in unfitted for number in measurements.ids_of_device(connection, int(device), "matrix")
        ]
        for number, matrix in zip(newest[-1:], measurements.load(connection, newest[-1:]), strict=True):
            others["measurement_id"][:] = number
            others["time"][:] = matrix.measured_at.timestamp() if matrix.measured_at else np.nan
    else:
        others["message"][:] = NO_FIT
    for ids, states in (*parts, (unfitted, others)):
        add_rating(states, basis.datasheet, basis.measured if group.of_type else None)
        status.replace_states(connection, ids, states)


def _update_parcel(database: Database, device_ids: list[int], group: _Group) -> None:
    first = device_ids[0]
    if group.counts[first] <= FITS_AT_ONCE:
        with database.writing() as connection:
            curves = stc.columns_of_devices(connection, device_ids)
            _store_values(connection, curves, group.basis)
            _store_states(connection, device_ids, curves, group)
        return
    with database.reading() as connection:
        outdated = stc.outdated_fits(connection, first, TRANSLATION + group.basis.key)
    for at in range(0, len(outdated), FITS_AT_ONCE):
        with database.writing() as connection:
            _store_values(connection, stc.columns_of_fits(connection, outdated[at : at + FITS_AT_ONCE]), group.basis)
    with database.writing() as connection:
        ends = stc.columns_of_fits(connection, stc.fits_at_the_ends(connection, first, AT_EACH_END))
        _store_states(connection, device_ids, ends, group)


def _update_apart(database: Database, device_ids: list[int], group: _Group) -> None:
    """A device whose values break the translation is left with no state, and stops no other."""
    for part in in_halves(lambda some: _update_parcel(database, list(some), group), device_ids, is_fatal):
        if part is not None:
            device, error = part
            states = blank_states(1)
            states["message"][:] = f"Its values at STC could not be made ({cause_of(error)}): look at its measurements."
            with database.writing() as connection:
                status.replace_states(connection, np.array([device]), states)


def _store_verdicts(connection: Connection) -> None:
    """All are judged again, since one device's change moves its batch."""
    states = status.load_states(connection)
    verdicts = judge(states, Criteria(by_type=status.load_tolerances(connection)))
    ids = states["device_id"].astype(int).tolist()
    rows = [
        (device, *verdict._replace(losses=json.dumps(verdict.losses) if verdict.losses else "{}"))  # type: ignore[arg-type]
        for device, verdict in zip(ids, verdicts, strict=True)
    ]
    status.replace_verdicts(connection, rows)


def update_stc(
    database: Database, flow_run_id: str | None = None, tolerances: Mapping[str, float] | None = None
) -> None:
    """Translate and judge what is new or outdated.

    The database knows what is outdated, so a crash before this loses nothing. `tolerances`, in % by module type,
    replace the stored ones.
    """
    with database.reading() as connection:
        pending, seen = stc.pending_devices(connection)
        retuned = tolerances is not None and dict(tolerances) != status.load_tolerances(connection)
    if not (seen or retuned):
        return
    for group in _groups(database, pending, flow_run_id):
        for device_ids in _parcels(group.counts):
            _update_apart(database, device_ids, group)
    with database.writing() as connection:
        if retuned and tolerances is not None:
            status.replace_tolerances(connection, tolerances)
        _store_verdicts(connection)
        stc.settle(connection, seen)
