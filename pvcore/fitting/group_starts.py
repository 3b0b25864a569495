"""The search for the best two and three groups of cells. Each start puts the kinks at hollows of the curve."""

from math import exp, inf, log, sqrt

from numpy import ndarray

from pvcore.circuit.groups import (
    BYPASS,
    LEAK,
    LIGHT,
    MOST_GROUPS,
    SATURATION,
    SERIES,
    SHARE,
    STEEPNESS,
    STRIDE,
    find_kinks,
    total_current,
    write_key_points,
)
from pvcore.compiled.jit import helper, kernel
from pvcore.compiled.lanes import WIDTH, load, store
from pvcore.fitting.group_descent import LEAST_SHARE, Points, Workspace, copy, descend
from pvcore.fitting.statistics import summarize_errors
from pvcore.screening.steps import BINS, average_in_bins, upper_hull
from pvcore.screening.sweeps import Sweeps, sweep_of

# The bypass voltage over Voc: 0.5 V across a diode for each 20 cells. A curve cannot tell it from the shares.
BYPASS_DROP = 0.04
USUAL_STEEPNESS, USUAL_SERIES, USUAL_LEAK = 22.0, 0.05, 0.01  # of a silicon module, in units of Voc and Isc
ROUGH, FINAL = 3e-3, 1e-5  # shares of the cost left to gain: enough to rank the starts, and at the end
RIVAL = 0.3  # of the deepest hollow's depth: a shallower one is not tried as the only kink
PROMISING = 0.7  # of the squared error of two groups on the bins: three that leave more are not finished
NUDGE = 0.015  # of Voc: about the distance between two points
PRESUMED_STEP = 0.01  # of Isc: the least by which a start's groups differ, so that they can be told apart


@helper
def _deepest_hollow(binned: Points, first: int, last: int, hull: ndarray) -> tuple[int, float]:
    """The bin between two others that lies farthest under their stretch's upper hull, or else the middle one."""
    x, y = binned.voltage[first : last + 1], binned.current[first : last + 1]
    deepest, depth = len(x) // 2, 0.0
    for corner in range(upper_hull(x, y, hull) - 1):
        a, b = int(hull[corner]), int(hull[corner + 1])
        slope = (y[b] - y[a]) / (x[b] - x[a])
        for k in range(a + 1, b):
            hollow = (y[a] + slope * (x[k] - x[a]) - y[k]) / sqrt(1.0 + slope * slope)
            if hollow > depth:
                deepest, depth = k, hollow
    return first + deepest, depth


@helper
def _start(binned: Points, first_kink: int, second_kink: int, p: ndarray) -> None:
    """Write the circuit with kinks at these bins. With both at one bin it has two groups."""
    p[SATURATION], p[STEEPNESS], p[SERIES], p[BYPASS] = (
        exp(-USUAL_STEEPNESS),
        USUAL_STEEPNESS,
        USUAL_SERIES,
        BYPASS_DROP,
    )
    for group in range(MOST_GROUPS):
        p[LIGHT + STRIDE * group], p[LEAK + STRIDE * group], p[SHARE + STRIDE * group] = 1.0, USUAL_LEAK, 0.0
    groups = 2 if first_kink == second_kink else 3
    stronger = 0.0  # the share of the groups that are not bypassed at the kink
    for group in range(1, groups):
        kink, at = first_kink if group == 1 else second_kink, STRIDE * group
        light = max(min(binned.current[kink], p[LIGHT + at - STRIDE] - PRESUMED_STEP), PRESUMED_STEP)
        their_voltage = 1.0 + log(1.0 - light) / USUAL_STEEPNESS - USUAL_SERIES * light
        reach = (binned.voltage[kink] + BYPASS_DROP) / (their_voltage + BYPASS_DROP)
        reach = min(max(reach, stronger + 2 * LEAST_SHARE), 1.0 - 2 * LEAST_SHARE * (groups - group))
        p[LIGHT + at], p[SHARE + at - STRIDE], p[SHARE + at] = light, reach - stronger, 1.0 - reach
        stronger = reach


