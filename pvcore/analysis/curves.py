"""A device's fitted curves as columns, which of them to trust, and the module model that they give."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.measurements.identity import STRING_COUNTS
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.results import FAILED, NUMBERS, Fit, ModuleModel

# One array for each column of `results`, with NaN for null. `time` is in seconds since 1970.
Columns = dict[str, ndarray]
HOUR, DAY = 3600.0, 86_400.0
CIRCUIT = ("photocurrent", "saturation_current", "resistance_series", "resistance_shunt", "n_ns_vth")

UNUSABLE = frozenset({"no_light", "no_knee", "dark", "too_few_points", "units"})  # not even its key points hold
DISTRUSTED = UNUSABLE | {"stepped", "s_shaped", "poor_fit"}
NEAR_IRRADIANCE, NEAR_TEMPERATURE = 50.0, 5.0  # W/m² and K from STC, within which any coefficients will do
# The powers of the modules in series and of the strings in parallel by which a string's value is a module's.
_SCALING = {
    **dict.fromkeys(("measured_i_sc", "measured_i_mp", "photocurrent", "saturation_current"), (0, 1)),
    **dict.fromkeys(("measured_v_oc", "measured_v_mp", "n_ns_vth"), (1, 0)),
    **dict.fromkeys(("resistance_series", "resistance_shunt"), (1, -1)),
    "measured_p_mp": (1, 1),
}
LEAST_IRRADIANCE = 50.0  # W/m²; below it, the sensor's offset and the sky's spectrum outweigh the module
_CALIBRATED_ON = ("irradiance", "temperature", "measured_i_sc", "measured_v_oc", "measured_i_mp", "measured_v_mp")


def columns_of(fits: Sequence[Fit]) -> Columns:
    """The columns of fits that are not stored."""
    rows = [fit.as_dict() for fit in fits]
    numeric = (*NUMBERS, "irradiance", "temperature", "cells_in_series", *STRING_COUNTS)
    return {
        **{name: np.array([row[name] for row in rows], float) for name in numeric},
        **{name: np.array([row[name] for row in rows], object) for name in ("status", "flags", "model", "kind")},
        "time": np.array([row["measured_at"].timestamp() if row["measured_at"] else np.nan for row in rows]),
    }


def date_of(time: float) -> str:
    """As in 2024-05-31."""
    return f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d}"


def take(columns: Columns, rows: ndarray) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def flagged(curves: Columns, flags: frozenset[str]) -> ndarray:
    """For each curve, whether it has any of the flags."""
    verdicts = {text: not flags.isdisjoint(text.split(",")) for text in set(curves["flags"])}
    return np.array([verdicts[text] for text in curves["flags"]], bool)


def is_stepped(curves: Columns) -> ndarray:
    return flagged(curves, frozenset({"stepped"}))


def trusted(curves: Columns) -> ndarray:
    """For each curve, whether screening passed it and its conditions, Isc and Voc are known."""
    known = (curves["irradiance"] >= LEAST_IRRADIANCE) & np.isfinite(curves["temperature"])
    known &= np.isfinite(curves["measured_i_sc"] + curves["measured_v_oc"])
    return known & (curves["status"] != FAILED) & (curves["measured_p_mp"] > 0) & ~flagged(curves, DISTRUSTED)


def usable(curves: Columns) -> ndarray:
    """For each curve, whether its measured key points hold. Those of a stepped one do."""
    fitted = (curves["status"] != FAILED) | is_record(curves)
    return fitted & (curves["measured_p_mp"] > 0) & ~flagged(curves, UNUSABLE)


def is_record(curves: Columns) -> ndarray:
    """For each, whether it is key points with no curve."""
    return curves["kind"] == "key_points" if "kind" in curves else np.zeros(len(curves["status"]), bool)


def near_stc(curves: Columns) -> ndarray:
    near_light = np.abs(curves["irradiance"] - STC_IRRADIANCE) <= NEAR_IRRADIANCE
    return near_light & (np.abs(curves["temperature"] - STC_TEMPERATURE) <= NEAR_TEMPERATURE)


def per_module(curves: Columns) -> Columns:
    """The curves with a string's values divided among its modules."""
    series, parallel = (np.nan_to_num(curves.get(name, 1.0), nan=1.0) for name in STRING_COUNTS)
    scaled = dict(curves)
    for name, (series_power, parallel_power) in _SCALING.items():
        scaled[name] = curves[name] / (series**series_power * parallel**parallel_power)
    return scaled


def _with_peaks(curves: Columns) -> Columns:
    """Key points that give only Pmax get the Imp and Vmp of their circuits."""
    from pvcore.circuit import as_circuits, key_points_of
    from pvcore.circuit.arrays import I_MP, V_MP

    peaks = key_points_of(as_circuits(*(curves[name] for name in CIRCUIT)))
    filled = dict(curves)
    for name, place in (("measured_i_mp", I_MP), ("measured_v_mp", V_MP)):
        filled[name] = np.where(np.isnan(curves[name]), peaks[:, place], curves[name])
    return filled


def _why_none_is_trusted(curves: Columns) -> str:
    if not len(curves["status"]):
        return "it has no fitted curves"
    if np.isnan(curves["measured_i_sc"] + curves["measured_v_oc"]).all() and is_record(curves).all():
        return "none of its rows has both Isc and Voc"
    if np.isfinite(curves["irradiance"] + curves["temperature"]).any():
        return "screening trusts none of its curves"
    return "none of its curves has both an irradiance and a temperature"


def calibrate(curves: Columns) -> tuple[ModuleModel, ndarray]:
    """One module's model from the trusted curves, and which those are. Raises `InputError` if they are too few."""
    from pvcore.modules.calibration import fit_module  # it needs scipy, which is slow to import

    used = trusted(curves)
    if not used.any():
        raise InputError(_why_none_is_trusted(curves))
    curves = per_module(curves)
    if np.isnan(curves["measured_i_mp"][used]).any():
        curves = _with_peaks(curves)
    cells = curves["cells_in_series"][used]
    count = int(np.nanmedian(cells)) if np.isfinite(cells).any() else None
    model, _ = fit_module(np.column_stack([curves[name][used] for name in _CALIBRATED_ON]), count, robust=True)
    return replace(model, basis="curves"), used
