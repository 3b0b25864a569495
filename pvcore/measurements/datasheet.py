"""A module type's ratings."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.measurements.common import Details, Measurement, check_key_points
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE

LARGEST_COEFFICIENT = 0.02  # per K: nothing doubles or vanishes within 50 K
LARGEST_POWER_GAIN = 0.1  # %/K; some amorphous and organic modules gain a little


@dataclass(frozen=True, kw_only=True, eq=False)
class Datasheet(Measurement):
    """A module type's ratings at STC. `device` is its name."""

    kind: ClassVar[str] = "datasheet"

    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float
    alpha_sc: float | None = None  # A/K
    beta_voc: float | None = None  # V/K
    gamma_pmp: float | None = None  # %/K
    p_mp: float | None = None
    technology: str | None = None
    efficiency_200: float | None = None  # relative efficiency at 200 W/m², %
    irradiance: float | None = STC_IRRADIANCE
    temperature: float | None = STC_TEMPERATURE

    def __post_init__(self) -> None:
        super().__post_init__()
        check_key_points(self.i_sc, self.v_oc, self.i_mp, self.v_mp)
        for name, value in self.details().items():
            if isinstance(value, float) and not math.isfinite(value):
                raise InputError(f"{name} is not a finite number")
        self._check_ratings()

    def _check_ratings(self) -> None:
        """Refuse the impossible. What is merely unlikely is flagged by screening."""
        if self.beta_voc is not None and self.beta_voc >= 0:
            swapped = ""
            if self.alpha_sc is not None and self.alpha_sc < 0:
                swapped = f", and alpha_sc {self.alpha_sc:g} a negative one: are the two swapped?"
            raise InputError(f"Voc falls as a module warms, yet beta_voc {self.beta_voc:g} has no minus sign{swapped}")
        if self.gamma_pmp is not None and self.gamma_pmp > LARGEST_POWER_GAIN:
            raise InputError(f"power falls as a module warms, yet gamma_pmp {self.gamma_pmp:g} has no minus sign")
        for name, value, rating, units in (
            ("alpha_sc", self.alpha_sc, self.i_sc, "A/K, yet looks like %/K or mA/K"),
            ("beta_voc", self.beta_voc, self.v_oc, "V/K, yet looks like %/K or mV/K"),
            ("gamma_pmp", self.gamma_pmp, 100, "%/K, yet looks like mW/K"),
        ):
            if value is not None and abs(value) > LARGEST_COEFFICIENT * rating:
                raise InputError(f"{name} {value:g} was read in {units}: name its unit, as in `{name} [%/K]`")
        if self.p_mp is not None and not 0.8 < self.p_mp / (self.i_mp * self.v_mp) < 1.25:
            raise InputError(f"p_mp {self.p_mp:g} W is far from v_mp * i_mp, {self.i_mp * self.v_mp:.5g} W")
        if self.efficiency_200 is not None and not 30 < self.efficiency_200 < 130:
            raise InputError(
                f"efficiency_200 is {self.efficiency_200:g}, and must be in % of the STC efficiency, like 97"
            )

    def values(self) -> ndarray:
        return np.array([self.i_sc, self.v_oc, self.i_mp, self.v_mp], float)

    def details(self) -> Details:
        names = ("alpha_sc", "beta_voc", "gamma_pmp", "p_mp", "technology", "efficiency_200")
        return {name: getattr(self, name) for name in names}
