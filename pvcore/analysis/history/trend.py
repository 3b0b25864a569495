"""One quantity's course through a record: generalized least squares on a line, some shapes, and the influences."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.analysis.history.record import FEW_PERIODS, YEAR, Noise, Record
from pvcore.analysis.history.shapes import Kind, Shape, evaluate, of_kinds
from pvcore.stats import student_t

PRIOR_FREEDOM = 4.0  # the usual scatter counts as much as this many periods of the record's own
LEVEL, SLOPE, LINE = range(3)  # the design's first columns, and their number
QUIETEST = 0.05  # of the usual variance: what is expected of a period in a long record
RIDGE = 1e-7  # keeps a shape that no curve shows from making the equations singular
GRADUAL = (Kind.BEND, Kind.CURVE, Kind.SETTLING, Kind.RUNAWAY)
LASTING_KINDS = (Kind.STEP, *GRADUAL)


class Change(NamedTuple):
    """A difference, mostly of logarithms, and half its 95 % interval."""

    value: float = 0.0
    margin: float = 0.0

    def plus(self, other: "Change") -> "Change":
        return Change(self.value + other.value, float(np.hypot(self.margin, other.margin)))

    def exceeds(self, size: float) -> bool:
        """Whether it is beyond doubt, and at least of this size."""
        return abs(self.value) > max(self.margin, size)


class Echo(NamedTuple):
    """Another quantity's course, of which this one is expected to show a share."""

    course: Callable[[ndarray], ndarray]
    share: float
    doubt: float  # the share's standard deviation


@dataclass(frozen=True)
class Series:
    """A quantity's mean in each period, and what is known of it beforehand."""

    record: Record
    values: ndarray
    scatter: float  # the usual standard deviation of one measurement
    echo: Echo | None = None
    seasons: float = 1.0  # how much of the usual influence they have on it

    @property
    def expected_variance(self) -> float:
        """A long record shows its own noise, and may be far quieter than one measurement."""
        return self.scatter**2 * float(np.clip((FEW_PERIODS / self.record.size) ** 2, QUIETEST, 1.0))

    def variance(self, squares: float, shape_count: int) -> tuple[float, float]:
        """The noise's variance, from the sum of squared residuals, and its degrees of freedom."""
        freedom = max(self.record.size - LINE - shape_count, 0) + PRIOR_FREEDOM
        return (squares + PRIOR_FREEDOM * self.expected_variance) / freedom, freedom

    def equations(self, shapes: list[Shape], noise: Noise, deviation: float) -> tuple[ndarray, ndarray]:
        """The whitened design and values. Rows below the periods' hold each coefficient near what is expected of it."""
        record = self.record
        free = np.column_stack((np.ones(record.size), record.centres / YEAR, record.columns(shapes)))
        held = [self.echo.course(record.centres)] if self.echo else []
        held += [record.by_conditions * self.scatter, record.by_seasons * (self.seasons * self.scatter)]
        design = np.column_stack((free, *held))
        stiffness, expected = np.full(design.shape[1], deviation), np.zeros(design.shape[1])
        stiffness[: free.shape[1]] = RIDGE
        if self.echo:
            stiffness[free.shape[1]] = deviation / self.echo.doubt
            expected[free.shape[1]] = self.echo.share
        whitener = record.whitener(noise)[0]
        all_rows = np.vstack((whitener @ design, np.diag(stiffness)))
        return all_rows, np.append(whitener @ self.values, stiffness * expected)


@dataclass(frozen=True)
class Trend:
    series: Series
    shapes: list[Shape]
    noise: Noise
    deviation: float  # of the noise
    freedom: float
    coefficients: ndarray
    covariance: ndarray
    likelihood: float  # its logarithm, restricted to the residuals

    @property
    def sizes(self) -> ndarray:
        """Of the shapes."""
        return self.coefficients[LINE : LINE + len(self.shapes)]

    def _basis(self, days: ndarray, kinds: tuple[Kind, ...]) -> ndarray:
        basis = np.zeros((len(days), len(self.coefficients)))
        after_shapes = LINE + len(self.shapes)
        basis[:, LEVEL], basis[:, SLOPE] = 1.0, days / YEAR
        basis[:, LINE:after_shapes] = evaluate(self.shapes, days) * of_kinds(self.shapes, *kinds)
        if self.series.echo:
            basis[:, after_shapes] = self.series.echo.course(days)
        return basis

    def course(self, days: ndarray, kinds: tuple[Kind, ...] = LASTING_KINDS) -> ndarray:
        """The line with the shapes of these kinds, under the record's mean conditions."""
        return self._basis(days, kinds) @ self.coefficients

    def part(self, days: ndarray, *kinds: Kind) -> ndarray:
        """The shapes of these kinds alone."""
        return evaluate(self.shapes, days) @ (self.sizes * of_kinds(self.shapes, *kinds))

    def change(self, start: float, end: float, kinds: tuple[Kind, ...] = LASTING_KINDS) -> Change:
        record = self.series.record
        before, after = self._basis(np.clip([start, end], record.first, record.last), kinds)
        contrast = after - before
        variance = max(float(contrast @ self.covariance @ contrast), 0.0)
        return Change(float(contrast @ self.coefficients), float(student_t(self.freedom)) * variance**0.5)

    def total(self) -> Change:
        """From the record's start to its end. Of a few periods, the first and the last are compared as they stand."""
        record = self.series.record
        if not record.is_sparse:
            return self.change(record.first, record.last)
        steps = [Shape(Kind.STEP, day) for day in record.days[record.starts[2:]].tolist()]
        exact = fit(replace(self.series, echo=None), steps, self.noise, self.deviation)
        covariance = exact.covariance * (self.deviation / exact.deviation) ** 2
        exact = replace(exact, freedom=self.freedom, covariance=covariance)
        return exact.change(record.centres[0], record.centres[-1])


def fit(series: Series, shapes: list[Shape], noise: Noise, deviation: float) -> Trend:
    """`deviation` is a first value for the noise's, against which the expectations are weighed."""
    design, values = series.equations(shapes, noise, deviation)
    orthogonal, triangle = np.linalg.qr(design)
    inverse = np.linalg.inv(triangle)
    coefficients = inverse @ (orthogonal.T @ values)
    residuals = values - design @ coefficients
    variance, freedom = series.variance(float(residuals @ residuals), len(shapes))
    held = len(coefficients) - LINE - len(shapes)
    _, log_det_of_noise = series.record.whitener(noise)
    log_det = log_det_of_noise + 2 * np.log(np.abs(np.diag(triangle))).sum() - 2 * held * np.log(deviation)
    likelihood = -0.5 * float(log_det + freedom * np.log(variance))
    covariance = variance * inverse @ inverse.T
    return Trend(series, shapes, noise, variance**0.5, freedom, coefficients, covariance, likelihood)


def fit_with_noise(series: Series, shapes: list[Shape]) -> Trend:
    """The fit under the likeliest model of the noise. Its covariance is that of all models, each by its likelihood."""
    models = series.record.noise_models
    deviation = fit(series, shapes, models[0], series.scatter).deviation
    trends = [fit(series, shapes, noise, deviation) for noise in models]
    likelihoods = np.array([trend.likelihood for trend in trends])
    weights = np.exp(likelihoods - likelihoods.max())
    covariance = np.average([trend.covariance for trend in trends], axis=0, weights=weights)
    return replace(trends[int(np.argmax(likelihoods))], covariance=covariance)
