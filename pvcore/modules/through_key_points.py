"""The one-diode circuits that pass through Isc, Voc and the maximum power point, and have their maximum there.

They form a family with one parameter, u = Voc / n_ns_vth. For a given u and Rs, three linear equations give the
rest, and the zero slope of power is one bracketed root in Rs. Physical members exist for every u above some least
one. Everything here is in units of Isc and Voc, so no cell count enters.
"""

from math import exp, expm1, inf, log

from numpy import ndarray

from pvcore.circuit.equation import Circuit, write_circuit
from pvcore.compiled.jit import helper, inline, kernel
from pvcore.modules.one_diode import peak, power_at

# The family is searched for the low-light efficiency between these u: for silicon, n from 6 down to 0.7.
SOFTEST, STEEPEST = 4.0, 34.0
BEYOND_REASON = 600.0  # a u near where exp overflows
LEAST_LEAK = 1e-3  # Voc / (Isc Rsh); a larger shunt would change nothing that a datasheet's digits can show
LOW_LIGHT = 0.2  # suns, at which datasheets state the relative efficiency
EFFICIENCY_PRECISION = 1e-7
SCAN = 6  # steps in which the range of u is scanned for a bracket
LARGEST_DARK_SHUNT = 100.0  # over the shunt at STC

Bracket = tuple[float, float, float, float]  # an end, the function there, the newer end, the function there


@inline
def _secant(bracket: Bracket) -> float:
    a, at_a, b, at_b = bracket
    return b - at_b * (b - a) / (at_b - at_a)


@inline
def _narrowed(bracket: Bracket, x: float, at_x: float) -> Bracket:
    """One step of the Anderson-Björck method, which keeps the root between the ends."""
    a, at_a, b, at_b = bracket
    if at_x * at_b < 0.0:
        return b, at_b, x, at_x
    shrink = 1.0 - at_x / at_b
    return a, at_a * (shrink if shrink > 0.0 else 0.5), x, at_x


@helper
def _through_points(i_mp: float, v_mp: float, u: float, series: float) -> tuple[float, float, float]:
    """The diode's current at Voc and the shunt's conductance; and dI/dV's miss at the maximum, rising with Rs."""
    to_isc, to_mp = 1.0 - series, 1.0 - v_mp - i_mp * series  # junction voltages below Voc
    off_isc, off_mp = 1.0 - exp(-u * to_isc), 1.0 - exp(-u * to_mp)
    determinant = off_isc * to_mp - off_mp * to_isc
    diode, leak = (to_mp - i_mp * to_isc) / determinant, (off_isc * i_mp - off_mp) / determinant
    return diode, leak, 1.0 - i_mp / ((diode * u * (1.0 - off_mp) + leak) * (v_mp - i_mp * series))


@helper
def member(i_mp: float, v_mp: float, u: float) -> tuple[Circuit, float]:
    """The family's member for u, and its margin, which is negative if Rs or the shunt is not physical."""
    series, end = 0.0, (1.0 - v_mp) / i_mp
    diode, leak, miss = _through_points(i_mp, v_mp, u, 0.0)
    margin = -miss
    if miss < 0.0:
        bracket = (0.0, max(miss, -50.0), end, 1.0)
        for _ in range(100):
            series = _secant(bracket)
            diode, leak, miss = _through_points(i_mp, v_mp, u, series)
            if abs(miss) < 1e-12:
                break
            bracket = _narrowed(bracket, series, max(miss, -50.0))
    saturation = diode * exp(-u)
    margin = min(margin, leak - min(LEAST_LEAK, 0.02 * (1.0 - i_mp)))
    return Circuit(diode - saturation + leak, saturation, u, series, leak, 0.0, 0.0), margin


@helper
def least_physical_u(i_mp: float, v_mp: float) -> float:
    """The least u with a physical member, or infinity."""
    low, at_low = SOFTEST, member(i_mp, v_mp, SOFTEST)[1]
    if at_low >= 0.0:
        return low
    high = 5.0 * low
    at_high = member(i_mp, v_mp, high)[1]
    while not at_high >= 0.0:
        if high >= BEYOND_REASON:
            return inf
        low, at_low, high = high, at_high, min(1.7 * high, BEYOND_REASON)
        at_high = member(i_mp, v_mp, high)[1]
    bracket = (low, at_low, high, at_high)
    for _ in range(100):
        u = _secant(bracket)
        margin = member(i_mp, v_mp, u * (1.0 + 1e-9))[1]
        if margin >= 0.0:
            high = min(high, u * (1.0 + 1e-9))
        if 0.0 <= margin < 1e-9 or abs(bracket[2] - bracket[0]) < 1e-9:
            break
        bracket = _narrowed(bracket, u, margin - 5e-10)
    return high


