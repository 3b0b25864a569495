"""Bring a sweep into one convention: rising voltage, with generated current positive."""

from numpy import ndarray

from pvcore.compiled.jit import helper, inline

# A current at 0 V below this share of the largest one is an instrument's offset, not light.
LEAST_LIGHT = 1e-3
ONE_SIDED = 0.1  # a sweep that crosses 0 V by less than this share of its reach lies on one side
STRANDED = 10.0  # a voltage this many times the span of all the others away from them is an error code


@helper
def sort_points(v: ndarray, i: ndarray, index: ndarray) -> None:
    """Shell sort by rising voltage, then falling current, so that the order of the file leaves no trace."""
    gap = 1
    while gap * 9 < len(v):
        gap = 3 * gap + 1
    while gap > 0:
        for k in range(gap, len(v)):
            voltage, current, origin = v[k], i[k], index[k]
            j = k
            while j >= gap and (v[j - gap] > voltage or (v[j - gap] == voltage and i[j - gap] < current)):
                v[j], i[j], index[j] = v[j - gap], i[j - gap], index[j - gap]
                j -= gap
            v[j], i[j], index[j] = voltage, current, origin
        gap //= 3


@helper
def median(values: ndarray) -> float:
    """The median of a few values, which it reorders."""
    for k in range(1, len(values)):
        value, j = values[k], k
        while j > 0 and values[j - 1] > value:
            values[j] = values[j - 1]
            j -= 1
        values[j] = value
    return 0.5 * (values[len(values) // 2] + values[(len(values) - 1) // 2])


@inline
def nearest_to_zero(v: ndarray) -> int:
    """The point of a sorted sweep that is nearest to 0 V."""
    nearest = 0
    while nearest + 1 < len(v) and abs(v[nearest + 1]) <= abs(v[nearest]):
        nearest += 1
    return nearest


@helper
def current_near_zero(v: ndarray, i: ndarray, scratch: ndarray) -> float:
    """The median current of the points nearest to 0 V, in a sorted sweep."""
    count = min(len(v), 5 if len(v) > 15 else 3)
    first = min(max(nearest_to_zero(v) - count // 2, 0), len(v) - count)
    for k in range(count):
        scratch[k] = i[first + k]
    return median(scratch[:count])


@inline
def _steady(i: ndarray, k: int) -> float:
    """The median of three currents around point k, which no single wild point can move far."""
    k = min(max(k, 1), len(i) - 2)
    return max(min(i[k - 1], i[k]), min(max(i[k - 1], i[k]), i[k + 1]))


@helper
def find_signs(v: ndarray, i: ndarray, scratch: ndarray) -> tuple[float, float, bool]:
    """For a sorted sweep: the factors for voltage and current that make it a generator's, and whether it is dark."""
    if v[len(v) - 1] - v[len(v) - 2] > STRANDED * (v[len(v) - 2] - v[0]):
        v, i = v[:-1], i[:-1]
    elif v[1] - v[0] > STRANDED * (v[len(v) - 1] - v[1]):
        v, i = v[1:], i[1:]
    n = len(v)
    mean_v, peak, trend = 0.0, 0.0, 0.0
    for k in range(n):
        mean_v += v[k] / n
        peak = max(peak, abs(_steady(i, k)))
    for k in range(n):
        trend += (v[k] - mean_v) * _steady(i, k)
    falling = 1.0 if trend < 0.0 else -1.0

    at_zero = current_near_zero(v, i, scratch)
    sign_i = 1.0 if at_zero > 0.0 else -1.0
    sign_v = falling * sign_i
    if min(-v[0], v[n - 1]) < ONE_SIDED * max(-v[0], v[n - 1]) and sign_v * mean_v < 0.0:
        # Either a lit plateau whose trend is only noise, or a current that grows from nothing: a dark curve.
        if abs(at_zero) > 0.5 * peak:
            return -sign_v, sign_i, False
    elif abs(at_zero) > LEAST_LIGHT * peak:
        reach, generating = max(sign_v * v[0], sign_v * v[n - 1]), 0
        for k in range(n):
            generating += sign_v * v[k] > 0.1 * reach and sign_i * i[k] > 0.2 * abs(at_zero)
        if generating >= 2:
            return sign_v, sign_i, False

    # In the dark, forward bias is the side with the larger current.
    sign_v = 1.0 if abs(_steady(i, n - 1)) >= abs(_steady(i, 0)) else -1.0
    if max(sign_v * v[0], sign_v * v[n - 1]) <= 0.0:
        sign_v = -sign_v
    return sign_v, falling * sign_v, True
