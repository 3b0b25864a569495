"""Flash lists and logs: a measurement of key points for each row."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from pvcore.errors import InputError
from pvcore.measurements import KeyPointRecord, Note, Refusal, RefusalCode, Source, check_key_points
from pvcore.measurements.identity import STRING_COUNTS
from pvcore.measurements.key_points import PACKED, RATED, REAR, sides_from
from pvcore.readers.cells.dates import order_shown
from pvcore.readers.cells.numbers import is_missing
from pvcore.readers.cells.rating_names import Entry
from pvcore.readers.facts.context import Context, Facts
from pvcore.readers.facts.several import merged
from pvcore.readers.ratings.kinds import time_of
from pvcore.readers.ratings.lists import Numbered, flashes_in
from pvcore.readers.ratings.values import STC, area_in_cm2, number_in, origin_of, text_in, value_of

NEAR_STC = {"irradiance": 50.0, "temperature": 5.0}  # W/m² and K within which a measurement is a flash
SWEEP_END = 0.98  # of Isc and Voc: a "maximum" current and voltage both above it are the sweep's ends
CHANGING_LIGHT = 2.0  # a factor between a device's currents that shows that it was not in a flasher
NEAR_CLASS = 0.15  # by which a module's power may differ from a number that is its class
MOST_NAMED_ROWS = 10  # of one device that are left out; a log has one for every minute of the night
_BESIDE = frozenset((*RATED, *REAR))
_SENTINELS = (-99.0, -999.0, -9999.0)
_TAKEN_AT_STC = {
    ("irradiance", "temperature"): Note("", "No conditions are given, so it is taken at STC."),
    ("irradiance",): Note("", "No irradiance is given, so it is taken at 1000 W/m², as at STC."),
    ("temperature",): Note("", "No temperature is given, so it is taken at 25 °C, as at STC."),
}
_CORRECTED = Note("", "Its headings say that the values are corrected to STC, so it is taken at STC.")
_ONE_DEVICE = Note(
    "", "The rows have no serial numbers, so they are one device: add a column of serial numbers if not."
)


def _number(entry: Entry, name: str, mark: str | None) -> float | None:
    """None if the table has no such column. Where it has Isc and Voc, each row must."""
    if name not in entry.cells:
        return None
    text, unit = entry.cells[name]
    if name not in ("i_sc", "v_oc") and is_missing(text):
        return None
    try:
        return value_of(name, text, unit, mark, {})
    except InputError as error:
        raise InputError(f"{name} {error}") from None


def _key_points(entry: Entry, mark: str | None) -> dict[str, Any]:
    """Isc and Voc, and as much of the maximum power point as the row gives or implies."""
    if entry.fault:
        raise InputError(entry.fault)
    points: dict[str, Any] = {name: _number(entry, name, mark) for name in PACKED}
    if (points["i_sc"] or 0) < 0 and (points["i_mp"] or 0) <= 0:  # a source meter counts this current as negative
        points |= {name: abs(points[name]) for name in ("i_sc", "i_mp", "p_mp") if points[name]}
    i_sc, v_oc, i_mp, v_mp, p_mp = points.values()
    if i_sc is None or v_oc is None:
        return points if i_mp and v_mp else points | {"i_mp": None, "v_mp": None}
    if p_mp is None and None in (i_mp, v_mp) and (fill := number_in(entry, "fill_factor", mark)):
        p_mp = points["p_mp"] = i_sc * v_oc * (fill / 100 if fill > 1 else fill)
    if p_mp and i_mp and v_mp and i_mp > SWEEP_END * i_sc and v_mp > SWEEP_END * v_oc:
        points["i_mp"] = points["v_mp"] = None
    elif p_mp and i_mp and v_mp is None:
        points["v_mp"] = p_mp / i_mp
    elif p_mp and v_mp and i_mp is None:
        points["i_mp"] = p_mp / v_mp
    return points


def _beside(entry: Entry, mark: str | None, power: float) -> dict[str, Any]:
    """The nameplate, the class and the rear's flash."""
    found: dict[str, float] = {}
    for name in _BESIDE.intersection(entry.cells):
        if (value := number_in(entry, name, mark)) and value > 0:
            found[name] = value
    for side in ("rated", "rear"):
        if f"{side}_i_mp" in found and f"{side}_v_mp" in found:
            found.setdefault(f"{side}_p_mp", found[f"{side}_i_mp"] * found[f"{side}_v_mp"])
    label = text_in(entry, "power_class")
    if label and (watts := rated_power(entry, mark, power)):
        found.setdefault("rated_p_mp", watts)
    return {"power_class": label or None, **(sides_from(found) if found else {})}


