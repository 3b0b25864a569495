"""The task that stores: in one transaction if it can, and around any record that the database will not take."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from db import Database, DatabaseError
from db.connection import Connection
from db.errors import ValueRefused
from db.store import files, fits
from db.store.measurements import Arrival
from flows.intake.isolation import fault, in_halves
from flows.tasks.kinds import Parcel, database_task
from pvcore.measurements import Measurement, Refusal
from pvcore.methods.jobs import where
from pvcore.results import Fit


class Delivery(NamedTuple):
    fits: list[Fit]
    unfitted: Sequence[Measurement]
    refusals: Sequence[Refusal]  # all so far of the files that are being read
    reread: Sequence[str]  # the files that have now been read from start to end
    scans: Mapping[str, files.Scan]


class Receipt(NamedTuple):
    fits: list[Fit]  # those of the delivery that are now in the database
    saved: fits.Saved
    unstorable: list[Refusal]
    new_refusals: list[Refusal]


def _is_fatal(error: Exception) -> bool:
    """Whether the database itself is at fault, and no record."""
    return isinstance(error, DatabaseError) and not isinstance(error, ValueRefused)


def _record_files(connection: Connection, delivery: Delivery, arrival: Arrival) -> list[Refusal]:
    if not arrival.from_files:
        files.drop_declined(connection, map(where, delivery.fits))
        return []
    files.record_scans(connection, delivery.scans)
    return files.record_refusals(connection, delivery.reread, delivery.refusals, arrival.flow_run_id)


def _store_whole(database: Database, delivery: Delivery, arrival: Arrival) -> Receipt:
    with database.writing() as connection:
        saved = fits.store(connection, delivery.fits, arrival, delivery.unfitted)
        return Receipt(delivery.fits, saved, [], _record_files(connection, delivery, arrival))


def _store_apart(database: Database, delivery: Delivery, arrival: Arrival) -> Receipt:
    fits_of: dict[Measurement, list[Fit]] = defaultdict(list)
    for fit in delivery.fits:
        fits_of[fit.measurement].append(fit)

    def store_some(measurements: Sequence[Measurement]) -> fits.Saved:
        their_fits = [fit for measurement in measurements for fit in fits_of.get(measurement, ())]
        with database.writing() as connection:
            return fits.store(connection, their_fits, arrival, measurements)

    parts = []
    unstorable = []
    for part in in_halves(store_some, [*fits_of, *delivery.unfitted], _is_fatal):
        if isinstance(part, fits.Saved):
            parts.append(part)
        else:
            culprit, error = part
            fits_of.pop(culprit, None)
            unstorable.append(fault(culprit.source.path, culprit.record, "stored", error))
    stored = [fit for of_measurement in fits_of.values() for fit in of_measurement]
    delivery = delivery._replace(fits=stored, refusals=[*delivery.refusals, *unstorable])
    with database.writing() as connection:
        return Receipt(stored, fits.joined(parts), unstorable, _record_files(connection, delivery, arrival))


@database_task("store")
def store(database: Database, delivery: Parcel[Delivery], arrival: Arrival) -> Parcel[Receipt]:
    try:
        receipt = _store_whole(database, delivery.content, arrival)
    except Exception as error:
        if _is_fatal(error):
            raise
        receipt = _store_apart(database, delivery.content, arrival)
    delivery.take()
    return Parcel(receipt)
