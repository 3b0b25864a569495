"""The count of what a run stored, flagged and refused."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from flows.tasks.summary import Summary
from pvcore.measurements import Measurement, Refusal
from pvcore.measurements.many import values_of
from pvcore.results import FAILED, Fit
from pvcore.results.fit_columns import FitColumns

LISTED = 200  # problems and files that are kept to be shown; the database has them all


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _keep(problem: Refusal, listed: list[Refusal]) -> None:
    if len(listed) < LISTED and problem not in listed:
        listed.append(problem)


@dataclass
class Tally:
    measurements: int = 0  # read or loaded
    superseded: int = 0
    models: int = 0  # calibrations stored
    already: int = 0  # fits that were stored before
    hidden: int = 0  # measurements that came again, and stay excluded
    unchanged: int = 0  # files that a scan did not read again
    waiting: int = 0  # files that are still being written
    statuses: Counter[str] = field(default_factory=Counter)  # of the new fits
    flags: Counter[str] = field(default_factory=Counter)
    refused: int = 0
    failed_before: int = 0
    devices: dict[str | None, None] = field(default_factory=dict)  # in the order in which they came
    problems: list[Refusal] = field(default_factory=list)
    new_problems: list[Refusal] = field(default_factory=list)  # those that no earlier run had
    failed_checks: list[str] = field(default_factory=list)  # a sentence on each device that has newly failed
    remarks: dict[str, str] = field(default_factory=dict)  # what the user should know, by its file or device
    files: dict[str, Counter[str]] = field(default_factory=dict)  # statuses, by source

    def _count(self, source: str, status: str, number: int = 1) -> None:
        if source in self.files or len(self.files) < LISTED:
            self.files.setdefault(source, Counter())[status] += number

    def remark(self, subject: str, sentence: str) -> None:
        if len(self.remarks) < LISTED:
            self.remarks[subject] = sentence

    def add_measurements(self, measurements: Sequence[Measurement]) -> None:
        self.measurements += len(measurements)
        self.devices.update(dict.fromkeys(values_of(measurements, "device")))

    def add_model(self, device: str, is_new: bool) -> None:
        self.devices[device] = None
        self.models += is_new
        self.already += not is_new

    def add_fits(self, fits: FitColumns | Sequence[Fit]) -> None:
        if not isinstance(fits, FitColumns):
            fits = FitColumns.of(fits)
        verdicts = fits.verdicts
        sources = [source.path for source in fits.fitted_values("source")]
        for (source, verdict), number in Counter(zip(sources, verdicts, strict=True)).items():
            self.statuses[verdict.status] += number
            self._count(source, verdict.status, number)
            if verdict.status != FAILED:
                self.flags.update(dict.fromkeys(verdict.warnings, number))
        for place, verdict in zip(fits.owner.tolist(), verdicts, strict=True):
            if verdict.status == FAILED:
                measurement = fits.measurements[place]
                message = f"{measurement.kind} {measurement.record}: {verdict.message}"
                problem = Refusal(measurement.source.path, measurement.record, message)
                _keep(problem, self.problems)
                _keep(problem, self.new_problems)

    def add_refusals(self, refusals: Iterable[Refusal], new: Iterable[Refusal] = ()) -> None:
        for refusal in new:
            _keep(refusal, self.new_problems)
        for refusal in refusals:
            self.refused += 1
            self._count(refusal.source, "refused")
            _keep(refusal, self.problems)

    @property
    def troubles(self) -> int:
        return self.refused + self.statuses[FAILED] + self.failed_before

    @property
    def succeeded(self) -> int:
        usable = self.statuses.total() - self.statuses[FAILED] + self.already - self.failed_before
        return usable + self.models + self.unchanged

    def _opening(self, verb: str) -> str:
        if self.models:
            return f"{verb} {counted(self.models, 'module model')}."
        if not self.measurements:
            return f"{verb} nothing."
        opening = f"{verb} {counted(self.statuses.total(), 'fit')} of {counted(self.measurements, 'measurement')}"
        statuses = [f"{self.statuses[name]:,} {name}" for name in ("ok", "flagged", FAILED) if self.statuses[name]]
        return f"{opening}: {', '.join(statuses)}." if statuses else f"{opening}."

    def sentences(self, verb: str = "Stored") -> str:
        """What was done, in a few sentences."""
        counts = {
            "Already stored: {:,}.": self.already,
            "Of those, {:,} failed.": self.failed_before,
            "Earlier readings superseded: {:,}.": self.superseded,
            "Measurements that stay hidden until `pvchar remove --undo`: {:,}.": self.hidden,
            "Refused: {:,}.": self.refused,
            "Unchanged files: {:,}.": self.unchanged,
            "Files still being written: {:,}.": self.waiting,
        }
        details = [text.format(number) for text, number in counts.items() if number]
        if self.flags:
            details.append(f"Flags: {', '.join(f'{flag} {count:,}' for flag, count in self.flags.most_common())}.")
        if not (details or self.measurements or self.models):
            details.append("There was nothing to read.")
        return " ".join([self._opening(verb), *details])

    def summary(self, flow_run_id: str | None) -> Summary:
        return Summary(
            measurements=self.measurements,
            fits=self.statuses.total(),
            flagged=self.statuses["flagged"],
            failed=self.statuses[FAILED] + self.failed_before,
            refused=self.refused,
            already_stored=self.already,
            superseded=self.superseded,
            models=self.models,
            devices=tuple(filter(None, self.devices)),
            problems=tuple(problem.located for problem in self.problems),
            new_problems=tuple(f"{problem.source}: {problem.message}" for problem in self.new_problems),
            failed_checks=tuple(self.failed_checks),
            remarks=tuple(self.remarks.values()),
            waiting=self.waiting,
            message=self.sentences(),
            flow_run_id=flow_run_id,
        )

    @property
    def exit_status(self) -> int:
        return 1 if self.troubles else 0
