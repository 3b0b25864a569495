"""Curves from any table: one, or many by id, by time, in column pairs or sweep after sweep."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.measurements import Curve, Measurement, Note, Refusal
from pvcore.readers import limits
from pvcore.readers.cells import clean_text, is_number
from pvcore.readers.curve_layout import Layout, Pair
from pvcore.readers.curve_rows import Block, RowReader
from pvcore.readers.facts import NUMERIC, Context, Facts, facts_in, key_values
from pvcore.readers.headings import parse_heading
from pvcore.readers.sweeps import changes, overlapping, split_sweeps, wandering
from pvcore.readers.table import Table
from pvcore.readers.times import order_shown

LONG_GROUP = 50_000  # rows without a boundary, from which whole sweeps are passed on before the rest is read
STEADY_TEMPERATURE = 15.0  # K; a column that ranges wider within one sweep is something else, such as a time
_NO_AREA = Note("no_area", "Current density with no area is treated as a device of 1 cm²: pass --area.")


class Records(NamedTuple):
    items: list[Measurement | Refusal]
    at_end: bool  # they reach the end of the file, so a writer may not have finished them


def _notes_beside(layout: Layout) -> Iterator[tuple[str, list[str]]]:
    """Keys and values that stand in spare columns beside the data."""
    spare = [k for k, heading in enumerate(layout.headings) if heading.role is None and k not in layout.marks]
    spare += range(len(layout.headings), len(layout.headings) + 4)
    for row in layout.sample[:40]:
        cells = [row.cells[k].strip() for k in spare if k < len(row.cells) and row.cells[k].strip()]
        if len(cells) == 2 and not all(map(is_number, cells)):
            key, value = cells if parse_heading(cells[0]).role else cells[::-1]
            yield key, [value]


class CurveReader:
    def __init__(self, table: Table, layout: Layout, context: Context) -> None:
        self.table, self.layout, self.context = table, layout, context
        self.voltage = layout.pairs[0].voltage
        pairs = [*key_values(table, layout.above), *_notes_beside(layout)]
        self.facts = facts_in(iter(pairs), layout.marks[self.voltage])
        header = "\n".join(table.text_of(row) for row in (*layout.above, *layout.titles))
        self.source = context.source._replace(header=header[:100_000])
        self.salt = hashlib.sha256(f"{table.sheet}\n{header}".encode(errors="replace")).digest()
        self.keys: list[int] | None = None  # the columns whose change starts a curve
        self.named = self.interleaved = False
        self.date_order: str | None = None
        self.count = 0

    def _choose_keys(self, block: Block) -> None:
        texts, rows = self.layout.texts, len(block)
        conditions = [
            self.layout.numbers[role] for role in ("irradiance", "temperature") if role in self.layout.numbers
        ]
        self.keys = []
        for role, columns in (*((role, texts.get(role, [])) for role in ("device", "curve", "time")), ("", conditions)):
            if not columns or self.named or (not role and self.keys != texts.get("device", [])):
                continue
            runs = 1 + np.logical_or.reduce([changes(block.columns[k]) for k in columns]).sum()
            mixed = runs > 1 and rows < 3 * runs
            if mixed and (not role or len(set(zip(*(block.columns[k] for k in columns), strict=True))) > rows / 4):
                continue  # it counts or times the points, not the curves
            self.keys += columns
            self.interleaved |= bool(mixed)
            self.named = role == "curve"
        if "time" in texts:
            self.date_order = order_shown(dict.fromkeys(text for k in texts["time"] for text in block.columns[k]))

    def _starts(self, block: Block) -> ndarray:
        firm = np.zeros(len(block), bool)
        firm[[0, *(row for row in block.sections if row < len(block))]] = True
        loose = firm.copy()
        for k in self.keys or ():
            stated = self.interleaved or k in self.layout.texts.get("curve", []) + self.layout.texts.get("device", [])
            (firm if stated else loose).__ior__(changes(block.columns[k]))
        if (loose & ~firm).any():
            firm[overlapping(np.flatnonzero(firm | loose), block.columns[self.voltage])] = True
        return np.flatnonzero(firm)

    def read(self) -> Iterator[Records]:
        rows, held = RowReader(self.table, self.layout), None
        for piece in self.table.pieces_after(self.layout.sample[0].line - 1):
            held = held.followed_by(rows.read(piece)) if held else rows.read(piece)
            if not len(held):
                continue
            if self.keys is None:
                self._choose_keys(held)
            if not self.interleaved:
                starts = self._starts(held)
                end = int(starts[-1])
                if len(held) - end > LONG_GROUP and len(self.layout.pairs) == 1 and not self.named:
                    end += split_sweeps(np.nan_to_num(held.columns[self.voltage][end:]))[-1][0]
                if end:
                    yield Records(self._curves(held, starts[starts < end], end), False)
                    held = held.rows_from(end)
            if len(held) > limits.CURVE_POINTS:
                raise InputError(f"a curve has more than the limit of {limits.CURVE_POINTS:,} points")
        held = held.followed_by(rows.finish()) if held else rows.finish()
        if not len(held):
            return
        if self.interleaved:
            first_seen: dict[tuple, int] = {}
            keys = zip(*(held.columns[k] for k in self.keys or ()), strict=True)
            held = held.reordered(
                np.argsort([first_seen.setdefault(key, len(first_seen)) for key in keys], kind="stable")
            )
        last = self._curves(held, self._starts(held), len(held))
        finished = 0 if self.interleaved or len(self.layout.pairs) > 1 else len(last) - 1
        yield Records(last[:finished], False)
        yield Records(last[finished:], True)

    def _spans(self, block: Block, starts: ndarray, end: int, pair: Pair) -> list[tuple[int, int, int, int]]:
        """For each curve: its first and past-the-last row, its group's first row, and its number in the group or 0."""
        voltage = block.columns[pair.voltage][:end]
        firsts, ends = starts.tolist(), [*starts[1:].tolist(), end]
        spans = []
        for first, last, wanders in zip(firsts, ends, wandering(starts, voltage).tolist(), strict=True):
            filled = first + np.flatnonzero(~np.isnan(voltage[first:last])) if wanders else None
            sweeps = split_sweeps(voltage[filled]) if filled is not None else []
            if filled is not None and len(sweeps) > 1:
                edges = [*filled.tolist(), last]
                spans += [(edges[a] if a else first, edges[b], first, at + 1) for at, (a, b) in enumerate(sweeps)]
            else:
                spans.append((first, last, first, 0))
        return spans

    def _conditions(self, block: Block, firsts: ndarray, end: int) -> dict[str, list[Any]]:
        """Each numeric fact's mean over each curve, or None."""
        means = {}
        for role, k in self.layout.numbers.items():
            values, unit = block.columns[k][:end], self.layout.headings[k].unit
            low, high = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
            if (low < high).any():
                mean = np.add.reduceat(np.nan_to_num(values), firsts) / np.add.reduceat(~np.isnan(values), firsts)
                unsteady = (role == "temperature") & (high - low > STEADY_TEMPERATURE)
                low = np.where(unsteady, np.nan, np.where(low < high, mean, low))
            means[role] = [None if value != value else value for value in (unit.convert(low) if unit else low).tolist()]
        return means

    def _text(self, block: Block, role: str, *rows: int) -> str:
        cells = (
            next(filter(None, (block.columns[k][row].strip() for row in rows)), "") for k in self.layout.texts[role]
        )
        parts = [cell for cell in cells if cell]
        if len(parts) == 2 and (":" in parts[0] or is_number(parts[1])):  # not a date beside a time of day
            parts = parts[::-1] if len(parts[0]) < 13 and ":" not in parts[1] and not is_number(parts[1]) else parts[:1]
        text = " ".join(parts)
        return text if text.isascii() and text.isprintable() and "  " not in text else clean_text(text)

    def _shared_facts(self, at: int) -> Facts:
        """The facts above the table that hold for the pair numbered `at`."""
        facts, pairs = dict(self.facts), len(self.layout.pairs)
        for role in set(NUMERIC) & set(facts):
            values = facts[role]
            facts[role] = values[at * len(values) // pairs] if pairs % len(values) == 0 else values[0]
            if pairs % len(values) and len(set(values)) > 1:
                facts["notes"] += (Note("conditions", f"Several values of {role} are given; the first was used."),)
        return facts

    def _curves(self, block: Block, starts: ndarray, end: int) -> list[Measurement | Refusal]:
        found: list[tuple[int, Measurement | Refusal]] = []
        faults: dict[int, dict[int, str]] = defaultdict(dict)
        for (row, k), text in block.faults.items():
            faults[k][row] = text
        before, facts_before = self.count, self.facts
        for at, pair in enumerate(self.layout.pairs):
            self.count, self.facts = before, facts_before
            spans, shared = self._spans(block, starts, end, pair), self._shared_facts(at)
            conditions = self._conditions(block, np.array([span[0] for span in spans]), end)
            gaps = np.isnan(block.columns[pair.voltage][:end] + block.columns[pair.current][:end]).any()
            for number, (first, last, group, sweep) in enumerate(spans):
                if first in block.sections:
                    self.facts = self.facts | block.sections[first]
                    shared = self._shared_facts(at)
                self.count += 1
                facts = shared | {
                    role: means[number] for role, means in conditions.items() if means[number] is not None
                }
                facts |= {role: text for role in self.layout.texts if (text := self._text(block, role, first, group))}
                record = self._record(facts, pair, sweep)
                own = {
                    k: text for k, rows in faults.items() for row, text in reversed(rows.items()) if first <= row < last
                }
                try:
                    if fault := own.get(pair.voltage) or own.get(pair.current):
                        raise InputError(fault)
                    for k in own.keys() & self.layout.numbers.values():
                        facts["notes"] += (Note("conditions", f"Passed over, {own[k]}."),)
                    voltage, current = block.columns[pair.voltage][first:last], block.columns[pair.current][first:last]
                    if gaps:
                        filled = ~np.isnan(voltage + current)
                        voltage, current = voltage[filled], current[filled]
                    if len(voltage) or len(self.layout.pairs) == 1:
                        found.append((first, self._curve(voltage, current, pair, facts, record)))
                except InputError as error:
                    found.append((first, Refusal(self.source.path, record, str(error))))
        if len(self.layout.pairs) > 1:
            found.sort(key=lambda item: item[0])
        return [item for _, item in found]

    def _record(self, facts: Facts, pair: Pair, sweep: int) -> str:
        several = len(self.layout.pairs) > 1
        name = facts.get("curve") if self.named else None
        if name and name.endswith(".0") and name[:-2].isdecimal():
            name = name[:-2]
        parts = [
            pair.label if several else "",
            name or ("" if several and not self.keys and not sweep else str(self.count)),
        ]
        return " ".join(filter(None, (*parts, f"sweep {sweep}" if name and sweep else "")))

    def _curve(self, voltage: ndarray, current: ndarray, pair: Pair, facts: Facts, record: str) -> Curve:
        fields = self.context.fields(facts, self.date_order)
        written = sorted((voltage.tobytes(), current.tobytes()))  # in either order, as the columns may be corrected
        own = repr([value for role, value in facts.items() if role not in ("curve", "notes")]).encode(errors="replace")
        origin = hashlib.sha256(b"".join((self.salt, own, *written))).digest()[:16]
        current = pair.current_unit.convert(current)
        if pair.current_unit.quantity == "density":
            if fields["area"] is None:
                fields |= {"area": 1.0, "notes": (*fields["notes"], _NO_AREA)}
            current = current * fields["area"]
        return Curve(
            pair.voltage_unit.convert(voltage), current, source=self.source, record=record, origin=origin, **fields
        )