def rated_power(entry: Entry, mark: str | None, power: float) -> float | None:
    """The nameplate's power, or else the class if that is a number of watts near `power`."""
    if rated := number_in(entry, "rated_p_mp", mark):
        return rated
    watts = re.fullmatch(r"([0-9]+(?:[.,][05]0?)?) ?(?:Wp?)?", text_in(entry, "power_class"))
    stated = float(watts[1].replace(",", ".")) if watts else 0.0
    return stated if abs(stated - power) < NEAR_CLASS * power else None


class _List:
    """What the rows of one table share: how they are named, and what stands in for conditions that they lack."""

    def __init__(self, entries: list[Entry], mark: str | None, source: Source, context: Context) -> None:
        self.mark, self.source, self.context = mark, source, context
        times = [time_of(entry) for entry in entries]
        self.date_order = order_shown(times)
        self.corrected = "corrected" in entries[0].cells
        stated = {name: self._stated(entries, name) for name in STC}
        self.flashed = self.corrected or all(
            np.mean(np.abs(values - STC[name]) <= NEAR_STC[name]) > 0.5
            for name, values in stated.items()
            if len(values)
        )
        self.lacking = tuple(name for name, values in stated.items() if not len(values))
        labels = [text_in(entry, "id") for entry in entries]
        self.naming = ["serial", "device"]
        if self.flashed or not any(times):  # in a log, a text that differs in each row is that of the sweep
            self.naming.append("likely_serial")
        # In a flasher, numbers that do not start at 1 are the modules'.
        counting = all(label.isdecimal() for label in labels) and _count_up(labels)
        if not counting or (self.flashed and int(labels[0]) > 1 and len(entries) > 1):
            self.naming.insert(len(self.naming) if labels[0].isdecimal() else 2, "id")
        self.named = any(self.name(entry) for entry in entries)
        if not self.named and not self.flashed and len({text_in(entry, "module_type") for entry in entries}) > 1:
            self.naming.append("module_type")  # a stand's log, with one module of each type
        self.one_device = len(entries) == 1 or any(times)
        if "irradiance" in self.lacking and not self.corrected and self._light_changes(entries):
            self.flashed = False
        self.classes = self._usual_powers(entries)

    def _stated(self, entries: list[Entry], name: str) -> np.ndarray:
        if name in self.context.overrides:
            return np.array([self.context.overrides[name]])
        values = np.array([number_in(entry, name, self.mark) for entry in entries], float)
        return values[np.isfinite(values) & (values != 0)]  # a flasher with no probe writes zeros

    def _light_changes(self, entries: list[Entry]) -> bool:
        currents = defaultdict(list)
        for entry in entries if self.named or self.one_device else ():
            if current := number_in(entry, "i_sc", self.mark):
                currents[self.name(entry)].append(abs(current))
        return any(
            len(own) > 3 and np.percentile(own, 90) > CHANGING_LIGHT * np.percentile(own, 20)
            for own in currents.values()
        )

    def _usual_powers(self, entries: list[Entry]) -> dict[str, float]:
        """The median power of each class, so that a weak module keeps the rating of its class."""
        powers = defaultdict(list)
        for entry in entries if "power_class" in entries[0].cells else ():
            powers[text_in(entry, "power_class")].append(number_in(entry, "p_mp", self.mark) or 0.0)
        return {label: float(np.median(own)) for label, own in powers.items()}

    def name(self, entry: Entry) -> str:
        return text_in(entry, *self.naming)

    def _facts(self, entry: Entry, number: str, shared: Facts) -> Facts:
        facts: Facts = {"device": self.name(entry) or None, "time": time_of(entry), "notes": ()} | shared
        if module_type := text_in(entry, "module_type"):
            facts["module_type"] = module_type
        if not facts["device"] and self.named and "device" not in self.context.overrides:
            raise InputError("it has no serial number")
        if not facts["device"] and not self.one_device:
            facts["device"] = f"{self.context.stem} {text_in(entry, 'id', 'number') or number}"
        elif not facts["device"] and self.flashed and number != "1" and "device" not in self.context.overrides:
            facts["notes"] += (_ONE_DEVICE,)
        if "utc" in entry.cells:
            facts["utc"] = True
        for name in (*STC, "cells_in_series", "area", *STRING_COUNTS):
            value = None if name in self.lacking else number_in(entry, name, self.mark)
            if value is not None and value not in _SENTINELS:
                facts[name] = value
        if self.corrected:
            facts |= STC
            facts["notes"] += (_CORRECTED,)
        elif self.flashed:
            lacking = tuple(name for name in STC if name not in facts and name not in self.context.overrides)
            facts |= {name: STC[name] for name in lacking}
            if self.context.explain:
                facts["origins"] = facts.get("origins", {}) | dict.fromkeys(lacking, "not given: taken at STC")
            facts["notes"] += (_TAKEN_AT_STC[lacking],) if lacking else ()
            doubts = shared.get("anywhere", {}) | shared.get("doubts", {})
            facts["notes"] += tuple(note for name, note in doubts.items() if name in lacking)
        return facts

    def record(self, entry: Entry, number: str, shared: Facts) -> KeyPointRecord:
        points, facts = _key_points(entry, self.mark), self._facts(entry, number, shared)
        power = points["p_mp"] or (points["i_mp"] or 0) * (points["v_mp"] or 0)
        if "area" in facts and entry.cells["area"][1] is None:
            facts["area"] = area_in_cm2(facts["area"], facts.get("irradiance"), power)
        sides = _beside(entry, self.mark, self.classes.get(text_in(entry, "power_class")) or power)
        origin = origin_of((*points.values(), facts["device"], facts["time"]))
        fields = self.context.fields(facts, self.date_order)
        record = KeyPointRecord(source=self.source, record=number, origin=origin, **points, **sides, **fields)
        # In a flasher, a peak that no diode has is a damaged module. Outdoors it is shade or changing light.
        if not self.flashed and record.i_sc and record.v_oc and record.i_mp and record.v_mp:
            check_key_points(record.i_sc, record.v_oc, record.i_mp, record.v_mp)
        return record


