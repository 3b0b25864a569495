"""The dated things that a trend's shapes amount to."""

from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import DAY
from pvcore.analysis.history.causes import Causes
from pvcore.analysis.history.channels import EARLY_DAYS, LEAST_SOILING, LEAST_STEP, Channels, is_washed
from pvcore.analysis.history.record import YEAR, Record
from pvcore.analysis.history.results import Event, EventKind, Soiling
from pvcore.analysis.history.shapes import Kind
from pvcore.analysis.history.trend import GRADUAL, Change, Trend

LEAST_GRADUAL = 0.01  # of Pmax, for a gradual change to be an event
EARLY_SHARE = 0.25  # of the record, and at most EARLY_DAYS, in which an early change is looked for
LATE_SHARE = 0.4  # of the record, and at most a year, in which an acceleration is looked for
FASTER = 2.5  # times the rate of the rest of the record
RECOVERY = 1 / 3  # of a dip
MARGIN = 0.05  # of a gradual change, that may lie outside its dates
TOGETHER = 2  # periods within which steps count as one
UNDONE = 0.6  # of a fall in the current: a rise of at least this much later on was a wash
GRID = 400  # days, evenly spaced through the record, on which its course is looked at
TIE_BREAK = 0.01  # among points that are as deep on their shallower side, this prefers the deepest on the other


class Stretch(NamedTuple):
    kind: EventKind
    start: float
    end: float


def moment(record: Record, day: float) -> datetime:
    return datetime.fromtimestamp(round(record.origin + day * DAY), UTC)


def _covered(channels: Channels) -> list[tuple[float, float, float]]:
    """Outdoors, a fall in the current alone that is undone later was dirt or snow. Gives its days and its depth."""
    current = channels.current
    steps = sorted(
        (shape.at, size) for shape, size in zip(current.shapes, current.sizes, strict=True) if shape.kind == Kind.STEP
    )
    pairs = pairwise(steps)
    undone = [(start, end, -fall) for (start, fall), (end, rise) in pairs if fall < 0 and rise > -UNDONE * fall]
    return [] if current.series.record.indoors else undone


def _steps(channels: Channels) -> list[Stretch]:
    record = channels.rest.series.record
    passing = {day for start, end, _ in _covered(channels) for day in (start, end)}
    days = {shape.at for shape in channels.current.shapes if shape.kind == Kind.STEP} - passing
    days |= {shape.at for shape in channels.rest.shapes if shape.kind == Kind.STEP}
    steps: list[Stretch] = []
    last_period = -np.inf
    for day in sorted(days):
        row = int(np.searchsorted(record.days, day))
        period = int(np.searchsorted(record.starts, row, "right"))
        if period - last_period <= (0 if record.is_sparse else TOGETHER):
            steps[-1] = steps[-1]._replace(end=day)
        else:
            steps.append(Stretch(EventKind.STEP, float(record.days[row - 1]), day))
        last_period = period
    return steps


def _dip(days: ndarray, course: ndarray) -> Stretch | None:
    fall = np.maximum.accumulate(course) - course
    recovery = np.maximum.accumulate(course[::-1])[::-1] - course
    bottom = int(np.argmax(np.minimum(fall, recovery) + TIE_BREAK * (fall + recovery)))
    if min(fall[bottom], recovery[bottom]) < LEAST_GRADUAL or recovery[bottom] < RECOVERY * fall[bottom]:
        return None
    start = np.flatnonzero(course[:bottom] >= course[bottom] + (1 - MARGIN) * fall[bottom])[-1]
    return Stretch(EventKind.DIP, days[start], days[bottom])


def _fast_start(course: ndarray, share: float, least: float) -> int:
    """The point by which a fast change in the first `share` of a course is over, or 0 if there is none."""
    turn = int(share * len(course))
    later_slope = (course[-1] - course[turn]) / (len(course) - 1 - turn)
    excess = course - course[0] - later_slope * np.arange(len(course))
    if abs(excess[turn]) < max(least, (FASTER - 1) * abs(later_slope) * turn):
        return 0
    return int(np.argmax(excess / excess[turn] >= 1 - MARGIN))


def _gradual(channels: Channels) -> list[Stretch]:
    record = channels.rest.series.record
    days = np.linspace(record.first, record.last, GRID)
    course = channels.current.course(days, GRADUAL) + channels.rest.course(days, GRADUAL)
    if dip := _dip(days, course):
        return [dip]
    stretches = []
    begins = _fast_start(course[::-1], min(LATE_SHARE, YEAR / record.span), LEAST_GRADUAL)
    if begins and course[-1] < course[-1 - begins]:
        stretches.append(Stretch(EventKind.ACCELERATION, days[-1 - begins], record.last))
        course = course[: GRID - begins]
    if ends := _fast_start(course, min(EARLY_SHARE, EARLY_DAYS / record.span), LEAST_GRADUAL):
        stretches.append(Stretch(EventKind.EARLY, record.first, days[ends]))
    return stretches


def find_stretches(channels: Channels) -> list[Stretch]:
    return sorted(_steps(channels) + _gradual(channels), key=lambda stretch: stretch.start)


def calm_stretch(record: Record, stretches: list[Stretch]) -> tuple[float, float]:
    """The days between an early change and an acceleration."""
    start = max((stretch.end for stretch in stretches if stretch.kind == EventKind.EARLY), default=record.first)
    end = min((stretch.start for stretch in stretches if stretch.kind == EventKind.ACCELERATION), default=record.last)
    return start, end


def describe(stretch: Stretch, channels: Channels, causes: Causes) -> Event | None:
    def change_of(trend: Trend) -> Change:
        if stretch.kind != EventKind.STEP:
            return trend.change(stretch.start, stretch.end, GRADUAL)
        before, after = trend.part(np.array([stretch.start, stretch.end]), Kind.STEP)
        if trend.series.record.last < stretch.end:  # none of its curves has seen the step
            return Change()
        return Change(after - before)

    size = change_of(channels.current).value + change_of(channels.rest).value
    if abs(size) < LEAST_STEP:
        return None
    after, before = (moment(channels.rest.series.record, day) for day in (stretch.start, stretch.end))
    return Event(stretch.kind, after, before, 100 * float(np.expm1(size)), causes.main(change_of, size < 0))


def find_soiling(channels: Channels) -> Soiling | None:
    current, covered = channels.current, _covered(channels)
    record = current.series.record
    if not (covered or is_washed(current)):
        return None
    dirt = -current.part(record.days, Kind.DIRT)
    for start, end, depth in covered:
        dirt += depth * ((record.days >= start) & (record.days < end))
    washes = record.days[1:][np.diff(dirt) < -LEAST_SOILING]
    loss = -100 * np.expm1(-dirt)
    washed = loss[record.days < washes.max(initial=record.first)].max(initial=0.0)
    dates = [moment(record, day) for day in washes]
    return Soiling(float(loss.max()), float(loss.mean()), dates, float(loss[-1]), float(washed))
