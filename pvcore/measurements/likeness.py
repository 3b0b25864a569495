"""Whether two measurements from one file are the same record, before and after somebody edited the file.

A new sweep has new noise, so it shares hardly a value with the one before. An edit leaves nearly all of them.
"""

from datetime import timedelta

import numpy as np
from numpy import ndarray

from pvcore.measurements.common import Measurement
from pvcore.measurements.curve import Curve

SHARED_POINTS = 0.8  # of the shorter curve
FINE_STEP = 2e-4  # of the largest current. With coarser steps, a new sweep under a steady lamp repeats most points,
SHARED_COARSE_POINTS = 0.97  # so it takes this share, or equal times, to tell an edit
SHARED_VALUES = 0.5  # of a record's few key points
SAME_TIME = timedelta(minutes=1)  # a spreadsheet drops the seconds
MOST_DECIMALS = 9
UNIT_STEP = 1000  # between the units that a corrected heading may name


def _decimals(values: ndarray) -> int:
    """To how many places they were written."""
    for places in range(MOST_DECIMALS):
        if np.allclose(values, values.round(places), rtol=1e-12, atol=0, equal_nan=True):
            return places
    return MOST_DECIMALS


def _comparable(before: ndarray, after: ndarray, any_factor: bool) -> tuple[ndarray, ndarray, float]:
    """Both in one unit, and by how much two of their values may differ if one file was saved with fewer digits."""
    sizes = [float(np.nanmedian(np.abs(values))) for values in (before, after)]
    if not all(0 < size < np.inf for size in sizes):
        return before, after, 0.0
    ratio = sizes[1] / sizes[0]
    if any_factor:
        factor = ratio * np.sign(np.nanmedian(before) * np.nanmedian(after))
        return before * factor, after, 10.0 ** -_decimals(after) + 1e-9 * sizes[1]
    before = before * float(UNIT_STEP) ** round(np.log(ratio) / np.log(UNIT_STEP))
    places = _decimals(before), _decimals(after)
    rounding = 0.501 * 10.0 ** -min(places) if places[0] != places[1] else 0.0
    return before, after, rounding + 1e-9 * sizes[1]


def _shared_points(before: Curve, after: Curve, any_factor: bool = False) -> float:
    """The share of the shorter curve's points that the longer one has too."""
    shorter, longer = sorted((before, after), key=lambda curve: len(curve.voltage))
    if not len(shorter.voltage):
        return 0.0
    voltage, their_voltage, voltage_slack = _comparable(shorter.voltage, longer.voltage, any_factor)
    current, their_current, current_slack = _comparable(shorter.current, longer.current, any_factor)
    order = np.lexsort((their_current, their_voltage))
    their_voltage, their_current = their_voltage[order], their_current[order]
    first = np.searchsorted(their_voltage, voltage - voltage_slack)
    last = np.searchsorted(their_voltage, voltage + voltage_slack, "right")
    shared = np.zeros(len(voltage), bool)
    for offset in range(min(int((last - first).max()), 100)):  # among the points of about the same voltage
        place = np.minimum(first + offset, len(order) - 1)
        shared |= (first + offset < last) & (np.abs(their_current[place] - current) <= current_slack)
    return float(shared.mean())


def _shared_values(before: Measurement, after: Measurement) -> float:
    old, new = before.values(), after.values()
    if old.shape == new.shape:
        return float(np.isclose(old, new, rtol=1e-9, atol=0, equal_nan=True).mean())
    shorter, longer = sorted((old, new), key=len)
    return float(np.isin(shorter, longer).mean())


def _same_device(before: Measurement, after: Measurement) -> bool:
    return before.device == after.device or before.named_by_file or after.named_by_file


def _times_agree(before: Measurement, after: Measurement) -> bool:
    if before.measured_at is None or after.measured_at is None:
        return True
    return abs(before.measured_at - after.measured_at) < SAME_TIME


def _is_coarse(curve: Curve) -> bool:
    """Whether its currents repeat themselves, in steps that are not fine."""
    levels = np.unique(curve.current)
    if not 1 < len(levels) < len(curve.current):
        return False
    return bool(np.diff(levels).min() > FINE_STEP * np.nanmax(np.abs(levels)))


def _same_curve(before: Curve, after: Curve, same_facts: bool, same_time: bool) -> bool:
    shared = _shared_points(before, after)
    if not same_facts:
        return shared == 1
    if same_time:  # then a whole column may have been corrected by a factor, or in its sign
        return shared >= SHARED_POINTS or _shared_points(before, after, any_factor=True) >= SHARED_COARSE_POINTS
    return shared >= (SHARED_COARSE_POINTS if _is_coarse(before) else SHARED_POINTS)


def same_record(before: Measurement, after: Measurement, beside_unchanged: bool = False) -> bool:
    """Its values may have been edited, or its device and time, but not both.

    A new flash often repeats some rounded key points. So those tell an edit only with a time, or `beside_unchanged`
    records, as a list of new flashes has none.
    """
    if before.kind != after.kind:
        return False
    if before.kind == "datasheet" and before.device == after.device:
        return True  # a module type has one rating
    same_facts = _same_device(before, after) and _times_agree(before, after)
    same_time = same_facts and before.measured_at is not None and after.measured_at is not None
    if isinstance(before, Curve) and isinstance(after, Curve):
        return _same_curve(before, after, same_facts, same_time)
    may_differ = same_facts and (same_time or beside_unchanged or before.kind != "key_points")
    return _shared_values(before, after) >= (SHARED_VALUES if may_differ else 1.0)
