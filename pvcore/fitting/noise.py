"""The noise along a sweep, judged by restricted maximum likelihood (REML) over a fixed set of models.

A tracer's error in current wanders (it is AR(1) along the sweep), and its error in voltage shows as an error in
current where the curve is steep. Each model gives a generalized least-squares problem, which a Kalman filter sets
up in one pass. The lanes hold eight amounts of voltage noise at once.
"""

from math import exp, inf, log, sqrt
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.circuit.equation import circuit_of
from pvcore.compiled.jit import helper, kernel
from pvcore.compiled.lanes import WIDTH, Lanes, largest, load, padded, spread, store, total
from pvcore.fitting.residuals import ERROR, ROWS, SLOPE, linearize
from pvcore.screening.sweeps import Sweep, Sweeps, sweep_of

# Variances are in units of the wandering noise's variance from one point to the next.
# The priors favour plain white noise: without that, a short curve's intervals hold the truth 99 % of the time.
# Each row: the correlation between neighbours, the variance of added white noise, and the prior weight.
WANDER = np.array(
    [(0.0, 0.0, 30.0), (0.5, 0.0, 1.0), (0.8, 0.0, 1.0), (0.93, 0.0, 1.0), (0.98, 0.0, 1.0), (0.997, 0.0, 1.0),
     (0.95, 4.0, 0.5), (0.99, 40.0, 0.5)]
)  # fmt: skip
VOLTAGE_NOISE = np.array([0.0, 1.5, 3.5, 8.0, 18.0, 40.0, 100.0, 300.0]) ** 2  # at the steepest point
VOLTAGE_PRIOR = np.array([30.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0])
BLOCK = 64  # points filtered at a time, so that the scratch space stays in the fastest cache
RIDGE = 1e-14  # added to the diagonal, so that parameters which the curve cannot tell apart get huge variances


class Scratch(NamedTuple):
    columns: ndarray
    innovations: ndarray  # column, point, lane; the last column holds the inverse variances
    state: ndarray
    gram: ndarray  # row, column, lane; the error's row and column come after the parameters'
    sums: ndarray


def scratch_for(longest: int) -> Scratch:
    shapes = (ROWS, padded(longest)), (9, BLOCK, WIDTH), (8, WIDTH), (8, 8, WIDTH), (3, 7, WIDTH)
    return Scratch(*(np.zeros(shape) for shape in shapes))


@helper
def _prepare(p: ndarray, sweep: Sweep, solved: bool, pivot: float, fixed: ndarray, size: int, columns: ndarray) -> None:
    """Leave the derivatives in `columns`, the errors in the row after them, and voltage noise's shape in SLOPE."""
    linearize(circuit_of(p), sweep, solved, pivot, columns)
    peak = 0.0
    for k in range(sweep.size):
        columns[size, k] = columns[ERROR, k]
        columns[SLOPE, k] = (columns[SLOPE, k] * sweep.voltage[k]) ** 2
        peak = max(peak, columns[SLOPE, k])
    for k in range(sweep.size):
        columns[SLOPE, k] /= peak
    for j in range(size):
        for k in range(sweep.size if fixed[j] else 0):
            columns[j, k] = 0.0


@helper
def _whiten(count: int, size: int, model: int, s: Scratch) -> Lanes:
    """Put the lower triangle of [J e]ᵀ Σ⁻¹ [J e] into `s.gram`, and return log det Σ."""
    correlation, white = WANDER[model, 0], WANDER[model, 1]
    uncertainty, log_det = spread(1.0 / (1.0 - correlation * correlation)), spread(0.0)
    for a in range(size + 1):
        store(s.state, (a, 0), spread(0.0))
        for b in range(a + 1):
            store(s.gram, (a, b, 0), spread(0.0))
    for first in range(0, count, BLOCK):
        points, product = min(BLOCK, count - first), spread(1.0)
        for k in range(points):
            variance = uncertainty + white + load(VOLTAGE_NOISE, 0) * s.columns[SLOPE, first + k]
            inverse = 1.0 / variance
            gain = uncertainty * inverse
            store(s.innovations, (8, k, 0), inverse)
            for a in range(size + 1):
                expected = load(s.state, (a, 0))
                innovation = s.columns[a, first + k] - expected
                store(s.innovations, (a, k, 0), innovation)
                store(s.state, (a, 0), correlation * (expected + gain * innovation))
            uncertainty = correlation * correlation * (uncertainty - gain * uncertainty) + 1.0
            product *= variance
            if k % 32 == 31 or k == points - 1:  # before the product can overflow
                log_det, product = log_det + log(product), spread(1.0)
        for a in range(size + 1):
            for b in range(0, a + 1, 2):  # two sums at a time; the odd one out lands above the diagonal
                even, odd = load(s.gram, (a, b, 0)), load(s.gram, (a, b + 1, 0))
                for k in range(points):
                    weighted = load(s.innovations, (a, k, 0)) * load(s.innovations, (8, k, 0))
                    even += weighted * load(s.innovations, (b, k, 0))
                    odd += weighted * load(s.innovations, (b + 1, k, 0))
                store(s.gram, (a, b, 0), even)
                store(s.gram, (a, b + 1, 0), odd)
    return log_det


