"""The task that stores: in one transaction if it can, and around any record that the database will not take."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from db import Database
from db.connection import Connection
from db.errors import is_fatal
from db.store import edits, files, fits
from db.store.edits import FileRead
from db.store.measurements import Arrival
from flows.intake.isolation import in_halves
from flows.intake.storable import fault
from flows.tasks.kinds import Parcel, database_task
from pvcore.measurements import Measurement, Refusal
from pvcore.measurements.many import paths_of, values_of
from pvcore.methods.jobs import where
from pvcore.results import Fit
from pvcore.results.fit_columns import FitColumns


class Delivery(NamedTuple):
    fits: FitColumns
    unfitted: Sequence[Measurement]
    refusals: Sequence[Refusal]  # all so far of the files that are being read
    reread: Sequence[str]  # the files that have now been read from start to end
    scans: Mapping[str, files.Scan]
    whole_files: Sequence[FileRead]  # those of them that are complete, with the ids that earlier deliveries gave
    run: edits.ThisRun  # as of those earlier deliveries


class Receipt(NamedTuple):
    fits: FitColumns  # those of the delivery that are now in the database
    saved: fits.Saved
    unstorable: list[Refusal]
    new_refusals: Sequence[Refusal] = ()
    ids_by_path: Mapping[str, list[int]] = {}
    replaced: Mapping[str, int] = {}  # by path, the earlier measurements that an edited file replaced
    namesakes: Mapping[str, list[str]] = {}  # as `edits.namesakes` gives them


def _ids_by_path(delivery: Delivery, saved: fits.Saved) -> dict[str, list[int]]:
    found = defaultdict(list)
    for measurements in (delivery.fits.fitted_once, delivery.unfitted):
        for identity, path in zip(values_of(measurements, "identity"), paths_of(measurements), strict=True):
            if number := saved.ids.get(identity):
                found[path].append(number)
    return found


def _close_files(connection: Connection, delivery: Delivery, receipt: Receipt, arrival: Arrival) -> Receipt:
    """In the transaction of a file's last fits, so that it counts as scanned only with all that follows from it."""
    if not arrival.from_files:
        files.drop_declined(connection, map(where, receipt.fits.fitted))
        return receipt
    refusals = [*delivery.refusals, *receipt.unstorable]
    refused = {refusal.source for refusal in refusals}
    ids_by_path = _ids_by_path(delivery, receipt.saved)
    whole = [
        file._replace(ids=[*file.ids, *ids_by_path.get(file.path, ())], has_refusals=file.path in refused)
        for file in delivery.whole_files
    ]
    whole = [file for file in whole if file.ids]
    run = delivery.run.with_more(receipt.saved.new_ids, receipt.saved.revived_ids)
    newest_ids = [max(file.ids) for file in whole]
    files.record_scans(connection, delivery.scans)
    return receipt._replace(
        new_refusals=files.record_refusals(connection, delivery.reread, refusals, arrival.flow_run_id),
        ids_by_path=ids_by_path,
        replaced=edits.replace_earlier(connection, whole, run),
        namesakes=edits.namesakes(connection, [number for number in newest_ids if number >= run.first_new_id]),
    )


def _store_whole(database: Database, delivery: Delivery, arrival: Arrival) -> Receipt:
    with database.writing() as connection:
        saved = fits.store(connection, delivery.fits, arrival, delivery.unfitted)
        return _close_files(connection, delivery, Receipt(delivery.fits, saved, []), arrival)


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
    for part in in_halves(store_some, [*fits_of, *delivery.unfitted], is_fatal):
        if isinstance(part, fits.Saved):
            parts.append(part)
        else:
            culprit, error = part
            fits_of.pop(culprit, None)
            unstorable.append(fault(culprit.source.path, culprit.record, "stored", error))
    stored = FitColumns.of([fit for of_measurement in fits_of.values() for fit in of_measurement])
    with database.writing() as connection:
        return _close_files(connection, delivery, Receipt(stored, fits.joined(parts), unstorable), arrival)


@database_task("store")
def store(database: Database, delivery: Parcel[Delivery], arrival: Arrival) -> Parcel[Receipt]:
    try:
        receipt = _store_whole(database, delivery.content, arrival)
    except Exception as error:
        if is_fatal(error):
            raise
        receipt = _store_apart(database, delivery.content, arrival)
    delivery.take()
    return Parcel(receipt)