@helper
def _try_start(
    binned: Points, kinks: tuple[int, int], best: ndarray, costs: ndarray, p: ndarray, work: Workspace
) -> None:
    more = int(kinks[0] != kinks[1])
    _start(binned, kinks[0], kinks[1], p)
    cost = descend(p, 2 + more, binned, ROUGH, work)
    if cost < costs[more]:
        costs[more] = cost
        copy(p, best[more])


@helper
def _finish(p: ndarray, groups: int, points: Points, nudged: ndarray, work: Workspace) -> float:
    """Descend on the points. One that lies just past a kink does not pull on it, so the kinks are tried higher too."""
    cost = descend(p, groups, points, ROUGH, work)
    copy(p, nudged)
    weakest = SHARE + STRIDE * (groups - 1)
    nudged[weakest] = max(p[weakest] - NUDGE, LEAST_SHARE)
    nudged[SHARE] += p[weakest] - nudged[weakest]
    if descend(nudged, groups, points, ROUGH, work) < cost:
        copy(nudged, p)
    return descend(p, groups, points, FINAL, work)


@helper
def _search(
    binned: Points, last: int, points: Points, best: ndarray, costs: ndarray, spare: ndarray, work: Workspace
) -> None:
    """Rank the starts on the bins up to `last`, and finish the best of two groups and of three on the points."""
    main, depth = _deepest_hollow(binned, 0, last, spare)
    left, left_depth = _deepest_hollow(binned, 0, main, spare)
    right, right_depth = _deepest_hollow(binned, main, last, spare)
    second = left if left_depth > right_depth else right
    _try_start(binned, (main, main), best, costs, spare, work)
    if max(left_depth, right_depth) > RIVAL * depth:
        _try_start(binned, (second, second), best, costs, spare, work)
    _try_start(binned, (min(main, second), max(main, second)), best, costs, spare, work)
    costs[1] = _finish(best[1], 3, points, spare, work) if costs[1] < PROMISING * costs[0] else inf
    costs[0] = _finish(best[0], 2, points, spare, work) if costs[0] < inf else inf


@helper
def _as_points(bins: int, scratch: ndarray) -> Points:
    room = (bins + WIDTH - 1) // WIDTH * WIDTH
    for k in range(room):
        scratch[0, k], scratch[1, k] = scratch[0, min(k, bins - 1)], scratch[1, min(k, bins - 1)]
        scratch[2, k] = sqrt(scratch[2, k]) if k < bins else 0.0
    return Points(scratch[0, :room], scratch[1, :room], scratch[2, :room])


@kernel
def fit_each(
    sweeps: Sweeps, circuits: ndarray, costs: ndarray, evaluations: ndarray, scratch: ndarray, work: Workspace
) -> None:
    """For sweeps in units of Voc and Isc: the best circuits of two and of three groups, and their squared errors."""
    for k in range(len(circuits)):
        voltage, current, weight, size = sweep_of(sweeps, k)
        bins = average_in_bins(voltage[:size], current[:size], 1.0, 1.0, BINS, scratch)
        if bins < 3:
            continue
        binned, points = _as_points(bins, scratch), Points(voltage, current, weight)
        work.evaluations[0] = 0
        _search(binned, bins - 1, points, circuits[k], costs[k], scratch[3], work)
        evaluations[k] += work.evaluations[0]


@kernel
def assess_each(
    circuits: ndarray, sweeps: Sweeps, key_points: ndarray, errors: ndarray, scratch: ndarray, kinks: ndarray
) -> None:
    """What `statistics.assess_each` gives. Groups of cells have no residual: pass NaN for it in `scratch[1]`."""
    for k in range(len(circuits)):
        p, sweep = circuits[k], sweep_of(sweeps, k)
        if sweep.size == 0:
            continue
        find_kinks(p, kinks)
        write_key_points(p, kinks, key_points[k])
        for first in range(0, sweep.size, WIDTH):
            measured = load(sweep.current, first)
            store(scratch, (0, first), total_current(p, load(sweep.voltage, first), measured, kinks)[0] - measured)
        summarize_errors(sweep, errors[k], scratch)
