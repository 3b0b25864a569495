"""The noise along a sweep, judged by restricted maximum likelihood (REML) over a fixed set of models.

A tracer's error in current wanders (it is AR(1) along the sweep), and its error in voltage shows as an error in
current where the curve is steep. Each model gives a generalized least-squares problem, which a Kalman filter sets
up in one pass. The lanes hold eight amounts of voltage noise at once.
"""

from math import exp, inf, log, sqrt
from typing import Any, TypeAlias

import numpy as np
from numpy import ndarray

from pvcore.circuit.equation import STEEPNESS_1, STEEPNESS_2, circuit_of
from pvcore.compiled.jit import helper, inline, kernel
from pvcore.compiled.lanes import WIDTH, Lanes, aligned_zeros, largest, load, local_lanes, spread, store, total
from pvcore.fitting.residuals import ERROR, ROWS, SLOPE, TIE, linearize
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
BLOCK = 32  # points over which the product of variances cannot overflow, and whose innovations `local_lanes` can hold
RIDGE = 1e-14  # added to the diagonal, so that parameters which the curve cannot tell apart get huge variances
TINY = 1e-200  # stands for zero in a division or a logarithm

Local: TypeAlias = Any  # what `local_lanes` gives


def scratch_for(longest: int) -> ndarray:
    return aligned_zeros(ROWS, longest)


@helper
def _prepare(
    p: ndarray, sweep: Sweep, solved: bool, pivot: float, fixed: ndarray, size: int, tied: bool, columns: ndarray
) -> None:
    """Leave the derivatives in `columns`, the errors in the row after them, and voltage noise's shape in SLOPE."""
    linearize(circuit_of(p), sweep, solved, pivot, columns)
    peak = 0.0
    for k in range(sweep.size):
        columns[size, k] = columns[ERROR, k]
        columns[SLOPE, k] = (columns[SLOPE, k] * sweep.voltage[k]) ** 2
        peak = max(peak, columns[SLOPE, k])
    for k in range(sweep.size):
        columns[SLOPE, k] /= peak
    for k in range(sweep.size if tied else 0):
        columns[STEEPNESS_1, k] += TIE * columns[STEEPNESS_2, k]
    for j in range(size):
        for k in range(sweep.size if fixed[j] else 0):
            columns[j, k] = 0.0


@inline
def _at(a: int, b: int) -> int:
    """Where a symmetric matrix keeps the entry of row a and column b. The error comes after the parameters."""
    return max(a, b) * WIDTH + min(a, b)


@inline
def _add_row(innovations: Local, precisions: Local, count: int, a: int, gram: Local) -> None:
    """Add some points to row a of `gram`. Point k has its innovations from `k * WIDTH` on."""
    sums = local_lanes()
    for b in range(a + 1):
        sums[b] = gram[_at(a, b)]
    for k in range(count):
        weighted = precisions[k] * innovations[k * WIDTH + a]
        for b in range(a + 1):
            sums[b] += weighted * innovations[k * WIDTH + b]
    for b in range(a + 1):
        gram[_at(a, b)] = sums[b]


@inline
def _add_products(innovations: Local, precisions: Local, count: int, size: int, gram: Local) -> None:
    """The rows are written out, since the registers hold a row's sums only if its length is a constant."""
    _add_row(innovations, precisions, count, 0, gram)
    _add_row(innovations, precisions, count, 1, gram)
    _add_row(innovations, precisions, count, 2, gram)
    _add_row(innovations, precisions, count, 3, gram)
    _add_row(innovations, precisions, count, 4, gram)
    _add_row(innovations, precisions, count, 5, gram)
    if size == 7:
        _add_row(innovations, precisions, count, 6, gram)
        _add_row(innovations, precisions, count, 7, gram)


@inline
def _whiten(columns: ndarray, count: int, size: int, model: int, gram: Local) -> Lanes:
    """Put [J e]ᵀ Σ⁻¹ [J e] into `gram`, and return log det Σ.

    The filter's uncertainty is kept as a fraction, so that no point waits for the last one's division. Its
    denominator is the running product of the innovations' variances, which is the determinant.
    """
    correlation, white = WANDER[model, 0], WANDER[model, 1]
    expected, innovations, precisions = local_lanes(), local_lanes(), local_lanes()
    numerator, log_det = spread(1.0 / (1.0 - correlation * correlation)), spread(0.0)
    for a in range(size + 1):
        expected[a] = spread(0.0)
        for b in range(a + 1):
            gram[_at(a, b)] = spread(0.0)
    for first in range(0, count, BLOCK):
        in_block = min(BLOCK, count - first)
        denominator = spread(1.0)
        for k in range(in_block):
            added = white + load(VOLTAGE_NOISE, 0) * columns[SLOPE, first + k]
            following = numerator + added * denominator
            inverse = 1.0 / following
            gain = numerator * inverse
            precisions[k] = denominator * inverse
            for a in range(size + 1):
                innovation = innovations[k * WIDTH + a] = columns[a, first + k] - expected[a]
                expected[a] = correlation * (expected[a] + gain * innovation)
            numerator, denominator = correlation * correlation * added * numerator + following, following
        numerator, log_det = numerator / denominator, log_det + log(denominator)
        _add_products(innovations, precisions, in_block, size, gram)
    return log_det


