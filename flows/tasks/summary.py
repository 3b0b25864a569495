"""What a flow returns."""

from dataclasses import dataclass

from pvcore.errors import PvcharError


@dataclass(frozen=True)
class Summary:
    """What one run did. The database has the results themselves."""

    measurements: int  # read from files, or loaded from the database
    fits: int  # stored by this run
    flagged: int  # among those fits
    failed: int  # fits that failed, now or when they were first made
    refused: int  # files, records and devices that could not be used
    already_stored: int  # fits and models that were there before
    superseded: int  # earlier readings that this run replaced
    models: int  # module models that a calibration stored
    devices: tuple[str, ...]  # those that the measurements belong to
    problems: tuple[str, ...]  # the first of them, each with its file and place
    new_problems: tuple[str, ...]  # those that no earlier run had, with their whole paths
    failed_checks: tuple[str, ...]  # a sentence on each device that failed its check, and had not before
    remarks: tuple[str, ...]  # on files that replaced earlier readings, and on devices that may be more than one
    waiting: int  # files of which a scan left the end, as they were still being written
    message: str
    flow_run_id: str | None


class RunFailed(PvcharError):
    """A flow ended as Failed: nothing could be used, or something stopped it. `summary` says what it had done."""

    def __init__(self, message: str, summary: Summary, stopped_by: PvcharError | None = None) -> None:
        super().__init__(message, summary, stopped_by)
        self.stopped_by = stopped_by
        self.summary = summary

    def __str__(self) -> str:
        return str(self.args[0])
