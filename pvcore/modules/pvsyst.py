"""The PVsyst form of the one-diode model, as `pvlib.pvsystem.calcparams_pvsyst` evaluates it."""

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from pvcore.circuit import as_circuits, key_points_of
from pvcore.circuit.arrays import I_SC, P_MP, V_OC
from pvcore.errors import InputError
from pvcore.physics import BOLTZMANN, STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE, ZERO_CELSIUS
from pvcore.results import KeyPoints, ModuleModel, Parameters

# PVsyst's defaults: the shunt grows to four times its STC value in the dark, with this exponent.
DARK_SHUNT = 4.0
SHUNT_EXPONENT = 5.5
USUAL_CELL_VOLTAGE = 0.65  # V; gives a model its cell count where none is known. The curves do not depend on it.
LEAST_SATURATION = 1e-300  # A; with less, the diode's exponential overflows before open circuit
ESTIMATED_CELLS = "The cell count is an estimate, on which the curves do not depend."


def shunt_at(irradiance: float | ndarray, at_stc: float, in_dark: float | ndarray, exponent: float) -> ndarray:
    base = np.maximum((at_stc - in_dark * np.exp(-exponent)) / -np.expm1(-exponent), 0.0)
    return base + (in_dark - base) * np.exp(-exponent * irradiance / STC_IRRADIANCE)


def parameters_at(model: ModuleModel, irradiance: ArrayLike, temperature: ArrayLike) -> tuple[ndarray, ...]:
    """Arrays in the order of `Parameters`, for irradiances in W/m² and cell temperatures in °C."""
    light, warming = np.asarray(irradiance, float), np.asarray(temperature, float) - STC_TEMPERATURE
    kelvin, gamma = warming + STC_KELVIN, model.gamma_ref + model.mu_gamma * warming
    activation = model.EgRef / (BOLTZMANN * gamma) * (1 / STC_KELVIN - 1 / kelvin)
    return (
        light / STC_IRRADIANCE * (model.I_L_ref + model.alpha_sc * warming),
        model.I_o_ref * (kelvin / STC_KELVIN) ** 3 * np.exp(activation),
        np.asarray(model.R_s),
        shunt_at(light, model.R_sh_ref, model.R_sh_0, model.R_sh_exp),
        gamma * BOLTZMANN * model.cells_in_series * kelvin,
    )


def key_points_at(model: ModuleModel, irradiance: ArrayLike, temperature: ArrayLike) -> ndarray:
    """A row in the order of `KeyPoints` for each pair of conditions."""
    return key_points_of(as_circuits(*parameters_at(model, irradiance, temperature)))


def circuit_at(model: ModuleModel, irradiance: float, temperature: float) -> Parameters:
    """The module's circuit at an irradiance in W/m² and a cell temperature in °C."""
    if not (0 <= irradiance < np.inf and -ZERO_CELSIUS < temperature < np.inf):
        advice = ": set a sensor's negative readings to 0" if irradiance < 0 else ""
        raise InputError(f"{irradiance:g} W/m² and {temperature:g} °C are not possible conditions{advice}")
    with np.errstate(all="ignore"):
        values = np.array(parameters_at(model, irradiance, temperature), float)
    photocurrent, saturation, _, _, n_ns_vth = values
    if not (np.isfinite(values).all() and photocurrent >= 0 and saturation > LEAST_SATURATION and n_ns_vth > 0):
        raise InputError(f"the model does not reach to {temperature:g} °C")
    return Parameters(*values.tolist())


def predict(model: ModuleModel, irradiance: ArrayLike, temperature: ArrayLike) -> KeyPoints:
    """The module's key points at an irradiance in W/m² and a cell temperature in °C.

    Where either is an array, each key point is an array of their common shape, with NaN where either has NaN.
    """
    try:
        light, warmth = np.broadcast_arrays(np.asarray(irradiance, float), np.asarray(temperature, float))
    except ValueError as error:
        raise InputError(f"irradiance and temperature must be numbers, in arrays of one shape: {error}") from None
    if light.ndim == 0:
        circuit_at(model, float(light), float(warmth))
        return KeyPoints(*key_points_at(model, light, warmth)[0].tolist())
    known = ~(np.isnan(light) | np.isnan(warmth))
    if known.any():  # if the extremes are possible, all are
        circuit_at(model, light[known].min(), warmth[known].min())
        circuit_at(model, light[known].max(), warmth[known].max())
    points = np.full((len(KeyPoints._fields), *light.shape), np.nan)
    points[:, known] = key_points_at(model, light[known], warmth[known]).T
    return KeyPoints(*points)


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
    return float(change[I_SC]), float(change[V_OC]), float(100 * change[P_MP] / at_stc[P_MP])


def stated_coefficients(model: ModuleModel) -> tuple[float, float]:
    """beta_voc (V/K) and gamma_pmp (%/K) as the model's datasheet states them, or else the model's own."""
    _, beta_voc, gamma_pmp = coefficients(model)
    return model.rated_beta_voc or beta_voc, model.rated_gamma_pmp or gamma_pmp
