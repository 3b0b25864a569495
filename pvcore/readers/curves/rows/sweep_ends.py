"""Where one sweep ends and the next begins, from the voltages alone."""

from itertools import pairwise

import numpy as np
from numpy import ndarray

LEAST_POINTS = 5
WANDER = 1.5  # distance travelled over range, up to which points are one sweep with jitter
MOSTLY = 0.6  # share of the sweeps that must be sound: a log may break off, or hold a failed sweep
# Shares of the voltage range:
TURN = 0.5  # by which a sweep must come back to count as having turned
LEAST_SPAN = 0.5  # that a sound sweep covers
DISORDER = 0.2  # the usual step between points that are in no order
TYPO = 0.3  # the distance from both neighbours at which a voltage is taken as mistyped
DWELL = 0.1  # that a tracer covers while it rests at open circuit


def _ranges(starts: ndarray, voltage: ndarray) -> tuple[ndarray, ndarray]:
    return np.fmin.reduceat(voltage, starts), np.fmax.reduceat(voltage, starts)


def overlapping(starts: ndarray, voltage: ndarray) -> ndarray:
    """Of the runs that begin at `starts`, those that go over the voltages of the run before again.

    A clock that ticks, or a sensor that updates, in the middle of a sweep begins no new curve.
    """
    low, high = _ranges(starts, voltage)
    span = high - low
    shared = np.minimum(high[1:], high[:-1]) - np.maximum(low[1:], low[:-1])
    goes_on = shared < TURN * np.minimum(span[1:], span[:-1])
    dwells = (high[:-1] - low[1:] < DWELL * high[:-1]) & (span[1:] < DWELL * high[1:])
    return starts[np.append(True, ~(goes_on | dwells))]


def wandering(starts: ndarray, voltage: ndarray) -> ndarray:
    """For each group of rows, whether its voltage does more than cross its range once."""
    if len(starts) == 1 and np.count_nonzero(voltage[1:] >= voltage[:-1]) == len(voltage) - 1:
        return np.zeros(1, bool)  # the usual file of one rising sweep, by the shortest way
    steps = np.zeros(len(voltage))
    steps[1:] = np.abs(voltage[1:] - voltage[:-1])
    steps[starts] = 0
    low, high = _ranges(starts, voltage)
    return ~(np.add.reduceat(steps, starts) <= WANDER * (high - low))  # a gap makes NaN, and calls for a closer look


def _turns(voltage: list[float], least: float) -> list[int]:
    """The first row, each row from which the voltage comes back by more than `least`, and the last row."""
    turns, low, high, direction = [0], 0, 0, 0
    for k, value in enumerate(voltage):
        if value < voltage[low]:
            low = k
        elif value > voltage[high]:
            high = k
        if direction >= 0 and value < voltage[high] - least:
            if direction:
                turns.append(high)
            direction, low = -1, k
        elif direction <= 0 and value > voltage[low] + least:
            if direction:
                turns.append(low)
            direction, high = 1, k
    return [*turns, len(voltage) - 1]


def _restarts(voltage: ndarray, reach: float) -> list[int]:
    """The rows at which the voltage jumps back against its trend. A long step along the trend is part of its sweep."""
    restarts = [0]
    for row in (np.flatnonzero(np.abs(np.diff(voltage)) > TURN * reach) + 1).tolist():
        jump, trend = voltage[row] - voltage[row - 1], voltage[row - 1] - voltage[restarts[-1]]
        if trend * np.sign(jump) < -DISORDER * reach:
            restarts.append(row)
    return restarts


def split_sweeps(voltage: ndarray) -> list[tuple[int, int]]:
    """The first and past-the-last row of each sweep, there and back or one after another.

    Points in no order, or with a mistyped voltage among them, are one sweep.
    """
    whole = [(0, len(voltage))]
    if len(voltage) < 2 * LEAST_POINTS:
        return whole
    smooth = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(voltage, 1, "edge"), 3), axis=1)
    reach = float(np.ptp(smooth))
    if not 0 < reach < np.inf or np.median(np.abs(np.diff(voltage))) > DISORDER * reach:
        return whole
    values = np.where(np.abs(voltage - smooth) > TYPO * reach, smooth, voltage)
    sweeps: list[tuple[int, int]] = []
    for first, end in pairwise([*_restarts(values, reach), len(values)]):
        for a, b in pairwise(_turns(values[first:end].tolist(), TURN * reach)):
            repeated = a > 0 and values[first + a + 1] == values[first + a]  # else both sweeps share the turning point
            sweeps.append((first + a + int(repeated), first + b + 1))
    sound = [end - first >= LEAST_POINTS and np.ptp(values[first:end]) > LEAST_SPAN * reach for first, end in sweeps]
    return sweeps if sum(sound) > MOSTLY * len(sweeps) else whole
