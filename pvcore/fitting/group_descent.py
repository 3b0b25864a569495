"""Levenberg-Marquardt for groups of cells behind bypass diodes. Voltages are in units of Voc, and currents of Isc."""

from math import exp, inf
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.circuit.groups import (
    BYPASS,
    KINKS,
    LEAK,
    LENGTH,
    LIGHT,
    MOST_GROUPS,
    SATURATION,
    SERIES,
    SHARE,
    STEEPNESS,
    STRIDE,
    Groups,
    find_kinks,
    share_of,
    total_current,
)
from pvcore.compiled.jit import helper, inline
from pvcore.compiled.lanes import WIDTH, Lanes, aligned_zeros, load, spread, store, total
from pvcore.compiled.linear import solve_symmetric
from pvcore.fitting.ranges import REDUCED_VOC, SHUNT

MAX_ITERATIONS = 150
FIRST_DAMPING = 1e-3
LAST_DAMPING = 1e5  # steps are then too short to matter
LEAST_SHARE = 0.01  # one bypass diode in a string of 33 modules
LARGEST_LEAK = 30.0  # a weak cell in reverse breakdown acts as a very low shunt of its group
ERROR = BYPASS  # the derivatives stand where their parameters do, and the error comes after them

# In the order of a circuit's row. I0 moves by factors, and needs no range.
LOW = np.array([-inf, REDUCED_VOC[0], 0.0, *[0.0, 1 / SHUNT[1], LEAST_SHARE] * MOST_GROUPS])
HIGH = np.array([inf, REDUCED_VOC[1], 1.0, *[2.0, LARGEST_LEAK, 1 - LEAST_SHARE] * MOST_GROUPS])


SOLVED = LENGTH  # the row of `columns` that keeps the last circuit's currents, as guesses for the next


class Points(NamedTuple):
    """They are padded to whole lanes with weightless ones."""

    voltage: ndarray
    current: ndarray
    weight: ndarray  # the root of how many measured points each stands for


class Workspace(NamedTuple):
    columns: ndarray  # each point's derivatives and error
    kinks: ndarray
    gram: ndarray
    system: ndarray
    solution: ndarray
    step: ndarray
    trial: ndarray
    evaluations: ndarray


def workspace(longest: int) -> Workspace:
    gram, system = np.zeros((2, LENGTH, LENGTH))
    solution, step, trial = np.zeros((3, LENGTH))
    return Workspace(
        aligned_zeros(SOLVED + 1, longest), np.zeros(KINKS), gram, system, solution, step, trial, np.zeros(1, int)
    )


@inline
def copy(source: ndarray, target: ndarray) -> None:
    for j in range(LENGTH):
        target[j] = source[j]


@inline
def _differentiate(p: ndarray, current: Lanes, states: Groups, gain: Lanes, columns: ndarray, k: int) -> None:
    """Store the derivatives of the currents from point k on. `gain` turns a change of voltage into one of the error.

    In I0's place stands the logarithm of the diode's current at Voc, which hardly trades against the steepness.
    Group 0 has the share that the others leave.
    """
    by_saturation = by_steepness = by_series = spread(0.0)
    for group in range(MOST_GROUPS):
        at, share, state = STRIDE * group, share_of(p, group), states[group]
        junction = state.voltage + current * p[SERIES]
        by_light = gain * share * state.resistance
        in_diode = p[LIGHT + at] - current - p[LEAK + at] * junction
        by_saturation -= by_light * in_diode
        by_steepness -= by_light * ((junction - 1.0) * in_diode + junction * p[SATURATION])
        by_series -= gain * share * current * state.carrying
        store(columns, (LIGHT + at, k), by_light)
        store(columns, (LEAK + at, k), -by_light * junction)
        store(columns, (SHARE + at, k), gain * (state.voltage - states[0].voltage))
    store(columns, (SATURATION, k), by_saturation)
    store(columns, (STEEPNESS, k), by_steepness)
    store(columns, (SERIES, k), by_series)


