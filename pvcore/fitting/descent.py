"""Levenberg-Marquardt within bounds, from a given circuit down to the nearest optimum.

The equation is linear in Iph, both I0 and 1 / Rsh. Only the other parameters are damped, and a step that falls
short has the linear ones solved again before it is judged. That follows the curved valleys of the two-diode model
in a few steps, as variable projection does.
"""

from math import exp, inf, log
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.circuit.equation import (
    CONDUCTANCE,
    PHOTOCURRENT,
    SATURATION_1,
    SERIES,
    STEEPNESS_1,
    STEEPNESS_2,
    circuit_of,
)
from pvcore.compiled.jit import helper, inline, kernel
from pvcore.compiled.lanes import aligned_zeros
from pvcore.compiled.linear import solve_symmetric
from pvcore.fitting.residuals import ERROR, ROWS, TIE, linearize, normal_equations
from pvcore.screening.sweeps import Sweep

MAX_ITERATIONS = 300
FIRST_DAMPING = 1e-8  # small, because what is left of a column after the linear parameters is itself small
LARGEST_FACTOR = 2.0  # by which one step may change an ideality
NEAR_BOUND = 1.01  # an I0 within this factor of a bound counts as resting on it, or it would creep there for ever


class Task(NamedTuple):
    """One sweep to fit."""

    sweep: Sweep
    solved: bool  # which of the two RMSEs: see `linearize`
    pivot: float
    low: ndarray
    high: ndarray
    tied: bool  # the second diode's steepness follows the first one's


class Workspace(NamedTuple):
    columns: ndarray
    gram: ndarray
    system: ndarray
    vectors: ndarray
    free: ndarray
    evaluations: ndarray


# Rows of `vectors`. Those from SPARE on are the caller's.
STEP, LEAST, MOST, SOLUTION, DAMPING, TRIAL, UNIT, SPARE = range(8)


def workspace(longest: int) -> Workspace:
    columns = aligned_zeros(ROWS, longest)
    return Workspace(
        columns, np.zeros((2, 8, 8)), np.zeros((8, 8)), np.zeros((12, 7)), np.zeros(7, np.int64), np.zeros(1, np.int64)
    )


@inline
def copy(source: ndarray, target: ndarray) -> None:
    for j in range(7):
        target[j] = source[j]


@inline
def _gradient(gram: ndarray, size: int, step: ndarray, damping: ndarray, j: int) -> float:
    gradient = gram[ERROR, j] + damping[j] * step[j]
    for other in range(size):
        gradient += gram[j, other] * step[other]
    return gradient


@helper
def _bounded_step(gram: ndarray, size: int, work: Workspace) -> float:
    """The damped Gauss-Newton step between LEAST and MOST, by active sets. Returns the fall in cost it predicts."""
    step, least, most = work.vectors[STEP], work.vectors[LEAST], work.vectors[MOST]
    solution, damping, free = work.vectors[SOLUTION], work.vectors[DAMPING], work.free
    held = 0  # one bit a parameter
    for j in range(size):
        step[j] = 0.0
        held |= (least[j] >= 0.0 or most[j] <= 0.0) << j
    for _ in range(4 * size):
        count = 0
        for j in range(size):
            free[count] = j
            count += not held >> j & 1
        for row in range(count):
            for column in range(row + 1):
                work.system[row, column] = gram[free[row], free[column]]
            work.system[row, row] += damping[free[row]]
            work.system[count, row] = -_gradient(gram, size, step, damping, free[row])
        solve_symmetric(work.system, count, solution)

        share, blocked, stop = 1.0, -1, 0.0
        for row in range(count):
            j = free[row]
            end = most[j] if solution[row] > 0.0 else least[j]
            if abs(solution[row]) * share > abs(end - step[j]):
                share, blocked, stop = (end - step[j]) / solution[row], j, end
        for row in range(count):
            step[free[row]] += share * solution[row]
        if blocked >= 0:
            step[blocked] = stop
            held |= 1 << blocked
            continue

        release, strongest = -1, 0.0
        for j in range(size):
            if held >> j & 1 and least[j] < most[j]:
                gradient = _gradient(gram, size, step, damping, j)
                inward = gradient < 0.0 if step[j] <= least[j] else gradient > 0.0
                if inward and gradient * gradient > strongest * gram[j, j]:
                    release, strongest = j, gradient * gradient / gram[j, j]
        if release < 0:
            break
        held ^= 1 << release
    fall = 0.0
    for j in range(size):
        fall -= step[j] * (_gradient(gram, size, step, damping, j) - damping[j] * step[j] + gram[ERROR, j])
    return fall


