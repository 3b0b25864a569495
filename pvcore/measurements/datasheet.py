"""A module type's ratings."""

import json
import math
from dataclasses import dataclass
from operator import attrgetter
from typing import ClassVar, NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.measurements.common import Details, Measurement, check_key_points
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE

LARGEST_COEFFICIENT = 0.02  # per K: nothing doubles or vanishes within 50 K
LARGEST_POWER_GAIN = 0.1  # %/K; some amorphous and organic modules gain a little
NAME_SEPARATORS = " -_–"  # a label and a datasheet may differ in these, and in case, and mean one module type

RATINGS = ("alpha_sc", "beta_voc", "gamma_pmp", "p_mp", "technology", "efficiency_200")
# What describes the product and has no bearing on its curves. A module model carries these to the exports.
DESCRIPTION = (
    "manufacturer",
    "length",
    "width",
    "cells_in_parallel",
    "bypass_diodes",
    "bifaciality",
    "noct",
    "tolerance_low",
    "tolerance_high",
)
AT_NOCT = ("noct_i_sc", "noct_v_oc", "noct_i_mp", "noct_v_mp", "noct_p_mp")
_OPTIONAL = (*DESCRIPTION, *AT_NOCT)
_optional_values = attrgetter(*_OPTIONAL)
# The least and the largest value that any module has, and the unit. Beyond them a value is in another unit.
POSSIBLE = {
    "length": (0.005, 10.0, "m"),
    "width": (0.005, 10.0, "m"),
    "cells_in_parallel": (1, 1000, "strings of cells"),
    "bypass_diodes": (0, 1000, "diodes"),
    "bifaciality": (0.0, 1.1, "parts of 1"),
    "noct": (25.0, 80.0, "°C"),
    "tolerance_low": (-25.0, 0.0, "% of the rated power"),
    "tolerance_high": (0.0, 25.0, "% of the rated power"),
}


def plain_name(name: str) -> str:
    return name.translate(str.maketrans("", "", NAME_SEPARATORS)).lower()


class PanModel(NamedTuple):
    """The model in a PAN file. The ratings give its two currents, and the technology its band gap."""

    cells: int  # NCelS
    series: float  # RSerie, Ω
    shunt: float  # RShunt, Ω
    dark_shunt: float  # Rp_0, Ω
    shunt_exponent: float  # Rp_Exp
    ideality: float  # Gamma
    ideality_change: float = 0.0  # muGamma, 1/K
    recombination: float = 0.0  # D2MuTau, V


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
    manufacturer: str | None = None
    length: float | None = None  # m
    width: float | None = None  # m
    cells_in_parallel: int | None = None  # 2 for the usual module of half cells
    bypass_diodes: int | None = None
    bifaciality: float | None = None  # the rear's efficiency over the front's
    noct: float | None = None  # the cells' temperature at NOCT or NMOT conditions, °C
    tolerance_low: float | None = None  # % of the rated power: 0 for "0 to +5 W", -3 for "±3 %"
    tolerance_high: float | None = None
    noct_i_sc: float | None = None  # the key points at 800 W/m² and `noct`
    noct_v_oc: float | None = None
    noct_i_mp: float | None = None
    noct_v_mp: float | None = None
    noct_p_mp: float | None = None
    pan_model: PanModel | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_key_points(self.i_sc, self.v_oc, self.i_mp, self.v_mp)
        for name, value in self.details().items():
            if isinstance(value, float) and not math.isfinite(value):
                raise InputError(f"{name} is not a finite number")
        self._check_ratings()
        self._check_description()

    def _check_description(self) -> None:
        for name, (least, largest, unit) in POSSIBLE.items():
            value = getattr(self, name)
            if value is not None and not least <= value <= largest:
                raise InputError(f"{name} is {value:g}, and must be from {least:g} to {largest:g} {unit}")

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
        """They enter the identity, so a datasheet with nothing but RATINGS must list nothing else."""
        details: Details = {name: getattr(self, name) for name in RATINGS}
        optional = _optional_values(self)
        if optional.count(None) < len(optional):
            details.update(zip(_OPTIONAL, optional, strict=True))
        if self.pan_model:
            details["pan_model"] = json.dumps(self.pan_model)
        return details
