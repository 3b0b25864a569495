"""What a history says. Changes are in % of the value at the start of the record, with their 95 % intervals."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from pvcore.analysis.curves import Columns

LEAST_RATE = 0.01  # % a year; less is rounding in the translation, however steady the record


class Verdict(StrEnum):
    DECLINED = "declined"
    STABLE = "stable"
    IMPROVED = "improved"
    UNKNOWN = "unknown"


class EventKind(StrEnum):
    STEP = "step"
    EARLY = "early change"
    ACCELERATION = "acceleration"
    DIP = "dip"


class Rate(NamedTuple):
    quantity: str
    percent_per_year: float | None = None
    percent_per_year_low: float | None = None
    percent_per_year_high: float | None = None

    @property
    def significant(self) -> bool:
        _, rate, low, high = self
        return rate is not None and low is not None and high is not None and low * high > 0 and abs(rate) > LEAST_RATE


class Total(NamedTuple):
    """Of Pmax, from the record's start to its end."""

    percent: float
    low: float
    high: float
    start: datetime
    end: datetime


class Event(NamedTuple):
    kind: EventKind
    after: datetime  # it began after this: for a step, the last curve before it
    before: datetime  # it was complete by this: for a step, the first curve after it; for a dip, its lowest point
    percent: float  # of Pmax just before it
    cause: str


class Soiling(NamedTuple):
    deepest: float  # % of the current
    mean: float
    washes: list[datetime]
    at_end: float  # what is taken to lie on the device when the record ends
    deepest_washed: float  # the most that was seen to come back


@dataclass(frozen=True)
class History:
    rates: list[Rate]  # between the events
    statements: list[str]  # the total first, then the events, the rate and the caveats
    verdict: Verdict = Verdict.UNKNOWN
    total: Total | None = None
    cause: str | None = None  # the main one, if it has declined
    events: list[Event] = field(default_factory=list)
    soiling: Soiling | None = None
    caveats: list[str] = field(default_factory=list)  # they are among the statements too
    losses: list[Rate] = field(default_factory=list)  # each cause's share of the rate of Pmax
    left_out: dict[str, int] = field(default_factory=dict)  # the number of curves for each reason
    used: Columns = field(default_factory=dict)  # `time`, `stepped`, and the values at STC of the curves that count
    lines: Columns = field(default_factory=dict)  # each quantity's trend at those times

    @property
    def message(self) -> str:
        return " ".join(self.statements)

    @property
    def step(self) -> Event | None:
        """The largest sudden change."""
        steps = [event for event in self.events if event.kind == EventKind.STEP]
        return max(steps, key=lambda event: abs(event.percent), default=None)
