"""One flash, or one row of a log: key points with no curve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.measurements.common import Details, Measurement

PACKED = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")
RATED = tuple(f"rated_{name}" for name in PACKED)
REAR = tuple(f"rear_{name}" for name in PACKED)
NOTHING_BESIDE: Details = dict.fromkeys(("rated_p_mp", "power_class", "rear_p_mp", "bifaciality"))
FAR_POWER = 1.25  # a factor between Pmax and Vmp * Imp that no rounding or correction explains


class Points(NamedTuple):
    """Key points, of which any may be unknown."""

    i_sc: float | None = None
    v_oc: float | None = None
    i_mp: float | None = None
    v_mp: float | None = None
    p_mp: float | None = None


NO_POINTS = Points()


@dataclass(frozen=True, kw_only=True, eq=False)
class KeyPointRecord(Measurement):
    """A device's measured key points. It needs `p_mp`, or `i_mp` and `v_mp`, or all three.

    Without `i_sc` and `v_oc` it can be judged by its power, but gets no circuit.
    """

    kind: ClassVar[str] = "key_points"

    i_sc: float | None = None
    v_oc: float | None = None
    i_mp: float | None = None
    v_mp: float | None = None
    p_mp: float | None = None
    power_class: str | None = None  # the maker's sorting, as written
    rated: Points = NO_POINTS  # the nameplate, where the file has it beside the measurement
    rear: Points = NO_POINTS  # a bifacial module's flash from behind

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.i_mp is None) != (self.v_mp is None) or (self.i_mp is None and self.p_mp is None):
            raise InputError("key points need p_mp, or both i_mp and v_mp")
        for name in PACKED:
            value = getattr(self, name)
            if value is not None and not 1e-15 < value < 1e9:
                raise InputError(f"{name} is {value:g}, and must be positive")
        if self.i_mp is not None and self.v_mp is not None:
            self._check_peak(self.i_mp, self.v_mp)
        elif self.i_sc and self.v_oc and self.power >= self.i_sc * self.v_oc:
            raise InputError(f"p_mp {self.power:g} W is not below i_sc * v_oc: check the units")

    def _check_peak(self, i_mp: float, v_mp: float) -> None:
        if self.i_sc and i_mp >= self.i_sc:
            raise InputError(f"i_mp {i_mp:g} is not below i_sc {self.i_sc:g}: are they swapped?")
        if self.v_oc and v_mp >= self.v_oc:
            raise InputError(f"v_mp {v_mp:g} is not below v_oc {self.v_oc:g}: are they swapped?")
        if abs(math.log(self.power / (i_mp * v_mp))) > math.log(FAR_POWER):
            raise InputError(f"p_mp {self.power:g} W is far from v_mp * i_mp, {i_mp * v_mp:.5g} W: check all three")

    @property
    def power(self) -> float:
        """Pmax in W: as stated, or else Vmp * Imp."""
        return self.p_mp or (self.i_mp or 0.0) * (self.v_mp or 0.0)

    @property
    def bifaciality(self) -> float | None:
        """The rear's Pmax as a fraction of the front's."""
        return self.rear.p_mp / self.power if self.rear.p_mp else None

    def beside(self) -> Details:
        """What the results show beside the measurement."""
        values = (self.rated.p_mp, self.power_class, self.rear.p_mp, self.bifaciality)
        return dict(zip(NOTHING_BESIDE, values, strict=True))

    def values(self) -> ndarray:
        return np.array([self.i_sc, self.v_oc, self.i_mp, self.v_mp, self.p_mp], float)

    def details(self) -> Details:
        details: Details = {"power_class": self.power_class} if self.power_class else {}
        if any(self.rated) or any(self.rear):
            details |= {
                name: value for name, value in zip((*RATED, *REAR), (*self.rated, *self.rear), strict=True) if value
            }
        return details


def sides_from(details: Mapping[str, float]) -> dict[str, Points]:
    """The fields `rated` and `rear`, from values under the names RATED and REAR."""
    sides = {"rated": RATED, "rear": REAR}
    return {side: Points(*map(details.get, names)) for side, names in sides.items() if details.keys() & names}
