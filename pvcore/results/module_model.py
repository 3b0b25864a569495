"""A module over irradiance and temperature."""

from dataclasses import dataclass, replace

from pvcore.measurements.datasheet import DESCRIPTION, Datasheet

PVLIB_NAMES = (
    "alpha_sc",
    "gamma_ref",
    "mu_gamma",
    "I_L_ref",
    "I_o_ref",
    "R_sh_ref",
    "R_sh_0",
    "R_s",
    "cells_in_series",
    "R_sh_exp",
    "EgRef",
)


@dataclass(frozen=True)
class ModuleModel:
    """One diode over irradiance and temperature, under the names of `pvlib.pvsystem.calcparams_pvsyst`."""

    alpha_sc: float
    gamma_ref: float
    mu_gamma: float
    I_L_ref: float
    I_o_ref: float
    R_sh_ref: float
    R_sh_0: float
    R_s: float
    cells_in_series: int
    R_sh_exp: float
    EgRef: float
    # What it was made from, and how well it matches that. Errors are RMS, in % of the measured value.
    basis: str = "datasheet"
    technology: str | None = None
    area: float | None = None
    conditions: int = 1
    irradiance_min: float | None = None
    irradiance_max: float | None = None
    temperature_min: float | None = None
    temperature_max: float | None = None
    error_i_sc: float | None = None
    error_v_oc: float | None = None
    error_p_mp: float | None = None
    message: str = ""
    # For the exports, as `Datasheet` has them. The curves depend on none.
    manufacturer: str | None = None
    length: float | None = None
    width: float | None = None
    cells_in_parallel: int | None = None
    bypass_diodes: int | None = None
    bifaciality: float | None = None
    noct: float | None = None
    tolerance_low: float | None = None
    tolerance_high: float | None = None
    rated_p_mp: float | None = None  # what the datasheet states, where the model is that datasheet's
    rated_beta_voc: float | None = None
    rated_gamma_pmp: float | None = None

    def to_pvlib(self) -> dict[str, float]:
        """Keyword arguments for `pvlib.pvsystem.calcparams_pvsyst`."""
        return {name: getattr(self, name) for name in PVLIB_NAMES}

    def described_by(self, sheet: Datasheet) -> "ModuleModel":
        """The same curves, with the maker, the size and whatever else the model lacks from this datasheet."""
        lacking = [name for name in (*DESCRIPTION, "technology", "area") if getattr(self, name) is None]
        return replace(self, **{name: getattr(sheet, name) for name in lacking})
