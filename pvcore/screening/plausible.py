"""Curves that no device gives, which points to a wrong unit or a wrong column."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from pvcore.measurements import Curve, Note

HIGHEST_VOLTAGE = 2200.0  # V; the newest plants' strings are built for 2,000
HIGHEST_CURRENT = 700.0  # A; more than any tracer takes from a combiner box
STRING_VOLTAGE = 300.0  # V, which only a string reaches, or a cell in mV
LEAST_STRING_CURRENT = 0.05  # A, in more than dim light
WEAK_LIGHT = 150.0  # W/m²; an irradiance in mW/cm² or in suns lies below
MOST_AT_ONE_SUN = 45.0  # A from one string; the largest modules give 19, and a shaded sensor may halve the irradiance
CLEAR_CURRENT = 0.5  # A, which neither twilight nor an offset explains
MOST_LIGHT = 3000.0  # W/m² on a module; more needs a concentrator, and its cells
MODULE_VOLTAGE = 15.0  # V

_SEE = "`pvchar inspect` shows how the file is read."


def _note(curve: Curve, i_sc: float, v_oc: float, cause: int) -> Note:
    texts = (
        f"Voc {v_oc:.4g} V and Isc {i_sc:.4g} A are more than any string gives: are they raw counts, or mV and mA? "
        "Check --voltage-unit and --current-unit.",
        f"Voc is {v_oc:.4g} V at only {i_sc:.3g} A: is the voltage in mV? Check --voltage-unit.",
        f"Isc is {i_sc:.3g} A at {curve.irradiance or 0:.3g} W/m²: is the irradiance in mW/cm² or suns, or was its "
        "sensor shaded? Check --irradiance-unit and --decimal.",
        f"No module gets {curve.irradiance or 0:.4g} W/m²: check --irradiance-unit and --irradiance-column.",
    )
    return Note("units", f"{texts[cause]} {_SEE}")


def implausible(curves: Sequence[Curve], findings: ndarray, light: ndarray) -> dict[int, Note]:
    """A note for each lit curve whose size is impossible. `light` is the irradiance, or NaN."""
    i_sc, v_oc = findings["i_sc"], findings["scale_v"]
    causes = np.array(
        [
            (v_oc > HIGHEST_VOLTAGE) | (i_sc > HIGHEST_CURRENT),
            (v_oc > STRING_VOLTAGE) & (i_sc < LEAST_STRING_CURRENT) & ~(light < WEAK_LIGHT),
            (light < WEAK_LIGHT) & (i_sc > CLEAR_CURRENT) & (1000 * i_sc > MOST_AT_ONE_SUN * light),
            (light > MOST_LIGHT) & (v_oc > MODULE_VOLTAGE),
        ]
    )
    notes = {}
    for k in np.flatnonzero(causes.any(axis=0) & (findings["verdict"] == 0) & ~findings["dark"]).tolist():
        cause = int(causes[:, k].argmax())
        strings = curves[k].strings_in_parallel or 1
        if cause != 2 or 1000 * i_sc[k] / strings > MOST_AT_ONE_SUN * light[k]:
            notes[k] = _note(curves[k], i_sc[k], v_oc[k], cause)
    return notes
