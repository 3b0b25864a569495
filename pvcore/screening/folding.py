"""Currents stored without their sign, as for a logarithmic plot: the curve is folded up where it crosses zero."""

from math import log, nan

from numpy import ndarray

from pvcore.compiled.jit import helper, inline
from pvcore.screening.faults import GROSS, LEAST_POINTS_TO_JUDGE
from pvcore.screening.orientation import ONE_SIDED, nearest_to_zero

STRIDES = 100  # into which a dense sweep is cut, so that its slope shows above its noise
RISING = 4  # strides over which the current must grow on each side of a fold, if the sweep has as many
LEAST_BEYOND = 2  # points past a fold; one alone may as well be wild
SHARP = 0.5  # the least current over the larger of its neighbours: at most 1/3 where a straight line crosses zero
GROWTH = 1.3  # from the first neighbour to the second: 5/3 or more on such a line, and 1 beside a dropout


@inline
def _rises_from(i: ndarray, least: int, stride: int) -> bool:
    count, k = 0, least
    while count < RISING and 0 <= k + stride < len(i):
        if abs(i[k + stride]) <= abs(i[k]):
            return False
        count, k = count + 1, k + stride
    return count >= LEAST_BEYOND


@helper
def _is_past_voc(v: ndarray, i: ndarray, k: int, outward: int) -> bool:
    """Which side of Voc the least current lies on, by a parabola through the logarithms of the diode's current."""
    a, b, c = k - outward, k + outward, k + 2 * outward
    light = max(abs(i[nearest_to_zero(v)]), (1.0 + GROSS) * abs(i[a]))
    before, after, last = log(light - abs(i[a])), log(light + abs(i[b])), log(light + abs(i[c]))
    slope = (after - before) / (v[b] - v[a])
    bend = ((last - after) / (v[c] - v[b]) - slope) / (v[c] - v[a])
    return before + (slope + bend * (v[k] - v[b])) * (v[k] - v[a]) > log(light)


@helper
def unfold(v: ndarray, i: ndarray) -> float:
    """If a sorted sweep is folded, negate its currents from some voltage up, and return that voltage. Else NaN."""
    n, least, smallest = len(v), 0, abs(i[0])
    if n < LEAST_POINTS_TO_JUDGE or i[0] * i[n - 1] <= 0.0:
        return nan
    for k in range(n):
        if i[k] * i[0] < 0.0:
            return nan
        if abs(i[k]) < smallest:
            least, smallest = k, abs(i[k])
    stride = max(min(n // STRIDES, least // RISING, (n - 1 - least) // RISING), 1)
    if not (_rises_from(i, least, stride) and _rises_from(i, least, -stride)):
        return nan
    if smallest > SHARP * max(abs(i[least - stride]), abs(i[least + stride])):
        return nan
    if max(i[least - 2 * stride] / i[least - stride], i[least + 2 * stride] / i[least + stride]) < GROWTH:
        return nan
    if abs(v[least]) > ONE_SIDED * max(-v[0], v[n - 1]):
        outward = 1 if v[least] > 0.0 else -1
        if (i[n - 1] / i[0]) ** outward < GROSS:  # so small a rise is a tracer's noise at open circuit
            return nan
        above = _is_past_voc(v, i, least, outward) == (outward > 0)
    else:  # a dark curve, which is straight where it crosses zero
        left, right = abs(i[least - 1]), abs(i[least + 1])
        above = left * (v[least + 1] - v[least]) < right * (v[least] - v[least - 1])
    first = least if above else least + 1
    for k in range(first, n):
        i[k] = -i[k]
    return v[first]