@helper
def _tie(gram: ndarray, p: ndarray, task: Task, damping: float, work: Workspace) -> None:
    """Put into `work.gram[1]` the equations in which the first steepness moves the second one too."""
    tied, least, most = work.gram[1], work.vectors[LEAST], work.vectors[MOST]
    for row in range(8):
        for column in range(7):
            tied[row, column] = gram[row, column]
        tied[row, STEEPNESS_1] += TIE * tied[row, STEEPNESS_2]
    for column in range(7):
        tied[STEEPNESS_1, column] += TIE * tied[STEEPNESS_2, column]
    steepness = p[STEEPNESS_1]
    least[STEEPNESS_1] = max(task.low[STEEPNESS_1], steepness / LARGEST_FACTOR) - steepness
    most[STEEPNESS_1] = min(task.high[STEEPNESS_1], steepness * LARGEST_FACTOR) - steepness
    least[STEEPNESS_2] = most[STEEPNESS_2] = 0.0
    work.vectors[DAMPING, STEEPNESS_1] = damping * tied[STEEPNESS_1, STEEPNESS_1]


@helper
def _propose(task: Task, p: ndarray, size: int, damping: float, trial: ndarray, work: Workspace) -> float:
    """Write the next circuit into `trial`, and return the fall in cost that is predicted for it.

    Infinite damping moves the linear parameters alone.
    """
    gram, low, high, pivot = work.gram[0], task.low, task.high, task.pivot
    step, least, most, unit = work.vectors[STEP], work.vectors[LEAST], work.vectors[MOST], work.vectors[UNIT]
    for j in range(size):
        least[j], most[j], work.vectors[DAMPING, j] = low[j] - p[j], high[j] - p[j], 0.0
        if j in (STEEPNESS_1, SERIES, STEEPNESS_2):
            if damping == inf or gram[j, j] == 0.0:
                least[j] = most[j] = 0.0
            else:
                work.vectors[DAMPING, j] = damping * gram[j, j]
    for s in range(SATURATION_1, size, 4):  # each diode's I0, with its steepness behind it
        unit[s] = exp(pivot * p[s + 1])
        least[s + 1] = max(least[s + 1], p[s + 1] * (1.0 / LARGEST_FACTOR - 1.0))
        most[s + 1] = min(most[s + 1], p[s + 1] * (LARGEST_FACTOR - 1.0))
        if damping == inf:
            least[s], most[s] = least[s] * unit[s], most[s] * unit[s]
        elif p[s] > 0.0 and (p[s] <= low[s] * NEAR_BOUND or p[s] * NEAR_BOUND >= high[s]):
            # A bound on I0 is a simple limit only in I0 itself, so this diode goes without its pivot.
            for row in range(8):
                for column in range(size):
                    work.gram[1, row, column] = gram[row, column]
            gram, shift = work.gram[1], pivot * p[s] * unit[s]
            for row in range(8):
                gram[row, s + 1] += shift * gram[row, s]
            for column in range(size):
                gram[s + 1, column] += shift * gram[s, column]
            least[s], most[s], unit[s + 1] = least[s] * unit[s], most[s] * unit[s], shift
            continue
        else:
            least[s], most[s] = -p[s] * unit[s], inf
        unit[s + 1] = 0.0

    tied = task.tied and size == 7 and damping < inf
    if tied:
        _tie(gram, p, task, damping, work)
        gram = work.gram[1]
    fall = _bounded_step(gram, size, work)
    if tied:
        step[STEEPNESS_2] = TIE * step[STEEPNESS_1]

    for s in range(SATURATION_1, size, 4):
        at_pivot = p[s] * unit[s] + step[s] + unit[s + 1] * step[s + 1]
        steepness = p[s + 1] + step[s + 1]
        saturation = at_pivot * exp(-pivot * steepness)
        if (unit[s + 1] > 0.0 or damping == inf) and (step[s] <= least[s] or step[s] >= most[s]):
            saturation = low[s] if step[s] <= least[s] else high[s]
        elif step[s] <= least[s]:
            saturation = 0.0
        bounded = min(max(saturation, low[s]), high[s])
        if bounded != saturation and at_pivot > 0.0 and bounded > 0.0 and damping < inf and not tied:
            steepness = log(at_pivot / bounded) / pivot
        trial[s], trial[s + 1] = bounded, min(max(steepness, low[s + 1]), high[s + 1])
    for j in (PHOTOCURRENT, SERIES, CONDUCTANCE):
        trial[j] = low[j] if step[j] <= least[j] < 0.0 else high[j] if step[j] >= most[j] > 0.0 else p[j] + step[j]
    for j in range(size, 7):
        trial[j] = 0.0
    return fall


