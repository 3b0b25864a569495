"""Storing a step: its fits, its measurements, and what became of its files."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from prefect.runtime import flow_run

from db import Database
from db.store import files, fits
from db.store.measurements import Arrival
from flows.tasks.kinds import Parcel
from flows.tasks.pipeline.delivery import Delivery, store
from flows.tasks.pipeline.planning import Step, wanted_runs
from pvcore.measurements import Refusal
from pvcore.methods.settings import FitSettings
from pvcore.readers import FileReading
from pvcore.results import Fit


class Stored(NamedTuple):
    """What came of a step."""

    fits: list[Fit]  # all that were made and are now in the database
    saved: fits.Saved  # those that were new
    refusals: list[Refusal]
    new_refusals: list[Refusal]  # those that `problems` did not have
    waiting: int  # files that are still being written


def newest_settings(settings: FitSettings) -> list[str]:
    """The settings texts that a user's request makes the newest, also where their fits were stored before."""
    return list({text for runs in wanted_runs(settings).values() for text, _ in runs})


class Storer:
    """It remembers what it has seen of each file, until that is read to its end.

    `scan_of` gives what a scan records of such a file.
    """

    def __init__(
        self, database: Database, arrival: Arrival, scan_of: Callable[[FileReading], files.Scan] | None = None
    ) -> None:
        self._database = database
        self._arrival = arrival._replace(flow_run_id=flow_run.id)
        self._scan_of = scan_of
        self._refusals: dict[str, list[Refusal]] = defaultdict(list)

    def store(self, step: Step, made: Sequence[Fit | Refusal]) -> Stored:
        read = step.chunk.items if step.chunk else []
        refusals = [item for item in (*read, *step.declined, *made) if isinstance(item, Refusal)]
        self._remember(refusals)
        finished = step.chunk.finished if step.chunk else []
        delivery = Delivery(
            fits=[fit for fit in made if isinstance(fit, Fit)],
            unfitted=step.unfitted,
            refusals=[refusal for of_file in self._refusals.values() for refusal in of_file],
            reread=[reading.name for reading in finished],
            scans=self._scans(finished),
        )
        receipt = store(self._database, Parcel(delivery), self._arrival).take()
        self._remember(receipt.unstorable)
        waiting = 0
        for reading in finished:
            was_refused = self._refusals.pop(reading.name, None)
            waiting += not (was_refused or reading.complete)
        return Stored(receipt.fits, receipt.saved, refusals + receipt.unstorable, receipt.new_refusals, waiting)

    def _remember(self, refusals: Sequence[Refusal]) -> None:
        for refusal in refusals:
            self._refusals[refusal.source].append(refusal)

    def _scans(self, finished: Sequence[FileReading]) -> dict[str, files.Scan]:
        if not self._scan_of:
            return {}
        return {reading.name: self._scan_of(reading) for reading in finished if reading.complete}
