"""Each device's newest and first state at STC, from its measurements. All devices are worked on at once."""

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import DAY, HOUR, Columns, date_of, is_record, is_stepped, near_stc, take, usable
from pvcore.analysis.stc import BY_TYPICAL, Translated
from pvcore.measurements.key_points import RATED
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.results.state import POINTS, SPANS, STATE_NUMBERS, STATE_TEXTS, VALUES
from pvcore.verdicts.groups import first_rows, medians, ranks

VISIT = HOUR  # repeated sweeps within it describe one state
SESSION = 600.0  # s, the same for flashes, between which a module may have been stressed
SAME_FLASH = 0.01  # by which repeated flashes agree; an earlier one that does not is of another state
MONTH = 30 * DAY  # older measurements describe another state
LEAST_LOG = 7  # outdoor measurements in a month. Of so many, the median outvotes a cloud or a bird.
GOOD_LIGHT = 400.0  # W/m²; from dimmer light the way to STC is long, so it serves only where there is no other
STEADY = 0.015  # by which a log's last day may differ from its last month, for the month to be its state
_UNITS = "check the units of its current, voltage and irradiance, and its counts of modules and strings"


def blank_states(count: int) -> Columns:
    states = {name: np.full(count, np.nan) for name in STATE_NUMBERS}
    return states | {name: np.full(count, "", object) for name in STATE_TEXTS}


def _rows_of_visit(rows: Columns, head: ndarray, age: ndarray) -> ndarray:
    """The measurements that were made together with each device's leading one, `head`."""
    untimed = np.isnan(rows["time"][head])
    of_same_file = (rows["source_id"] == rows["source_id"][head]) & ~rows["record"]
    together = np.where(untimed, of_same_file, age <= VISIT)
    agrees = np.abs(rows["p_mp"] / rows["p_mp"][head] - 1) <= SAME_FLASH
    repeated = ~rows["record"] & ~(age > SESSION) & agrees
    leading = np.arange(len(head)) == head
    return leading | (together & (repeated | ~rows["flashed"][head]))


def _rows_of_log(rows: Columns, groups: ndarray, count: int, age: ndarray, widen: bool) -> ndarray:
    """A log's leading day in good light. With `widen`, its whole month if that day is no different."""
    month = age <= MONTH
    bright = month & (rows["irradiance"] >= GOOD_LIGHT)
    has_enough_bright = np.bincount(groups, bright, count) >= LEAST_LOG / 2
    good = np.where(has_enough_bright[groups], bright, month)
    leading_good = first_rows(groups, count, good)[groups]
    day = good & ((age <= age[leading_good] + DAY / 2) | (ranks(groups, good) < LEAST_LOG))
    change = medians(rows["p_mp"], groups, count, day) / medians(rows["p_mp"], groups, count, good) - 1
    return np.where((widen & (np.abs(change) <= STEADY))[groups], good, day)


def _state_rows(rows: Columns, groups: ndarray, count: int, widen: bool) -> tuple[ndarray, ndarray]:
    """Which rows make each device's state, and its leading one. Each device's rows start at the end in question."""
    head = first_rows(groups, count, np.ones(len(groups), bool))[groups]
    age = np.abs(rows["time"] - rows["time"][head])
    month = age <= MONTH
    outdoors = np.bincount(groups, month & ~rows["flashed"], count)
    is_log = (outdoors >= LEAST_LOG) & (2 * outdoors > np.bincount(groups, month, count))
    chosen = np.where(is_log[groups], _rows_of_log(rows, groups, count, age, widen), _rows_of_visit(rows, head, age))
    return chosen, first_rows(groups, count, chosen)


def _explain_gaps(curves: Columns, groups: ndarray, reasons: ndarray, states: Columns) -> None:
    """Say why a device has no state, or why its state is older than its newest measurement."""
    count = len(states["time"])
    left_out = reasons != ""
    newer = left_out & (curves["time"] > states["time"][groups] + DAY)
    untimed = np.isnan(curves["time"]) & (curves["measurement_id"] > states["measurement_id"][groups])
    newer |= left_out & untimed
    stateless = np.isnan(states["p_mp"])
    numbers = np.bincount(groups, newer, count).astype(int)
    # In a log the last row is often a dim one, which says least about what is lacking.
    telling = first_rows(groups, count, left_out & ~(curves["irradiance"] < GOOD_LIGHT))
    last, last_newer = first_rows(groups, count, left_out), first_rows(groups, count, newer)
    for device in np.flatnonzero(stateless | (numbers > 0)).tolist():
        if stateless[device]:
            states["message"][device] = reasons[telling[device] if telling[device] >= 0 else last[device]]
        else:
            time = curves["time"][last_newer[device]]
            until = f", up to {date_of(time)}," if np.isfinite(time) else ""
            plural = "s" if numbers[device] > 1 else ""
            opening = f"{numbers[device]:,} newer measurement{plural}{until} could not be used."
            states["message"][device] = f"{opening} {reasons[last_newer[device]]}"


