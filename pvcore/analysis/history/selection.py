"""Which curves a history rests on, and why each of the others is left out."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from numpy.lib.stride_tricks import sliding_window_view

from pvcore.analysis.curves import LEAST_IRRADIANCE, Columns, is_stepped, take, usable
from pvcore.analysis.history.record import FEW_PERIODS, conditions_of, day_numbers, is_indoors
from pvcore.analysis.stc import Translated
from pvcore.stats import robust_deviation

BRIGHT = 250.0  # W/m²; dimmer curves are used only if bright ones are scarce
MOSTLY_DIM = 2 / 3  # the share of dimmer curves from which bright ones count as scarce
STEPPED_SHARE = 0.8  # of a day's curves, for it to count as stepped: screening misses a shallow step now and then
LASTING_DAYS = 7  # with measurements, all stepped: longer than passing shade or snow
LATEST_DAYS = 3  # as many at the record's end are enough, since nothing shows that they will pass
NEIGHBOURS = 7  # curves or days, by whose median one is judged
ENOUGH_TO_JUDGE = 20  # values; fewer do not show their own scatter
ORDINARY_SHARE = 0.9  # of the changes between neighbours, the smallest: they show what the conditions do
FAR_OFF = 4.0  # robust deviations
LEAST_OFF = 0.01  # in logarithms; in a quiet record, less would look far off too
LEAST_OFF_AT_ENDS = 0.03  # where the neighbours all lie on one side, and a steep trend looks like an outlier

NO_TIME = "without a time"
DIM = "dim"
DISTRUSTED = "distrusted by screening"
UNTRANSLATED = "without values at STC"
ONLY_POWER = "without Isc and Voc"
SHADED = "stepped"
ODD = "far off their neighbours"


class Selection(NamedTuple):
    rows: ndarray  # of the curves that count, in order of time
    reasons: ndarray  # for each curve, why it is left out, or an empty text
    stepped: ndarray  # for each curve
    indoors: bool


def running_median(values: ndarray, window: int = NEIGHBOURS) -> ndarray:
    return np.median(sliding_window_view(np.pad(values, window // 2, "reflect"), window), axis=1)


def _is_far_off(values: ndarray, conditions: ndarray) -> ndarray:
    """A running median keeps a step as it is, so what lasts is never taken for an outlier."""
    if len(values) < ENOUGH_TO_JUDGE:
        return np.zeros(len(values), bool)
    changes, shifts = np.diff(values), np.diff(conditions, axis=0)
    ordinary = np.abs(changes) <= np.quantile(np.abs(changes), ORDINARY_SHARE)
    corrected = values - conditions @ np.linalg.lstsq(shifts[ordinary], changes[ordinary], rcond=1e-3)[0]
    least = np.full(len(values), LEAST_OFF)
    least[: NEIGHBOURS // 2] = least[-(NEIGHBOURS // 2) :] = LEAST_OFF_AT_ENDS
    deviation = robust_deviation(np.diff(corrected)) / np.sqrt(2)
    return np.abs(corrected - running_median(corrected)) > np.maximum(FAR_OFF * deviation, least)


def _outliers(curves: Columns, at_stc: Columns) -> ndarray:
    """Single curves that are far off in Isc or in the rest of Pmax, and then whole days."""
    conditions, days = conditions_of(curves), day_numbers(curves["time"])
    parts = np.log(at_stc["i_sc"]), np.log(at_stc["p_mp"] / at_stc["i_sc"])
    odd = _is_far_off(parts[0], conditions) | _is_far_off(parts[1], conditions)
    numbers, starts, counts = np.unique(days[~odd], return_index=True, return_counts=True)
    if counts.max(initial=0) > 1:
        daily_conditions = np.add.reduceat(conditions[~odd], starts) / counts[:, None]
        daily = [np.add.reduceat(part[~odd], starts) / counts for part in parts]
        odd |= np.isin(days, numbers[_is_far_off(daily[0], daily_conditions) | _is_far_off(daily[1], daily_conditions)])
    return odd


def _passing_shade(time: ndarray, stepped: ndarray) -> ndarray:
    """Stepped curves, but for those of many days in a row that have no others. A crack does not move with the sun."""
    _, day, counts = np.unique(day_numbers(time), return_inverse=True, return_counts=True)
    all_stepped = np.bincount(day, stepped) > STEPPED_SHARE * counts
    lasting = all_stepped.copy()
    if len(counts) >= FEW_PERIODS:
        edges = np.flatnonzero(np.diff(all_stepped, prepend=False, append=False))
        for first, end in edges.reshape(-1, 2).tolist():
            lasting[first:end] = end - first >= (LATEST_DAYS if end == len(counts) else LASTING_DAYS)
    return stepped & ~lasting[day]


def select(curves: Columns, translated: Translated) -> Selection:
    """`curves` has the conditions that were derived."""
    light = curves["irradiance"]
    stepped = is_stepped(curves)
    causes = {
        NO_TIME: np.isnan(curves["time"]),
        DIM: light < LEAST_IRRADIANCE,
        DISTRUSTED: ~usable(curves),
        UNTRANSLATED: ~(translated.values["p_mp"] > 0),
        ONLY_POWER: np.isnan(translated.values["i_sc"] + translated.values["v_oc"]),
    }
    reasons = np.select(list(causes.values()), list(causes), "").astype(object)
    order = np.argsort(curves["time"], kind="stable")

    def remaining() -> ndarray:
        return order[reasons[order] == ""]

    rows = remaining()
    if not len(rows):
        return Selection(rows, reasons, stepped, False)
    if np.quantile(light[rows], MOSTLY_DIM) >= BRIGHT:
        reasons[(light < BRIGHT) & (reasons != NO_TIME)] = DIM
        rows = remaining()
    indoors = is_indoors(take(curves, rows))
    if not indoors:
        reasons[rows[_passing_shade(curves["time"][rows], stepped[rows])]] = SHADED
        rows = remaining()
    if len(rows):
        reasons[rows[_outliers(take(curves, rows), take(translated.values, rows))]] = ODD
    return Selection(remaining(), reasons, stepped, indoors)
