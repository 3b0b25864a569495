"""Groups of cells in series, each behind a bypass diode.

Every group is a one-diode circuit, written as if the whole device were made of its cells. At a given current it adds
its share of that circuit's voltage, but never less than its share of minus the bypass voltage:

    V(I) = sum over groups of share * max(V_group(I), -bypass voltage)

V(I) falls, and is concave between the kinks at which a bypass diode takes over. So once the groups that carry the
current are known, Newton's method on I converges from any start that is no higher than the next kink.
"""

from math import exp, inf, log
from typing import NamedTuple

from numpy import ndarray

from pvcore.circuit.arrays import FILL_FACTOR, I_MP, I_SC, P_MP, V_MP, V_OC
from pvcore.circuit.equation import MAX_STEPS, Circuit, current_at, voltage_at
from pvcore.compiled.jit import helper, inline, kernel
from pvcore.compiled.lanes import Lanes, largest, spread

# A circuit is a row: what the groups have in common, then three values for each. An absent group has no share.
MOST_GROUPS = 3
SATURATION, STEEPNESS, SERIES = range(3)
LIGHT, LEAK, SHARE = range(3, 6)  # of group 0: photocurrent, 1 / Rsh and fraction of the cells
STRIDE = 3
BYPASS = LIGHT + STRIDE * MOST_GROUPS
LENGTH = BYPASS + 1

# Rows of `kinks`, which has a column for each group: where its bypass diode takes over.
KINK_CURRENT, KINK_VOLTAGE = range(2)
KINKS = (2, MOST_GROUPS)

HUGE = 1e100  # stands for infinity where it has to be multiplied by zero
LAST_STEP = 1e-4  # in units of n_ns_vth; Newton's method then leaves about its square
HALVINGS = 40  # of the bracket around a maximum of power


class GroupState(NamedTuple):
    """A group at some currents. Lanes hold several points at once."""

    voltage: Lanes
    carrying: Lanes  # 1 where the cells carry the current, and 0 where the bypass diode does
    resistance: Lanes  # -dx/dI of its junction voltage x; 0 where it is bypassed


Groups = tuple[GroupState, GroupState, GroupState]


@inline
def share_of(p: ndarray, group: int) -> float:
    return p[SHARE + STRIDE * group]


@inline
def _circuit(p: ndarray, group: int) -> Circuit:
    """An absent group gets the first one's circuit, so that all three can be computed alike."""
    at = STRIDE * group if share_of(p, group) > 0.0 else 0
    return Circuit(p[LIGHT + at], p[SATURATION], p[STEEPNESS], p[SERIES], p[LEAK + at], 0.0, 0.0)


@helper
def total_voltage(p: ndarray, current: float) -> float:
    voltage = 0.0
    for group in range(MOST_GROUPS):
        if share_of(p, group) > 0.0:
            voltage += share_of(p, group) * max(voltage_at(_circuit(p, group), current), -p[BYPASS])
    return voltage


@helper
def find_kinks(p: ndarray, kinks: ndarray) -> None:
    """The last group to give way is taken never to: the curve ends before all bypass diodes conduct."""
    strongest = 0
    for group in range(MOST_GROUPS):
        kinks[KINK_CURRENT, group] = current_at(_circuit(p, group), -p[BYPASS]) if share_of(p, group) > 0.0 else -1.0
        if kinks[KINK_CURRENT, group] > kinks[KINK_CURRENT, strongest]:
            strongest = group
    for group in range(MOST_GROUPS):
        has_kink = share_of(p, group) > 0.0 and group != strongest
        kinks[KINK_VOLTAGE, group] = total_voltage(p, kinks[KINK_CURRENT, group]) if has_kink else HUGE
    kinks[KINK_CURRENT, strongest], kinks[KINK_VOLTAGE, strongest] = HUGE, -HUGE


@inline
def _carrying(kinks: ndarray, group: int, voltage: Lanes) -> Lanes:
    return min(max((voltage - kinks[KINK_VOLTAGE, group]) * HUGE, 0.0), 1.0)


@inline
def _junction_above(c: Circuit, current: Lanes) -> Lanes:
    """The junction voltage at which the diode alone, or the shunt alone, takes what the terminals do not."""
    surplus = c.photocurrent + c.saturation_1 - current
    return min(log(max(surplus * (1.0 / c.saturation_1), 1.0)) * (1.0 / c.steepness_1), surplus * (1.0 / c.conductance))


@inline
def _newton(c: Circuit, current: Lanes, x: Lanes) -> tuple[Lanes, Lanes]:
    """The step of the junction voltage x, and -dx/dI."""
    in_diode = c.saturation_1 * exp(x * c.steepness_1)
    resistance = 1.0 / (in_diode * c.steepness_1 + c.conductance)
    return (c.photocurrent + c.saturation_1 - current - in_diode - c.conductance * x) * resistance, resistance