@helper
def cost_of(task: Task, p: ndarray, work: Workspace) -> float:
    """The sum of squared errors. It leaves the derivatives at `p` in the workspace."""
    work.evaluations[0] += 1
    cost = linearize(circuit_of(p), task.sweep, task.solved, task.pivot, work.columns)
    return cost if cost == cost else inf


@helper
def solve_linear(task: Task, p: ndarray, size: int, work: Workspace) -> float:
    """Solve the linear parameters of `p`, whose derivatives are in the workspace. Returns the new cost."""
    normal_equations(work.columns, len(task.sweep.voltage), size, work.gram[0])
    _propose(task, p, size, inf, p, work)
    return cost_of(task, p, work)


@helper
def descend(task: Task, p: ndarray, size: int, cost: float, tolerance: float, work: Workspace) -> float:
    """Improve `p`, just evaluated as `cost`, until a step promises less than `tolerance` of it. Returns the cost."""
    trial, damping, moved = work.vectors[TRIAL], FIRST_DAMPING, True
    for _ in range(MAX_ITERATIONS):
        if moved:
            normal_equations(work.columns, len(task.sweep.voltage), size, work.gram[0])
        promised = _propose(task, p, size, damping, trial, work)
        if not promised > tolerance * cost:
            if moved and damping > 1e-12 and promised > 1e-4 * tolerance * cost:
                damping, moved = 1e-14, False  # see whether only the damping holds it back
                continue
            break
        reached, spoiled = cost_of(task, trial, work), False
        if cost - reached < 0.5 * promised and reached < inf:
            reached, spoiled = solve_linear(task, trial, size, work), True
        moved = reached < cost
        if moved:
            gain = (cost - reached) / promised
            damping *= 0.1 if gain > 0.6 else 1.0 if gain > 0.25 else 4.0
            cost = reached
            copy(trial, p)
        else:
            damping = max(damping * 20.0, 1e-9)
            if damping > 1e4:
                break
            if spoiled:
                cost_of(task, p, work)
                normal_equations(work.columns, len(task.sweep.voltage), size, work.gram[0])
    return cost


@kernel
def step_from(task: Task, p: ndarray, size: int, damping: float, trial: ndarray, work: Workspace) -> float:
    """One step for a caller that has put normal equations of its own into the workspace."""
    return _propose(task, p, size, damping, trial, work)
