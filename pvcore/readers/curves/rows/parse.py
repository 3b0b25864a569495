"""A curve table's rows as arrays, with whatever stands between them: comments, faults and further headers."""

import math
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from pvcore.errors import InputError
from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.numbers import (
    decimal_mark,
    is_grouped,
    is_missing,
    is_number,
    is_quantity,
    is_total,
    parse_number,
    split_unit,
    starts_like_number,
)
from pvcore.readers.cells.table import Piece, Row, Table
from pvcore.readers.cells.vocabulary import FACTS, NOT_THE_DEVICE
from pvcore.readers.curves.columns import Pair
from pvcore.readers.curves.layout import Layout
from pvcore.readers.curves.rows.between import Between
from pvcore.readers.curves.rows.block import Block, joined
from pvcore.readers.curves.rows.parse_fast import is_labelled, read_clean
from pvcore.readers.facts.summary import key_point_named

FEW_LINES = 16  # which are quicker to read cell by cell than to halve again
MOST_WAITING = 10_000  # rows of text between two rows of data
KEY_AND_VALUE = 2  # columns
PASTED_WITHIN = 10_000  # rows, since only small tables are put together by hand
THOUSAND = 1000.0
FAR_BEYOND = 30.0  # times a column's largest number, which none of its others is
NOT_MEASURED = "=na()"  # how Solmetric's tracers mark a reading that they did not take

_OF_A_KEY = NOT_THE_DEVICE | {"temp", "temperature", "irradiance", "reference"}
_SUMMARY = re.compile(r"\s*([ij]_?sc|[uv]_?oc|[ijuvp]_?m|ff|fill|eff|pce|r_?s)|.*[:=]\s*$", re.IGNORECASE)


def _largest(rows: list[Row], column: int, mark: str | None) -> float:
    cells = filter(is_number, (row.cell(column) for row in rows))
    return max((abs(parse_number(cell, mark or ".")) for cell in cells), default=0.0)


