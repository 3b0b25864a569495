"""Steps from shading or mismatch. A diode curve is concave, so a step is a hollow under the curve's upper hull."""

from math import sqrt

from numpy import ndarray

from pvcore.compiled.jit import helper

# Points are averaged into bins, which quiets noise. Fine bins keep narrow steps, and coarse ones show shallow steps.
BINS, COARSE_BINS = 64, 20
# In standard deviations. The hull rests on the highest noise and the hollow is the lowest, so more bins need more.
NOISE_MARGIN, COARSE_NOISE_MARGIN = 6.5, 4.2
# Of Isc. A 2 % step leaves a hollow of about 1.6 %; drifting light leaves under 0.7 % in healthy outdoor curves.
LEAST_HOLLOW = 0.008
COARSEST = 0.02  # of Isc: the coarsest resolution of an instrument, as opposed to a step between flat stretches


@helper
def _rounding_depth(i: ndarray, i_sc: float) -> float:
    """The deepest hollow that rounded currents can make. They show as equal neighbours."""
    least, rounded = COARSEST, False
    for k in range(1, len(i)):
        change = abs(i[k] - i[k - 1]) / i_sc
        if change == 0.0:
            rounded = True
        else:
            least = min(least, change)
    return least if rounded else 0.0


@helper
def _average(v: ndarray, i: ndarray, i_sc: float, v_oc: float, most: int, scratch: ndarray) -> int:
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
def _upper_hull(x: ndarray, y: ndarray, hull: ndarray) -> int:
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
def _count_hollows(bins: int, least_depth: float, noise_depth: float, scratch: ndarray) -> int:
    """`noise_depth` is the deepest hollow that noise can make among bins of one point."""
    x, y, weight, hull = scratch[0], scratch[1], scratch[2], scratch[3]
    corners = _upper_hull(x[:bins], y[:bins], hull)
    steps = 0
    for corner in range(corners - 1):
        a, b = int(hull[corner]), int(hull[corner + 1])
        slope = (y[b] - y[a]) / (x[b] - x[a])
        deepest, least, inside = 0.0, 0.0, False
        for k in range(a + 1, b - 1):
            # The mean of two neighbours, so that one low point is no step; taken across the curve, not down.
            hollow = y[a] + slope * (0.5 * (x[k] + x[k + 1]) - x[a]) - 0.5 * (y[k] + y[k + 1])
            hollow /= sqrt(1.0 + slope * slope)
            threshold = max(least_depth, noise_depth / sqrt(min(weight[k], weight[a], weight[b])))
            if not inside and hollow - least > threshold:
                steps, deepest, inside = steps + 1, hollow, True
            elif inside and deepest - hollow > threshold:
                least, inside = hollow, False
            deepest, least = max(deepest, hollow), min(least, hollow)
    return steps


@helper
def count_steps(v: ndarray, i: ndarray, i_sc: float, v_oc: float, noise: float, scratch: ndarray) -> int:
    """The number of steps between 0 V and Voc. `noise` is the current's standard deviation on the plateau."""
    least_depth = max(LEAST_HOLLOW, _rounding_depth(i, i_sc))
    bins = _average(v, i, i_sc, v_oc, BINS, scratch)
    steps = _count_hollows(bins, least_depth, NOISE_MARGIN * noise / i_sc, scratch)
    bins = _average(v, i, i_sc, v_oc, COARSE_BINS, scratch)
    return max(steps, _count_hollows(bins, least_depth, COARSE_NOISE_MARGIN * noise / i_sc, scratch))
