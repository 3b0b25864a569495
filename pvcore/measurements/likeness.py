"""Whether two measurements from one file are the same record, before and after somebody edited the file.

A new sweep has new noise, so it shares hardly a value with the one before. An edit leaves nearly all of them.
"""

from datetime import timedelta

import numpy as np
from numpy import ndarray

from pvcore.measurements.common import Measurement
from pvcore.measurements.curve import Curve

SHARED_POINTS = 0.8  # of the shorter curve; a coarse tracer under a steady lamp repeats many points, but not so many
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


def _comparable(before: ndarray, after: ndarray) -> tuple[ndarray, ndarray, float]:
    """Both in one unit, and by how much two of their values may differ if one file was saved with fewer digits."""
    sizes = [float(np.nanmedian(np.abs(values))) for values in (before, after)]
    if all(0 < size < np.inf for size in sizes):
        before = before * float(UNIT_STEP) ** round(np.log(sizes[1] / sizes[0]) / np.log(UNIT_STEP))
    places = _decimals(before), _decimals(after)
    rounding = 0.501 * 10.0 ** -min(places) if abs(places[0] - places[1]) > 0 else 0.0
    return before, after, rounding + 1e-9 * sizes[1]


def _shared_points(before: Curve, after: Curve) -> float:
    """The share of the shorter curve's points that the longer one has too."""
    shorter, longer = sorted((before, after), key=lambda curve: len(curve.voltage))
    if not len(shorter.voltage):
        return 0.0
    voltage, their_voltage, voltage_slack = _comparable(shorter.voltage, longer.voltage)
    current, their_current, current_slack = _comparable(shorter.current, longer.current)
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


def same_record(before: Measurement, after: Measurement) -> bool:
    """Its values may have been edited, or its device and time, but not both."""
    if before.kind != after.kind:
        return False
    same_facts = _same_device(before, after) and _times_agree(before, after)
    if before.kind == "datasheet" and before.device == after.device:
        return True  # a module type has one rating
    if isinstance(before, Curve) and isinstance(after, Curve):
        shared, enough = _shared_points(before, after), SHARED_POINTS
    else:
        shared, enough = _shared_values(before, after), SHARED_VALUES
    return shared >= (enough if same_facts else 1.0)
