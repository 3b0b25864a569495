"""A module over irradiance and temperature."""

from dataclasses import dataclass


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

    def to_pvlib(self) -> dict[str, float]:
        """Keyword arguments for `pvlib.pvsystem.calcparams_pvsyst`."""
        return dict(list(vars(self).items())[:11])
