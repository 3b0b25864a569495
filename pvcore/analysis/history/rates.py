"""Each quantity's trend, and its rate between the events."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import Columns
from pvcore.analysis.history.channels import CURRENT_SCATTER, REST_SCATTER, Channels, trend_like
from pvcore.analysis.history.record import YEAR, Record
from pvcore.analysis.history.results import Rate
from pvcore.analysis.history.selection import ENOUGH_TO_JUDGE, running_median
from pvcore.analysis.history.trend import GRADUAL, Change, Trend
from pvcore.stats import robust_deviation

TRANSLATION_ERROR = 0.015  # the share of a change that bringing it to STC can get wrong; it widens every interval
CLIP = 3.0  # robust deviations from its neighbours, beyond which a fitted parameter counts no more


class Parameter(NamedTuple):
    column: str
    scatter: float  # as a multiple of that of Voc times the fill factor


PARAMETERS = {
    "saturation_current": Parameter("saturation_current", 50.0),
    "ideality_factor": Parameter("n_ns_vth", 3.0),
    "resistance_series": Parameter("resistance_series", 5.0),
    "resistance_shunt": Parameter("resistance_shunt", 30.0),
}
QUANTITIES = ("p_mp", "i_sc", "v_oc", "fill_factor", "photocurrent", *PARAMETERS)
COMPOUNDING = ("saturation_current", "resistance_shunt")  # they change by factors
LINEAR = "resistance_series"  # its trend is not on logarithms, since it may be zero


def widened(change: Change) -> Change:
    return change.plus(Change(0.0, TRANSLATION_ERROR * abs(change.value)))


def _clipped(values: ndarray) -> ndarray:
    if len(values) < ENOUGH_TO_JUDGE:
        return values
    centre, reach = running_median(values), CLIP * robust_deviation(np.diff(values)) / np.sqrt(2)
    return np.clip(values, centre - reach, centre + reach)


def quantity_trends(channels: Channels, used: Columns, fitted: Record | None) -> dict[str, Trend]:
    """Of all but Pmax. `fitted` is the record of the curves that have a circuit."""
    record = channels.rest.series.record
    scatter = REST_SCATTER[record.indoors]
    trends = {"i_sc": channels.current, "v_oc": channels.voltage}
    trends["fill_factor"] = trend_like(channels.rest, record, np.log(used["fill_factor"]), scatter)
    if fitted:
        photocurrent = np.log(used["photocurrent"][used["fitted"]])
        trends["photocurrent"] = trend_like(channels.current, fitted, photocurrent, CURRENT_SCATTER[record.indoors])
        for quantity, parameter in PARAMETERS.items():
            values = used[parameter.column][used["fitted"]]
            unit = float(values.mean()) if quantity == LINEAR else 1.0
            values = values if quantity == LINEAR else np.log(np.maximum(values, 1e-300))
            if unit > 0:
                trends[quantity] = trend_like(
                    channels.rest, fitted, _clipped(values), unit * parameter.scatter * scatter
                )
    return trends


def rate_of(quantity: str, trends: list[Trend], calm: tuple[float, float]) -> Rate:
    """The mean rate of the trends' sum over the calm days, without their steps."""
    record = trends[0].series.record
    start, end = max(calm[0], record.first), min(calm[1], record.last)
    if not record.gives_rates or end <= start:
        return Rate(quantity)
    change = Change()
    for trend in trends:
        change = change.plus(trend.change(start, end, GRADUAL))
    ends = change.value + widened(change).margin * np.array([0, -1, 1])
    years = (end - start) / YEAR
    with np.errstate(all="ignore"):
        if quantity == LINEAR:
            rates = ends / max(trends[0].course(np.array([record.first]))[0], 0.0) / years
        else:
            rates = np.expm1(ends / years) if quantity in COMPOUNDING else np.expm1(ends) / years
    return Rate(quantity, *(100 * rates).tolist()) if np.isfinite(rates).all() else Rate(quantity)


def shares_of_rate(causes: dict[str, Trend], channels: Channels, calm: tuple[float, float]) -> list[Rate]:
    """Each cause's part of the measured rate of Pmax.

    Each has a regression of its own, so their sum misses that rate a little. The remainder is shared out by size.
    """
    rates = [rate_of(name, [trend], calm) for name, trend in causes.items()]
    whole = rate_of("p_mp", [channels.current, channels.rest], calm).percent_per_year
    parts = np.array([rate.percent_per_year or 0.0 for rate in rates])
    if whole is None or not parts.any():
        return rates
    shifts = (whole - parts.sum()) * np.abs(parts) / np.abs(parts).sum()
    return [
        Rate(name, *(None if end is None else end + shift for end in ends))
        for (name, *ends), shift in zip(rates, shifts.tolist(), strict=True)
    ]


def lines_of(trends: dict[str, Trend], channels: Channels, days: ndarray) -> Columns:
    """Each quantity's trend on the curves' days, for a plot."""
    lines = {"p_mp": np.exp(channels.current.course(days) + channels.rest.course(days))}
    for quantity, trend in trends.items():
        record = trend.series.record
        within_record = (days >= record.first) & (days <= record.last)
        course = np.where(within_record, trend.course(np.clip(days, record.first, record.last)), np.nan)
        lines[quantity] = course if quantity == LINEAR else np.exp(course)
    return lines