def _count_up(labels: list[str]) -> bool:
    """Whether whole numbers count the rows. Serial numbers are longer, or repeat."""
    numbers = [int(label) for label in labels if len(label) < 7]
    return len(set(numbers)) == len(labels) and numbers == sorted(numbers)


def read_records(
    numbered: list[Numbered], mark: str | None, source: Source, context: Context, around: Facts
) -> list[KeyPointRecord | Refusal]:
    """A record for each sound row, and a refusal for each that is left out."""
    parts = list(flashes_in(numbered))
    table = _List([entry for rows, _ in parts for _, entry in rows], mark, source, context)
    items: list[KeyPointRecord | Refusal] = []
    left_out: dict[str, list[str]] = defaultdict(list)
    for rows, of_columns in parts:
        shared = merged(around, of_columns)
        for record, entry in rows:
            try:
                items.append(table.record(entry, record, shared))
            except InputError as error:
                name = table.name(entry)
                left_out[name].append(entry.place)
                if len(left_out[name]) <= MOST_NAMED_ROWS:
                    message = f"{entry.place}{f' ({name})' * bool(name)}: the row was left out: {error}"
                    items.append(Refusal(source.path, record, message, RefusalCode.LEFT_OUT))
    for name, places in left_out.items():
        if more := places[MOST_NAMED_ROWS:]:
            whose = f" of {name}" if name else ""
            message = f"{more[0]}: {len(more):,} more rows{whose} were left out, from here to {more[-1]}"
            items.append(Refusal(source.path, f"rows{whose}", message, RefusalCode.LEFT_OUT))
    return items
