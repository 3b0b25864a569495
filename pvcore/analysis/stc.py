"""Key points and one-diode parameters at standard test conditions, for one module.

A curve's own fitted circuit is moved to STC, and its key points are corrected by the ratio of the measured to the
fitted ones. So a loss in series resistance, which dim light hides, shows at its full size. Where no circuit describes
the measurement, each key point changes by the factor by which a sound module's does.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import CIRCUIT, LEAST_IRRADIANCE, Columns, flagged, is_record, is_stepped, near_stc
from pvcore.analysis.expected import Expected, completed
from pvcore.circuit import as_circuits, key_points_of
from pvcore.circuit.arrays import I_SC, P_MP, V_OC
from pvcore.measurements import Datasheet
from pvcore.modules.pvsyst import parameters_at
from pvcore.modules.technology import SILICON, technology_named
from pvcore.modules.usual_ideality import USUAL_U, circuits_through
from pvcore.physics import STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE, ZERO_CELSIUS
from pvcore.results import FAILED, KEY_POINTS, ModuleModel

SILICON_GAP = 1.232  # V a cell, in procedure 4
OTHER_TYPE = 2.0  # a factor in Voc that no conditions explain
LAST_SUBSTRING = 0.25  # of Voc: a module with its type's current may have lost substrings down to this
SAME_CURRENT = 1.3  # a factor in Isc within which it is the type's
CELLS_LOST = 0.85  # of Voc; with less, the type's coefficients in V/K are not the module's
CELL_TEMPERATURES = (-40.0, 90.0)  # °C, beyond which a derived one is not believed
AS_MEASURED = "measured at STC"
BY_TYPICAL = "typical coefficients"
Circuits = tuple[Any, ...]  # arrays in the order of CIRCUIT

NO_IRRADIANCE = (
    "It has no irradiance. Add the sensor's readings to the file, or link a datasheet with --module-type to derive it. "
    "--irradiance suits a simulator only."
)
NO_TEMPERATURE = (
    "It has no temperature. Add the sensor's readings to the file, or link a datasheet that has beta_voc with "
    "--module-type to derive it. --temperature suits a controlled room only."
)
REMARKS = {
    "irradiance": "Its irradiance is derived from Isc, so a loss of current, as by dirt, cannot show.",
    "temperature": "Its temperature is derived from Voc, so a loss of voltage, as by a missing module, cannot show.",
    "modules_in_series": "Its modules were counted from Voc, so a missing one cannot show: pass --modules-in-series.",
    "strings_in_parallel": "Its strings were counted from Isc, so an open one cannot show: pass --strings-in-parallel.",
}


class Translated(NamedTuple):
    method: str
    values: Columns  # KEY_POINTS and CIRCUIT; NaN for a curve that has a message, and for a stepped one's circuit
    messages: list[str]  # why a curve has no values
    derived: ndarray = np.empty(0, object)  # for each curve, the keys of REMARKS that apply, parted by commas
    methods: ndarray = np.empty(0, object)  # for each curve; one at or near STC needs less than `method`
    completed: Columns = {}  # noqa: RUF012 - the curves for one module, with derived conditions and counts


def remarks_on(derived: str) -> str:
    """What values that rest on derived ones can no longer show."""
    return " ".join(REMARKS[name] for name in derived.split(",") if name)


def _by_model(fitted: Circuits, curves: Columns, model: ModuleModel) -> Circuits:
    """Each parameter changes as the model's does. I0 keeps Voc as many kT/q from the model's as it was."""
    light, saturation, series, shunt, thermal = fitted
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


def _by_procedure(fitted: Circuits, curves: Columns, sheet: Datasheet) -> Circuits:
    """IEC 60891's procedure 1, or 4 without beta_voc. Both map every point of a one-diode curve onto another one."""
    light, saturation, series, shunt, thermal = fitted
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


def _through(key_points: ndarray, fitted: Circuits, curves: Columns) -> Circuits:
    """The circuit with the curve's own resistances and ideality that has this Isc and Voc.

    A procedure's curve is not that: it leaves kT/q as it was, and makes up for it with a resistance.
    """
    _, _, series, shunt, thermal = fitted
    thermal = thermal * STC_KELVIN / (curves["temperature"] + ZERO_CELSIUS)
    light = key_points[:, 0] * (1 + series / shunt)
    return light, (light - key_points[:, 1] / shunt) / np.expm1(key_points[:, 1] / thermal), series, shunt, thermal


def _method(model: ModuleModel | None, sheet: Datasheet | None) -> tuple[str, str]:
    """The method's name, or what it would take to have one."""
    if model:
        return "module model", ""
    if sheet is None:
        return (
            "",
            "Ingest a datasheet with temperature coefficients and link it with --module-type, or run pvchar calibrate.",
        )
    if sheet.alpha_sc is not None and sheet.beta_voc is not None:
        return "IEC 60891 procedure 1", ""
    if sheet.alpha_sc is not None and technology_named(sheet.technology).band_gap == SILICON.band_gap:
        return "IEC 60891 procedure 4", ""
    return "", f"Give the datasheet {sheet.device} its alpha_sc and beta_voc, or run pvchar calibrate."


def _by_circuit(curves: Columns, measured: ndarray, model: ModuleModel | None, sheet: Datasheet | None) -> ndarray:
    fitted = tuple(curves[name] for name in CIRCUIT)
    if model:
        moved = _by_model(fitted, curves, model)
    else:
        assert sheet is not None
        moved = _by_procedure(fitted, curves, sheet)
    key_points = key_points_of(as_circuits(*moved)) * measured / key_points_of(as_circuits(*fitted))
    return np.column_stack((key_points, *(moved if model else _through(key_points, fitted, curves))))


