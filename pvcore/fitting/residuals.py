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
from pvcore.compiled.jit import helper
from pvcore.compiled.lanes import WIDTH, load, spread, store, total
from pvcore.screening.sweeps import Sweep

ERROR, SLOPE = 7, 8  # rows of `columns` after the seven derivatives: the error, and -dI/dV
ROWS = 9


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


@helper
def normal_equations(columns: ndarray, length: int, size: int, gram: ndarray) -> None:
    """JᵀJ for the first `size` parameters, with Jᵀ·error in the row ERROR."""
    for row in range(size):
        # One diode's five sums go together, so that each column is loaded once.
        a = b = c = d = e = pull = spread(0.0)
        for k in range(0, length, WIDTH):
            value = load(columns, (row, k))
            a += value * load(columns, (0, k))
            b += value * load(columns, (1, k))
            c += value * load(columns, (2, k))
            d += value * load(columns, (3, k))
            e += value * load(columns, (4, k))
            pull += value * load(columns, (ERROR, k))
        gram[row, 0], gram[row, 1], gram[row, 2] = total(a), total(b), total(c)
        gram[row, 3], gram[row, 4], gram[ERROR, row] = total(d), total(e), total(pull)
        for column in range(5, row + 1):
            a = spread(0.0)
            for k in range(0, length, WIDTH):
                a += load(columns, (row, k)) * load(columns, (column, k))
            gram[row, column] = total(a)
        for column in range(row if row >= 5 else 0):
            gram[column, row] = gram[row, column]