class RowReader:
    """Turns each piece of a table into a block. Rows that are not data wait until it is clear what they are."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.table, self.layout, self.width = table, layout, len(layout.headings)
        self.textual = [column for columns in layout.texts.values() for column in columns]
        self.names = {k: role for role, k in layout.numbers.items()}
        self.units = {k: layout.headings[k].unit for k in self.names}
        for pair in layout.pairs:
            self.names |= {pair.voltage: "voltage", pair.current: "current"}
            self.units |= {pair.voltage: pair.voltage_unit, pair.current: pair.current_unit}
        is_beside = min(*self.names, *self.textual) >= KEY_AND_VALUE
        self.has_notes_on_left = is_beside and not starts_like_number(layout.first.cell(0))
        self.waiting: list[Row] = []
        self.between = Between(table, layout, self.units)
        self._begin_block()

    def read(self, piece: Piece) -> Block:
        return joined(list(self._blocks(piece)))

    def finish(self) -> Block:
        """What is still waiting is a footer, except for rows that begin like data and break off."""
        footer = list(self.waiting)
        while footer and self._is_broken_off(footer[0]):
            self._add(footer.pop(0))
        self.block.sections[self.count] = self.between.given_out(footer)
        return self._end_block()

    def _blocks(self, piece: Piece) -> Iterator[Block]:
        """A piece that is not clean is halved, so that one odd row does not slow all the others."""
        undisturbed = not (self.waiting or self.between.in_summary or self.between.other_layout)
        if undisturbed and (block := read_clean(piece, self.layout)) is not None:
            blank = next(count for count, line in enumerate(reversed(piece.lines)) if line.strip())
            self.between.last_line = piece.first_line + len(piece.lines) - 1 - blank
            yield block
        elif len(piece.lines) > FEW_LINES and (halves := piece.halves()):
            for half in halves:
                yield from self._blocks(half)
        else:
            yield self._read_carefully(piece)

    def _begin_block(self) -> None:
        self.values: dict[int, list] = {k: [] for k in (*self.names, *self.textual)}
        self.block, self.count = Block({}), 0

    def _end_block(self) -> Block:
        block = self.block
        block.columns = {k: np.array(cells, float if k in self.names else object) for k, cells in self.values.items()}
        self._begin_block()
        return block

    def _read_carefully(self, piece: Piece) -> Block:
        for row in piece.rows():
            if self._is_data(row):
                if self.waiting:
                    self._settle_waiting()
                if not self.between.in_summary:
                    self._add(row)
            elif not row.is_blank and len(self.waiting) < MOST_WAITING:
                self.waiting.append(row)
        return self._end_block()

    def _is_remark(self, row: Row) -> bool:
        first = row.cell(0)
        if is_labelled(row.cells, self.layout):
            return True
        if 0 in self.textual:  # where "#3" and "FF-1" are names
            return first.startswith("# ")
        return row.is_comment or _SUMMARY.match(first) is not None

    def _is_key_with_value(self, row: Row) -> bool:
        """As in `Irradiance,850`, whose value may stand in the column of the voltage."""
        key = row.cell(0).strip()
        if not key[:1].isalpha() or (0 in self.textual and row.cell(self.layout.pairs[0].current).strip()):
            return False
        heading = self.table.names.heading(key)
        if heading.role in FACTS or heading.unit or key_point_named(key):
            return True
        follows_key = (
            bool(self.waiting) and self.waiting[-1].cell(0)[:1].isalpha() and is_quantity(self.waiting[-1].cell(1))
        )
        return 0 not in self.textual and (follows_key or not _OF_A_KEY.isdisjoint(english_words(key)))

    def _is_data(self, row: Row) -> bool:
        pair = self.layout.pairs[0]
        if self.has_notes_on_left and is_number(row.cell(pair.voltage)) and is_number(row.cell(pair.current)):
            return not is_total(row.cell(0))
        has_voltage = any(is_quantity(row.cell(pair.voltage)) for pair in self.layout.pairs)
        return bool(row.fault) or (has_voltage and not self._is_remark(row) and not self._is_key_with_value(row))

    def _is_broken_off(self, row: Row) -> bool:
        first = row.cell(0)
        if self._is_remark(row) or self.between.in_summary:
            return False
        if self.layout.pairs[0].voltage == 0:
            spoilt = starts_like_number(first) or (is_missing(first) and first.strip(" -–—") != "")
            return spoilt and is_number(row.cell(self.layout.pairs[0].current))
        if is_number(self.layout.first.cell(0)):
            return is_number(first)
        return len(row.cells) > 1 and any(map(is_number, row.cells[1:])) and starts_like_number(first)

    @cached_property
    def _largest_before_paste(self) -> dict[int, float]:
        """By column, its largest number above the first row with the other decimal mark. Empty if there is none."""
        usual = self.layout.marks[self.layout.pairs[0].voltage]
        above: list[Row] = []
        for row in islice(self.table.first.from_line(self.layout.first.line).rows(), PASTED_WITHIN):
            if {decimal_mark([row.cell(k)]) for k in self.names} - {usual, None}:
                return {k: _largest(above, k, usual) for k in self.names}
            above.append(row)
        return {}

    def _with_either_mark(self, text: str, column: int, mark: str | None) -> float:
        """Rows that were pasted in may have the other decimal mark, which makes `11,408` a thousand times too large."""
        value = parse_number(text, mark)
        if abs(value) < THOUSAND or self.layout.is_mark_given or not is_grouped(text):
            return value
        largest = self._largest_before_paste.get(column)
        return value / THOUSAND if largest and abs(value) > FAR_BEYOND * largest else value

    def _number(self, text: str, column: int) -> float:
        mark, own = self.layout.marks[column], self.units[column]
        try:
            return self._with_either_mark(text, column, mark)
        except InputError:
            number, unit = split_unit(text)
            if unit is None or unit.quantity != (own.quantity if own else self.names[column]):
                raise
        value = unit.convert(parse_number(number, mark))
        return (value - own.offset) / own.factor if own else value

    def _add(self, row: Row) -> None:
        cells, faults = row.cells + [""] * (self.width - len(row.cells)), {}
        for k in self.textual:
            self.values[k].append(cells[k])
        for k, name in self.names.items():
            try:
                self.values[k].append(self._number(cells[k], k))
            except InputError as error:
                self.values[k].append(math.nan)
                if name in ("voltage", "current") or not is_missing(cells[k]):
                    faults[k] = f"{name} {error}"
        for pair in self.layout.pairs if faults or row.fault or len(cells) > self.width else ():
            self._judge(row, cells, pair, faults)
        for k, cause in faults.items():
            self.block.faults[self.count, k] = f"{self.table.place(row.line)}: {cause}"
        for pair in self.layout.pairs if self.between.other_layout else ():
            self.block.faults[self.count, pair.voltage] = self.between.other_layout
        self.count += 1
        self.between.last_line = row.line

    def _judge(self, row: Row, cells: list[str], pair: Pair, faults: dict[int, str]) -> None:
        """Correct the faults of a pair's two cells, by what the whole row shows."""
        voltage, current = cells[pair.voltage], cells[pair.current]
        several = len(self.layout.pairs) > 1
        shared = several and self.layout.pairs[0].voltage == self.layout.pairs[1].voltage
        if row.fault:
            faults[pair.voltage] = row.fault
        elif len(row.cells) <= max(pair.voltage, pair.current) and not several:
            faults[pair.voltage] = "the row is cut off"
        elif NOT_MEASURED in (voltage.strip().lower(), current.strip().lower()) or (
            is_missing(current) and (shared or is_missing(voltage))  # a curve that is shorter than its neighbours
        ):
            faults.pop(pair.current, None)
            if is_missing(voltage):
                faults.pop(pair.voltage, None)
        elif len(cells) > self.width and is_number(cells[self.width]):
            question = (
                "is a decimal comma also the separator?" if self.table.first.delimiter == "," else "is it shifted?"
            )
            faults[pair.voltage] = f"the row has {len(cells)} cells where the table has {self.width}; {question}"

    def _settle_waiting(self) -> None:
        """Data follow, so the waiting rows were the head of another table, or remarks, or broken rows."""
        rows, self.waiting = self.waiting, []
        if not self.between.take(rows):
            for row in rows:
                if not self._is_remark(row) and any(is_number(row.cell(k)) for k in self.names):
                    self._add(row)
        elif not self.between.in_summary:
            self.block.sections[self.count] = self.between.given_out()
