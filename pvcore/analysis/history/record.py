"""A device's curves in time, gathered into periods, with what may disturb a period's mean."""

import numpy as np
from numpy import ndarray
from scipy.linalg import solve_triangular

from pvcore.analysis.curves import DAY, HOUR, Columns
from pvcore.analysis.history.shapes import Shape, evaluate
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE

YEAR = 365.25  # days
MOST_PERIODS = 240  # more would cost time and add nothing: the weather's errors last longer than such a period
EARLY_PERIODS = 10  # that are never joined, since an early loss may be over within days
FEW_PERIODS = 12  # with fewer, a record cannot show its own noise or a curved trend
LEAST_DAYS = 4  # on which the device was measured, for a rate
LEAST_SPAN = 360.0  # days for a rate outdoors, where a shorter record cannot tell a trend from a season
LEAST_SPAN_INDOORS = 30.0
STEADY_TEMPERATURE, STEADY_LIGHT = 6.0, 0.1  # spreads in K and in log irradiance that a laboratory keeps within
STEADY_QUANTILES = (0.05, 0.95)  # between which that spread is taken, so that a few odd curves do not count
INDEPENDENT_CURVES = 4  # of one period; further ones share its errors
FULL_PRECISION = 500.0  # W/m², below which a curve's variance grows as the light falls
WARM = 20.0  # K, the unit of temperature in `conditions`

# What translation to STC leaves of each influence, as a multiple of a quantity's usual scatter. The record overrules
# these where it can. Where it cannot, as with half a year of curves, they widen the intervals.
BY_CONDITIONS = (3.0, 3.0, 1.0)  # log irradiance, its square, and temperature
BY_SEASONS = (1.2, 0.5, 0.15)  # the harmonics of the year: spectrum and angle of the light

# Errors from weather and dirt last. Each model of them: for how many days, and their variance over the white noise's.
WHITE = (1.0, 0.0)
LASTING = (15.0, 0.5)
NOISE_MODELS = (WHITE, *((days, share) for days in (4.0, 15.0, 45.0) for share in (0.1, 0.5, 2.0, 8.0)))
Noise = tuple[float, float]


def day_numbers(time: ndarray) -> ndarray:
    """Each curve's day, counted so that midnight lies opposite the hour at which the device is usually measured."""
    noon = np.angle(np.exp(2j * np.pi * time / DAY).sum()) / (2 * np.pi)
    return np.round(time / DAY - noon)


def is_steady(values: ndarray, spread: float) -> bool:
    low, high = np.quantile(values, STEADY_QUANTILES)
    return bool(high - low <= spread)


def is_indoors(curves: Columns) -> bool:
    steady_light = is_steady(np.log(curves["irradiance"]), STEADY_LIGHT)
    return steady_light and is_steady(curves["temperature"], STEADY_TEMPERATURE)


def conditions_of(curves: Columns) -> ndarray:
    """The columns that BY_CONDITIONS is about. They are zero at STC."""
    brightness = np.log(curves["irradiance"] / STC_IRRADIANCE)
    return np.column_stack((brightness, brightness**2, (curves["temperature"] - STC_TEMPERATURE) / WARM))


def _centred(columns: ndarray) -> ndarray:
    return columns - columns.mean(axis=0)


class Record:
    """Curves in order of time. A period is a day outdoors or an hour indoors, or several where they are many."""

    def __init__(self, curves: Columns, origin: float, indoors: bool) -> None:
        self.origin = origin
        self.indoors = indoors
        self.days = (curves["time"] - origin) / DAY
        self.first, self.last = float(self.days[0]), float(self.days[-1])
        self.span = self.last - self.first
        numbers = day_numbers(curves["time"])
        self.day_count = len(np.unique(numbers))
        is_new = np.diff(curves["time"]) > HOUR if indoors else np.diff(numbers) > 0
        self.starts = self._joined(np.append(0, np.flatnonzero(is_new) + 1))
        self.counts = np.diff(self.starts, append=len(self.days))
        self.size = len(self.starts)
        self.centres = self.mean(self.days)
        self.conditions = conditions_of(curves)
        # The influences on each period, each as large as it is expected to be.
        self.by_conditions = _centred(self.mean(self.conditions) * BY_CONDITIONS)
        self.by_seasons = self._seasons()
        self._dimness = self.mean(np.maximum(FULL_PRECISION / curves["irradiance"], 1.0))
        self.least_span = LEAST_SPAN_INDOORS if indoors else LEAST_SPAN
        self.gives_rates = self.day_count >= LEAST_DAYS and self.span >= self.least_span
        self.is_sparse = self.size < FEW_PERIODS
        self._whiteners: dict[Noise, tuple[ndarray, float]] = {}

    def _joined(self, starts: ndarray) -> ndarray:
        """Join neighbours until the periods are few enough, but never across a long pause."""
        if len(starts) <= MOST_PERIODS:
            return starts
        gaps = np.diff(self.days[starts])
        width = np.minimum(gaps, self.span / MOST_PERIODS).sum() / MOST_PERIODS
        while True:
            numbers = np.floor(self.days[starts] / width + 1e-6)
            joined = starts[(np.diff(numbers, prepend=0) > 0) | (np.arange(len(starts)) < EARLY_PERIODS)]
            if len(joined) <= MOST_PERIODS:
                return joined
            width *= 1.1

    def mean(self, values: ndarray) -> ndarray:
        """Each period's mean of the curves' values, or of their rows."""
        return (np.add.reduceat(values, self.starts).T / self.counts).T

    def columns(self, shapes: list[Shape]) -> ndarray:
        """Each shape's mean in each period."""
        first_after = np.searchsorted(self.days, [shape.at for shape in shapes])
        ends = (self.starts + self.counts)[:, None]
        return evaluate(shapes, self.centres, np.clip((ends - first_after) / self.counts[:, None], 0, 1))

    def _seasons(self) -> ndarray:
        harmonics = np.arange(1, 1 if self.indoors else len(BY_SEASONS) + 1)
        angles = 2 * np.pi * np.outer(self.centres / YEAR, harmonics)
        sizes = np.array(BY_SEASONS[: len(harmonics)])
        return _centred(np.hstack((sizes * np.sin(angles), sizes * np.cos(angles))))

    @property
    def noise_models(self) -> tuple[Noise, ...]:
        return (WHITE,) if self.is_sparse else NOISE_MODELS

    def whitener(self, noise: Noise) -> tuple[ndarray, float]:
        """The matrix that makes such noise white, and the log determinant of its correlations."""
        if noise not in self._whiteners:
            lasting_days, share = noise
            white = self._dimness / np.minimum(self.counts, INDEPENDENT_CURVES)
            lasting = share * np.exp(-np.abs(self.centres[:, None] - self.centres) / lasting_days)
            factor = np.linalg.cholesky((np.diag(white / white.mean()) + lasting) / (1 + share))
            self._whiteners[noise] = (
                solve_triangular(factor, np.eye(self.size), lower=True, check_finite=False),
                2 * float(np.log(np.diag(factor)).sum()),
            )
        return self._whiteners[noise]