@inline
def _state(p: ndarray, current: Lanes, x: Lanes, resistance: Lanes, carrying: Lanes) -> GroupState:
    voltage = carrying * (x - current * p[SERIES]) - (1.0 - carrying) * p[BYPASS]
    return GroupState(voltage, carrying, carrying * resistance)


@helper
def _branch(p: ndarray, current: Lanes, near: Lanes, kinks: ndarray) -> tuple[Lanes, Lanes, Groups]:
    """V, -dV/dI and the groups at this current, with those bypassed that are so at the terminal voltage `near`."""
    a, b, c = _circuit(p, 0), _circuit(p, 1), _circuit(p, 2)
    x_a, x_b, x_c = _junction_above(a, current), _junction_above(b, current), _junction_above(c, current)
    steps = 0
    while True:  # the three are solved side by side, since each step has to wait for its exponential
        step_a, resistance_a = _newton(a, current, x_a)
        step_b, resistance_b = _newton(b, current, x_b)
        step_c, resistance_c = _newton(c, current, x_c)
        x_a, x_b, x_c, steps = x_a + step_a, x_b + step_b, x_c + step_c, steps + 1
        if not largest(abs(step_a) + abs(step_b) + abs(step_c)) * p[STEEPNESS] > LAST_STEP or steps == MAX_STEPS:
            break
    groups = (
        _state(p, current, x_a, resistance_a, _carrying(kinks, 0, near)),
        _state(p, current, x_b, resistance_b, _carrying(kinks, 1, near)),
        _state(p, current, x_c, resistance_c, _carrying(kinks, 2, near)),
    )
    voltage = resistance = spread(0.0)
    for k in range(MOST_GROUPS):
        voltage += share_of(p, k) * groups[k].voltage
        resistance += share_of(p, k) * (groups[k].resistance + groups[k].carrying * p[SERIES])
    return voltage, resistance, groups


@inline
def total_current(p: ndarray, voltage: Lanes, guess: Lanes, kinks: ndarray) -> tuple[Lanes, Lanes, Groups]:
    """The current, -dV/dI and the groups at a terminal voltage. Any guess will do; a good one saves steps."""
    ceiling = spread(HUGE)
    for group in range(MOST_GROUPS):
        ceiling = min(ceiling, kinks[KINK_CURRENT, group] + (1.0 - _carrying(kinks, group, voltage)) * HUGE)
    current, steps = guess, 0
    while True:
        current, steps = min(current, ceiling), steps + 1
        reached, resistance, groups = _branch(p, current, voltage, kinks)
        current += (reached - voltage) / resistance
        if not largest(abs(reached - voltage)) * p[STEEPNESS] > LAST_STEP or steps == MAX_STEPS:
            return current, resistance, groups


@helper
def current_of_groups(p: ndarray, voltage: float, kinks: ndarray) -> float:
    return largest(total_current(p, spread(voltage), spread(0.0), kinks)[0])


@helper
def write_key_points(p: ndarray, kinks: ndarray, row: ndarray) -> None:
    """Power has one maximum between two kinks, and the highest of those is taken."""
    i_sc, v_oc = current_of_groups(p, 0.0, kinks), total_voltage(p, 0.0)
    row[I_SC], row[V_OC], row[P_MP] = i_sc, v_oc, -inf
    for group in range(MOST_GROUPS):
        low, high = 0.0, min(kinks[KINK_CURRENT, group], i_sc)
        for other in range(MOST_GROUPS):
            if kinks[KINK_CURRENT, other] < high:
                low = max(low, kinks[KINK_CURRENT, other])
        if high <= low:
            continue
        near = spread(total_voltage(p, 0.5 * (low + high)))
        for _ in range(HALVINGS):
            current = 0.5 * (low + high)
            voltage, resistance, _groups = _branch(p, spread(current), near, kinks)
            low, high = (current, high) if largest(voltage - current * resistance) > 0.0 else (low, current)
        if low * total_voltage(p, low) > row[P_MP]:
            row[I_MP], row[V_MP] = low, total_voltage(p, low)
            row[P_MP] = row[I_MP] * row[V_MP]
    row[FILL_FACTOR] = row[P_MP] / (i_sc * v_oc)


@kernel
def solve_each(p: ndarray, values: ndarray, for_current: bool, key_points: ndarray, kinks: ndarray) -> None:
    """Replace each voltage by its current, or each current by its voltage, and write the key points."""
    find_kinks(p, kinks)
    write_key_points(p, kinks, key_points)
    for k in range(len(values)):
        values[k] = current_of_groups(p, values[k], kinks) if for_current else total_voltage(p, values[k])
