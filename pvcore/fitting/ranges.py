"""Where each parameter may lie: physical ranges scaled by the measurement, replaced by the user's bounds."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.circuit.equation import (
    CONDUCTANCE,
    PHOTOCURRENT,
    SATURATION_1,
    SATURATION_2,
    SERIES,
    STEEPNESS_1,
    STEEPNESS_2,
)
from pvcore.fitting.batch import Batch, Solution
from pvcore.fitting.residuals import TIE
from pvcore.recipe import FIXED, TIED, Recipe

# Voc / n_ns_vth. A silicon cell at 25 °C has 24 / n, so this is n from 0.4 to 16; an ideal wide-gap cell has 56.
REDUCED_VOC = (1.5, 60.0)
# A dark sweep's highest voltage takes the place of Voc. It includes the drop in Rs, and the current may be any size.
DARK_REDUCED_VOLTAGE = 200.0
FIXED_IDEALITIES = (("ideality_factor", 1.0, 1.0), ("ideality_factor_2", 2.0, 2.0))
SHUNT = (0.5, 1e6)  # in units of Voc / Isc
STEEPEST = 400.0  # Voc / n_ns_vth at which a user's bound stops, before exp overflows

PLACES = {
    "photocurrent": PHOTOCURRENT,
    "saturation_current": SATURATION_1,
    "ideality_factor": STEEPNESS_1,
    "n_ns_vth": STEEPNESS_1,
    "resistance_series": SERIES,
    "resistance_shunt": CONDUCTANCE,
    "saturation_current_2": SATURATION_2,
    "ideality_factor_2": STEEPNESS_2,
    "n_ns_vth_2": STEEPNESS_2,
}
RECIPROCAL = (STEEPNESS_1, CONDUCTANCE, STEEPNESS_2)  # the places that hold one over a parameter
NAMES = tuple(next(name for name in reversed(PLACES) if PLACES[name] == place) for place in range(7))


class Ranges(NamedTuple):
    low: ndarray
    high: ndarray


def ranges_for(batch: Batch, recipe: Recipe, solution: Solution) -> Ranges:
    """The ranges of each measurement's circuit. Fails the fits whose bounds cannot be applied."""
    scale_i, scale_v = (np.where(batch.usable, scale, 1.0) for scale in (batch.scale_i, batch.scale_v))
    low, high = np.zeros((len(batch), 7)), np.full((len(batch), 7), np.inf)
    high[:, PHOTOCURRENT] = np.where(batch.dark, 0.0, 2 * scale_i)
    high[:, SERIES] = scale_v / scale_i
    low[:, CONDUCTANCE], high[:, CONDUCTANCE] = scale_i / scale_v / SHUNT[1], scale_i / scale_v / SHUNT[0]
    if batch.dark.any():  # relative errors resolve a far smaller leak
        finest = 1e-3 * batch.points.findings["least_current"] / scale_v
        low[:, CONDUCTANCE] = np.minimum(low[:, CONDUCTANCE], np.where(batch.dark, finest, np.inf))
    steepest = np.where(batch.dark & (recipe.method == "lsq"), DARK_REDUCED_VOLTAGE, REDUCED_VOC[1])
    for place in (STEEPNESS_1, STEEPNESS_2):
        low[:, place], high[:, place] = REDUCED_VOC[0] / scale_v, steepest / scale_v

    bounds = recipe.bounds
    if recipe.idealities == FIXED:
        advice = "pass --cells and --temperature, or leave the option out"
        solution.fail(np.isnan(batch.thermal), f"ideality=fixed needs a cell count and a temperature: {advice}.")
        bounds += FIXED_IDEALITIES
    for name, least, most in bounds:
        place, unit = PLACES[name], np.ones(len(batch))
        if name.startswith("ideality"):
            advice = f"pass --cells and --temperature, or bound {NAMES[place]}"
            solution.fail(np.isnan(batch.thermal), f"A bound on {name} needs a cell count and a temperature: {advice}.")
            unit = np.nan_to_num(batch.thermal, nan=1.0)
        if place in RECIPROCAL:
            # An end at zero or infinity leaves the default in place, unless the other end lies beyond that.
            lower = 1 / (most * unit) if most < np.inf else low[:, place]
            upper = 1 / (least * unit) if least > 0 else np.maximum(high[:, place], lower)
            if place != CONDUCTANCE:
                solution.fail(lower * scale_v > STEEPEST, f"The bound on {name} is too low for this device's voltage.")
                upper = np.minimum(upper, STEEPEST / scale_v)
            low[:, place], high[:, place] = np.minimum(lower, upper), upper
        else:
            low[:, place] = least
            high[:, place] = most if most < np.inf else np.maximum(high[:, place], 2 * least)
    low[batch.dark, PHOTOCURRENT] = high[batch.dark, PHOTOCURRENT] = 0.0

    if recipe.idealities == TIED:
        low[:, STEEPNESS_2], high[:, STEEPNESS_2] = TIE * low[:, STEEPNESS_1], TIE * high[:, STEEPNESS_1]
    elif recipe.size == 7:  # diode 1 is the one of lower ideality
        low[:, STEEPNESS_1] = np.maximum(low[:, STEEPNESS_1], low[:, STEEPNESS_2])
        high[:, STEEPNESS_2] = np.minimum(high[:, STEEPNESS_2], high[:, STEEPNESS_1])
        crossed = (low > high).any(axis=1)
        solution.fail(crossed, "The bounds leave diode 1 no lower ideality than diode 2: swap them.")
    return Ranges(low, high)


