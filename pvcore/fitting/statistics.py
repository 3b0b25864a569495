"""Every error statistic of a fit, from one pass over its points."""

from math import sqrt

from numpy import ndarray

from pvcore.circuit.arrays import write_key_points
from pvcore.circuit.equation import Circuit, circuit_of, junction, junction_ceiling, solve_current
from pvcore.compiled.jit import helper, kernel
from pvcore.compiled.lanes import WIDTH, load, store
from pvcore.screening.sweeps import Sweep, Sweeps, sweep_of


@helper
def _errors(c: Circuit, sweep: Sweep, row: ndarray, scratch: ndarray) -> None:
    v, i, _, n = sweep
    ceiling = junction_ceiling(c, v[n - 1])
    for k in range(0, len(v), WIDTH):
        voltage, measured = load(v, k), load(i, k)
        store(scratch, (0, k), solve_current(c, voltage, measured, ceiling)[0] - measured)
        store(scratch, (1, k), junction(c, voltage + measured * c.series)[0] - measured)
    summarize_errors(sweep, row, scratch)


@helper
def summarize_errors(sweep: Sweep, row: ndarray, scratch: ndarray) -> None:
    """Fill a row of ERRORS, up to the area error, from each point's error and residual in the rows of `scratch`."""
    v, i, _, n = sweep
    mean = 0.0
    for k in range(n):
        mean += i[k]
    mean /= n
    squares = residual_squares = absolute = bias = relative = nonzero = variation = between = under = 0.0
    for k in range(n):
        error, width = scratch[0, k], v[min(k + 1, n - 1)] - v[max(k - 1, 0)]
        squares += error * error
        residual_squares += scratch[1, k] * scratch[1, k]
        absolute += abs(error)
        bias += error
        variation += (i[k] - mean) * (i[k] - mean)
        between += abs(error) * width
        under += abs(i[k]) * width
        if i[k] != 0.0:
            relative += abs(error / i[k])
            nonzero += 1.0
    row[0], row[1], row[2], row[3] = sqrt(squares / n), sqrt(residual_squares / n), absolute, bias / n
    row[4], row[5], row[6], row[7] = absolute / n, relative / nonzero, 1.0 - squares / variation, between / under


@kernel
def assess_each(circuits: ndarray, sweeps: Sweeps, key_points: ndarray, errors: ndarray, scratch: ndarray) -> None:
    """Each circuit's key points, and its errors on its sweep in the order of `ERRORS`, up to the area error."""
    for k in range(len(circuits)):
        c = circuit_of(circuits[k])
        write_key_points(c, key_points[k])
        if sweeps.size[k] > 0:
            _errors(c, sweep_of(sweeps, k), errors[k], scratch)
