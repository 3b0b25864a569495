"""Where one curve ends and the next begins."""

import numpy as np
from numpy import ndarray

LEAST_POINTS = 5
TURN = 0.5  # share of the voltage range by which a sweep must come back to count as having turned
LEAST_SPAN = 0.6  # share of the range that each sweep must cover
WANDER = 1.6  # distance travelled over range, up to which points are one sweep with jitter


def changes(values: ndarray) -> ndarray:
    """For each row, whether its value differs from the one above. A blank cell repeats the one above."""
    changed = np.append(False, values[1:] != values[:-1])[: len(values)]
    last = values[0] if len(values) else None
    for row in np.flatnonzero(changed).tolist():
        value = values[row]
        blank = not value.strip() if isinstance(value, str) else value != value
        changed[row] = not blank and value != last and not (isinstance(last, str) and last.strip() == value.strip())
        last = last if blank else value
    return changed


def overlapping(starts: ndarray, voltage: ndarray) -> ndarray:
    """Of the runs that begin at `starts`, those that go over the voltages of the run before again.

    A clock that ticks, or a sensor that updates, in the middle of a sweep begins no new curve.
    """
    low, high = np.fmin.reduceat(voltage, starts), np.fmax.reduceat(voltage, starts)
    shared = np.minimum(high[1:], high[:-1]) - np.maximum(low[1:], low[:-1])
    return starts[np.append(True, ~(shared < 0.5 * np.minimum(high[1:] - low[1:], high[:-1] - low[:-1])))]


def wandering(starts: ndarray, voltage: ndarray) -> ndarray:
    """For each group of rows, whether its voltage does more than cross its range once."""
    steps = np.nan_to_num(np.abs(np.diff(voltage, prepend=voltage[0])))
    steps[starts] = 0
    span = np.fmax.reduceat(voltage, starts) - np.fmin.reduceat(voltage, starts)
    return np.add.reduceat(steps, starts) > WANDER * span


def _turns(voltage: list[float], least: float) -> list[int]:
    turns, low, high, rising = [0], 0, 0, None
    for k, value in enumerate(voltage):
        low, high = k if value < voltage[low] else low, k if value > voltage[high] else high
        if rising is not False and value < voltage[high] - least:
            turns += [high] * (rising is True)
            rising, low = False, k
        elif rising is not True and value > voltage[low] + least:
            turns += [low] * (rising is False)
            rising, high = True, k
    return [*turns, len(voltage) - 1]


def split_sweeps(voltage: ndarray) -> list[tuple[int, int]]:
    """The first and past-the-last row of each sweep, there and back or one after another.

    Points in no order, or with a mistyped voltage among them, are one sweep.
    """
    whole = [(0, len(voltage))]
    if len(voltage) < 2 * LEAST_POINTS:
        return whole
    smooth = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(voltage, 1, "edge"), 3), axis=1)
    reach = float(np.ptp(smooth))
    if not 0 < reach < np.inf or np.median(np.abs(np.diff(voltage))) > 0.2 * reach:
        return whole
    values = np.where(np.abs(voltage - smooth) > 0.3 * reach, smooth, voltage)
    jumps = np.flatnonzero(np.abs(np.diff(values)) > TURN * reach) + 1
    # A long first step, as from 0 V to half of Voc, is part of its sweep. A jump is a return only against the trend.
    edges = [0]
    for jump in jumps.tolist():
        if (values[jump] - values[jump - 1]) * (values[jump - 1] - values[edges[-1]]) < -0.2 * TURN * reach**2:
            edges.append(jump)
    sweeps: list[tuple[int, int]] = []
    for first, end in zip(edges, [*edges[1:], len(values)], strict=True):
        turns = _turns(values[first:end].tolist(), TURN * reach)
        for a, b in zip(turns, turns[1:], strict=False):
            repeated = a > 0 and values[first + a + 1] == values[first + a]  # else both sweeps share the turning point
            sweeps.append((first + a + repeated, first + b + 1))
    sound = [end - first >= LEAST_POINTS and np.ptp(values[first:end]) > LEAST_SPAN * reach for first, end in sweeps]
    if len(sweeps) > 2:  # a log may break off, or hold a failed sweep among good ones
        return sweeps if sum(sound) > 0.6 * len(sweeps) else whole
    return sweeps if all(sound) else whole
