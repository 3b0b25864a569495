"""Open circuit and the maximum power point of a lit one-diode circuit, for the fits that need them many times over.

`circuit.equation.key_points` is the general solver. These two start nearer and skip the short circuit, and so take a
third of its time.
"""

from math import exp, log
from typing import NamedTuple

from pvcore.circuit.equation import MAX_STEPS, Circuit
from pvcore.compiled.jit import helper

LAST_STEP = 1e-4  # in units of n_ns_vth. Newton's error is its square, and the power's error the square of that.


class Point(NamedTuple):
    junction: float  # V
    current: float  # A
    forward: float  # the diode's current plus its saturation current, A


@helper
def open_circuit(c: Circuit) -> Point:
    x = log(c.photocurrent / c.saturation_1 + 1.0) / c.steepness_1
    forward = c.photocurrent + c.saturation_1
    for _ in range(MAX_STEPS):
        current = c.photocurrent + c.saturation_1 - forward - c.conductance * x
        step = current / (forward * c.steepness_1 + c.conductance)
        x += step
        if not abs(step) * c.steepness_1 > LAST_STEP:
            forward *= 1.0 + step * c.steepness_1
            break
        forward *= exp(step * c.steepness_1)
    return Point(x, 0.0, forward)


@helper
def peak(c: Circuit) -> Point:
    """Newton's method on dP/dx, inside a bracket, from the peak that the diode would have with no shunt."""
    low = 0.0
    high = log(c.photocurrent / c.saturation_1 + 1.0) / c.steepness_1
    usual_lever = max(0.88 * high - 1.9 * c.series * c.photocurrent, 0.1 * high)
    x = high - log(1.0 + c.steepness_1 * usual_lever) / c.steepness_1
    forward = 0.0
    for _ in range(MAX_STEPS):
        forward = c.saturation_1 * exp(x * c.steepness_1)
        current = c.photocurrent + c.saturation_1 - forward - c.conductance * x
        slope = forward * c.steepness_1 + c.conductance
        lever = x - 2.0 * c.series * current
        gradient = current - slope * lever
        step = gradient / (2.0 * slope * (1.0 + c.series * slope) + forward * c.steepness_1 * c.steepness_1 * lever)
        rise = step * c.steepness_1
        if not abs(rise) > LAST_STEP:
            x += step
            forward *= 1.0 + rise + 0.5 * rise * rise
            break
        if gradient > 0.0:
            low = x
        else:
            high = x
        x = x + step if low < x + step < high else 0.5 * (low + high)
    return Point(x, c.photocurrent + c.saturation_1 - forward - c.conductance * x, forward)


@helper
def power_at(c: Circuit, point: Point) -> float:
    return point.current * (point.junction - point.current * c.series)
