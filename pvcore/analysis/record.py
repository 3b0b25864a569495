"""The regression that all of a device's quantities share: level, trend, perhaps a step, conditions and seasons."""

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import Columns
from pvcore.analysis.regression import Regression, regress
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE

DAY, YEAR = 86_400.0, 365.25 * 86_400.0
MONTH = 30 * DAY  # errors from weather and dirt are taken to last about this long
LEAST_DAYS = 4  # on which the device was measured
LEAST_SPAN = 360 * DAY  # outdoors, where a shorter record cannot tell a trend from a season
LEAST_SPAN_INDOORS = 30 * DAY
STEADY_TEMPERATURE, STEADY_LIGHT = 3.0, 0.05  # spreads in K and in log irradiance that a laboratory keeps within
MONTHS_A_HARMONIC = 6  # months with measurements that each harmonic of the year needs
SEASONAL_SWING = 0.02  # the amplitude that spectrum and angle can give a value, where the record cannot show it
DAYS_A_TERM = 4
DAYS_FOR_DRIFTS = 40
REACH = 3.0  # standard deviations from the record's mean irradiance, within which STC's must lie to be aimed at


class Record:
    """The curves, which are in order of time, and the terms that their number and spread can support."""

    def __init__(self, curves: Columns) -> None:
        self.time, light, warmth = curves["time"], curves["irradiance"], curves["temperature"]
        elapsed = self.time - self.time[0]
        self.years, self.days, self.months = elapsed / YEAR, np.floor(elapsed / DAY + 0.25), np.floor(elapsed / MONTH)
        self.day_count, self.month_count = len(np.unique(self.days)), len(np.unique(self.months))
        self.precision = np.minimum(light / np.median(light), 1.0)
        self.step_row: int | None = None

        brightness = np.log(light / STC_IRRADIANCE)
        offsets = [warmth - STC_TEMPERATURE] * bool(np.ptp(warmth) > STEADY_TEMPERATURE)
        offsets += [brightness] * bool(np.ptp(brightness) > STEADY_LIGHT)
        self.least_span = LEAST_SPAN if offsets else LEAST_SPAN_INDOORS
        self.long_enough = self.day_count >= LEAST_DAYS and elapsed[-1] >= self.least_span
        terms = offsets + [(brightness - brightness.mean()) ** 2] * bool(np.ptp(brightness) > STEADY_LIGHT)
        self.terms = [term - term.mean() for term in terms[: max(self.day_count // DAYS_A_TERM - 1, 0)]]
        seasons = self._seasons() if offsets and self.long_enough else []
        self.terms += seasons
        self.blind_to_seasons = bool(offsets) and not seasons
        # A new shunt costs more in dim light than a model of the device's whole life can say.
        reaches_stc = abs(brightness.mean()) < REACH * brightness.std() and np.ptp(brightness) > STEADY_LIGHT
        dimness = [brightness, brightness**2] if reaches_stc and self.day_count >= DAYS_FOR_DRIFTS else []
        self.drifts = [own * (self.years - self.years.mean()) for own in dimness]

    def _seasons(self) -> list[ndarray]:
        months_of_year = len(np.unique(np.floor(self.years % 1 * 12)))
        harmonics = min(2, self.month_count // MONTHS_A_HARMONIC - 1, months_of_year // 4)
        return [wave(2 * np.pi * k * self.years) for k in range(1, harmonics + 1) for wave in (np.sin, np.cos)]

    def design(self) -> ndarray:
        step = [] if self.step_row is None else [np.arange(len(self.time)) >= self.step_row]
        return np.column_stack((np.ones(len(self.time)), self.years, *step, *self.terms))

    def fit(self, values: ndarray, by_day: bool = False, reject: bool = True) -> Regression:
        design = self.design()
        blocks = self.days if by_day or self.month_count < design.shape[1] + 2 else self.months
        fitted = regress(design, values, self.precision, blocks, reject)
        if not self.blind_to_seasons:
            return fitted
        # A season of any phase could then pass for a trend or a step. Visits at one time of year are safe from that.
        waves = np.column_stack([wave(2 * np.pi * self.years) for wave in (np.sin, np.cos)])
        mistaken = np.hypot(*np.linalg.lstsq(design, waves)[0].T) * SEASONAL_SWING * abs(np.median(values))
        return fitted._replace(margins=np.hypot(fitted.margins, mistaken))

    def without_drifts(self, values: ndarray) -> ndarray:
        """The values less that part of their trend which shows only in dim light."""
        if not self.drifts:
            return values
        drifts = np.column_stack(self.drifts)
        fitted = regress(np.hstack((self.design(), drifts)), values, self.precision, self.months)
        return values - drifts @ fitted.coefficients[-len(self.drifts) :]

    def line(self, fitted: Regression) -> ndarray:
        own = 2 if self.step_row is None else 3
        return self.design()[:, :own] @ fitted.coefficients[:own]
