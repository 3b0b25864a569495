"""The count of what a run stored, flagged and refused."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from pvcore.measurements import Refusal
from pvcore.results import FAILED, Fit

LISTED = 200  # problems and files that are kept to be shown; the database has them all


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@dataclass
class Tally:
    measurements: int = 0  # read or loaded
    superseded: int = 0
    models: int = 0  # calibrations stored
    already: int = 0  # fits that were stored before
    unchanged: int = 0  # files that a scan did not read again
    waiting: int = 0  # files that are still being written
    statuses: Counter[str] = field(default_factory=Counter)  # of the new fits
    flags: Counter[str] = field(default_factory=Counter)
    refused: int = 0
    failed_before: int = 0
    problems: list[Refusal] = field(default_factory=list)
    files: dict[str, Counter[str]] = field(default_factory=dict)  # statuses, by source

    def _count(self, source: str, status: str, number: int = 1) -> None:
        if source in self.files or len(self.files) < LISTED:
            self.files.setdefault(source, Counter())[status] += number

    def _list(self, problem: Refusal) -> None:
        if len(self.problems) < LISTED and problem not in self.problems:
            self.problems.append(problem)

    def add_fits(self, fits: Iterable[Fit]) -> None:
        plain: Counter[str] = Counter()
        for fit in fits:
            one = fit.measurement
            if not fit.notes:
                plain[one.source.path] += 1
                continue
            status, flags, message = fit.verdict
            self.statuses[status] += 1
            self._count(one.source.path, status)
            if status == FAILED:
                self._list(Refusal(one.source.path, one.record, f"{one.kind} {one.record}: {message}"))
            elif flags:
                self.flags.update(flags.split(","))
        for source, number in plain.items():
            self.statuses["ok"] += number
            self._count(source, "ok", number)

    def add_refusals(self, refusals: Iterable[Refusal]) -> None:
        for refusal in refusals:
            self.refused += 1
            self._count(refusal.source, "refused")
            self._list(refusal)

    @property
    def troubles(self) -> int:
        return self.refused + self.statuses[FAILED] + self.failed_before

    @property
    def succeeded(self) -> int:
        usable = self.statuses.total() - self.statuses[FAILED] + self.already - self.failed_before
        return usable + self.models + self.unchanged

    def summary(self, verb: str = "Stored") -> str:
        """What was done, in a few sentences."""
        fits = self.statuses.total()
        kinds = ", ".join(
            f"{self.statuses[name]:,} {name}" for name in ("ok", "flagged", FAILED) if self.statuses[name]
        )
        sentences = [
            f"{verb} {counted(fits, 'fit')} of {counted(self.measurements, 'measurement')}{kinds and f': {kinds}'}."
        ]
        if self.models:
            sentences = [f"{verb} {counted(self.models, 'module model')}."]
        elif not self.measurements:
            sentences = [f"{verb} nothing."]
        for number, text in (
            (self.already, "Already stored: {:,}."),
            (self.failed_before, "Of those, {:,} failed."),
            (self.superseded, "Earlier readings superseded: {:,}."),
            (self.refused, "Refused: {:,}."),
            (self.unchanged, "Unchanged files: {:,}."),
            (self.waiting, "Files still being written: {:,}."),
        ):
            sentences += [text.format(number)] * bool(number)
        if self.flags:
            sentences.append(f"Flags: {', '.join(f'{flag} {count:,}' for flag, count in self.flags.most_common())}.")
        return " ".join(sentences) + " There was nothing to read." * (
            len(sentences) == 1 and not self.measurements + self.models
        )
