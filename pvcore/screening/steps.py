"""Steps from shading or mismatch. A diode curve is concave, so a step is a hollow under the curve's upper hull."""

from math import floor, sqrt

from numpy import ndarray

from pvcore.compiled.jit import helper

# Points are averaged into bins, which quiets noise. Fine bins keep narrow steps, and coarse ones show shallow steps.
BINS, COARSE_BINS = 64, 20
# In standard deviations. The hull rests on the highest noise and the hollow is the lowest, so more bins need more.
NOISE_MARGIN, COARSE_NOISE_MARGIN = 6.5, 4.2
# Of Isc. A 2 % step leaves a hollow of about 1.6 %; drifting light leaves under 0.7 % in healthy outdoor curves.
LEAST_HOLLOW = 0.008
COARSEST = 0.02  # of Isc: the coarsest resolution that equal neighbours alone are taken to show
COARSEST_GRID = 0.15  # of Isc or Voc: the coarsest resolution at all, where every change is a multiple of it
OFF_GRID = 0.15  # of the resolution: what printing a reading to few digits may add to a change
LEAST_CHANGES = 4  # that make a grid; fewer may be the steps themselves
# A tracer's current often jumps while its switch settles. Even one of six bypass diodes makes its step later than this.
FIRST_VOLTS = 0.1  # of Voc
LARGEST_JUMP = 0.15  # of Isc


@helper
def _resolution(values: ndarray, scale: float, off_grid: float) -> float:
    """The step, over `scale`, to which readings were rounded. It shows in equal neighbours, and is 0 without them.

    If the changes are no multiples of the least one, it is at most `off_grid`.
    """
    least, rounded, changes = COARSEST_GRID, False, 0
    for k in range(1, len(values)):
        change = abs(values[k] - values[k - 1]) / scale
        if change == 0.0:
            rounded = True
        else:
            least, changes = min(least, change), changes + 1
    if not rounded:
        return 0.0
    on_grid = changes >= LEAST_CHANGES
    for k in range(1, len(values)):
        multiple = abs(values[k] - values[k - 1]) / scale / least
        on_grid &= abs(multiple - floor(multiple + 0.5)) <= OFF_GRID * sqrt(multiple)
    return least if on_grid else min(least, off_grid)


@helper
def average_in_bins(v: ndarray, i: ndarray, i_sc: float, v_oc: float, most: int, scratch: ndarray) -> int:
    """Fill the first rows of `scratch` with each bin's mean V / Voc, mean I / Isc and points. Count the bins."""
    x, y, weight = scratch[0], scratch[1], scratch[2]
    bins, current_bin = 0, -1
    for k in range(len(v)):
        if v[k] < 0.0 or v[k] > v_oc:
            continue
        if int(v[k] / v_oc * most) != current_bin:
            current_bin = int(v[k] / v_oc * most)
            x[bins] = y[bins] = weight[bins] = 0.0
            bins += 1
        weight[bins - 1] += 1.0
        x[bins - 1] += (v[k] / v_oc - x[bins - 1]) / weight[bins - 1]
        y[bins - 1] += (i[k] / i_sc - y[bins - 1]) / weight[bins - 1]
    return bins


@helper
def upper_hull(x: ndarray, y: ndarray, hull: ndarray) -> int:
    """Fill `hull` with the indices of its corners, and count them."""
    corners = 0
    for k in range(len(x)):
        while corners >= 2:
            a, b = int(hull[corners - 2]), int(hull[corners - 1])
            if (y[b] - y[a]) * (x[k] - x[a]) > (y[k] - y[a]) * (x[b] - x[a]):
                break
            corners -= 1
        hull[corners] = k
        corners += 1
    return corners


@helper
def _count_hollows(first: int, bins: int, rounding: tuple[float, float], noise_depth: float, scratch: ndarray) -> int:
    """`rounding` is that of voltage and current. `noise_depth` is the deepest hollow of noise in bins of one point."""
    x, y, weight, hull = scratch[0, first:bins], scratch[1, first:bins], scratch[2, first:bins], scratch[3]
    corners = upper_hull(x, y, hull)
    steps = 0
    for corner in range(corners - 1):
        a, b = int(hull[corner]), int(hull[corner + 1])
        slope = (y[b] - y[a]) / (x[b] - x[a])
        across = 1.0 / sqrt(1.0 + slope * slope)  # depths are taken across the curve, not down
        least_depth = max(LEAST_HOLLOW, rounding[0] * abs(slope) * across, rounding[1])
        deepest, least, inside = 0.0, 0.0, False
        for k in range(a + 1, b - 1):
            # The mean of two neighbours, so that one low point is no step.
            hollow = (y[a] + slope * (0.5 * (x[k] + x[k + 1]) - x[a]) - 0.5 * (y[k] + y[k + 1])) * across
            threshold = max(least_depth, noise_depth / sqrt(min(weight[k], weight[a], weight[b])))
            if not inside and hollow - least > threshold:
                steps, deepest, inside = steps + 1, hollow, True
            elif inside and deepest - hollow > threshold:
                least, inside = hollow, False
            deepest, least = max(deepest, hollow), min(least, hollow)
    return steps


@helper
def _after_first_volts(bins: int, scratch: ndarray) -> int:
    """The first bin after a tracer has settled, or 0 if the current falls too far by then for that."""
    first = 0
    while first + 1 < bins and scratch[0, first] < FIRST_VOLTS:
        first += 1
    return first if scratch[1, 0] - scratch[1, first] < LARGEST_JUMP else 0


@helper
def count_steps(v: ndarray, i: ndarray, i_sc: float, v_oc: float, noise: float, scratch: ndarray) -> tuple[int, bool]:
    """The number of steps between 0 V and Voc, and whether the current jumps in the first volts.

    `noise` is the current's standard deviation on the plateau.
    """
    rounding = _resolution(v, v_oc, 0.0), _resolution(i, i_sc, COARSEST)
    steps, jumps = 0, False
    for most, margin in ((BINS, NOISE_MARGIN), (COARSE_BINS, COARSE_NOISE_MARGIN)):
        bins = average_in_bins(v, i, i_sc, v_oc, most, scratch)
        hollows = _count_hollows(0, bins, rounding, margin * noise / i_sc, scratch)
        if hollows:
            later = _count_hollows(_after_first_volts(bins, scratch), bins, rounding, margin * noise / i_sc, scratch)
            steps, jumps = max(steps, later), jumps or later < hollows
    return steps, jumps
