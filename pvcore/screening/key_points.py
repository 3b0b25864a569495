"""A sweep's own key points, from local fits in the manner of ASTM E1036. No circuit model is involved."""

from math import log, nan

from numpy import ndarray

from pvcore.compiled.jit import helper, inline
from pvcore.compiled.linear import solve_symmetric
from pvcore.screening.orientation import nearest_to_zero

NEAR_ISC = 0.06  # of the highest voltage
NEAR_VOC = 0.1  # of Isc
NEAR_PEAK = 0.9  # of the highest power
# A sweep that stays farther than this from an axis has that key point extrapolated.
REACHES_ISC = 0.03  # of Voc
REACHES_VOC = 0.01  # of Isc
AT_ZERO = 0.005  # of the highest voltage: a point this near is Isc as it stands, as in ASTM E1036
BESIDE_VOC = 0.03  # of Voc: keeps a long flat tail out of the line through zero current
PLATEAU = 0.97  # of Isc; above it noise and the shunt swamp the diode's logarithm
TAIL = 0.35  # of Isc: the stretch above the last point from which Voc is extrapolated
OVERSHOOT = 0.007  # of Pmax: more than a smooth peak can hide between two points


@helper
def _regress(basis: ndarray, terms: int, count: int, system: ndarray, answer: ndarray) -> None:
    """Least squares of the row `basis[terms]` on the rows before it."""
    for row in range(terms + 1):
        for column in range(min(row + 1, terms)):
            product = 0.0
            for k in range(count):
                product += basis[row, k] * basis[column, k]
            system[row, column] = product
    solve_symmetric(system, terms, answer)


@helper
def short_circuit(v: ndarray, i: ndarray, basis: ndarray, system: ndarray, answer: ndarray) -> float:
    """Isc, on a line through the points nearest to 0 V. The farther they are from it, the more are taken."""
    first = nearest_to_zero(v)
    reach, last = max(NEAR_ISC * v[len(v) - 1], 1.3 * abs(v[first])), first
    measured = abs(v[first]) < AT_ZERO * v[len(v) - 1]
    while last - first + 1 < len(v):
        downward = first > 0 and (last + 1 == len(v) or abs(v[first - 1]) < abs(v[last + 1]))
        if abs(v[first - 1 if downward else last + 1]) > reach and (measured or last - first >= 2):
            break
        first, last = (first - 1, last) if downward else (first, last + 1)
    for k in range(last - first + 1):
        basis[0, k], basis[1, k], basis[2, k] = 1.0, v[first + k], i[first + k]
    _regress(basis, 2, last - first + 1, system, answer)
    return answer[0]


@helper
def open_circuit(v: ndarray, i: ndarray, i_sc: float, basis: ndarray, system: ndarray, answer: ndarray) -> float:
    """Voc, on a line through the points nearest to 0 A; from farther off, along a diode's logarithm."""
    n = len(v)
    past = n - 1
    while past > 1 and i[past - 1] <= 0.0:
        past -= 1
    count = 0
    if i[past] <= REACHES_VOC * i_sc:
        for k in range(n):
            near = abs(i[k]) <= NEAR_VOC * i_sc and abs(v[k] - v[past]) <= BESIDE_VOC * v[past]
            if near or past - 1 <= k <= past:
                basis[0, count], basis[1, count], basis[2, count] = 1.0, i[k], v[k]
                count += 1
        _regress(basis, 2, count, system, answer)
        return answer[0]
    for k in range(n - 1, -1, -1):
        if i[k] >= PLATEAU * i_sc or (count >= 4 and i[k] > i[n - 1] + TAIL * i_sc):
            break
        basis[0, count], basis[1, count], basis[2, count], basis[3, count] = 1.0, i[k], log(1.0 - i[k] / i_sc), v[k]
        count += 1
    if count < 3:
        return nan
    _regress(basis, 3, count, system, answer)
    return max(answer[0], v[n - 2])


@inline
def _polynomial(coefficients: ndarray, terms: int, x: float) -> tuple[float, float]:
    value, slope = 0.0, 0.0
    for power in range(terms - 1, -1, -1):
        value, slope = value * x + coefficients[power], slope * x + value
    return value, slope


@helper
def power_peak(v: ndarray, i: ndarray) -> int:
    peak = 0
    for k in range(len(v)):
        if v[k] > 0.0 and (v[peak] <= 0.0 or v[k] * i[k] > v[peak] * i[peak]):
            peak = k
    return peak


@helper
def maximum_power(
    v: ndarray, i: ndarray, peak: int, noise: float, basis: ndarray, system: ndarray, answer: ndarray
) -> tuple[float, float]:
    """Vmp and Pmax, from a polynomial of up to fourth order through the powers around an inner `peak`."""
    power, first, last = v[peak] * i[peak], peak - 1, peak + 1
    while first > 0 and v[first - 1] * i[first - 1] >= NEAR_PEAK * power:
        first -= 1
    while last + 1 < len(v) and v[last + 1] * i[last + 1] >= NEAR_PEAK * power:
        last += 1
    if last - first < 4:
        first, last = max(min(first, peak - 2), 0), min(max(last, peak + 2), len(v) - 1)
    count = last - first + 1
    terms = min(5, count)
    for k in range(count):
        basis[0, k], basis[terms, k] = 1.0, v[first + k] * i[first + k]
        for term in range(1, terms):
            basis[term, k] = basis[term - 1, k] * (v[first + k] / v[peak] - 1.0)
    _regress(basis, terms, count, system, answer)
    low, high = v[first + (first + 1 < peak)] / v[peak] - 1.0, v[last - (last - 1 > peak)] / v[peak] - 1.0
    for _ in range(30):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if _polynomial(answer, terms, middle)[1] > 0.0 else (low, middle)
    fitted = _polynomial(answer, terms, low)[0]
    # At a sharp corner the polynomial overshoots, and the best measured point is the better answer.
    if not abs(fitted - power) <= OVERSHOOT * power + 4.0 * noise * v[peak]:
        return v[peak], power
    return v[peak] * (1.0 + low), fitted
