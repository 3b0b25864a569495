"""An ensemble's rounds, with their runs and statistics."""

from typing import NamedTuple

from pvcore.results.fit import Fit


class Member(NamedTuple):
    """One run of an ensemble. Its qualities are area errors."""

    fit: Fit
    subset: int
    subset_quality: float | None
    quality: float | None  # on the whole curve
    accepted: bool


class Spread(NamedTuple):
    """One parameter over a round's accepted runs."""

    parameter: str
    mean: float
    standard_deviation: float
    coefficient_of_variation: float
    skewness: float
    low: float  # the next round's range
    high: float
    histogram_counts: list[int]
    histogram_edges: list[float]


class EnsembleRound(NamedTuple):
    number: int
    members: list[Member]
    spreads: list[Spread]  # empty if too few runs were accepted
    mean_area_error: float | None  # of the circuit made of the means
    message: str
