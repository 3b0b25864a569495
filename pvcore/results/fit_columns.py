"""Many fits, held by column. A `Fit` is made only for whoever asks for one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray

from pvcore.arrays import nullable, objects
from pvcore.measurements import Measurement
from pvcore.measurements.many import chosen, values_of
from pvcore.results.fit import Fit
from pvcore.results.flags import Verdict, verdict_of
from pvcore.results.numbers import NUMBERS


@dataclass(frozen=True, eq=False)
class FitColumns:
    """Each array has a row for each fit, and holds what the field of the same name in a `Fit` does."""

    measurements: Sequence[Measurement]
    owner: ndarray  # the place in `measurements` of the one that was fitted
    recipe: ndarray
    seed: ndarray
    evaluations: ndarray
    seconds: ndarray
    notes: ndarray
    numbers: ndarray  # the columns NUMBERS: finite, or NaN for None
    left_out: ndarray
    trace: ndarray
    module: ndarray
    pooled: ndarray

    @classmethod
    def of(cls, fits: Sequence[Fit]) -> "FitColumns":
        measurements = list(dict.fromkeys(fit.measurement for fit in fits))
        places = {measurement: place for place, measurement in enumerate(measurements)}
        return cls(
            measurements,
            owner=np.array([places[fit.measurement] for fit in fits], np.int64),
            recipe=objects(fit.recipe for fit in fits),
            seed=np.array([fit.seed for fit in fits], np.int64),
            evaluations=np.array([fit.evaluations for fit in fits], np.int64),
            seconds=np.array([fit.seconds for fit in fits], float),
            notes=objects(fit.notes for fit in fits),
            numbers=np.array([fit.numbers for fit in fits], float).reshape(-1, len(NUMBERS)),
            left_out=objects(fit.left_out for fit in fits),
            trace=objects(fit.trace for fit in fits),
            module=objects(fit.module for fit in fits),
            pooled=objects(fit.pooled for fit in fits),
        )

    def __len__(self) -> int:
        return len(self.owner)

    def __iter__(self) -> Iterator[Fit]:
        return map(
            Fit,
            self.fitted,
            self.recipe,
            self.seed.tolist(),
            self.evaluations.tolist(),
            self.seconds.tolist(),
            self.notes,
            zip(*map(nullable, self.numbers.T), strict=True),
            self.left_out,
            self.trace,
            self.module,
            self.pooled,
        )

    @property
    def fitted(self) -> list[Measurement]:
        """Each fit's measurement."""
        measurements = list(self.measurements)
        return [measurements[place] for place in self.owner.tolist()]

    @property
    def fitted_once(self) -> Sequence[Measurement]:
        """Each measurement that has a fit, in the order of the fits."""
        return chosen(self.measurements, dict.fromkeys(self.owner.tolist()))

    def fitted_values(self, name: str) -> list[Any]:
        """One attribute of each fit's measurement."""
        return objects(values_of(self.measurements, name))[self.owner].tolist()

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return [verdict_of(*notes) for notes in self.notes]

    def take(self, rows: ndarray | Sequence[int]) -> "FitColumns":
        """The fits in these rows, of the same `measurements`."""
        return replace(self, **{name: getattr(self, name)[rows] for name in _ARRAYS})


_ARRAYS = [field.name for field in fields(FitColumns) if field.name != "measurements"]
NO_FITS = FitColumns.of([])


def by_measurement(parts: Sequence[FitColumns]) -> FitColumns:
    """Parts that have the same `measurements`, as one: in the order of those, and then of the parts."""
    if len(parts) == 1:
        return parts[0]
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
    whole = FitColumns(parts[0].measurements, **arrays)
    return whole.take(np.argsort(whole.owner, kind="stable"))
