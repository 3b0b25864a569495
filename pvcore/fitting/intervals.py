"""95 % intervals, with an open end wherever the curve sets no limit."""

import numpy as np
from numpy import ndarray

from pvcore.circuit.equation import CONDUCTANCE, SATURATION_1, SATURATION_2, STEEPNESS_1, STEEPNESS_2
from pvcore.fitting.batch import Solution
from pvcore.fitting.ranges import NAMES, Ranges
from pvcore.fitting.residuals import TIE
from pvcore.recipe import TIED, Recipe
from pvcore.stats import student_t

# The intervals come from a linearized model. It stops holding once an ideality is uncertain by more than this share.
LINEAR_ONE_DIODE = 0.5
LINEAR_TWO_DIODES = 0.15
ONE_SIDED = 0.839  # the 95 % quantile of a normal distribution over its 97.5 % quantile
DIODES = [SATURATION_1, STEEPNESS_1, SATURATION_2, STEEPNESS_2]


def not_varied(ranges: Ranges, recipe: Recipe) -> ndarray:
    """For each circuit and parameter, whether it is fixed, or only follows another."""
    fixed = ranges.low == ranges.high
    fixed[:, STEEPNESS_2] |= recipe.idealities == TIED
    return fixed


def _half_widths(moments: ndarray, freedom: ndarray) -> ndarray:
    """How far to each side of the least-squares value 95 % of the noise models' distribution reaches.

    Where the errors wander, as they do when the circuit misses the curve's shape, that distribution has its centre
    elsewhere. With growing distance, all of the missing 5 % comes to lie in its far tail.
    """
    distance, deviation = np.abs(moments[:, 0]), moments[:, 1]
    two_sided = np.exp(-4 * distance / (deviation + 1e-300))  # follows the folded normal's quantile to 1 %
    return distance + student_t(freedom)[:, None] * deviation * (ONE_SIDED + (1 - ONE_SIDED) * two_sided)


def _vague_diodes(circuits: ndarray, blur: ndarray, ranges: Ranges, recipe: Recipe) -> ndarray:
    """Where the linearized model says nothing of the diodes. `blur` is each parameter's relative uncertainty."""
    limit = LINEAR_TWO_DIODES if recipe.size == 7 else LINEAR_ONE_DIODE
    fixed = ranges.low == ranges.high
    vague = np.zeros(len(circuits), bool)
    # Two diodes trade current, so neither is known unless both are.
    for place in (STEEPNESS_1, STEEPNESS_2)[: 1 + (recipe.size == 7)]:
        vague |= ~(blur[:, place] < limit)
        # An ideality that a bound stopped may belong any distance beyond it.
        stopped = (circuits[:, place] <= ranges.low[:, place]) | (circuits[:, place] >= ranges.high[:, place])
        vague |= stopped & ~fixed[:, place]
        if recipe.size == 7:  # with its ideality fixed, a diode may be absent altogether
            vague |= fixed[:, place] & ~(blur[:, place - 1] < 1)
    return vague


def _note_open_ends(solution: Solution, open_ends: ndarray, unsupported: ndarray) -> None:
    """It is no warning for a shunt too large to measure, nor for diodes of which the second is not needed."""
    patterns = open_ends @ (1 << np.arange(open_ends.shape[1]))
    excused = np.where(unsupported, sum(1 << place for place in DIODES), 0) | 1 << CONDUCTANCE
    minor = patterns & ~excused == 0
    for pattern in np.unique(patterns[patterns > 0]).tolist():
        names = ", ".join(NAMES[j].replace("n_ns_vth", "ideality_factor") for j in range(7) if pattern >> j & 1)
        solution.note(patterns == pattern, "undetermined", f"The curve leaves the interval open for {names}.", minor)


def set_intervals(
    solution: Solution, moments: ndarray, freedom: ndarray, ranges: Ranges, recipe: Recipe, unsupported: ndarray
) -> None:
    """Store intervals from the `moments` of `uncertainty_of_each`, and flag the fits that have an open end."""
    circuits, fixed = solution.circuits, ranges.low == ranges.high
    with np.errstate(all="ignore"):
        half = _half_widths(moments, freedom)
        if recipe.idealities == TIED:
            half[:, STEEPNESS_2] = TIE * half[:, STEEPNESS_1]
        blur = np.where(fixed, 0, half / circuits)
        low, high = np.maximum(circuits - half, 0), circuits + half
        for place in (SATURATION_1, SATURATION_2):  # I0 is uncertain by a factor
            factor = np.exp(blur[:, place])
            low[:, place], high[:, place] = circuits[:, place] / factor, circuits[:, place] * factor
    vague = _vague_diodes(circuits, blur, ranges, recipe) | unsupported
    for place in DIODES:
        low[vague, place] = high[vague, place] = np.nan
    low[low[:, CONDUCTANCE] <= ranges.low[:, CONDUCTANCE], CONDUCTANCE] = np.nan
    low[fixed], high[fixed] = circuits[fixed], circuits[fixed]
    solution.intervals = low, high
    _note_open_ends(solution, ~(np.isfinite(low) & np.isfinite(high))[:, : recipe.size], unsupported)