@inline
def _sweep_out(gram: Local, size: int) -> Lanes:
    """Apply the sweep operator to the parameters' rows, and return log det JᵀΣ⁻¹J.

    It leaves minus the inverse in their block, minus the least-squares step in the last row, and the remaining sum
    of squares in the corner.
    """
    log_det, row = spread(0.0), local_lanes()
    for j in range(size + 1):
        gram[_at(j, j)] = gram[_at(j, j)] * (1.0 + RIDGE) + TINY
    for j in range(size):
        pivot = max(gram[_at(j, j)], TINY)
        inverse, log_det = 1.0 / pivot, log_det + log(pivot)
        for a in range(size + 1):
            row[a] = gram[_at(a, j)]
            for b in range(size + 1):
                if b <= a:
                    gram[_at(a, b)] -= row[a] * inverse * row[b]
        for a in range(size + 1):
            gram[_at(a, j)] = row[a] * inverse
        gram[_at(j, j)] = -inverse
    return log_det


@inline
def _average(columns: ndarray, count: int, size: int, freedom: int, moments: ndarray) -> None:
    gram, steps, squares = local_lanes(), local_lanes(), local_lanes()
    best, weights = -inf, spread(0.0)
    for j in range(size):
        steps[j] = squares[j] = spread(0.0)
    for model in range(len(WANDER)):
        log_det = _whiten(columns, count, size, model, gram)
        log_det += _sweep_out(gram, size)
        variance = max(gram[_at(size, size)] / freedom, TINY)
        likelihood = -0.5 * (log_det + freedom * log(variance))
        highest = max(best, largest(likelihood))
        weight = exp(likelihood - highest) * load(VOLTAGE_PRIOR, 0) * WANDER[model, 2]
        fading, best = exp(best - highest), highest
        weights = weights * fading + weight
        for j in range(size):
            step = -gram[_at(size, j)]
            steps[j] = steps[j] * fading + weight * step
            squares[j] = squares[j] * fading + weight * (step * step + abs(variance * gram[_at(j, j)]))
    for j in range(size):
        mean = total(steps[j]) / total(weights)
        moments[0, j], moments[1, j] = mean, sqrt(max(total(squares[j]) / total(weights) - mean * mean, 0.0))


@kernel
def uncertainty_of_each(
    sweeps: Sweeps,
    circuits: ndarray,
    fixed: ndarray,
    size: int,
    tied: bool,
    solved: bool,
    moments: ndarray,
    columns: ndarray,
) -> None:
    """Where the noise models, each by its likelihood, put every parameter.

    `moments[k]` gets two rows: the mean's distance from `circuits[k]`, and the standard deviation.
    """
    for k in range(len(circuits)):
        count, freedom = sweeps.size[k], sweeps.size[k] - size
        for j in range(size):
            freedom += fixed[k, j]
        if count == 0 or freedom < 1:
            continue
        _prepare(circuits[k], sweep_of(sweeps, k), solved, 0.0, fixed[k], size, tied, columns)
        if size == 5:  # as a constant, the size lets the sums stay in registers
            _average(columns, count, 5, freedom, moments[k])
        else:
            _average(columns, count, 7, freedom, moments[k])


@kernel
def normal_equations_of_each(
    sweeps: Sweeps,
    circuit: ndarray,
    fixed: ndarray,
    size: int,
    tied: bool,
    solved: bool,
    pivot: float,
    grams: ndarray,
    log_dets: ndarray,
    columns: ndarray,
) -> None:
    """For one circuit, what `_whiten` gives on every sweep under every noise model."""
    gram = local_lanes()
    for k in range(len(sweeps.size)):
        _prepare(circuit, sweep_of(sweeps, k), solved, pivot, fixed, size, tied, columns)
        for model in range(len(WANDER)):
            store(log_dets, (k, model * WIDTH), _whiten(columns, sweeps.size[k], size, model, gram))
            for a in range(size + 1):
                for b in range(size + 1):
                    store(grams, (k, a, b, model * WIDTH), gram[_at(a, b)])
