"""What a sound module gives at some conditions, and what that tells of counts and conditions that nobody stated."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import Columns, per_module
from pvcore.circuit.arrays import FILL_FACTOR, I_MP, I_SC, P_MP, V_MP, V_OC
from pvcore.measurements import Datasheet
from pvcore.measurements.identity import STRING_COUNTS
from pvcore.modules.pvsyst import coefficients, key_points_at
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.results import ModuleModel

# A crystalline module with +0.05, -0.30 and -0.38 %/K in Isc, Voc and Pmax. Only its ratios are used.
TYPICAL = ModuleModel(
    alpha_sc=0.005,
    gamma_ref=1.0,
    mu_gamma=0.0,
    I_L_ref=10.0,
    I_o_ref=4e-11,
    R_sh_ref=500.0,
    R_sh_0=2000.0,
    R_s=0.25,
    cells_in_series=60,
    R_sh_exp=5.5,
    EgRef=1.2,
)
STRING_VOLTAGE = 1.6  # times a module's Voc: more than cold or a wrong power class explains
HIGHEST_STRING_VOLTAGE = 2000.0  # V
LEAST_MODULE_VOLTAGE = 5.0  # V; with less, the module type is a cell
STRING_CURRENT = 0.4  # times a module's Isc; with less, it is another type and no string of this one
PARALLEL_CURRENT = 1.6  # times a module's Isc: more than a sensor's error explains
USUAL_WARMING = 0.025  # K above 25 °C for each W/m², for a count where the temperature is unknown too
DERIVING_STEPS = 6
DERIVED_TEMPERATURES = (-100.0, 200.0)  # °C; they keep the search within the model's reach


class Expected(NamedTuple):
    """A sound module, by its model or else by its datasheet. With neither, only ratios can be asked for."""

    model: ModuleModel | None
    sheet: Datasheet | None

    @property
    def known(self) -> bool:
        return bool(self.model or self.sheet)

    @property
    def knows_warming(self) -> bool:
        return bool(self.model or (self.sheet and self.sheet.beta_voc is not None))

    def at(self, irradiance: ndarray | float, temperature: ndarray | float) -> ndarray:
        """A row in the order of `KeyPoints` for each pair of conditions."""
        points = key_points_at(self.model or TYPICAL, irradiance, temperature)
        if self.model or not self.sheet:
            return points
        return points * _like(self.sheet, np.atleast_1d(temperature) - STC_TEMPERATURE)

    def to_stc(self, irradiance: ndarray, temperature: ndarray) -> ndarray:
        """The factors that take each key point from these conditions to STC."""
        return self.at(STC_IRRADIANCE, STC_TEMPERATURE) / self.at(irradiance, temperature)


def _like(sheet: Datasheet, warming: ndarray) -> ndarray:
    """The factors that give the typical module a datasheet's key points, and those coefficients that it has."""
    typical = key_points_at(TYPICAL, STC_IRRADIANCE, STC_TEMPERATURE)[0]
    alpha, beta, gamma = coefficients(TYPICAL)
    current = 0.0 if sheet.alpha_sc is None else sheet.alpha_sc / sheet.i_sc - alpha / typical[I_SC]
    voltage = 0.0 if sheet.beta_voc is None else sheet.beta_voc / sheet.v_oc - beta / typical[V_OC]
    power = current + voltage if sheet.gamma_pmp is None else (sheet.gamma_pmp - gamma) / 100
    slopes = np.array([current, voltage, current, power - current, power, power - current - voltage])
    rated = np.array([sheet.i_sc, sheet.v_oc, sheet.i_mp, sheet.v_mp, 0.0, 0.0])
    rated[P_MP] = rated[I_MP] * rated[V_MP]
    rated[FILL_FACTOR] = rated[P_MP] / (rated[I_SC] * rated[V_OC])
    return rated / typical * (1 + np.outer(warming, slopes))


def _estimated_counts(curves: Columns, expected: Expected) -> tuple[ndarray, ndarray]:
    """The modules in series and strings in parallel that Voc and Isc show; NaN where they are stated, or one."""
    light = np.where(np.isnan(curves["irradiance"]), STC_IRRADIANCE, curves["irradiance"]).clip(1.0)
    warmth = np.where(np.isnan(curves["temperature"]), STC_TEMPERATURE + USUAL_WARMING * light, curves["temperature"])
    module = expected.at(light, warmth)
    voltage = curves["measured_v_oc"] / module[:, V_OC]
    current = np.where(np.isnan(curves["irradiance"]), 1.0, curves["measured_i_sc"] / module[:, I_SC])
    is_string = np.isnan(curves["modules_in_series"]) & (voltage > STRING_VOLTAGE) & (current > STRING_CURRENT)
    is_string &= (curves["measured_v_oc"] < HIGHEST_STRING_VOLTAGE) & (module[:, V_OC] > LEAST_MODULE_VOLTAGE)
    in_parallel = (is_string | (curves["modules_in_series"] > 1)) & np.isnan(curves["strings_in_parallel"])
    in_parallel &= current > PARALLEL_CURRENT
    return np.where(is_string, voltage.round(), np.nan), np.where(in_parallel, current.round(), np.nan)


def _derived_conditions(curves: Columns, expected: Expected) -> tuple[ndarray, ndarray]:
    """The irradiance and temperature at which a sound module has this Isc and Voc. Measured ones stay."""
    no_light, no_warmth = np.isnan(curves["irradiance"]), np.isnan(curves["temperature"])
    light = np.where(no_light, STC_IRRADIANCE, curves["irradiance"])
    warmth = np.where(no_warmth, STC_TEMPERATURE, curves["temperature"])
    for _ in range(DERIVING_STEPS):
        light = np.where(no_light, light * curves["measured_i_sc"] / expected.at(light, warmth)[:, I_SC], light)
        v_oc = expected.at(light, warmth)[:, V_OC]
        slope = expected.at(light, warmth + 1)[:, V_OC] - v_oc
        nearer = warmth + (curves["measured_v_oc"] - v_oc) / slope
        warmth = np.where(no_warmth, nearer.clip(*DERIVED_TEMPERATURES), warmth)
    return light, warmth


def with_counts(curves: Columns, expected: Expected) -> Columns:
    """The curves with the counts of strings estimated, where nobody stated them."""
    filled = {name: np.full(len(curves["irradiance"]), np.nan) for name in STRING_COUNTS} | curves
    if expected.known:
        with np.errstate(all="ignore"):
            estimates = _estimated_counts(filled, expected)
        for name, counts in zip(STRING_COUNTS, estimates, strict=True):
            filled[name] = np.fmax(filled[name], counts)
    return filled


def completed(curves: Columns, expected: Expected) -> tuple[Columns, dict[str, ndarray]]:
    """The curves for one module, with what can be derived filled in; and for each such column, where that was."""
    filled = per_module(with_counts(curves, expected))
    if expected.knows_warming and np.isnan(filled["irradiance"] + filled["temperature"]).any():
        filled["irradiance"], filled["temperature"] = _derived_conditions(filled, expected)
    names = ("irradiance", "temperature", *STRING_COUNTS)
    return filled, {name: np.isnan(curves.get(name, np.nan)) & np.isfinite(filled[name]) for name in names}
