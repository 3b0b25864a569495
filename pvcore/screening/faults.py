"""Gross faults in a sorted sweep: wild points, and points held at an instrument's limit.

Each check writes a reason into `fault` for the points that it finds.
"""

from math import inf

from numpy import ndarray

from pvcore.compiled.jit import helper, inline
from pvcore.screening.orientation import STRANDED, median

OUTLIER, AT_LIMIT = 1, 2
REASONS = {OUTLIER: "outlier", AT_LIMIT: "at_limit"}

GROSS = 0.03  # of Isc: the benchmark curves' roughest point is under 1 %
GROSS_AT_START = 0.12  # the first point has neighbours on one side only, and may sit on a real step
NOISE_MARGIN = 8.0  # times the neighbours' median roughness, which is about 6 standard deviations
VOLTAGE_JITTER = 0.003  # of the sweep's span; where the curve is steep it looks like an error in current
HELD = 0.002  # a current that stays within this share is not following the voltage
LEAST_POINTS_TO_JUDGE = 8  # with fewer, no point has enough neighbours to be contradicted by them
NEIGHBOURS = 10  # on each side, from which the local noise is taken
ERROR_CODE = 100.0  # times the current before it: no diode grows so much in one step of a sweep
REACH = 3  # the most wild points in a row that are found


@inline
def _line(v: ndarray, i: ndarray, a: int, b: int, voltage: float) -> float:
    """The current at `voltage` on the line through points a and b."""
    if v[a] == v[b]:
        return 0.5 * (i[a] + i[b])
    return i[a] + (i[b] - i[a]) * (voltage - v[a]) / (v[b] - v[a])


@inline
def roughness(v: ndarray, i: ndarray, k: int) -> float:
    """How far point k lies from the chord between its neighbours."""
    return i[k] - _line(v, i, k - 1, k + 1, v[k])


@helper
def _excess(v: ndarray, i: ndarray, k: int, gross: float) -> float:
    """How far point k lies outside all that a smooth curve, a corner or a step through its neighbours allows."""
    n = len(v)
    between = _line(v, i, k - 1, k + 1, v[k])
    from_left = _line(v, i, k - 2, k - 1, v[k]) if k >= 2 else i[k - 1]
    from_right = _line(v, i, k + 1, k + 2, v[k]) if k + 2 < n else i[k + 1]
    low, high = min(between, from_left, from_right), max(between, from_left, from_right)
    # Wild points in a row vouch for each other, but a falling curve keeps them between farther ones.
    for reach in range(2, min(REACH, k, n - 1 - k) + 1):
        left, right = i[k - reach], i[k + reach]
        if right - left < gross:  # else one of these two is itself wild
            low, high = max(low, min(left, right)), min(high, max(left, right))
    return max(low - i[k], i[k] - high)


@helper
def _tolerance(v: ndarray, i: ndarray, k: int, scratch: ndarray) -> float:
    """The error in current that noise near point k explains."""
    first, last = max(k - NEIGHBOURS, 1), min(k + NEIGHBOURS, len(v) - 2)
    for j in range(first, last + 1):
        scratch[j - first] = abs(roughness(v, i, j))
    left, right = max(k - REACH - 1, first), min(k + REACH + 1, last)
    jitter = VOLTAGE_JITTER * (v[len(v) - 2] - v[1]) * abs(i[right] - i[left]) / (v[right] - v[left])
    return max(NOISE_MARGIN * median(scratch[: last - first + 1]), jitter if jitter == jitter else inf)


@helper
def _is_wild(v: ndarray, i: ndarray, k: int, scale: float, scratch: ndarray) -> bool:
    gross = GROSS * max(scale, min(abs(i[k - 1]), abs(i[k + 1])))
    excess = _excess(v, i, k, gross)
    if not (excess > gross and excess > _tolerance(v, i, k, scratch)):
        return False
    # A wild point bends its neighbours' lines too: of nearby suspects, take the worst first.
    worst = excess
    for other in range(max(k - REACH, 1), min(k + REACH, len(v) - 2) + 1):
        worst = max(worst, _excess(v, i, other, gross))
    return excess >= worst


