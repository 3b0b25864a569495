"""A device's fitted curves as columns, which of them to trust, and the module model that they give."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.results import FAILED, NUMBERS, Fit, ModuleModel

# One array for each column of `results`, with NaN for null. `time` is in seconds since 1970.
Columns = dict[str, ndarray]

DISTRUSTED = frozenset({"stepped", "no_light", "no_knee", "dark", "poor_fit", "too_few_points", "units"})
LEAST_IRRADIANCE = 50.0  # W/m²; below it, the sensor's offset and the sky's spectrum outweigh the module
_CALIBRATED_ON = ("irradiance", "temperature", "measured_i_sc", "measured_v_oc", "measured_i_mp", "measured_v_mp")


def columns_of(fits: Sequence[Fit]) -> Columns:
    """The columns of fits that are not stored."""
    rows = [fit.as_dict() for fit in fits]
    numeric = (*NUMBERS, "irradiance", "temperature", "cells_in_series")
    return {
        **{name: np.array([row[name] for row in rows], float) for name in numeric},
        **{name: np.array([row[name] for row in rows], object) for name in ("status", "flags", "model")},
        "time": np.array([row["measured_at"].timestamp() if row["measured_at"] else np.nan for row in rows]),
    }


def take(columns: Columns, rows: ndarray) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def flagged(curves: Columns, flags: frozenset[str]) -> ndarray:
    """For each curve, whether it has any of the flags."""
    verdicts = {text: not flags.isdisjoint(text.split(",")) for text in set(curves["flags"])}
    return np.array([verdicts[text] for text in curves["flags"]], bool)


def trusted(curves: Columns) -> ndarray:
    """For each curve, whether screening passed it and its conditions are known."""
    known = (curves["irradiance"] >= LEAST_IRRADIANCE) & np.isfinite(curves["temperature"])
    return known & (curves["status"] != FAILED) & (curves["measured_p_mp"] > 0) & ~flagged(curves, DISTRUSTED)


def calibrate(curves: Columns) -> tuple[ModuleModel, ndarray]:
    """The module model of the trusted curves, and which those are. Raises `InputError` if they are too few."""
    from pvcore.modules.calibration import fit_module  # it needs scipy, which is slow to import

    used = trusted(curves)
    if not used.any():
        known = np.isfinite(curves["irradiance"] + curves["temperature"]).any()
        cause = (
            "screening trusts none of its curves"
            if known
            else "none of its curves has both an irradiance and a temperature"
        )
        raise InputError(cause if len(used) else "it has no fitted curves")
    cells = curves["cells_in_series"][used]
    count = int(np.nanmedian(cells)) if np.isfinite(cells).any() else None
    model, _ = fit_module(np.column_stack([curves[name][used] for name in _CALIBRATED_ON]), count, robust=True)
    return replace(model, basis="curves"), used
