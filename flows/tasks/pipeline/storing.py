"""Storing a step: its fits, its measurements, and what became of its files."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from prefect.runtime import flow_run

from db import Database
from db.store import files
from db.store.edits import FileRead, ThisRun
from db.store.measurements import Arrival
from flows.tasks.kinds import Parcel
from flows.tasks.pipeline.delivery import Delivery, Receipt, store
from flows.tasks.pipeline.planning import Step, wanted_runs
from pvcore.measurements import Refusal
from pvcore.measurements.many import refusals_in
from pvcore.methods.jobs import Made
from pvcore.methods.settings import FitSettings
from pvcore.readers import FileReading

UNFINISHED = -1  # as a scanned file's size, it makes the next scan take the file again


class Stored(NamedTuple):
    """What came of a step."""

    receipt: Receipt
    refusals: list[Refusal]
    waiting: int  # files that are still being written


def newest_settings(settings: FitSettings) -> list[str]:
    """The settings texts that a user's request makes the newest, also where their fits were stored before."""
    return list({text for runs in wanted_runs(settings).values() for text, _ in runs})


class Storer:
    """It remembers what it has seen of each file, until that is read to its end.

    `scan_of` gives what a scan records of such a file. `former_paths` has what a file was called while it was copied.
    """

    def __init__(
        self,
        database: Database,
        arrival: Arrival,
        scan_of: Callable[[FileReading], files.Scan] | None = None,
        former_paths: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self._database = database
        self._arrival = arrival._replace(flow_run_id=flow_run.id)
        self._scan_of = scan_of
        self._former_paths = former_paths or {}
        self._refusals: dict[str, list[Refusal]] = defaultdict(list)
        self._ids: dict[str, array[int]] = defaultdict(lambda: array("q"))  # an array, as a log may hold millions
        self._run = ThisRun()

    def store(self, step: Step, made: Made) -> Stored:
        unread = refusals_in(step.chunk.items) if step.chunk else []
        refusals = [*unread, *step.declined, *made.refusals]
        self._remember(refusals)
        finished = step.chunk.finished if step.chunk else []
        delivery = Delivery(
            fits=made.fits,
            unfitted=step.unfitted,
            refusals=[refusal for of_file in self._refusals.values() for refusal in of_file],
            reread=[reading.name for reading in finished if not reading.resumed],
            scans=self._scans(finished),
            whole_files=[
                self._whole(reading, step) for reading in finished if reading.complete and not reading.resumed
            ],
            run=self._run,
        )
        receipt = store(self._database, Parcel(delivery), self._arrival).take()
        self._remember(receipt.unstorable)
        self._run = self._run.with_more(receipt.saved.new_ids, receipt.saved.revived_ids)
        for path, ids in receipt.ids_by_path.items():
            self._ids[path].extend(ids)
        waiting = 0
        for reading in finished:
            self._ids.pop(reading.name, None)
            was_refused = self._refusals.pop(reading.name, None)
            waiting += not (was_refused or reading.complete)
        return Stored(receipt, refusals + receipt.unstorable, waiting)

    def _whole(self, reading: FileReading, step: Step) -> FileRead:
        name = reading.name
        companions = step.chunk.companions.get(name, ()) if step.chunk else ()
        return FileRead(name, reading.sha256, self._ids[name], self._former_paths.get(name, ()), companions)

    def _remember(self, refusals: Sequence[Refusal]) -> None:
        for refusal in refusals:
            self._refusals[refusal.source].append(refusal)

    def _scans(self, finished: Sequence[FileReading]) -> dict[str, files.Scan]:
        scans = {}
        for reading in finished:
            if self._scan_of and (reading.complete or reading.checkpoint):
                scan = self._scan_of(reading)._replace(checkpoint=reading.checkpoint)
                scans[reading.name] = scan if reading.complete else scan._replace(size=UNFINISHED)
        return scans
