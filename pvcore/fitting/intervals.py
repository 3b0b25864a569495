"""95 % intervals, with an open end wherever the curve sets no limit."""

import numpy as np
from numpy import ndarray

from pvcore.circuit.equation import CONDUCTANCE, SATURATION_1, SATURATION_2, STEEPNESS_1, STEEPNESS_2
from pvcore.fitting.batch import Solution
from pvcore.fitting.ranges import NAMES, Ranges
from pvcore.stats import student_t

# The intervals come from a linearized model. It stops holding once an ideality is uncertain by more than this share.
LINEAR_ONE_DIODE = 0.5
LINEAR_TWO_DIODES = 0.15


def set_intervals(
    solution: Solution, moments: ndarray, freedom: ndarray, ranges: Ranges, size: int, unsupported: ndarray
) -> None:
    """Store intervals from the `moments` of `uncertainty_of_each`, and flag the fits that have an open end."""
    circuits, fixed = solution.circuits, ranges.low == ranges.high
    with np.errstate(all="ignore"):
        half = student_t(freedom)[:, None] * moments[:, 1]
        # The noise models' estimate is not the least-squares one, and the interval has to hold both.
        down, up = np.minimum(moments[:, 0] - half, 0), np.maximum(moments[:, 0] + half, 0)
        low, high = np.maximum(circuits + down, 0), circuits + up
        for place in (SATURATION_1, SATURATION_2):  # I0 is uncertain by a factor
            value = circuits[:, place]
            low[:, place], high[:, place] = value * np.exp(down[:, place] / value), value * np.exp(up[:, place] / value)
        blur = np.where(fixed, 0, half / circuits)
    limit = LINEAR_TWO_DIODES if size == 7 else LINEAR_ONE_DIODE
    vague = ~(blur[:, STEEPNESS_1] < limit)
    diodes = [SATURATION_1, STEEPNESS_1]
    if size == 7:  # the two diodes trade current, so neither is known unless both are
        vague |= ~(blur[:, STEEPNESS_2] < limit) | unsupported
        for place in (SATURATION_1, SATURATION_2):  # with its ideality fixed, a diode may be absent altogether
            vague |= fixed[:, place + 1] & ~(blur[:, place] < 1)
        diodes += [SATURATION_2, STEEPNESS_2]
    for place in diodes:
        low[vague, place] = high[vague, place] = np.nan
    low[low[:, CONDUCTANCE] <= ranges.low[:, CONDUCTANCE], CONDUCTANCE] = np.nan
    low[fixed], high[fixed] = circuits[fixed], circuits[fixed]
    solution.intervals = low, high

    open_ends = ~(np.isfinite(low) & np.isfinite(high))[:, :size] @ (1 << np.arange(size))
    for pattern in np.unique(open_ends[open_ends > 0]).tolist():
        names = ", ".join(NAMES[j].replace("n_ns_vth", "ideality_factor") for j in range(size) if pattern >> j & 1)
        solution.note(open_ends == pattern, "undetermined", f"The curve leaves the interval open for {names}.")