def order_diodes(circuits: ndarray, ranges: Ranges) -> None:
    """Make diode 1 the one that conducts or has the lower ideality, wherever the bounds allow that."""
    idle = (circuits[:, SATURATION_1] == 0) & (circuits[:, SATURATION_2] > 0)
    swapped = circuits[:, [0, 5, 6, 3, 4, 1, 2]]
    swapped[idle, STEEPNESS_2] = swapped[idle, STEEPNESS_1]
    wanted = idle | ((circuits[:, STEEPNESS_2] > circuits[:, STEEPNESS_1]) & (circuits[:, SATURATION_2] > 0))
    wanted &= ((swapped >= ranges.low) & (swapped <= ranges.high)).all(axis=1)
    circuits[wanted] = swapped[wanted]
    unused = circuits[:, SATURATION_2] == 0
    circuits[unused, STEEPNESS_2] = np.minimum(circuits[unused, STEEPNESS_1], circuits[unused, STEEPNESS_2])


def note_bounds(
    solution: Solution,
    ranges: Ranges,
    recipe: Recipe,
    places: tuple[int, ...],
    closeness: float = 1e-9,
    unsupported: ndarray | bool = False,
) -> None:
    """Flag each free parameter among `places` that rests on an end of its range.

    It is no warning for a shunt too large to measure, nor for a second diode that is `unsupported`.
    """
    shunt_is_capped = any(name == "resistance_shunt" and most < np.inf for name, _, most in recipe.bounds)
    for place in places:
        if place == STEEPNESS_2 and recipe.idealities == TIED:
            continue
        value, low, high = solution.circuits[:, place], ranges.low[:, place], ranges.high[:, place]
        free = low < high
        minor: ndarray | bool = False
        if place in (SATURATION_2, STEEPNESS_2):
            free &= solution.circuits[:, SATURATION_2] > 0
            minor = unsupported
        ends = [value <= low * (1 + closeness), value >= high * (1 - closeness)]
        for resting, side in zip(ends[::-1] if place in RECIPROCAL else ends, ("lower", "upper"), strict=True):
            text = f"{NAMES[place].replace('n_ns_vth', 'ideality_factor')} rests on its {side} bound"
            if (place, side) == (CONDUCTANCE, "upper") and not shunt_is_capped:
                solution.note(resting & free, "at_bound", f"{text}: the shunt is too large to measure.", minor=True)
            else:
                solution.note(resting & free, "at_bound", f"{text}.", minor)


def note_broken_bounds(solution: Solution, ranges: Ranges, recipe: Recipe) -> None:
    """For methods that compute some parameters outright: flag those that came out beyond the user's bounds."""
    for name, _, _ in recipe.bounds:
        value, low, high = (rows[:, PLACES[name]] for rows in (solution.circuits, *ranges))
        outside = (value < low * (1 - 1e-9)) | (value > high * (1 + 1e-9))
        solution.note(outside, "outside_bound", f"{recipe.method} sets {name} by formula, outside the given bound.")
