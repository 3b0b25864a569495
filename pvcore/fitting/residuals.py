"""A circuit's errors on a sweep, and their derivatives by its parameters."""

from math import exp

from numpy import ndarray

from pvcore.circuit.equation import (
    CONDUCTANCE,
    PHOTOCURRENT,
    SATURATION_1,
    SATURATION_2,
    SERIES,
    STEEPNESS_1,
    STEEPNESS_2,
    Circuit,
    junction,
    junction_ceiling,
    solve_current,
)
from pvcore.compiled.jit import helper, inline
from pvcore.compiled.lanes import WIDTH, load, local_lanes, spread, store, total
from pvcore.screening.sweeps import Sweep

ERROR, SLOPE = 7, 8  # rows of `columns` after the seven derivatives: the error, and -dI/dV
ROWS = 9
TIE = 0.5  # the second diode's steepness over the first one's, when its ideality is tied to twice the first


@helper
def linearize(c: Circuit, sweep: Sweep, solved: bool, pivot: float, columns: ndarray) -> float:
    """Write the weighted errors and their derivatives into `columns`, and return the sum of their squares.

    With `solved` the error is that of the solved current; without, the measured current stands on both sides.
    I0 and 1 / a are nearly interchangeable, so each diode is differentiated by I0 exp(pivot / a) instead of I0:
    its current at the junction voltage `pivot`.
    """
    ceiling = junction_ceiling(c, sweep.voltage[sweep.size - 1]) if solved else 0.0
    unit_1 = exp(-pivot * c.steepness_1)
    unit_2 = exp(-pivot * c.steepness_2) if c.steepness_2 > 0.0 else 0.0
    squares = spread(0.0)
    for k in range(0, len(sweep.voltage), WIDTH):
        voltage, measured, weight = load(sweep.voltage, k), load(sweep.current, k), load(sweep.weight, k)
        if solved:
            current, slope, rise_1, rise_2 = solve_current(c, voltage, measured, ceiling)
            through, gain = current, weight / (1.0 + c.series * slope)
        else:
            current, slope, rise_1, rise_2 = junction(c, voltage + measured * c.series)
            through, gain = measured, weight
        x = voltage + through * c.series
        error = (current - measured) * weight
        squares += error * error
        store(columns, (ERROR, k), error)
        store(columns, (SLOPE, k), gain * slope)
        store(columns, (PHOTOCURRENT, k), gain)
        store(columns, (SATURATION_1, k), gain * rise_1 * -unit_1)
        store(columns, (STEEPNESS_1, k), gain * c.saturation_1 * ((pivot - x) * rise_1 - x))
        store(columns, (SERIES, k), -gain * slope * through)
        store(columns, (CONDUCTANCE, k), -gain * x)
        store(columns, (SATURATION_2, k), gain * rise_2 * -unit_2)
        store(columns, (STEEPNESS_2, k), gain * c.saturation_2 * ((pivot - x) * rise_2 - x))
    return total(squares)


@inline
def _sum_products(columns: ndarray, length: int, size: int, gram: ndarray) -> None:
    sums = local_lanes()
    for row in range(size):
        for column in range(size + 1):
            sums[row * WIDTH + column] = spread(0.0)
    for k in range(0, length, WIDTH):
        for row in range(size):
            value = load(columns, (row, k))
            sums[row * WIDTH + size] += value * load(columns, (ERROR, k))
            for column in range(size):
                if column <= row:  # not in the range, whose length has to be a constant
                    sums[row * WIDTH + column] += value * load(columns, (column, k))
    for row in range(size):
        gram[ERROR, row] = total(sums[row * WIDTH + size])
        for column in range(size):
            if column <= row:
                gram[row, column] = gram[column, row] = total(sums[row * WIDTH + column])


@helper
def normal_equations(columns: ndarray, length: int, size: int, gram: ndarray) -> None:
    """JᵀJ for the first `size` parameters, with Jᵀ·error in the row ERROR."""
    if size == 5:  # as a constant, the size lets the sums stay in registers
        _sum_products(columns, length, 5, gram)
    else:
        _sum_products(columns, length, 7, gram)
