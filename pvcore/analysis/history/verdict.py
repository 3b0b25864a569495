"""The total change of Pmax, and what may be concluded from it."""

from typing import NamedTuple

import numpy as np

from pvcore.analysis.curves import Columns
from pvcore.analysis.history.channels import Channels, doubt_of_shapes
from pvcore.analysis.history.rates import widened
from pvcore.analysis.history.results import Soiling, Verdict
from pvcore.analysis.history.trend import Change

LEAST_CHANGE = 0.005  # of Pmax; less is within what translation to STC leaves, however steady the record
LARGEST_UNSEEN = 0.03  # a record that leaves room for a larger loss does not show that the device is stable
LEAST_HIDDEN = 0.01  # a loss in fill factor and voltage that is reported though Isc makes up for it
SENSOR_IN_REST = 0.09  # the share of an error in irradiance that translation passes on to those two, with a usual Rs
PROBE_IN_REST = 1.5  # what an error in temperature does to those two, as a multiple of what it does to Voc


class Judgement(NamedTuple):
    total: Change
    verdict: Verdict
    rise_left_out: bool  # Isc rose and hid a loss, so the total is that of fill factor and voltage alone


def _sensor_share(used: Columns) -> float:
    """Scaling the current up costs fill factor, by at most the share of Vmp that the series resistance takes."""
    drops = (used["resistance_series"] * used["i_mp"] / used["v_mp"])[used["fitted"]]
    return max(SENSOR_IN_REST, float(np.median(drops))) if len(drops) else SENSOR_IN_REST


def has_odd_dirt(soiling: Soiling | None) -> bool:
    """Whether far more current is missing at the end than was ever seen to come back."""
    return soiling is not None and soiling.at_end - soiling.deepest_washed > 100 * LARGEST_UNSEEN


def judge(channels: Channels, used: Columns, is_blind: bool) -> Judgement:
    """`is_blind` says that some kind of loss, or the latest time, could not be seen."""
    current, rest = channels.current.total(), channels.rest.total()
    opposed = current.value > 0 > rest.value and current.exceeds(LEAST_HIDDEN) and rest.exceeds(LEAST_HIDDEN)
    by_sensor = _sensor_share(used) * current.value
    by_probe = PROBE_IN_REST * max(-channels.voltage.total().value, 0.0)
    rise_left_out = opposed and -rest.value > by_sensor + by_probe + rest.margin
    of_current = Change(0.0, by_sensor) if rise_left_out else current
    total = widened(of_current.plus(rest)).plus(doubt_of_shapes(channels))

    # Outdoors, a rise in Isc alone is the sensor's or the dirt's. A large one could hide a loss of current.
    indoors = channels.rest.series.record.indoors
    may_have_mended = indoors or rest.value > max(rest.margin, LEAST_CHANGE) + max(by_sensor, 0.0)
    sensor_is_off = current.value > LARGEST_UNSEEN and not may_have_mended
    if total.value < 0 and total.exceeds(LEAST_CHANGE):
        verdict = Verdict.DECLINED
    elif is_blind or opposed or sensor_is_off or total.value - total.margin < -LARGEST_UNSEEN:
        verdict = Verdict.UNKNOWN
    else:
        verdict = Verdict.IMPROVED if may_have_mended and total.exceeds(LEAST_CHANGE) else Verdict.STABLE
    return Judgement(total, verdict, rise_left_out)