def _reasons(curves: Columns, translated: Translated) -> ndarray:
    reasons = np.array(translated.messages, object)
    for row in np.flatnonzero(~usable(curves) & (reasons == "")).tolist():
        flags = curves["flags"][row]
        advice = _UNITS if "units" in flags.split(",") else "see its message in the view results"
        reasons[row] = f"Screening does not trust it ({flags}): {advice}."
    return reasons


def _rows_of(curves: Columns, translated: Translated) -> Columns:
    """What a state needs to know of each measurement."""
    whole = translated.completed
    rows = {name: curves[name] for name in ("measurement_id", "source_id", "time", *RATED)}
    rows |= {name: whole[name] for name in ("irradiance", "temperature", "modules_in_series")}
    rows |= {name: translated.values[name] for name in VALUES}
    rows["record"] = is_record(curves)
    rows["stepped"] = is_stepped(curves)
    rows["flashed"] = near_stc(whole)
    rows["derived"] = translated.derived
    rows["rough"] = (translated.methods == BY_TYPICAL) & ~rows["flashed"]
    rough_light = np.where(rows["rough"], rows["irradiance"], STC_IRRADIANCE)
    rows["rough_light"] = np.log(rough_light.clip(1.0) / STC_IRRADIANCE)
    rows["rough_warming"] = np.where(rows["rough"], rows["temperature"] - STC_TEMPERATURE, 0.0)
    rows["listed_p_mp"] = np.where(rows["record"] & rows["flashed"], whole["measured_p_mp"], np.nan)
    rows["reason"] = _reasons(curves, translated)
    return rows


def _fill_ratings(states: Columns, rows: Columns, count: int) -> None:
    """From each device's newest row that has a rated power. Its other ratings count only with both Isc and Voc."""
    rated = first_rows(rows["group"], count, np.isfinite(rows["rated_p_mp"]))
    whole_plate = np.isfinite(rows["rated_i_sc"] + rows["rated_v_oc"])[rated]
    for name in RATED:
        states[name] = np.where((rated >= 0) & (whole_plate | (name == "rated_p_mp")), rows[name][rated], np.nan)


def states_of(curves: Columns, translated: Translated) -> tuple[ndarray, Columns]:
    """The ids of the devices, and their states. Of the ratings, only what stood in their own files is filled in."""
    ids, groups = np.unique(curves["device_id"].astype(int), return_inverse=True)
    count = len(ids)
    states = blank_states(count)
    rows = _rows_of(curves, translated) | {"group": groups}
    # Newest first. A measurement without a time counts as older than any that has one.
    rows = take(rows, np.lexsort((-rows["measurement_id"], -np.nan_to_num(rows["time"], nan=-np.inf), groups)))
    _fill_ratings(states, rows, count)
    sound = take(rows, rows["reason"] == "")
    if len(sound["group"]):
        _fill_values(states, sound, count)
    mixed = np.bincount(sound["group"], np.isnan(sound["time"]), count).astype(bool) & np.isfinite(states["time"])
    states["message"][mixed] = "It also has measurements without a time, which count as the oldest."
    _explain_gaps(rows, rows["group"], rows["reason"], states)
    return ids, states


def _fill_values(states: Columns, rows: Columns, count: int) -> None:
    groups = rows["group"]
    newest, leading = _state_rows(rows, groups, count, widen=True)
    found = leading >= 0
    for name in (*VALUES, *SPANS, "listed_p_mp"):
        states[name] = medians(rows[name], groups, count, newest)
    for name in ("measurement_id", "time", "modules_in_series", "derived"):
        states[name][found] = rows[name][leading[found]]
    sizes = np.bincount(groups, newest, count)
    states["measurements"] = sizes
    for name, marks in (("stepped", rows["stepped"]), ("from_curve", ~rows["record"]), ("rough", rows["rough"])):
        states[name] = (2 * np.bincount(groups, newest & marks, count) > sizes).astype(float)

    order = np.lexsort((rows["measurement_id"], np.nan_to_num(rows["time"], nan=-np.inf), groups))
    oldest_first = take(rows | {"newest": newest}, order)
    first, leading = _state_rows(oldest_first, groups, count, widen=False)
    # A first state is one of its own only if the two do not rest on the same measurements.
    differs = np.bincount(groups, first != oldest_first["newest"], count) > 0
    for name in (*POINTS, *SPANS):
        states[f"first_{name}"] = np.where(differs, medians(oldest_first[name], groups, count, first), np.nan)
    states["first_time"] = np.where(differs, oldest_first["time"][leading], np.nan)