@helper
def _efficiency(c: Circuit, power: float, dark_shunt: float, exponent: float) -> float:
    """The relative efficiency in low light, with the shunt as PVsyst varies it."""
    base = (1.0 - dark_shunt * exp(-exponent)) / -expm1(-exponent)
    shunt = base + (dark_shunt - base) * exp(-exponent * LOW_LIGHT)
    dim = Circuit(LOW_LIGHT * c.photocurrent, c.saturation_1, c.steepness_1, c.series, c.conductance / shunt, 0.0, 0.0)
    return power_at(dim, peak(dim)) / (LOW_LIGHT * power)


@helper
def _choose_member(
    i_mp: float, v_mp: float, least: float, target: float, dark_shunt: float, exponent: float
) -> Circuit:
    """The member with the least u that reaches the target efficiency, or else the one that comes nearest."""
    best = member(i_mp, v_mp, least)[0]
    u, at_u = least, _efficiency(best, i_mp * v_mp, dark_shunt, exponent) - target
    nearest, factor = at_u, (STEEPEST / least) ** (1.0 / SCAN)
    for _ in range(SCAN if at_u < 0.0 and least < STEEPEST else 0):
        c, margin = member(i_mp, v_mp, u * factor)
        miss = _efficiency(c, i_mp * v_mp, dark_shunt, exponent) - target
        if margin < 0.0:
            break
        if miss >= 0.0:
            bracket = (u, at_u, u * factor, miss)
            for _ in range(50):
                if abs(miss) < EFFICIENCY_PRECISION:
                    break
                c = member(i_mp, v_mp, _secant(bracket))[0]
                miss = _efficiency(c, i_mp * v_mp, dark_shunt, exponent) - target
                bracket = _narrowed(bracket, c.steepness_1, miss)
            return c
        if miss > nearest:
            best, nearest = c, miss
        u, at_u = u * factor, miss
    return best


@helper
def _choose_dark_shunt(
    c: Circuit, power: float, target: float, usual: float, at_usual: float, exponent: float
) -> tuple[float, float]:
    """The dark shunt, over that at STC, that comes nearest to the target efficiency; and the efficiency reached."""
    ratio = LARGEST_DARK_SHUNT if at_usual < target else 1.0
    miss = _efficiency(c, power, ratio, exponent) - target
    bracket = (log(usual), at_usual - target, log(ratio), miss)
    for _ in range(50 if miss * (at_usual - target) < 0.0 else 0):
        ratio = exp(_secant(bracket))
        miss = _efficiency(c, power, ratio, exponent) - target
        if abs(miss) < EFFICIENCY_PRECISION:
            break
        bracket = _narrowed(bracket, log(ratio), miss)
    return ratio, target + miss


@kernel
def solve_each(shapes: ndarray, dark_shunt: float, exponent: float, circuits: ndarray, outcome: ndarray) -> None:
    """A row of `shapes` is Imp / Isc, Vmp / Voc, the target efficiency, and 1 if that is the maker's figure.

    A row of `outcome` gets the least physical u, the dark shunt over the shunt at STC, and the efficiency reached.
    """
    for k in range(len(shapes)):
        i_mp, v_mp, target, stated = shapes[k, 0], shapes[k, 1], shapes[k, 2], shapes[k, 3]
        outcome[k, 0] = least = least_physical_u(i_mp, v_mp)
        if least == inf:
            continue
        c, ratio = _choose_member(i_mp, v_mp, least, target, dark_shunt, exponent), dark_shunt
        reached = _efficiency(c, i_mp * v_mp, ratio, exponent)
        # The shunt's growth in low light is the second lever. A mere default is no reason to make a module worse.
        if reached < target - 1e-8 or (stated and reached > target + 1e-8):
            ratio, reached = _choose_dark_shunt(c, i_mp * v_mp, target, ratio, reached, exponent)
        write_circuit(c, circuits[k])
        outcome[k, 1], outcome[k, 2] = ratio, reached