@helper
def _evaluate(p: ndarray, points: Points, work: Workspace) -> float:
    """The sum of squared errors in the current. It leaves the errors and their derivatives in the workspace."""
    work.evaluations[0] += 1
    find_kinks(p, work.kinks)
    squares = spread(0.0)
    for k in range(0, len(points.voltage), WIDTH):
        guess, weight = load(work.columns, (SOLVED, k)), load(points.weight, k)
        current, resistance, states = total_current(p, load(points.voltage, k), guess, work.kinks)
        error = (current - load(points.current, k)) * weight
        squares += error * error
        store(work.columns, (ERROR, k), error)
        store(work.columns, (SOLVED, k), max(current, -1.0))  # which also keeps NaN out of the next guess
        _differentiate(p, current, states, weight / resistance, work.columns, k)
    cost = total(squares)
    return cost if cost == cost else inf


@helper
def _normal_equations(columns: ndarray, length: int, size: int, gram: ndarray) -> None:
    """The lower triangle of JᵀJ, with Jᵀ·error in the row ERROR."""
    for line in range(size + 1):
        row = line if line < size else ERROR
        for column in range(min(line + 1, size)):
            products = spread(0.0)
            for k in range(0, length, WIDTH):
                products += load(columns, (row, k)) * load(columns, (column, k))
            gram[row, column] = total(products)


@inline
def _curvature(gram: ndarray, row: int, column: int) -> float:
    return gram[max(row, column), min(row, column)]


@helper
def _solve_step(p: ndarray, size: int, gram: ndarray, damping: float, work: Workspace) -> float:
    """The damped step, in which a parameter stops at a bound that it would cross. Returns the fall that it promises."""
    system, step, solution = work.system, work.step, work.solution
    held = 0  # one bit a parameter
    for j in range(size):
        step[j] = 0.0
    for _ in range(size):
        for row in range(size):
            free = not held >> row & 1
            gradient = gram[ERROR, row]
            for column in range(size):
                if held >> column & 1:
                    gradient += _curvature(gram, row, column) * step[column]
                system[row, column] = _curvature(gram, row, column) if free and not held >> column & 1 else 0.0
            system[row, row] *= 1.0 + damping
            system[size, row] = -gradient if free else 0.0
        solve_symmetric(system, size, solution)
        first, reach = -1, 1.0  # the parameter that meets its bound soonest
        for j in range(size):
            if not held >> j & 1:
                step[j] = min(max(solution[j], LOW[j] - p[j]), HIGH[j] - p[j])
                if step[j] != solution[j] and step[j] / solution[j] < reach:
                    first, reach = j, step[j] / solution[j]
        if first < 0:
            break
        held |= 1 << first
    promised = 0.0
    for row in range(size):
        promised -= 2.0 * step[row] * gram[ERROR, row]
        for column in range(size):
            promised -= step[row] * _curvature(gram, row, column) * step[column]
    return promised


@helper
def _take_step(p: ndarray, groups: int, step: ndarray, trial: ndarray) -> bool:
    """Write the next circuit into `trial`. Returns whether it leaves group 0 a share."""
    copy(p, trial)
    for j in range(STEEPNESS, LIGHT + STRIDE * groups):
        trial[j] = min(max(p[j] + step[j], LOW[j]), HIGH[j])
    trial[SATURATION] = p[SATURATION] * exp(step[SATURATION] - (trial[STEEPNESS] - p[STEEPNESS]))
    trial[SHARE] = 1.0
    for group in range(1, groups):
        trial[SHARE] -= share_of(trial, group)
    return trial[SHARE] >= LEAST_SHARE


@helper
def descend(p: ndarray, groups: int, points: Points, tolerance: float, work: Workspace) -> float:
    """Improve `p` until a step promises less than `tolerance` of the sum of squared errors. Returns that sum."""
    size, length, damping = LIGHT + STRIDE * groups, len(points.voltage), FIRST_DAMPING
    for k in range(length):
        work.columns[SOLVED, k] = points.current[k]
    cost = _evaluate(p, points, work)
    _normal_equations(work.columns, length, size, work.gram)
    for _ in range(MAX_ITERATIONS):
        promised = _solve_step(p, size, work.gram, damping, work)
        if not abs(promised) > tolerance * cost or damping > LAST_DAMPING:
            break
        reached = inf
        if promised > 0.0 and _take_step(p, groups, work.step, work.trial):
            reached = _evaluate(work.trial, points, work)
        if reached < cost:
            damping *= 0.1 if cost - reached > 0.5 * promised else 1.5
            cost = reached
            copy(work.trial, p)
            _normal_equations(work.columns, length, size, work.gram)
        else:
            damping = max(8.0 * damping, 1e-5)
    return cost