@helper
def _first_is_wild(v: ndarray, i: ndarray, scale: float, scratch: ndarray) -> bool:
    highest, gap = v[len(v) - 1], v[1] - v[0]
    margin = max(GROSS * max(scale, abs(i[1])), _tolerance(v, i, 0, scratch))
    dropout = min(i[1], i[2]) - i[0] > 3.0 * margin
    spike = i[0] - max(i[1], _line(v, i, 1, 2, v[0])) > max(GROSS_AT_START * scale, margin)
    # In reverse bias a rise may be breakdown, and across a wide gap it may be a step.
    unexplained = v[0] >= -0.1 * highest and gap < 0.1 * (highest - v[0])
    return dropout or (spike and unexplained) or (v[0] < 0.0 and gap > STRANDED * (highest - v[1]))


@helper
def _last_is_wild(v: ndarray, i: ndarray, scale: float, scratch: ndarray) -> bool:
    last = len(v) - 1
    margin = max(GROSS * max(scale, abs(i[last - 1])), _tolerance(v, i, last, scratch))
    rises = i[last] - max(i[last - 1], i[last - 2]) > margin
    far_past_knee = v[last] - v[last - 1] > v[last - 1] - v[0] and i[last - 1] < 0.5 * scale
    return rises or far_past_knee or -i[last] > ERROR_CODE * max(scale, abs(i[last - 1]))


@helper
def mark_outliers(v: ndarray, i: ndarray, scale: float, fault: ndarray, scratch: ndarray) -> int:
    """Mark wild points, and count them. `scale` is Isc, or for a dark curve a current too small to matter."""
    n, found = len(v), 0
    if n < LEAST_POINTS_TO_JUDGE:
        return 0
    for k in range(1, n - 1):
        if _is_wild(v, i, k, scale, scratch):
            fault[k], found = OUTLIER, found + 1
    if found:  # the ends are judged by their neighbours, so those must be sound first
        return found
    if _first_is_wild(v, i, scale, scratch):
        fault[0], found = OUTLIER, found + 1
    if _last_is_wild(v, i, scale, scratch):
        fault[n - 1], found = OUTLIER, found + 1
    return found


@helper
def zero_padding(v: ndarray, i: ndarray) -> int:
    """The number of points at 0 V and 0 A that fill up an instrument's buffer, in a sweep that is not yet sorted."""
    count = 0
    while count < len(v) and v[len(v) - 1 - count] == 0.0 and i[len(v) - 1 - count] == 0.0:
        count += 1
    return count if count > 1 and len(v) - count >= LEAST_POINTS_TO_JUDGE else 0  # one may be a dark curve's own


@helper
def _flat_tail(v: ndarray, i: ndarray, scale: float) -> int:
    """The number of points in a flat tail past Voc: a compliance limit, or a tracer that cannot sink current."""
    last = first = len(v) - 1
    band = HELD * max(abs(i[last]), scale)
    while first > 0 and abs(i[first - 1] - i[last]) <= band:
        first -= 1
    length = v[last] - v[first]
    if first < 3 or i[last] > band or not length > 0.01 * (v[last] - v[0]):
        return 0
    # Coming down as steeply as before, the current would have left the band many times over.
    earlier = first - first // 10 - 2
    slope = (i[earlier] - i[first]) / (v[first] - v[earlier])
    return last - first + 1 if slope * length > 10.0 * band else 0


@helper
def _clipped_top(v: ndarray, i: ndarray) -> int:
    """The number of points at the start that lie above the instrument's range."""
    last = 0
    while last + 1 < len(v) and i[last + 1] == i[0]:
        last += 1
    if last < 4 or last + 6 >= len(v) or i[0] <= 0.0:
        return 0
    # A true plateau bends gradually. A clipped one leaves its last equal point at full slope.
    drop = i[last + 1] - i[last + 2]
    slope = drop / (v[last + 2] - v[last + 1])
    later = (i[last + 2] - i[last + 3]) / (v[last + 3] - v[last + 2])
    steep = slope * (v[last] - v[0]) > 0.1 * i[0] and drop > 0.005 * i[0]
    return last + 1 if steep and slope < later < 2 * slope else 0


@helper
def mark_held(v: ndarray, i: ndarray, scale: float, fault: ndarray) -> int:
    """Mark the points at either end that are held at the instrument's limit, and count them."""
    top, tail = _clipped_top(v, i), _flat_tail(v, i, scale)
    for k in range(len(v)):
        if k < top or k >= len(v) - tail:
            fault[k] = AT_LIMIT
    return top + tail
