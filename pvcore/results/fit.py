"""One fit of one measurement."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from numpy import ndarray

from pvcore.errors import InputError
from pvcore.measurements import KeyPointRecord, Measurement, Note
from pvcore.measurements.identity import STRING_COUNTS
from pvcore.measurements.key_points import NOTHING_BESIDE
from pvcore.recipe import Recipe
from pvcore.results.circuit import Parameters, parameters_from
from pvcore.results.flags import FAILED, verdict_of
from pvcore.results.module_model import ModuleModel
from pvcore.results.numbers import NUMBERS, PARAMETERS, Numbers

_PLACE = {name: place for place, name in enumerate(NUMBERS)}


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Numbers):
    """One result. Every column of NUMBERS is an attribute: a float, or None where it does not apply."""

    measurement: Measurement
    recipe: Recipe
    seed: int
    evaluations: int
    seconds: float
    notes: tuple[Note, ...]
    numbers: Sequence[float | None]
    left_out: tuple[tuple[int, str], ...] = ()  # the index of each point that was not fitted, and why
    trace: ndarray | None = None  # rows of (evaluations, best value so far)
    module: ModuleModel | None = None
    pooled: tuple[Measurement, ...] = field(default=())  # all the sweeps of a pooled fit

    if not TYPE_CHECKING:  # a type checker goes by `Numbers`, and so sees a misspelt name

        def __getattr__(self, name: str) -> float | None:
            if name not in _PLACE:
                raise AttributeError(f"a fit has no {name!r}")
            return self.numbers[_PLACE[name]]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *NUMBERS]

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value:.6g}" for name in (*PARAMETERS, "rmse") if (value := getattr(self, name)))
        return f"Fit({self.recipe.model}, {self.recipe.method}, {self.status}: {shown or self.message})"

    @property
    def verdict(self) -> tuple[str, str, str]:
        """Status, flags and message."""
        return verdict_of(*self.notes)[:3]

    @property
    def status(self) -> str:
        return self.verdict[0]

    @property
    def flags(self) -> tuple[str, ...]:
        return tuple(filter(None, self.verdict[1].split(",")))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The flags that make it `flagged`. The others are notes."""
        return verdict_of(*self.notes).warnings

    @property
    def message(self) -> str:
        return self.verdict[2]

    @property
    def parameters(self) -> Parameters:
        """The fitted circuit. Raises `InputError`, with the reason, if there is none."""
        if self.status == FAILED or self.photocurrent is None:
            raise InputError(self.message)
        return parameters_from(self.as_dict())

    def to_pvlib(self) -> dict[str, float]:
        """Keyword arguments for `pvlib.pvsystem.singlediode`."""
        return self.parameters.to_pvlib()

    def as_dict(self) -> dict[str, Any]:
        """The fields of `pvchar fit --json`."""
        measurement = self.measurement
        facts = ("record", "kind", "device", "measured_at", "irradiance", "temperature", "cells_in_series", "area")
        return {
            "source": measurement.source.path,
            **{name: getattr(measurement, name) for name in facts},
            **{name: getattr(self.recipe, name) for name in ("model", "method", "objective")},
            **{name: getattr(self, name) for name in ("seed", "evaluations", "seconds")},
            **dict(zip(("status", "flags", "message"), self.verdict, strict=True)),
            **dict(zip(NUMBERS, self.numbers, strict=True)),
            **{name: getattr(measurement, name) for name in STRING_COUNTS},
            **(measurement.beside() if isinstance(measurement, KeyPointRecord) else NOTHING_BESIDE),
        }
