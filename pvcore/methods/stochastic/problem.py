"""The objective as every optimizer sees it: a function on the unit cube, with a budget and a memory of its best.

In the `plain` space each coordinate is one parameter, linear between its bounds, as in the papers. There the good
circuits lie along a thin curved sheet, because I0 must change by decades when the ideality changes by a tenth.
In the `anchored` space a coordinate sets the diodes' total current at the end of the curve instead of I0, which
straightens the sheet. It is a change of variables only.
"""

from math import exp, inf, log, sqrt
from typing import NamedTuple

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
    with_resistances,
    write_circuit,
)
from pvcore.compiled.jit import helper, inline, kernel
from pvcore.compiled.lanes import WIDTH, load, spread, total
from pvcore.methods.total_error import key_point_errors
from pvcore.screening.sweeps import Sweep

SQUARES, ABSOLUTE, TOTAL_ERROR, PMAX_ERROR = range(4)
ANCHOR_REACH = 1.5  # the diodes' current at the anchor may differ from the measured one by a factor of e to this


class Space(NamedTuple):
    """The map from the unit cube to circuits."""

    low: Circuit
    high: Circuit
    size: int  # 5 or 7 parameters; or 2, for Rs and Rsh alone
    plain: bool
    dark: bool
    anchor_voltage: float
    anchor_current: float


class Problem(NamedTuple):
    space: Space
    measure: int
    solved: bool  # whether errors are those of the solved current
    sweep: Sweep  # its weights are the objective's
    target: ndarray  # the input's key points
    budget: int
    spent: ndarray  # evaluations made, and rows of `trace` filled
    best: ndarray  # the best point so far, then its value
    trace: ndarray  # rows of (evaluations, best value), the evaluations filled in beforehand


@inline
def _between(low: float, high: float, share: float) -> float:
    return low + (high - low) * share


@helper
def _plain(s: Space, u: ndarray) -> Circuit:
    low, high, two = s.low, s.high, s.size == 7
    return Circuit(
        _between(low.photocurrent, high.photocurrent, u[PHOTOCURRENT]),
        _between(low.saturation_1, high.saturation_1, u[SATURATION_1]),
        1.0 / _between(1.0 / high.steepness_1, 1.0 / low.steepness_1, u[STEEPNESS_1]),
        _between(low.series, high.series, u[SERIES]),
        1.0 / _between(1.0 / high.conductance, 1.0 / low.conductance, u[CONDUCTANCE]),
        _between(low.saturation_2, high.saturation_2, u[SATURATION_2]) if two else 0.0,
        1.0 / _between(1.0 / high.steepness_2, 1.0 / low.steepness_2, u[STEEPNESS_2]) if two else 0.0,
    )


@inline
def _diode(s: Space, place: int, current: float, excess: float, x: float, share: float) -> tuple[float, float]:
    """I0 and the steepness of a diode that carries `current` exp(`excess`) at junction voltage x.

    `share` runs over the steepnesses that keep I0 within its bounds. Clipping I0 instead would leave a plateau.
    """
    least, most, softest, steepest = s.low[place], s.high[place], s.low[place + 1], s.high[place + 1]
    if most < inf and current > 0.0:
        softest = min(max((log(current / most) + excess) / x, softest), steepest)
    if least > 0.0 and current > 0.0:
        steepest = max(min((log(current / least) + excess) / x, steepest), softest)
    steepness = _between(softest, steepest, share)
    return min(max(current * exp(excess - x * steepness), least), most), steepness


@inline
def decode(s: Space, u: ndarray) -> Circuit:
    low, high = s.low, s.high
    if s.size == 2:
        series = _between(low.series, high.series, u[0] ** 2)
        return with_resistances(low, series, _between(low.conductance, high.conductance, u[1] ** 3))
    if s.plain:
        return _plain(s, u)
    # Good devices have resistive losses near zero, so those coordinates are stretched there.
    photocurrent = _between(low.photocurrent, high.photocurrent, u[PHOTOCURRENT])
    series = _between(low.series, high.series, u[SERIES] ** 2)
    conductance = _between(low.conductance, high.conductance, u[CONDUCTANCE] ** 3)
    if s.dark:
        conductance = low.conductance * exp(u[CONDUCTANCE] * log(high.conductance / low.conductance))
    x = s.anchor_voltage + s.anchor_current * series
    in_diodes = max(photocurrent - s.anchor_current - conductance * x, 0.0)
    excess = ANCHOR_REACH * (2.0 * u[SATURATION_1] - 1.0)
    share = steepness_2 = saturation_2 = 0.0
    if s.size == 7:
        share = u[SATURATION_2] ** 8 if s.dark else u[SATURATION_2]
        saturation_2, steepness_2 = _diode(s, SATURATION_2, share * in_diodes, excess, x, u[STEEPNESS_2])
    saturation_1, steepness_1 = _diode(s, SATURATION_1, (1.0 - share) * in_diodes, excess, x, u[STEEPNESS_1])
    return Circuit(photocurrent, saturation_1, steepness_1, series, conductance, saturation_2, steepness_2)


@inline
def _value(problem: Problem, c: Circuit) -> float:
    if problem.measure >= TOTAL_ERROR:
        isc, voc, power = key_point_errors(c, problem.target, problem.measure == PMAX_ERROR)
        return abs(isc) + abs(voc) + abs(power)
    v, i, weight, count = problem.sweep
    ceiling = junction_ceiling(c, v[count - 1]) if problem.solved else 0.0
    errors = spread(0.0)
    for k in range(0, len(v), WIDTH):
        voltage, measured = load(v, k), load(i, k)
        if problem.solved:
            current = solve_current(c, voltage, measured, ceiling)[0]
        else:
            current = junction(c, voltage + measured * c.series)[0]
        error = (current - measured) * load(weight, k)
        errors += error * error if problem.measure == SQUARES else abs(error)
    return sqrt(total(errors)) if problem.measure == SQUARES else total(errors)


@inline
def exhausted(problem: Problem) -> bool:
    return problem.spent[0] >= problem.budget


@helper
def evaluate(problem: Problem, members: ndarray, values: ndarray) -> None:
    """The objective of each row of `members`. Past the budget nothing is evaluated, and the value is infinite."""
    size, allowed = problem.space.size, min(len(members), problem.budget - problem.spent[0])
    for member in range(len(members)):
        values[member] = _value(problem, decode(problem.space, members[member])) if member < allowed else inf
    for member in range(allowed):
        if not values[member] < inf:
            values[member] = inf
        elif values[member] < problem.best[size]:
            problem.best[size] = values[member]
            for j in range(size):
                problem.best[j] = members[member, j]
        problem.spent[0] += 1
        if problem.spent[0] == problem.trace[problem.spent[1], 0]:
            problem.trace[problem.spent[1], 1] = problem.best[size]
            problem.spent[1] += 1


@inline
def copy_row(source: ndarray, target: ndarray) -> None:
    for j in range(len(target)):
        target[j] = source[j]


@kernel
def circuit_at(space: Space, point: ndarray, row: ndarray) -> None:
    write_circuit(decode(space, point), row)


@kernel
def value_of(problem: Problem, c: Circuit) -> float:
    """The objective of any circuit, outside the budget."""
    return _value(problem, c)
