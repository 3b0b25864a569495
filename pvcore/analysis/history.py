"""How fast a device is changing, why, and whether something happened all at once."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import Columns, take, trusted
from pvcore.analysis.losses import power_by_cause
from pvcore.analysis.record import DAY, LEAST_DAYS, Record
from pvcore.analysis.regression import Regression, likeliest_step
from pvcore.analysis.stc import Translated

QUANTITIES = {  # each one's column at STC
    **{name: name for name in ("p_mp", "i_sc", "v_oc", "fill_factor", "photocurrent", "saturation_current")},
    "ideality_factor": "n_ns_vth",
    **{name: name for name in ("resistance_series", "resistance_shunt")},
}
_LOGARITHMIC = ("saturation_current", "resistance_shunt")  # they scatter by factors

BRIGHT = 400.0  # W/m²; dimmer curves are used only if bright ones are scarce
STEP_DAYS = 3  # with measurements, on each side of a sudden change
LEAST_STEP = 0.7  # % of Pmax
STEP_MARGINS = 3.0  # the best of a thousand dates always looks like something; noise does not reach six deviations
TRANSLATION_ERROR = 0.05  # the share of a change that bringing it to STC can get wrong; it widens every interval
LEAST_RATE = 0.01  # % a year; less is rounding in the translation, however steady the record


class Rate(NamedTuple):
    """A change in % a year of the value at the start of the record, with its 95 % interval."""

    quantity: str
    percent_per_year: float | None = None
    percent_per_year_low: float | None = None
    percent_per_year_high: float | None = None

    @property
    def significant(self) -> bool:
        _, rate, low, high = self
        return rate is not None and low is not None and high is not None and low * high > 0 and abs(rate) > LEAST_RATE


class Step(NamedTuple):
    after: datetime  # the last curve before it
    before: datetime  # the first curve after it
    percent: float  # of Pmax
    cause: str


@dataclass(frozen=True)
class History:
    rates: list[Rate]
    message: str
    losses: list[Rate] = field(default_factory=list)  # each cause's share of the rate of Pmax
    cause: str | None = None  # the main one, if Pmax is falling
    step: Step | None = None
    used: Columns = field(default_factory=dict)  # `time`, and the values at STC of the curves that count
    lines: Columns = field(default_factory=dict)  # each quantity's trend at those times


def _find_step(record: Record, power: ndarray, by_cause: Columns) -> Step | None:
    """Look for a jump in Pmax. One that is found stays in the record's regression."""
    number = np.unique(record.days, return_inverse=True)[1]
    allowed = (number >= STEP_DAYS) & (number <= number[-1] - STEP_DAYS + 1)
    if not allowed.any() or record.day_count < record.design().shape[1] + 2 * STEP_DAYS - 2:
        return None
    record.step_row = row = likeliest_step(record.design(), record.fit(power, reject=False), allowed)
    fitted = record.fit(power, by_day=True)
    percent = 100 * fitted.coefficients[2] / fitted.coefficients[0]
    if abs(percent) < LEAST_STEP or abs(fitted.coefficients[2]) < STEP_MARGINS * fitted.margins[2]:
        record.step_row = None
        return None
    cause = max(by_cause, key=lambda name: record.fit(by_cause[name]).coefficients[2] * percent)
    after, before = (datetime.fromtimestamp(record.time[k], UTC) for k in (row - 1, row))
    return Step(after, before, float(percent), cause)


def _rate(quantity: str, fitted: Regression, start: float | None) -> Rate:
    """Without a `start`, the regression was on logarithms."""
    margin = np.hypot(fitted.margins[1], TRANSLATION_ERROR * fitted.coefficients[1])
    ends = fitted.coefficients[1] + margin * np.array([0, -1, 1])
    with np.errstate(all="ignore"):
        rates = 100 * (np.expm1(ends) if start is None else ends / start)
    usable = np.isfinite(rates).all() and (start is None or start > 0)
    return Rate(quantity, *rates.tolist()) if usable else Rate(quantity)


