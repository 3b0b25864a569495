"""Gross faults in a sorted sweep: wild points, and points held at an instrument's limit.

Each check writes a reason into `fault` for the points that it finds.
"""

from math import inf

from numpy import ndarray

from pvcore.compiled.jit import helper, inline
from pvcore.screening.orientation import median

OUTLIER, AT_LIMIT = 1, 2
REASONS = {OUTLIER: "outlier", AT_LIMIT: "at_limit"}

GROSS = 0.03  # of Isc: the benchmark curves' roughest point is under 1 %
GROSS_AT_START = 0.12  # the first point has neighbours on one side only, and may sit on a real step
NOISE_MARGIN = 8.0  # times the neighbours' median roughness, which is about 6 standard deviations
VOLTAGE_JITTER = 0.003  # of the sweep's span; where the curve is steep it looks like an error in current
HELD = 0.002  # a current that stays within this share is not following the voltage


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
def _excess(v: ndarray, i: ndarray, k: int) -> float:
    """How far point k lies outside all that a smooth curve, a corner or a step through its neighbours allows."""
    n = len(v)
    low = high = _line(v, i, k - 1, k + 1, v[k])
    from_left = _line(v, i, k - 2, k - 1, v[k]) if k >= 2 else i[k - 1]
    from_right = _line(v, i, k + 1, k + 2, v[k]) if k + 2 < n else i[k + 1]
    low, high = min(low, from_left, from_right), max(high, from_left, from_right)
    # Two or three wild points in a row vouch for each other, but a falling curve keeps them between farther ones.
    for reach in (2, 3):
        if reach <= k < n - reach:
            low = max(low, min(i[k - reach], i[k + reach]))
            high = min(high, max(i[k - reach], i[k + reach]))
    return max(low - i[k], i[k] - high)


@helper
def _tolerance(v: ndarray, i: ndarray, k: int, scratch: ndarray) -> float:
    """The error in current that noise near point k explains."""
    first, last = max(k - 10, 1), min(k + 10, len(v) - 2)
    for j in range(first, last + 1):
        scratch[j - first] = abs(roughness(v, i, j))
    left, right = max(k - 4, 0), min(k + 4, len(v) - 1)
    jitter = VOLTAGE_JITTER * (v[len(v) - 2] - v[1]) * abs(i[right] - i[left]) / (v[right] - v[left])
    return max(NOISE_MARGIN * median(scratch[: last - first + 1]), jitter if jitter == jitter else inf)


@helper
def mark_outliers(v: ndarray, i: ndarray, scale: float, fault: ndarray, scratch: ndarray) -> int:
    """Mark wild points, and count them. `scale` is Isc, or for a dark curve a current too small to matter."""
    n, found = len(v), 0
    if n < 8:
        return 0
    for k in range(1, n - 1):
        gross = GROSS * max(scale, min(abs(i[k - 1]), abs(i[k + 1])))
        excess = _excess(v, i, k)
        if excess > gross and excess > _tolerance(v, i, k, scratch):
            # A wild point bends its neighbours' lines too: of adjacent suspects, take the worst first.
            worst = (k == 1 or excess >= _excess(v, i, k - 1)) and (k == n - 2 or excess >= _excess(v, i, k + 1))
            if worst:
                fault[k], found = OUTLIER, found + 1
    if found:
        return found

    margin = max(GROSS * max(scale, abs(i[1])), _tolerance(v, i, 0, scratch))
    spike = i[0] - max(i[1], _line(v, i, 1, 2, v[0])) > max(GROSS_AT_START * scale, margin) and v[0] >= -v[n - 1] * 0.1
    if min(i[1], i[2]) - i[0] > 3.0 * margin or (spike and v[1] - v[0] < 0.1 * (v[n - 1] - v[0])):
        fault[0], found = OUTLIER, found + 1
    margin = max(GROSS * max(scale, abs(i[n - 2])), _tolerance(v, i, n - 1, scratch))
    stranded = v[n - 1] - v[n - 2] > v[n - 2] - v[0] and i[n - 2] < 0.5 * scale
    if i[n - 1] - max(i[n - 2], i[n - 3]) > margin or stranded:
        fault[n - 1], found = OUTLIER, found + 1
    return found


@helper
def mark_held(v: ndarray, i: ndarray, scale: float, fault: ndarray) -> int:
    """Mark a flat tail past Voc (a compliance limit, or a tracer that cannot sink) and a clipped top. Count them."""
    n, found = len(v), 0
    band = HELD * max(abs(i[n - 1]), scale)
    first = n - 1
    while first > 0 and abs(i[first - 1] - i[n - 1]) <= band:
        first -= 1
    if n - first >= 2 and first >= 3 and i[n - 1] <= band and v[n - 1] - v[first] > 0.01 * (v[n - 1] - v[0]):
        # Coming down as steeply as before, the current would have left the band many times over.
        before = first // 10 + 2
        expected = (i[first - before] - i[first]) / (v[first] - v[first - before]) * (v[n - 1] - v[first])
        if expected > 10.0 * band:
            for k in range(first, n):
                fault[k], found = AT_LIMIT, found + 1

    last = 0
    while last + 1 < n and i[last + 1] == i[0]:
        last += 1
    if last >= 4 and last + 6 < n and i[0] > 0.0:
        # A true plateau bends gradually. A clipped one leaves its last equal point at full slope.
        slope = (i[last + 1] - i[last + 2]) / (v[last + 2] - v[last + 1])
        later = (i[last + 2] - i[last + 3]) / (v[last + 3] - v[last + 2])
        if (
            slope * (v[last] - v[0]) > 0.1 * i[0]
            and i[last + 1] - i[last + 2] > 0.005 * i[0]
            and slope < later < 2 * slope
        ):
            for k in range(last + 1):
                fault[k], found = AT_LIMIT, found + 1
    return found
