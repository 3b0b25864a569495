"""The PVsyst form of the one-diode model, as `pvlib.pvsystem.calcparams_pvsyst` evaluates it."""

from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from pvcore.circuit import as_circuits, key_points_of
from pvcore.errors import InputError
from pvcore.physics import BOLTZMANN, STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE, ZERO_CELSIUS
from pvcore.results import KeyPoints, ModuleModel, Parameters

# PVsyst's defaults: the shunt grows to four times its STC value in the dark, with this exponent.
DARK_SHUNT = 4.0
SHUNT_EXPONENT = 5.5
USUAL_CELL_VOLTAGE = 0.65  # V; gives a model its cell count where none is known. The curves do not depend on it.
ESTIMATED_CELLS = "The cell count is an estimate, on which the curves do not depend."


def shunt_at(irradiance: Any, at_stc: Any, in_dark: Any, exponent: Any) -> Any:
    base = np.maximum((at_stc - in_dark * np.exp(-exponent)) / -np.expm1(-exponent), 0.0)
    return base + (in_dark - base) * np.exp(-exponent * irradiance / STC_IRRADIANCE)


def parameters_at(model: ModuleModel, irradiance: ArrayLike, temperature: ArrayLike) -> tuple[Any, ...]:
    """Arrays in the order of `Parameters`, for irradiances in W/m² and cell temperatures in °C."""
    light, warming = np.asarray(irradiance, float), np.asarray(temperature, float) - STC_TEMPERATURE
    kelvin, gamma = warming + STC_KELVIN, model.gamma_ref + model.mu_gamma * warming
    activation = model.EgRef / (BOLTZMANN * gamma) * (1 / STC_KELVIN - 1 / kelvin)
    return (
        light / STC_IRRADIANCE * (model.I_L_ref + model.alpha_sc * warming),
        model.I_o_ref * (kelvin / STC_KELVIN) ** 3 * np.exp(activation),
        model.R_s,
        shunt_at(light, model.R_sh_ref, model.R_sh_0, model.R_sh_exp),
        gamma * BOLTZMANN * model.cells_in_series * kelvin,
    )


def key_points_at(model: ModuleModel, irradiance: ArrayLike, temperature: ArrayLike) -> ndarray:
    """A row in the order of `KeyPoints` for each pair of conditions."""
    return key_points_of(as_circuits(*parameters_at(model, irradiance, temperature)))


def circuit_at(model: ModuleModel, irradiance: float, temperature: float) -> Parameters:
    """The module's circuit at an irradiance in W/m² and a cell temperature in °C."""
    if not (0 <= irradiance < np.inf and -ZERO_CELSIUS < temperature < np.inf):
        raise InputError(f"{irradiance:g} W/m² and {temperature:g} °C are not possible conditions")
    with np.errstate(all="ignore"):
        values = np.array(parameters_at(model, irradiance, temperature), float)
    if not (np.isfinite(values).all() and values[0] >= 0 and values[1] > 1e-300 and values[4] > 0):
        raise InputError(f"the model does not reach to {temperature:g} °C")
    return Parameters(*values.tolist())


def predict(model: ModuleModel, irradiance: float, temperature: float) -> KeyPoints:
    """The module's key points at an irradiance in W/m² and a cell temperature in °C."""
    circuit_at(model, irradiance, temperature)
    return KeyPoints(*key_points_at(model, irradiance, temperature)[0].tolist())


def range_warning(model: ModuleModel, irradiance: float, temperature: float) -> str:
    """A sentence if the conditions are outside those that the model was made for, else nothing."""
    ends = (model.irradiance_min, model.irradiance_max, model.temperature_min, model.temperature_max)
    least, most, coldest, hottest = (np.nan if end is None else end for end in ends)
    if irradiance < least or irradiance > most or temperature < coldest or temperature > hottest:
        made = "made for" if model.basis == "datasheet" else "fitted on"
        return (
            f"{irradiance:g} W/m² and {temperature:g} °C are outside the range that the model was {made}: "
            f"{least:.4g} to {most:.4g} W/m², {coldest:.3g} to {hottest:.3g} °C."
        )
    return ""


def coefficients(model: ModuleModel) -> tuple[float, float, float]:
    """The model's own alpha_sc (A/K), beta_voc (V/K) and gamma_pmp (%/K) at STC."""
    colder, at_stc, warmer = key_points_at(model, STC_IRRADIANCE, STC_TEMPERATURE + np.array([-0.5, 0, 0.5]))
    change = warmer - colder
    return float(change[0]), float(change[1]), float(100 * change[4] / at_stc[4])
