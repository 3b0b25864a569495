"""Which shapes a series has. The one that explains most is added while any explains more than chance would.

Change-point libraries look for changes of a plain series' level or slope. Here each candidate has to be weighed
against seasons, conditions and lasting noise, and dirt has a shape of its own.
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.analysis.history.record import LASTING, WHITE, Noise, Record
from pvcore.analysis.history.shapes import BENDS, Kind, Shape, of_kinds
from pvcore.analysis.history.trend import LINE, Series, Trend, fit, fit_with_noise

STEP_SIDE = 3  # periods on each side of a sudden change, where there are many
MANY_PERIODS = 20
PERIODS_FOR_DIRT = 30  # with fewer, any low one could be called dirty
BEND_SIDE = 5  # periods on each side of a change of rate
FIRST_BEND = 0.08  # of the record; before that, a change of rate is left to the shape that settles
DIRT_DAYS = (12, 25, 45, 70, 100, 140, 190, 250, 320)  # between two washes
TIME_CONSTANTS = 8  # that are tried, from about one period to a quarter of the record
STRETCHES = (0.8, 0.9, 1.0, 1.1, 1.25)  # of a length, when a shape is refined
NEARBY_CURVES = 24  # the most that are tried as a shape's place, when it is refined
PERIODS_A_SHAPE = 4  # the fewest, in a record that is not sparse
RISE = 12.0  # further evidence that a sudden rise needs: devices seldom mend, and falls a year apart can pass for one
ROUNDS = 3  # the noise is judged again after each
SAME_SHAPE = 1e-6  # the share of a candidate's variance that the design must leave unexplained


class Rule(NamedTuple):
    """What a kind of shape has to show."""

    evidence: float  # the fall in chi-squared, beyond the 2 ln(periods) that the best of so many places gets by chance
    least_fall: float
    least_rise: float  # infinite where it cannot rise


class _Candidates(NamedTuple):
    shapes: list[Shape]
    columns: ndarray  # whitened
    squares: ndarray  # of each column
    rules: ndarray  # a row for each field of `Rule`
    are_steps: ndarray


def possible_shapes(record: Record, kind: Kind) -> list[Shape]:
    borders = record.days[record.starts].tolist()
    if kind == Kind.STEP:
        side = STEP_SIDE if record.size >= MANY_PERIODS else 1
        return [Shape(kind, day) for day in borders[side : record.size - side + 1]]
    if record.size < (PERIODS_FOR_DIRT if kind == Kind.DIRT else MANY_PERIODS):
        return []
    if kind in BENDS:
        later = [day for day in borders[BEND_SIDE:-BEND_SIDE:2] if day > record.first + FIRST_BEND * record.span]
        return [Shape(kind, day, record.last - day) for day in later]
    if kind == Kind.DIRT:  # the last ones have not been washed off yet
        washes = [*borders[STEP_SIDE:-1], record.last + 1e-3]
        return [Shape(kind, day, length) for day in washes for length in DIRT_DAYS]
    if kind == Kind.SETTLING:
        end, near = record.first, record.centres[BEND_SIDE] - record.first
    else:
        end, near = record.last, record.last - record.centres[-BEND_SIDE]
    lengths = np.geomspace(near / 2, max(record.span / 4, near), TIME_CONSTANTS).tolist()
    return [Shape(kind, end, length) for length in lengths]


def _nearby_shapes(record: Record, shape: Shape) -> list[Shape]:
    """The shape itself, and those a few curves earlier or later, or a little shorter or longer."""
    period = int(np.searchsorted(record.days[record.starts], shape.at))
    places = [shape.at]
    if shape.kind in (Kind.STEP, Kind.DIRT, *BENDS) and 1 < period < record.size - 1 and not record.is_sparse:
        rows = np.linspace(record.starts[period - 1], record.starts[period + 1], NEARBY_CURVES)
        places += record.days[np.unique(rows.astype(int))].tolist()
    if shape.kind in BENDS:
        return [Shape(shape.kind, day, record.last - day) for day in places]
    lengths = [shape.length]
    if shape.kind == Kind.DIRT:
        lengths = [min(shape.length * stretch, DIRT_DAYS[-1]) for stretch in STRETCHES]
    return [Shape(shape.kind, day, length) for day in places for length in lengths]


class _Search:
    """Under one model of the noise."""

    def __init__(self, series: Series, rules: Mapping[Kind, Rule], noise: Noise, deviation: float) -> None:
        self.series = series
        self.noise = noise
        self.deviation = deviation
        self.record = series.record
        by_chance = 2 * float(np.log(self.record.size))
        self.rules = {kind: rule._replace(evidence=rule.evidence + by_chance) for kind, rule in rules.items()}
        self._rule_of_kind = np.array([self.rules.get(kind, Rule(0.0, 0.0, 0.0)) for kind in Kind])
        shapes = [shape for kind in rules for shape in possible_shapes(self.record, kind)]
        self.possible = self._candidates(shapes)

    def _candidates(self, shapes: list[Shape]) -> _Candidates:
        columns = self.record.whitener(self.noise)[0] @ self.record.columns(shapes)
        rules = self._rule_of_kind[[shape.kind for shape in shapes]].T
        return _Candidates(shapes, columns, (columns**2).sum(axis=0), rules, of_kinds(shapes, Kind.STEP))

    def _best_of(self, candidates: _Candidates, basis: ndarray, residuals: ndarray, count: int) -> tuple[Shape, float]:
        """The best addition to `count` shapes, and by how much its evidence exceeds what is asked of it."""
        periods = self.record.size
        unexplained = candidates.squares - ((basis[:periods].T @ candidates.columns) ** 2).sum(axis=0)
        pulls = residuals[:periods] @ candidates.columns
        sizes = pulls / np.maximum(unexplained, 1e-300)
        evidence, least_fall, least_rise = candidates.rules
        allowed = (unexplained > SAME_SHAPE * candidates.squares) & ((sizes < -least_fall) | (sizes > least_rise))
        gains = np.where(allowed, pulls * sizes, 0.0)
        variance = self.series.variance(max(residuals @ residuals - gains.max(), 0.0), count + 1)[0]
        scores = gains / variance - evidence - RISE * (sizes > 0) * candidates.are_steps
        best = int(np.argmax(scores))
        return candidates.shapes[best], float(scores[best])

    def _residuals(self, shapes: list[Shape]) -> tuple[ndarray, ndarray]:
        """An orthonormal basis of the design, and what it leaves of the values."""
        design, values = self.series.equations(shapes, self.noise, self.deviation)
        basis = np.linalg.qr(design)[0]
        return basis, values - basis @ (basis.T @ values)

    def _addition(
        self, others: list[Shape], near: Shape | None, among: _Candidates | None, least: float = 0.0
    ) -> list[Shape]:
        """The best shape to add to the others, if its score exceeds `least`: near a given one, or among candidates."""
        basis, residuals = self._residuals(others)
        seeds = [near] if near else []
        if among:
            seeds.append(self._best_of(among, basis, residuals, len(others))[0])
        nearby = self._candidates([shape for seed in seeds for shape in _nearby_shapes(self.record, seed)])
        shape, score = self._best_of(nearby, basis, residuals, len(others))
        return [shape] if score > least else []

    def _revised(self, shapes: list[Shape], among: _Candidates | None) -> list[Shape]:
        """Each shape in turn is moved to where it serves best beside the others, or dropped."""
        revised: list[Shape] = []
        for k, shape in enumerate(shapes):
            revised += self._addition(revised + shapes[k + 1 :], shape, among)
        return revised

    def _grown(self, shapes: list[Shape]) -> list[Shape]:
        size = self.record.size
        most_shapes = size - LINE if self.record.is_sparse else size // PERIODS_A_SHAPE
        for _ in range(most_shapes - len(shapes)):
            if not (added := self._addition(shapes, None, self.possible)):
                break
            shapes = shapes + added
        for among in (None, self.possible, None, None):
            before = shapes
            shapes = self._revised(before, among)
            if among is None and shapes == before and len(shapes) < 2:
                break
        return shapes

    def _cost(self, shapes: list[Shape]) -> float:
        trend = fit(self.series, shapes, self.noise, self.deviation)
        squares = trend.deviation**2 * trend.freedom
        rises = (trend.sizes > 0) & of_kinds(shapes, Kind.STEP, Kind.SETTLING)
        evidence = sum(self.rules[shape.kind].evidence for shape in shapes) + RISE * int(rises.sum())
        return self.record.size * float(np.log(squares)) + evidence

    def _without_seasons(self) -> list[Shape]:
        """The sudden changes that are found if the year has no seasons."""
        search = copy(self)
        search.series = replace(self.series, seasons=0.0)
        sudden = [shape for shape in self.possible.shapes if shape.kind in (Kind.STEP, Kind.DIRT)]
        search.possible = self._candidates(sudden)
        return search._grown([])

    def run(self, shapes: list[Shape]) -> list[Shape]:
        """Steps or washes about a year apart pass for a line and a season, and then none stands out by itself.

        A second search therefore starts from what is found without seasons.
        """
        if not self.possible.shapes:
            return []
        found = self._grown(shapes)
        if self.record.indoors or self.record.is_sparse or not (sudden := self._without_seasons()):
            return found
        return min(found, self._grown(self._revised(sudden, None)), key=self._cost)


def find_trend(series: Series, rules: Mapping[Kind, Rule], known: Trend | None = None) -> Trend:
    """The series' trend with the shapes that the rules allow. A `known` one gives a start."""
    shapes = [shape for shape in known.shapes if shape.kind in rules] if known else []
    trend = known or fit(series, shapes, WHITE if series.record.is_sparse else LASTING, series.scatter)
    for _ in range(ROUNDS):
        searched_under = trend.noise
        found = _Search(series, rules, trend.noise, trend.deviation).run(shapes)
        trend = fit_with_noise(series, found)
        if len(found) == len(shapes) and (not found or trend.noise == searched_under):
            break
        shapes = found
    return trend
