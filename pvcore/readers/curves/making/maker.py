"""Curves with their names and facts, from the rows that each one spans."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.measurements import Curve, Note, Refusal
from pvcore.measurements.curve_columns import CurveColumns
from pvcore.measurements.many import Items
from pvcore.readers import limits
from pvcore.readers.cells.numbers import split_unit
from pvcore.readers.cells.table import Table
from pvcore.readers.cells.times import with_date
from pvcore.readers.cells.units import Unit
from pvcore.readers.cells.vocabulary import FACTS
from pvcore.readers.curves.accounting import origins_with_columns
from pvcore.readers.curves.clock import Days
from pvcore.readers.curves.columns import Pair
from pvcore.readers.curves.layout import Layout
from pvcore.readers.curves.making.alike import CurveRows, all_curves, find_templates, origin_of
from pvcore.readers.curves.making.conditions import ColumnFacts
from pvcore.readers.curves.rows.block import Block
from pvcore.readers.curves.rows.spans import Span, first_faults, texts_of
from pvcore.readers.curves.rows.split import Grouping
from pvcore.readers.curves.sections import Sections
from pvcore.readers.facts.context import Context, Facts
from pvcore.readers.facts.labels import id_facts
from pvcore.readers.facts.several import for_curve, has_several, merged
from pvcore.readers.facts.summary import disagreement
from pvcore.readers.facts.unitless import doubt_about_units

MANY_CURVES = 50  # in a block, from which making them by column pays
_IN_ORIGIN = {*FACTS, "notes", "utc"}  # the facts that a stored origin was made from
_NO_AREA = Note("no_area", "Current density with no area is treated as a device of 1 cm²: pass --area.")


def too_long(mixed: bool) -> str:
    if mixed:
        return f"curves whose rows alternate have a limit of {limits.CURVE_POINTS:,} rows: sort the rows by curve"
    return f"a curve has more than the limit of {limits.CURVE_POINTS:,} points"


class CurveMaker:
    """It is given a table's blocks in order. `around` are the facts from the sheet's name and from other sheets."""

    def __init__(self, table: Table, layout: Layout, context: Context, around: Facts) -> None:
        self.table = table
        self.layout = layout
        self.context = context
        self.around = around
        self.source = context.source._replace(header=layout.header)
        self.sections = Sections(layout.facts, table.names)
        self.columns = ColumnFacts(layout)
        ids = layout.texts.get("curve")
        self.has_worded_ids = ids is not None and any(map(str.isalpha, layout.first.cell(ids[0])))
        self.days = [Days() for _ in layout.pairs]
        self.counts = [0] * len(layout.pairs)  # the curves so far
        self.sweeps_before = 0  # of the first group held, that were given out with an earlier piece

    def _records(self, block: Block, spans: list[Span], grouping: Grouping, at: int) -> list[str]:
        """What each curve of the pair numbered `at` is called: by its ids if it has any, or else by its number."""
        label, before = self.layout.pairs[at].label, self.counts[at]
        self.counts[at] += len(spans)
        names = [str(number) for number in range(before + 1, self.counts[at] + 1)]
        if label and self.counts[at] == 1 and spans[0].end == len(block):
            names = [""]
        for place, ids in enumerate(zip(*texts_of(block, grouping.ids, spans), strict=True)):
            if name := " ".join([text.removesuffix(".0") for text in ids]).strip():
                _, _, group, sweep = spans[place]
                names[place] = f"{name} sweep {sweep + (0 if group else self.sweeps_before)}" if sweep else name
        return [f"{label} {name}".strip() for name in names] if label else names

    def _shared(self, facts: Facts, at: int, names: tuple[str, ...] = ()) -> tuple[Facts, bytes]:
        """Of the facts around the rows, those of a curve in the pair numbered `at`; and their part of its origin."""
        pairs = self.layout.pairs
        facts = merged(merged(self.around, facts), self.layout.pair_facts[at])
        facts = for_curve(facts, at, len(pairs), (*names, pairs[at].title, pairs[at].label, self.table.sheet))
        if "likely_device" in facts and "device" not in (*facts, *self.layout.texts, *self.context.overrides):
            facts["device"], origin, note = facts["likely_device"]
            facts |= {"notes": (*facts.get("notes", ()), note), "origins": facts["origins"] | {"device": origin}}
        if "temperature" in self.layout.numbers:
            facts.pop("unitless", None)
            if self.layout.headings[self.layout.numbers["temperature"]].unit is None:
                facts["unitless"] = True
        written = {key: value for key, value in facts.items() if key in _IN_ORIGIN and value is not None}
        return facts, hashlib.sha256(ascii((self.table.sheet, self.layout.header, written)).encode()).digest()

    def curves(
        self, block: Block, spans: list[list[Span]], grouping: Grouping, is_whole: bool
    ) -> tuple[list[int], Items]:
        """The first row of each curve, and the curves, in the order of the rows."""
        found: list[tuple[int, Curve | Refusal]] = []
        self.sections.begin(block, is_whole)
        facts_before = self.sections.current
        for at, own in enumerate(spans):
            self.sections.current = facts_before
            is_first = self.counts[at] == 0
            records = self._records(block, own, grouping, at)
            rows = CurveRows(
                block, self.layout.pairs[at], own, records, self.columns.of(block, own), self.columns.notes
            )
            if self._is_plain_log(rows) and (curves := self._by_column(rows, is_first)):
                return [span.first for span in own], curves
            found += self._one_by_one(rows, range(len(own)), at, is_first)
        found.sort(key=lambda item: item[0])
        return [row for row, _ in found], [item for _, item in found]

    def _is_plain_log(self, rows: CurveRows) -> bool:
        """Whether there are many curves, each of which has all its rows for points, and no facts but its columns'."""
        block, pair = rows.block, rows.pair
        if len(rows.spans) < MANY_CURVES or len(self.layout.pairs) > 1 or self.context.explain:
            return False
        if block.sections or self.has_worded_ids or pair.current_unit.quantity == "density":
            return False
        if block.faults or block.fillings[0] is not None:
            return False
        has_gaps = np.isnan(block.columns[pair.voltage] + block.columns[pair.current]).any()
        longest = max(span.end - span.first for span in rows.spans)
        return not has_gaps and longest <= limits.CURVE_POINTS

    def _by_column(self, rows: CurveRows, is_first: bool) -> CurveColumns | None:
        """The curves of a plain log, or None if they must be made one by one after all."""
        around = self.sections.at(rows.block, rows.spans[0].first)
        shared, salt = self._shared(around, 0)
        if has_several(merged(self.around, around)) or ("time" in shared and "time" in rows.columns):
            return None
        templates = find_templates(rows, shared, self.context, self.columns.date_order or self.sections.date_order)
        if templates is None:
            return None
        made = [item for _, item in self._one_by_one(rows, templates.places, 0, is_first) if isinstance(item, Curve)]
        if len(made) < len(templates.places):  # one was refused
            return None
        return all_curves(rows, templates, CurveColumns.of(made), salt)

    def _with_columns(self, shared: Facts, roles: Iterable[str], values: list[float | str | None], at: int) -> Facts:
        """The facts around a curve, with those in its columns."""
        facts = shared.copy()
        for role, value in zip(roles, values, strict=True):
            if value or value == 0:
                facts[role] = value
        if "time" in shared and facts["time"] is not shared["time"]:
            facts["days_later"] = self.days[at].later(shared["time"], facts["time"])
            facts["time"] = with_date(facts["time"], shared["time"])
        if self.context.explain:
            facts["origins"] = origins_with_columns(shared["origins"], dict(zip(roles, values, strict=True)), facts)
        return facts

    def _one_by_one(
        self, rows: CurveRows, places: Iterable[int], at: int, is_first: bool
    ) -> Iterator[tuple[int, Curve | Refusal]]:
        """The curves in these places, each with its first row. The places must rise from 0."""
        block, pair, spans, records, columns, notes = rows
        voltages, currents = block.columns[pair.voltage], block.columns[pair.current]
        gaps, faults = np.isnan(voltages + currents), first_faults(block, spans)
        filled = block.fillings[at]
        any_gaps = filled is not None or gaps.any()
        for place in places:
            span, record, values = spans[place], records[place], [column[place] for column in columns.values()]
            first, end = span.first, span.end
            stated = None
            if place == 0 or first in block.sections:
                around = self.sections.at(block, first)
                shared, salt = self._shared(around, at)
                looks_up = has_several(merged(self.around, around))
                is_alone = end == self.sections.end_of(block, first) and (is_first or first in block.sections)
                stated = shared.get("stated") if is_alone else None
                if is_first and place == 0:
                    stated = [*(stated or ()), *self.layout.first_stated]
            if looks_up:
                device = columns["device"][place] if "device" in columns else ""
                shared, salt = self._shared(around, at, (record, str(device)))
            facts = self._with_columns(shared, columns, values, at)
            if self.has_worded_ids:
                self._add_from_id(facts, block.columns[self.layout.texts["curve"][0]][span.group])
            if place in notes:
                facts["notes"] = (*facts.get("notes", ()), *notes[place])
            voltage, current = voltages[first:end], currents[first:end]
            if any_gaps:
                kept = self._readings(gaps[first:end], None if filled is None else filled[first:end], facts)
                voltage, current = voltage[kept], current[kept]
            try:
                if place in faults:
                    self._note_faults(faults[place], pair, facts)
                if len(voltage) or not pair.label:
                    origin = origin_of(salt, values, voltage.tobytes(), current.tobytes())
                    curve = self._curve(voltage, current, pair, facts, record, origin)
                    note = disagreement(curve, stated) if stated else None
                    if is_first and place == 0 and not stated:
                        note = doubt_about_units(curve, *self._without_units(pair))
                    if note:
                        curve = replace(curve, notes=(*curve.notes, note))
                    yield first, curve
            except InputError as error:
                yield first, Refusal(self.source.path, record, str(error))

    def _without_units(self, pair: Pair) -> tuple[bool, bool]:
        """Whether nothing gives the unit of the voltage, and that of the current."""
        options, first = self.context.options, self.layout.first
        given = ((pair.voltage, options.voltage_unit), (pair.current, options.current_unit))
        voltage, current = (self.layout.headings[k].unit or unit or split_unit(first.cell(k))[1] for k, unit in given)
        return not voltage and pair.voltage_unit.factor == 1, not current and pair.current_unit == Unit("current")

    def _add_from_id(self, facts: Facts, text: str) -> None:
        """An id such as `Module A` or `800 W/m2` gives what nothing else does."""
        is_plain_id = self.layout.headings[self.layout.texts["curve"][0]].role == "id" and not self.layout.clock
        for role, value in id_facts(text, self.table.names, is_plain_id).items():
            if role == "doubts":
                facts[role] = facts[role] | value
            elif facts.get(role) is None:
                facts[role] = value
                facts["origins"] = facts["origins"] | {role: f'its name "{text}"'}

    def _readings(self, gaps: ndarray, filled: ndarray | None, facts: Facts) -> ndarray:
        """Which of a curve's rows are points. A curve of nothing but filling keeps it, and fails when screened."""
        if filled is None or not filled.any() or (gaps | filled).all():
            return ~gaps
        note = Note("", f"{filled.sum()} rows of zeros or of an error code were passed over, as holding no reading.")
        facts["notes"] = (*facts.get("notes", ()), note)
        return ~(gaps | filled)

    def _note_faults(self, faults: dict[int, str], pair: Pair, facts: Facts) -> None:
        """A bad point refuses its curve. A bad condition is only noted."""
        if fault := faults.get(pair.voltage) or faults.get(pair.current):
            raise InputError(fault)
        notes = [Note("conditions", f"Passed over, {faults[k]}.") for k in self.layout.numbers.values() if k in faults]
        facts["notes"] = (*facts.get("notes", ()), *notes)

    def _curve(self, voltage: ndarray, current: ndarray, pair: Pair, facts: Facts, record: str, origin: bytes) -> Curve:
        if len(voltage) > limits.CURVE_POINTS:
            raise InputError(too_long(mixed=False))
        fields = self.context.fields(facts, self.columns.date_order or self.sections.date_order)
        voltage, current = pair.voltage_unit.convert(voltage), pair.current_unit.convert(current)
        if pair.current_unit.quantity == "density":
            if "area" not in fields:
                fields |= {"area": 1.0, "notes": (*fields["notes"], _NO_AREA)}
            current = current * fields["area"]
        fields["source"], fields["record"], fields["origin"] = self.source, record, origin
        return Curve.from_arrays(voltage, current, fields)