@helper
def _sweep_out(gram: ndarray, size: int) -> Lanes:
    """Apply the sweep operator to the parameters' rows, and return log det JᵀΣ⁻¹J.

    It leaves minus the inverse in their block, minus the least-squares step in the last row, and the remaining sum
    of squares in the corner.
    """
    log_det = spread(0.0)
    for j in range(size + 1):
        store(gram, (j, j, 0), load(gram, (j, j, 0)) * (1.0 + RIDGE) + 1e-200)
    for j in range(size):
        pivot = max(load(gram, (j, j, 0)), 1e-200)
        inverse, log_det = 1.0 / pivot, log_det + log(pivot)
        for a in range(size + 1):
            if a != j:
                factor = load(gram, (max(a, j), min(a, j), 0)) * inverse
                for b in range(a + 1):
                    if b != j:
                        store(gram, (a, b, 0), load(gram, (a, b, 0)) - factor * load(gram, (max(b, j), min(b, j), 0)))
        for a in range(size + 1):
            at = (max(a, j), min(a, j), 0)
            store(gram, at, -inverse if a == j else load(gram, at) * inverse)
    return log_det


@kernel
def uncertainty_of_each(
    sweeps: Sweeps, circuits: ndarray, fixed: ndarray, size: int, solved: bool, moments: ndarray, s: Scratch
) -> None:
    """Where the noise models, each by its likelihood, put every parameter.

    `moments[k]` gets two rows: the mean's distance from `circuits[k]`, and the standard deviation.
    """
    for k in range(len(circuits)):
        freedom = sweeps.size[k] - size
        for j in range(size):
            freedom += fixed[k, j]
        if sweeps.size[k] == 0 or freedom < 1:
            continue
        _prepare(circuits[k], sweep_of(sweeps, k), solved, 0.0, fixed[k], size, s.columns)
        best, weights = -inf, spread(0.0)
        for model in range(len(WANDER)):
            log_det = _whiten(sweeps.size[k], size, model, s)
            log_det += _sweep_out(s.gram, size)
            variance = max(load(s.gram, (size, size, 0)) / freedom, 1e-200)
            likelihood = -0.5 * (log_det + freedom * log(variance))
            highest = max(best, largest(likelihood))
            weight = exp(likelihood - highest) * load(VOLTAGE_PRIOR, 0) * WANDER[model, 2]
            fading, best = exp(best - highest), highest
            weights = weights * fading + weight
            for j in range(size):
                step = -load(s.gram, (size, j, 0))
                square = step * step + abs(variance * load(s.gram, (j, j, 0)))
                store(s.sums, (0, j, 0), weight * step + (load(s.sums, (0, j, 0)) * fading if model else spread(0.0)))
                store(s.sums, (1, j, 0), weight * square + (load(s.sums, (1, j, 0)) * fading if model else spread(0.0)))
        for j in range(size):
            mean = total(load(s.sums, (0, j, 0))) / total(weights)
            moments[k, 0, j] = mean
            moments[k, 1, j] = sqrt(max(total(load(s.sums, (1, j, 0))) / total(weights) - mean * mean, 0.0))


@kernel
def normal_equations_of_each(
    sweeps: Sweeps,
    circuit: ndarray,
    fixed: ndarray,
    size: int,
    solved: bool,
    pivot: float,
    grams: ndarray,
    log_dets: ndarray,
    s: Scratch,
) -> None:
    """For one circuit, what `_whiten` gives on every sweep under every noise model."""
    for k in range(len(sweeps.size)):
        _prepare(circuit, sweep_of(sweeps, k), solved, pivot, fixed, size, s.columns)
        for model in range(len(WANDER)):
            store(log_dets, (k, model * WIDTH), _whiten(sweeps.size[k], size, model, s))
            for a in range(size + 1):
                for b in range(a + 1):
                    store(grams, (k, a, b, model * WIDTH), load(s.gram, (a, b, 0)))
                    store(grams, (k, b, a, model * WIDTH), load(s.gram, (a, b, 0)))
