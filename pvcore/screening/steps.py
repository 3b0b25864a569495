"""Steps from shading or mismatch. A diode curve is concave, so a step is a hollow under the curve's upper hull."""

from math import sqrt

from numpy import ndarray

from pvcore.compiled.jit import helper

BINS = 64  # dense curves are averaged down to this many points, which quiets noise and keeps steps
# Of Isc. A 2 % step leaves a hollow of about 1.6 %; drifting light leaves up to 1 % in healthy outdoor curves.
LEAST_HOLLOW = 0.012
NOISE_MARGIN = 5.5  # standard deviations: the hull rests on the highest noise, and the hollow is the lowest


@helper
def count_steps(v: ndarray, i: ndarray, i_sc: float, v_oc: float, noise: float, scratch: ndarray) -> int:
    """The number of steps between 0 V and Voc. `noise` is the current's standard deviation on the plateau."""
    x, y, weight, hull = scratch[0], scratch[1], scratch[2], scratch[3]
    bins, current_bin = 0, -1
    for k in range(len(v)):
        if v[k] < 0.0 or v[k] > v_oc:
            continue
        if int(v[k] / v_oc * BINS) != current_bin:
            current_bin = int(v[k] / v_oc * BINS)
            x[bins] = y[bins] = weight[bins] = 0.0
            bins += 1
        weight[bins - 1] += 1.0
        x[bins - 1] += (v[k] / v_oc - x[bins - 1]) / weight[bins - 1]
        y[bins - 1] += (i[k] / i_sc - y[bins - 1]) / weight[bins - 1]

    corners = 0
    for k in range(bins):
        while corners >= 2:
            a, b = int(hull[corners - 2]), int(hull[corners - 1])
            if (y[b] - y[a]) * (x[k] - x[a]) > (y[k] - y[a]) * (x[b] - x[a]):
                break
            corners -= 1
        hull[corners] = k
        corners += 1

    steps = 0
    for corner in range(corners - 1):
        a, b = int(hull[corner]), int(hull[corner + 1])
        slope = (y[b] - y[a]) / (x[b] - x[a])
        deepest, least, inside = 0.0, 0.0, False
        for k in range(a + 1, b - 1):
            # The mean of two neighbours, so that one low point is no step; taken across the curve, not down.
            hollow = y[a] + slope * (0.5 * (x[k] + x[k + 1]) - x[a]) - 0.5 * (y[k] + y[k + 1])
            hollow /= sqrt(1.0 + slope * slope)
            threshold = max(LEAST_HOLLOW, NOISE_MARGIN * noise / i_sc / sqrt(min(weight[k], weight[a], weight[b])))
            if not inside and hollow - least > threshold:
                steps, deepest, inside = steps + 1, hollow, True
            elif inside and deepest - hollow > threshold:
                least, inside = hollow, False
            deepest, least = max(deepest, hollow), min(least, hollow)
    return steps