def _by_factors(curves: Columns, measured: ndarray, expected: Expected) -> ndarray:
    key_points = measured * expected.to_stc(curves["irradiance"], curves["temperature"])
    values = np.column_stack((key_points, *_through(key_points, tuple(curves[name] for name in CIRCUIT), curves)))
    if (records := is_record(curves)).any():
        light, saturation, steepness, series, conductance = circuits_through(
            key_points[records], np.full(records.sum(), USUAL_U)
        )[:, :5].T
        values[records, len(KEY_POINTS) :] = np.column_stack(
            (light, saturation, series, 1 / conductance, 1 / steepness)
        )
    return values


def _is_foreign(shares: ndarray) -> ndarray:
    """Whether key points, as shares of the expected ones, are those of another module type."""
    voltage = shares[:, V_OC]
    lost_substrings = (voltage > LAST_SUBSTRING) & (np.abs(np.log(shares[:, I_SC])) < np.log(SAME_CURRENT))
    return (voltage > OTHER_TYPE) | ((voltage < 1 / OTHER_TYPE) & ~lost_substrings)


def _first_cause(causes: dict[str, ndarray]) -> ndarray:
    """For each curve, the first text whose condition holds, or an empty one."""
    texts = np.array([*causes, ""], object)
    return texts[np.select(list(causes.values()), range(len(causes)), len(causes))]


def _listed(derived: dict[str, ndarray]) -> ndarray:
    """For each curve, the names whose condition holds."""
    texts = [",".join(name for k, name in enumerate(derived) if code >> k & 1) for code in range(2 ** len(derived))]
    return np.array(texts, object)[sum(where.astype(int) << k for k, where in enumerate(derived.values()))]


def translate(
    curves: Columns,
    model: ModuleModel | None,
    sheet: Datasheet | None,
    rated: ModuleModel | None = None,
    roughly: bool = False,
) -> Translated:
    """By the model, which comes from measurements, if there is one, and else by the datasheet and its `rated` model.

    With neither, typical coefficients serve for key points near STC. They serve for all if `roughly`, which is good
    enough near STC, and to compare devices that were measured alike.
    """
    method, lacking = _method(model, sheet)
    expected = Expected(model or rated, sheet)
    with np.errstate(all="ignore"):
        curves, derived = completed(curves, expected)
        light, warmth = curves["irradiance"], curves["temperature"]
        measured = np.column_stack([curves[f"measured_{name}"] for name in KEY_POINTS])
        shares = measured / expected.at(light, warmth) if expected.known else np.ones_like(measured)
        at_stc = (light == STC_IRRADIANCE) & (warmth == STC_TEMPERATURE)
        no_circuit = is_stepped(curves) | ((curves["model"] != "single") & ~at_stc)
        by_circuit = ~(no_circuit | is_record(curves) | derived["irradiance"] | derived["temperature"] | at_stc)
        by_circuit &= bool(method) & ~(shares[:, V_OC] < CELLS_LOST)
        values = _by_factors(curves, measured, expected)
        if by_circuit.any():
            values[by_circuit] = _by_circuit(curves, measured, model, sheet)[by_circuit]
        values[at_stc] = np.column_stack((measured, *(curves[name] for name in CIRCUIT)))[at_stc]
        values[no_circuit, len(KEY_POINTS) :] = np.nan
        foreign = _is_foreign(shares) & ~at_stc
    sound = (values[:, P_MP] > 0) & ~(values < 0).any(axis=1)
    sound &= (values[:, [I_SC, V_OC]] > 0).all(axis=1) | is_record(curves)  # a list may give only the power
    sound &= np.isfinite(values).all(axis=1) | ~by_circuit
    coldest, hottest = CELL_TEMPERATURES
    causes = {
        "The fit failed.": (curves["status"] == FAILED) & ~is_record(curves),
        "A dark curve cannot be translated.": flagged(curves, frozenset({"dark"})),
        NO_IRRADIANCE: np.isnan(light),
        NO_TEMPERATURE: np.isnan(warmth),
        f"Light under {LEAST_IRRADIANCE:g} W/m² is too dim to translate.": light < LEAST_IRRADIANCE,
        "No temperature explains its Voc: look for a lost substring, and check the device's module type and count.": (
            derived["temperature"] & ((warmth < coldest) | (warmth > hottest))
        ),
        "Its Voc is far from that of its datasheet or model: check the device's module type and count.": foreign,
        lacking or "-": ~(at_stc | (near_stc(curves) & is_record(curves))) & bool(lacking) & (not roughly),
        "Give the datasheet its beta_voc, or ingest again with --cells.": (
            np.isnan(curves["cells_in_series"]) & method.endswith("4") & ~sound
        ),
        "Its circuit does not reach to STC: check its irradiance and temperature.": ~sound,
    }
    messages = _first_cause(causes)
    values[messages != ""] = np.nan
    by_factors = "module model" if model else "datasheet's coefficients" if method else BY_TYPICAL
    methods = _first_cause({AS_MEASURED: at_stc, method or "-": by_circuit})
    methods[methods == ""] = by_factors
    columns = dict(zip((*KEY_POINTS, *CIRCUIT), values.T, strict=True))
    return Translated(method or AS_MEASURED, columns, messages.tolist(), _listed(derived), methods, curves)


def as_stored(translated: Translated) -> Columns:
    """The columns that are stored. A row's message says why it has no values, or else what they cannot show."""
    reasons = np.array(translated.messages, object)
    remarks = {derived: remarks_on(derived) for derived in set(translated.derived)}
    messages = np.where(reasons == "", np.array([remarks[names] for names in translated.derived], object), reasons)
    texts = {"method": np.where(reasons == "", translated.methods, np.array(None)), "message": messages}
    return translated.completed | translated.values | texts | {"derived": translated.derived}
