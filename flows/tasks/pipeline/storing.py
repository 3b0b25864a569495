"""Storing a step: its fits, its measurements, and what became of its files."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from prefect.runtime import flow_run

from db import Database
from db.connection import Connection
from db.store import files, fits
from db.store.measurements import Arrival
from flows.tasks.kinds import Parcel, database_task
from flows.tasks.pipeline.planning import Step, wanted_runs
from pvcore.measurements import Refusal
from pvcore.methods.jobs import where
from pvcore.methods.settings import FitSettings
from pvcore.readers import FileReading
from pvcore.results import Fit


class Stored(NamedTuple):
    """What came of a step."""

    fits: list[Fit]  # all that were made
    saved: fits.Saved  # those that were new
    refusals: list[Refusal]
    waiting: int  # files that are still being written


@database_task("store")
def store(database: Database, write: Parcel[Callable[[Connection], fits.Saved]]) -> Parcel[fits.Saved]:
    with database.writing() as connection:
        saved = write.content(connection)
    write.take()
    return Parcel(saved)


def newest_settings(settings: FitSettings) -> list[str]:
    """The settings texts that a user's request makes the newest, also where their fits were stored before."""
    return list({text for runs in wanted_runs(settings).values() for text, _ in runs})


class Storer:
    """`scan_of` gives what a scan records of a file that it has read to its end."""

    def __init__(
        self, database: Database, arrival: Arrival, scan_of: Callable[[FileReading], files.Scan] | None = None
    ) -> None:
        self._database = database
        self._arrival = arrival._replace(flow_run_id=flow_run.id)
        self._scan_of = scan_of
        self._refusals: dict[str, list[Refusal]] = defaultdict(list)  # by file, until it is read to its end

    def store(self, step: Step, made: Sequence[Fit | Refusal]) -> Stored:
        made_fits = [fit for fit in made if isinstance(fit, Fit)]
        read = step.chunk.items if step.chunk else []
        refusals = [item for item in (*read, *step.declined, *made) if isinstance(item, Refusal)]
        for refusal in refusals:
            self._refusals[refusal.source].append(refusal)
        finished = step.chunk.finished if step.chunk else []

        def write(connection: Connection) -> fits.Saved:
            saved = fits.store(connection, made_fits, self._arrival, step.unfitted)
            if self._arrival.from_files:
                self._record_files(connection, finished)
            else:
                files.drop_declined(connection, map(where, made_fits))
            return saved

        saved = store(self._database, Parcel(write)).take()
        waiting = 0
        for reading in finished:
            was_refused = self._refusals.pop(reading.name, None)
            waiting += not (was_refused or reading.complete)
        return Stored(made_fits, saved, refusals, waiting)

    def _record_files(self, connection: Connection, finished: Sequence[FileReading]) -> None:
        refusals = [refusal for of_file in self._refusals.values() for refusal in of_file]
        files.record_refusals(connection, (reading.name for reading in finished), refusals, self._arrival.flow_run_id)
        if self._scan_of:
            scans = {reading.name: self._scan_of(reading) for reading in finished if reading.complete}
            files.record_scans(connection, scans)
