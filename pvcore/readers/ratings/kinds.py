"""Whether a table of key points holds ratings, a matrix or single measurements."""

import re
from datetime import timedelta

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.readers.cells.dates import order_shown
from pvcore.readers.cells.rating_names import COEFFICIENTS, NAMES, Entry
from pvcore.readers.cells.times import joined_time, parse_time
from pvcore.readers.ratings.values import STC, number_in, text_in

SAMPLE = 200  # entries from which a table's kind is judged
NOCT_CONDITIONS = ((800.0, 20.0), (800.0, None))
# A production run: modules of one voltage, whose powers lie closer together than the steps between power classes.
SAME_VOLTAGE = 0.03
CLASS_STEP = 0.004  # of the power; 5 W in 700 W is 0.007
LEAST_RUN = 3
LEAST_CROWD = 8
# A matrix is planned: it goes through round irradiances, and a laboratory finishes it within weeks.
LEAST_CONDITIONS = 4
WIDE_IRRADIANCE = 1.5  # the highest over the lowest
WIDE_TEMPERATURE = 10.0  # K
SET_POINT_STEP = 50.0  # W/m²
SET_POINT_MISS = 0.015  # of the set point
SHARE_AT_SET_POINTS = 0.85
LONGEST_MATRIX = timedelta(days=60)
MOST_UNPLANNED_ROWS = 60  # IEC 61853-1 has 22 conditions


def device_of(entry: Entry) -> str:
    """The name that an entry gives its device. A row's number is none."""
    if name := text_in(entry, "serial", "device"):
        return name
    label = text_in(entry, "id")
    return label if label and not label.isdecimal() else text_in(entry, "module_type")


def time_of(entry: Entry) -> str:
    if "clock" not in entry.cells:
        return text_in(entry, "time")
    return joined_time([text_in(entry, "time"), text_in(entry, "clock")])


def _conditions(entry: Entry, mark: str | None) -> tuple[float | None, float | None]:
    return number_in(entry, "irradiance", mark), number_in(entry, "temperature", mark)


def _is_away_from_stc(entry: Entry, mark: str | None) -> bool:
    pairs = zip(_conditions(entry, mark), STC.values(), strict=True)
    return any(value is not None and abs(value - standard) > 1e-6 for value, standard in pairs)


def require_stc(entry: Entry, mark: str | None) -> None:
    if _is_away_from_stc(entry, mark):
        light, warmth = _conditions(entry, mark)
        stated = [f"{value:g} {unit}" for value, unit in ((light, "W/m²"), (warmth, "°C")) if value is not None]
        raise InputError(
            f"the values are at {' and '.join(stated)}, and a datasheet's must be at STC (1000 W/m², 25 °C): "
            "use the table at STC, or pass --kind key_points if they were measured"
        )


def _column(entries: list[Entry], name: str, mark: str | None) -> ndarray:
    return np.array([number_in(entry, name, mark) for entry in entries], float)


def _is_production_run(entries: list[Entry], mark: str | None) -> bool:
    """Whether rows with no serial number's heading are still modules of one type, each with its own flash."""
    v_oc, stated = _column(entries, "v_oc", mark), _column(entries, "p_mp", mark)
    power = np.where(np.isnan(stated), _column(entries, "i_mp", mark) * _column(entries, "v_mp", mark), stated)
    sound = np.isfinite(v_oc + power) & (v_oc > 0) & (power > 0)
    if sound.sum() < LEAST_RUN:
        return False
    v_oc, power, stated = v_oc[sound], power[sound], stated[sound]
    if np.mean(np.abs(v_oc / np.median(v_oc) - 1) < SAME_VOLTAGE) < 0.75:
        return False
    unrounded = np.mean(np.nan_to_num(stated) % 0.5 > 0) > 0.5
    models = [text_in(entry, "module_type") for entry in entries]
    if all(models) and len(set(models)) == len(models):
        return False
    crowded = np.median(np.diff(np.sort(power))) < CLASS_STEP * np.median(power)
    return bool(unrounded or (len(power) >= LEAST_CROWD and crowded and np.isnan(stated).all()))


def _may_name_types(entries: list[Entry], mark: str | None) -> bool:
    """Whether names under a heading like `Module ID` go with coefficients and round powers, as on datasheets."""
    first = entries[0]
    if first.headings is None or "serial" not in first.headings.columns or first.cells.keys() & {"time", *NAMES}:
        return False
    if re.search("seri|s/?n|code", first.headings.texts[first.headings.columns["serial"][0]], re.IGNORECASE):
        return False
    return bool(text_in(first, *COEFFICIENTS)) and not np.any(_column(entries, "p_mp", mark) % 0.5 > 0)


def are_ratings(entries: list[Entry], mark: str | None) -> bool:
    """Whether the entries describe module types. A serial number, a time or a measured condition says that not."""
    sample = entries[:SAMPLE]
    if any(text_in(entry, "serial") for entry in sample) and not _may_name_types(sample, mark):
        return False
    timed = any(text_in(entry, "time") for entry in sample)
    if any(_is_away_from_stc(entry, mark) for entry in entries if entry.cells.keys() & STC):
        untraced = not timed and not any(text_in(entry, "id") for entry in sample)
        return untraced and all(_conditions(entry, mark) in NOCT_CONDITIONS for entry in entries)
    names = [text_in(entry, *NAMES) for entry in sample]
    has_coefficients = any(text_in(entry, *COEFFICIENTS, "technology", "manufacturer") for entry in sample)
    if has_coefficients and (len(set(names)) > len(names) / 2 or not any(names)):
        return True  # a library, whose dates and ids are those of its entries
    if timed or any(not text_in(entry, "id").isdecimal() for entry in sample if text_in(entry, "id")):
        return False
    if "1" in names:  # cells or modules that are numbered, as no types are
        return False
    if any(name.startswith(("rated_i_sc", "rear_")) for name in sample[0].cells):
        return False
    return not _is_production_run(sample, mark)


def _took_long(entries: list[Entry]) -> bool:
    texts = [time_of(entry) for entry in entries]
    order = order_shown(texts) or "dmy"
    times = [time for text in texts if (time := parse_time(text, None, order)[0])]
    return bool(times) and max(times) - min(times) > LONGEST_MATRIX


def is_matrix(entries: list[Entry], mark: str | None) -> bool:
    """Whether one device's rows are a planned run through irradiances and temperatures."""
    if len(entries) < 2 or not entries[0].cells.keys() & STC or not entries[0].cells.keys() >= {"i_sc", "v_oc"}:
        return False
    light, warmth = (_column(entries, name, mark) for name in STC)
    lit, known = light[light > 0], warmth[np.isfinite(warmth)]
    wide_light = len(lit) > 0 and lit.max() >= WIDE_IRRADIANCE * lit.min()
    if not wide_light and not (len(known) and np.ptp(known) >= WIDE_TEMPERATURE):
        return False
    set_points = np.round(lit / SET_POINT_STEP) * SET_POINT_STEP
    planned = not len(lit) or np.mean(np.abs(lit - set_points) <= SET_POINT_MISS * set_points) >= SHARE_AT_SET_POINTS
    conditions = np.nan_to_num(np.column_stack((light / SET_POINT_STEP, warmth / WIDE_TEMPERATURE))).round()
    enough = len(np.unique(conditions, axis=0)) >= LEAST_CONDITIONS
    if len({time_of(entry) for entry in entries}) > 1:
        return bool(planned and enough and len(lit) and len(known)) and not _took_long(entries)
    if enough:
        return bool(planned) or len(entries) <= MOST_UNPLANNED_ROWS
    return bool(planned) and not text_in(entries[0], "serial")
