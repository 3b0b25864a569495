"""The diode equation and its solvers, for one diode or two.

    I = Iph - I01 (exp(x / a1) - 1) - I02 (exp(x / a2) - 1) - x / Rsh,    x = V + I Rs

The current is explicit, falling and concave in the junction voltage x. Newton's method therefore approaches each
root from above, and never overflows once x is kept under a ceiling that the parameters give.
"""

from math import expm1, inf, log1p
from typing import NamedTuple

from numpy import ndarray

from pvcore.compiled.jit import helper, inline
from pvcore.compiled.lanes import Lanes, largest

# Newton's error is the square of its last step, taken in units of n_ns_vth: this leaves under 1e-12.
LAST_STEP = 1e-6
MAX_STEPS = 100  # a guard against NaN input; real solves take under 15


class Circuit(NamedTuple):
    """The parameters in the form that the equation uses. One diode has zeros for the second."""

    photocurrent: float  # A
    saturation_1: float  # A
    steepness_1: float  # 1 / n_ns_vth, 1/V
    series: float  # Ω
    conductance: float  # 1 / resistance_shunt, S
    saturation_2: float
    steepness_2: float


# Where each field stands when a circuit is a row of an array.
PHOTOCURRENT, SATURATION_1, STEEPNESS_1, SERIES, CONDUCTANCE, SATURATION_2, STEEPNESS_2 = range(7)


@inline
def circuit_of(row: ndarray) -> Circuit:
    return Circuit(row[0], row[1], row[2], row[3], row[4], row[5], row[6])


@inline
def write_circuit(c: Circuit, row: ndarray) -> None:
    row[0], row[1], row[2], row[3], row[4], row[5], row[6] = c


@inline
def with_resistances(c: Circuit, series: float, conductance: float) -> Circuit:
    return Circuit(c.photocurrent, c.saturation_1, c.steepness_1, series, conductance, c.saturation_2, c.steepness_2)


@inline
def junction(c: Circuit, x: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """At junction voltage x: the current, its slope -dI/dx, and exp(x / a) - 1 of each diode."""
    rise_1 = expm1(x * c.steepness_1)
    rise_2 = expm1(x * c.steepness_2) if c.steepness_2 > 0.0 else x * 0.0
    current = c.photocurrent - c.conductance * x - c.saturation_1 * rise_1 - c.saturation_2 * rise_2
    gain_1, gain_2 = c.saturation_1 * c.steepness_1, c.saturation_2 * c.steepness_2
    return current, (c.conductance + gain_1 + gain_2) + gain_1 * rise_1 + gain_2 * rise_2, rise_1, rise_2


@helper
def _voltage_to_carry(c: Circuit, current: float) -> float:
    """The least junction voltage at which one diode alone carries `current`."""
    x = inf
    if c.saturation_1 > 0.0:
        x = log1p(current / c.saturation_1) / c.steepness_1
    if c.saturation_2 > 0.0:
        x = min(x, log1p(current / c.saturation_2) / c.steepness_2)
    return x


@helper
def junction_ceiling(c: Circuit, voltage: float) -> float:
    """A junction voltage that no terminal voltage up to `voltage` exceeds."""
    if c.series <= 0.0:
        return inf
    return _voltage_to_carry(c, c.photocurrent + max(voltage, 0.0) / c.series)


@inline
def solve_current(c: Circuit, voltage: Lanes, guess: Lanes, ceiling: float) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """What `junction` returns, at the terminal voltage. Any guess of the current will do; a good one saves steps."""
    x = min(voltage + guess * c.series, ceiling)
    steepest = max(c.steepness_1, c.steepness_2)
    steps = 0
    while True:
        current, slope, rise_1, rise_2 = junction(c, x)
        step = (voltage + current * c.series - x) / (1.0 + c.series * slope)
        steps += 1
        if not largest(abs(step)) * steepest > LAST_STEP or steps == MAX_STEPS:
            return current - slope * step, slope, rise_1, rise_2
        x = min(x + step, ceiling)


@helper
def current_at(c: Circuit, voltage: float) -> float:
    return solve_current(c, voltage, c.photocurrent, junction_ceiling(c, voltage))[0]


@helper
def voltage_at(c: Circuit, current: float) -> float:
    """The terminal voltage. It is -inf where, without a shunt, the circuit cannot carry the current."""
    surplus = c.photocurrent - current
    x = 0.0
    if surplus > 0.0:
        x = min(_voltage_to_carry(c, surplus), surplus / c.conductance)
    elif c.conductance == 0.0 and surplus < 0.0 and -surplus >= c.saturation_1 + c.saturation_2:
        return -inf
    for _ in range(MAX_STEPS):
        modelled, slope, _, _ = junction(c, x)
        step = (modelled - current) / slope
        x += step
        if not abs(step) * max(c.steepness_1, c.steepness_2) > LAST_STEP:
            break
    return x - current * c.series


@helper
def key_points(c: Circuit) -> tuple[float, float, float, float]:
    """Isc, Voc, Imp and Vmp. The maximum is the root of dP/dx, found by Newton's method inside a bracket."""
    if c.photocurrent <= 0.0:
        return 0.0, 0.0, 0.0, 0.0
    i_sc, v_oc = current_at(c, 0.0), voltage_at(c, 0.0)
    low, high = i_sc * c.series, v_oc
    x = low + 0.85 * (high - low)
    for _ in range(MAX_STEPS):
        current, slope, rise_1, rise_2 = junction(c, x)
        bend = c.saturation_1 * c.steepness_1 * c.steepness_1 * (rise_1 + 1.0)
        bend += c.saturation_2 * c.steepness_2 * c.steepness_2 * (rise_2 + 1.0)
        lever = x - 2.0 * c.series * current
        gradient = current - slope * lever
        if gradient > 0.0:
            low = x
        else:
            high = x
        step = gradient / (2.0 * slope * (1.0 + c.series * slope) + bend * lever)
        if not abs(step) > 1e-8 * v_oc:
            x += step
            break
        x = x + step if low < x + step < high else 0.5 * (low + high)
    i_mp = junction(c, x)[0]
    return i_sc, v_oc, i_mp, x - i_mp * c.series
