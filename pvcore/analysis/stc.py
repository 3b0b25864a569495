"""Key points and one-diode parameters at standard test conditions.

Each method moves a curve's own fitted circuit to STC, and corrects its key points by the ratio of the measured to the
fitted ones. So a loss in series resistance, which dim light hides, shows at its full size.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import LEAST_IRRADIANCE, Columns, flagged
from pvcore.circuit import as_circuits, key_points_of
from pvcore.measurements import Datasheet
from pvcore.modules.pvsyst import parameters_at, predict
from pvcore.modules.technology import SILICON, technology_named
from pvcore.physics import STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE, ZERO_CELSIUS
from pvcore.results import FAILED, KEY_POINTS, ModuleModel

CIRCUIT = ("photocurrent", "saturation_current", "resistance_series", "resistance_shunt", "n_ns_vth")
SILICON_GAP = 1.232  # V a cell, in procedure 4
OTHER_TYPE = 2.0  # a factor in Voc that no conditions or fault explain
Circuits = tuple[Any, ...]  # arrays in the order of CIRCUIT


class Translated(NamedTuple):
    method: str
    values: Columns  # KEY_POINTS and CIRCUIT; NaN for a curve that has a message
    messages: list[str]  # why a curve has no values


def _by_model(own: Circuits, curves: Columns, model: ModuleModel) -> Circuits:
    """Each parameter changes as the model's does. I0 keeps Voc as many kT/q from the model's as it was."""
    light, saturation, series, shunt, thermal = own
    there = parameters_at(model, curves["irradiance"], curves["temperature"])
    at_stc = parameters_at(model, STC_IRRADIANCE, STC_TEMPERATURE)
    gain, _, _, shunt_gain, thermal_gain = (new / old for new, old in zip(at_stc, there, strict=True))
    surplus = thermal * np.log(light / saturation) - there[4] * np.log(there[0] / there[1])
    open_circuit = at_stc[4] * np.log(at_stc[0] / at_stc[1]) + surplus * thermal_gain
    thermal = thermal * thermal_gain
    return light * gain, light * gain * np.exp(-open_circuit / thermal), series, shunt * shunt_gain, thermal


def _curve_correction(sheet: Datasheet) -> float:
    """Procedure 1's kappa in Ω/K: what gives the datasheet's gamma_pmp, or else what kT/q does to the knee."""
    # Without a shunt, the key points give n_ns_vth, and with it the share of Voc - Vmp that the diode takes.
    log_ratio = -float(np.log1p(-sheet.i_mp / sheet.i_sc))
    thermal = (2 * sheet.v_mp - sheet.v_oc) / (sheet.i_mp / (sheet.i_sc - sheet.i_mp) - log_ratio)
    knee = min(thermal * log_ratio, sheet.v_oc - sheet.v_mp)
    if sheet.gamma_pmp is None or sheet.alpha_sc is None or sheet.beta_voc is None:
        return knee / STC_KELVIN / sheet.i_mp
    gain = sheet.alpha_sc * (2 * sheet.v_mp - sheet.v_oc + knee) / sheet.i_mp
    return (sheet.beta_voc + gain - sheet.gamma_pmp / 100 * sheet.v_mp) / sheet.i_mp


def _by_procedure(own: Circuits, curves: Columns, sheet: Datasheet) -> Circuits:
    """IEC 60891's procedure 1, or 4 without beta_voc. Both map every point of a one-diode curve onto another one."""
    light, saturation, series, shunt, thermal = own
    assert sheet.alpha_sc is not None
    warming, kelvin = STC_TEMPERATURE - curves["temperature"], curves["temperature"] + ZERO_CELSIUS
    light = light + curves["measured_i_sc"] * (STC_IRRADIANCE / curves["irradiance"] - 1) + sheet.alpha_sc * warming
    if sheet.beta_voc is not None:
        stretch, shift = np.ones(len(light)), sheet.beta_voc * warming
        series = np.maximum(series + _curve_correction(sheet) * warming, 0)
    else:
        cells = np.where(
            np.isnan(curves["cells_in_series"]), sheet.cells_in_series or np.nan, curves["cells_in_series"]
        )
        stretch = STC_KELVIN / kelvin
        series = series * stretch
        shift = -warming * SILICON_GAP * cells / kelvin + series * sheet.alpha_sc * warming
    thermal, shunt = thermal * stretch, shunt * stretch
    return light + shift / shunt, saturation * np.exp(-shift / thermal), series, shunt, thermal