def _verdict(power: Rate, cause: str | None) -> str:
    _, rate, low, high = power
    if rate is None:
        return "Pmax follows no trend: check the curves' irradiance and temperature."
    interval = f"95 % interval {low:+.2f} to {high:+.2f}"
    if not power.significant:
        return f"No degradation shows: Pmax changes by {rate:+.2f} % a year ({interval})."
    if rate > 0:
        return f"Pmax is rising by {rate:.2f} % a year ({interval}): check the irradiance sensor for drift."
    return f"Pmax is falling by {-rate:.2f} % a year ({interval}). The main cause is {cause}."


def _usable(curves: Columns, translated: Translated) -> ndarray:
    """The rows to use, in order of time."""
    usable = trusted(curves) & np.isfinite(curves["time"] + translated.values["p_mp"])
    bright = usable & (curves["irradiance"] >= BRIGHT)
    rows = np.flatnonzero(bright if bright.sum() >= usable.sum() / 2 else usable)
    return rows[np.argsort(curves["time"][rows], kind="stable")]


def _series(record: Record, at_stc: Columns, by_cause: Columns) -> tuple[Columns, Columns]:
    """What is regressed, for each quantity and for each cause.

    The sensors' noise would swamp a drift in Pmax itself. The resistances' drifts are free of it, and stand in.
    """
    steady = {cause: record.without_drifts(by_cause[cause]) for cause in ("series resistance", "shunt")}
    correction = sum(steady[cause] / by_cause[cause] - 1 for cause in steady)
    series = at_stc | {name: np.log(np.maximum(at_stc[name], 1e-300)) for name in _LOGARITHMIC}
    series |= {name: series[name] * (1 + correction) for name in ("p_mp", "fill_factor")}
    series |= {name: record.without_drifts(series[name]) for name in ("resistance_series", "resistance_shunt")}
    return series, by_cause | steady


def analyze(curves: Columns, translated: Translated) -> History:
    rows, unknown = _usable(curves, translated), [Rate(name) for name in QUANTITIES]
    if not len(rows):
        cause = next(filter(None, translated.messages), "Screening trusts none.")
        timed = np.isfinite(curves["time"]).any()
        return History(
            unknown, f"No curve can be used. {cause if timed else 'None has a time: give the files a timestamp.'}"
        )
    at_stc, record = take(translated.values, rows), Record(take(curves, rows))
    used, by_cause = at_stc | {"time": record.time}, power_by_cause(at_stc)
    step, sudden = _find_step(record, at_stc["p_mp"], by_cause), ""
    if step:
        sudden = (
            f" A sudden change: Pmax {'rose' if step.percent > 0 else 'fell'} by {abs(step.percent):.1f} % between "
            f"{step.after:%Y-%m-%d} and {step.before:%Y-%m-%d}, mostly through {step.cause}."
        )
    if not record.long_enough:
        short = (
            f"The record is too short to tell: it spans {np.ptp(record.time) / DAY:.0f} days, with curves on "
            f"{record.day_count}. A rate needs {record.least_span / DAY:.0f} days, with curves on {LEAST_DAYS}."
        )
        return History(unknown, short + sudden, step=step, used=used)

    (series, by_cause), rates, lines = _series(record, at_stc, by_cause), [], {}
    for quantity, name in QUANTITIES.items():
        logarithmic, fitted = name in _LOGARITHMIC, record.fit(series[name])
        rates.append(_rate(quantity, fitted, None if logarithmic else fitted.coefficients[0]))
        lines[name] = np.exp(record.line(fitted)) if logarithmic else record.line(fitted)
    losses = [_rate(cause, record.fit(power), lines["p_mp"][0]) for cause, power in by_cause.items()]
    falling = rates[0].significant and (rates[0].percent_per_year or 0) < 0
    main = min(losses, key=lambda loss: loss.percent_per_year or 0).quantity if falling else None
    message = _verdict(rates[0], main) + (sudden and f"{sudden} The rates leave it out.")
    return History(rates, message, losses, main, step, used, lines)