def _through(key_points: ndarray, own: Circuits, curves: Columns) -> Circuits:
    """The circuit with the curve's own resistances and ideality that has this Isc and Voc.

    A procedure's curve is not that: it leaves kT/q as it was, and makes up for it with a resistance.
    """
    _, _, series, shunt, thermal = own
    thermal = thermal * STC_KELVIN / (curves["temperature"] + ZERO_CELSIUS)
    light = key_points[:, 0] * (1 + series / shunt)
    return light, (light - key_points[:, 1] / shunt) / np.expm1(key_points[:, 1] / thermal), series, shunt, thermal


def _method(model: ModuleModel | None, sheet: Datasheet | None) -> tuple[str, str]:
    """The method's name, or what it would take to have one."""
    if model:
        return "module model", ""
    if sheet is None:
        return "", "Ingest a datasheet and link it with --module-type, or run pvchar calibrate."
    if sheet.alpha_sc is not None and sheet.beta_voc is not None:
        return "IEC 60891 procedure 1", ""
    if sheet.alpha_sc is not None and technology_named(sheet.technology).band_gap == SILICON.band_gap:
        return "IEC 60891 procedure 4", ""
    return "", f"Give the datasheet {sheet.device} its alpha_sc and beta_voc, or run pvchar calibrate."


def _messages(curves: Columns, lacking: str, finite: ndarray, no_cells: ndarray, foreign: ndarray) -> list[str]:
    causes = {
        "The fit failed.": curves["status"] == FAILED,
        "Ingest it again with --irradiance.": np.isnan(curves["irradiance"]),
        "Ingest it again with --temperature.": np.isnan(curves["temperature"]),
        "A dark or stepped curve cannot be translated.": flagged(curves, frozenset({"dark", "stepped"})),
        f"Light under {LEAST_IRRADIANCE:g} W/m² is too dim to translate.": curves["irradiance"] < LEAST_IRRADIANCE,
        "It has no one-diode fit: run pvchar refit --model single.": curves["model"] != "single",
        lacking: np.full(len(finite), bool(lacking)) & ~finite,
        "Its Voc is far from that of its datasheet or model: check the device's module type.": foreign,
        "Give the datasheet its beta_voc, or ingest again with --cells.": no_cells & ~finite,
        "Its circuit does not reach to STC: check its irradiance and temperature.": ~finite,
    }
    return np.select(list(causes.values()), list(causes), "").tolist()


def translate(curves: Columns, model: ModuleModel | None, sheet: Datasheet | None) -> Translated:
    """By the model, which comes from measurements, if there is one, and else by the datasheet's coefficients."""
    method, lacking = _method(model, sheet)
    own = tuple(curves[name] for name in CIRCUIT)
    measured = np.column_stack([curves[f"measured_{name}"] for name in KEY_POINTS])
    values = np.full((len(measured), len(KEY_POINTS) + len(CIRCUIT)), np.nan)
    with np.errstate(all="ignore"):
        if method:
            moved = _by_model(own, curves, model) if model else _by_procedure(own, curves, sheet)  # type: ignore[arg-type]
            key_points = key_points_of(as_circuits(*moved)) * measured / key_points_of(as_circuits(*own))
            values = np.column_stack((key_points, *(moved if model else _through(key_points, own, curves))))
    at_stc = (curves["irradiance"] == STC_IRRADIANCE) & (curves["temperature"] == STC_TEMPERATURE)
    values[at_stc] = np.column_stack((measured, *own))[at_stc]
    sound = np.isfinite(values).all(axis=1) & (values >= 0).all(axis=1)
    rated = predict(model, STC_IRRADIANCE, STC_TEMPERATURE).v_oc if model else sheet.v_oc if sheet else np.nan
    foreign = ~at_stc & (np.abs(np.log(np.maximum(measured[:, 1], 1e-30) / rated)) > np.log(OTHER_TYPE))
    messages = _messages(curves, lacking, sound, np.isnan(curves["cells_in_series"]) & method.endswith("4"), foreign)
    values[np.array(messages, object) != ""] = np.nan
    return Translated(method or "measured at STC", dict(zip((*KEY_POINTS, *CIRCUIT), values.T, strict=True)), messages)
