"""A curve table's rows as arrays, with whatever stands between them: comments, faults and further headers."""

import math
import re
from collections.abc import Iterator

import numpy as np

from pvcore.errors import InputError
from pvcore.readers.cells.headings import COMMENT_MARKS
from pvcore.readers.cells.languages import english_words, words_of
from pvcore.readers.cells.numbers import (
    is_missing,
    is_number,
    is_quantity,
    parse_number,
    quoted,
    split_unit,
    starts_like_number,
)
from pvcore.readers.cells.rating_names import is_ratings_header
from pvcore.readers.cells.table import Piece, Row, Table
from pvcore.readers.cells.vocabulary import CURRENTS, FACTS, NOT_A_SWEEP, NOT_THE_DEVICE
from pvcore.readers.curves.columns import Pair
from pvcore.readers.curves.layout import Layout
from pvcore.readers.curves.rows.block import Block, joined
from pvcore.readers.curves.rows.parse_fast import is_labelled, read_clean
from pvcore.readers.facts.context import Facts
from pvcore.readers.facts.doubts import unused_note
from pvcore.readers.facts.found import facts_in, has_facts, merged
from pvcore.readers.facts.labels import is_label
from pvcore.readers.facts.stated import statements
from pvcore.readers.facts.summary import key_point_named

FEW_LINES = 16  # which are quicker to read cell by cell than to halve again
MOST_WAITING = 10_000  # rows of text between two rows of data
NOT_MEASURED = "=na()"  # how Solmetric's tracers mark a reading that they did not take

_SUMMARY = re.compile(r"\s*([ij]_?sc|[uv]_?oc|[ijuvp]_?m|ff|fill|eff|pce|r_?s)|.*[:=]\s*$", re.IGNORECASE)


def _spelling(row: Row) -> str:
    return "".join("".join(row.cells).lower().split()).lstrip(COMMENT_MARKS)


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
        self.waiting: list[Row] = []
        self.in_summary = False  # the rows now coming are another table, not a curve
        self.between: Facts = {}  # what stood since the last row of a curve
        self.last_line = 0  # of the last row of a curve
        self.other_layout = ""  # why the rows now coming cannot be read
        self._begin_block()

    def read(self, piece: Piece) -> Block:
        return joined(list(self._blocks(piece)))

    def finish(self) -> Block:
        """What is still waiting is a footer, except for rows that begin like data and break off."""
        footer = list(self.waiting)
        while footer and self._is_broken_off(footer[0]):
            self._add(footer.pop(0))
        self._note(self._facts_in(footer))
        self.block.sections[self.count] = self.between
        return self._end_block()

    def _blocks(self, piece: Piece) -> Iterator[Block]:
        """A piece that is not clean is halved, so that one odd row does not slow all the others."""
        undisturbed = not (self.waiting or self.in_summary or self.other_layout)
        if undisturbed and (block := read_clean(piece, self.layout)) is not None:
            blank = next(count for count, line in enumerate(reversed(piece.lines)) if line.strip())
            self.last_line = piece.first_line + len(piece.lines) - 1 - blank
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
                if not self.in_summary:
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
        return 0 not in self.textual and not NOT_THE_DEVICE.isdisjoint(english_words(key))

    def _is_data(self, row: Row) -> bool:
        has_voltage = any(is_quantity(row.cell(pair.voltage)) for pair in self.layout.pairs)
        return bool(row.fault) or (has_voltage and not self._is_remark(row) and not self._is_key_with_value(row))

    def _is_broken_off(self, row: Row) -> bool:
        first = row.cell(0)
        if self._is_remark(row) or self.in_summary:
            return False
        if self.layout.pairs[0].voltage == 0:
            spoilt = starts_like_number(first) or (is_missing(first) and first.strip(" -–—") != "")
            return spoilt and is_number(row.cell(self.layout.pairs[0].current))
        if is_number(self.layout.first.cell(0)):
            return is_number(first)
        return len(row.cells) > 1 and any(map(is_number, row.cells[1:])) and starts_like_number(first)

    def _number(self, text: str, column: int) -> float:
        mark, own = self.layout.marks[column], self.units[column]
        try:
            return parse_number(text, mark)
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
        for pair in self.layout.pairs if self.other_layout else ():
            self.block.faults[self.count, pair.voltage] = self.other_layout
        self.count += 1
        self.last_line = row.line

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

    def _has_same_columns(self, row: Row) -> bool:
        for pair in self.layout.pairs:
            for k in (pair.voltage, pair.current):
                heading = self.table.names.heading(row.cell(k), k + 1)
                if heading.role != self.layout.headings[k].role or heading.unit not in (None, self.units[k]):
                    return False
        return True

    def _follow_header(self, row: Row) -> bool:
        """Whether the row is a header. If so, it decides what becomes of the rows below."""
        if any(map(is_number, row.cells)):
            return False
        roles = {self.table.names.heading(cell).role for cell in row.cells}
        if _spelling(row) in map(_spelling, self.layout.titles):
            self.in_summary, self.other_layout = False, ""
        elif is_ratings_header(row.cells, least=2) or (self.in_summary and not self._has_same_columns(row)):
            self.in_summary = True
        elif "voltage" in roles and roles.intersection(CURRENTS) and not row.is_comment:
            cause = "this header has other columns or units than the first: save each table in a file of its own"
            self.in_summary = False
            self.other_layout = "" if self._has_same_columns(row) else f"{self.table.place(row.line)}: {cause}"
        else:
            return False
        return True

    def _heads_other_table(self, row: Row) -> bool:
        """Whether the row above some numbers names other things than a curve's, as `Ref cell, Lamp current` does."""
        pair = self.layout.pairs[0]
        cells = [row.cell(pair.voltage).strip(), row.cell(pair.current).strip()]
        if (
            row.is_comment
            or cells[0] == cells[1]
            or any(is_missing(cell) or starts_like_number(cell) for cell in cells)
        ):
            return False
        has_unit = any(self.table.names.heading(cell).unit for cell in cells)
        if not (has_unit or row.line > self.last_line + 1) and any(cell[:1].islower() for cell in cells):
            return False  # a remark with a comma in it
        is_key = self.table.names.heading(row.cell(0)).role in FACTS and self.table.names.heading(cells[1]).role is None
        is_key_with_value = cells[0].endswith((":", "=")) and not cells[1].endswith(":")
        return not (is_key and len(row.cells) <= 2) and not is_key_with_value and not is_label(cells[0])

    def _facts_in(self, rows: list[Row]) -> Facts:
        mark = self.layout.marks[self.layout.pairs[0].voltage]
        return facts_in(statements(self.table, rows), mark, self.table.names)

    def _note(self, facts: Facts) -> None:
        self.between = merged(self.between, facts)

    def _skip_table(self, header: Row, is_known: bool) -> None:
        self.in_summary = True
        place = self.table.place(header.line)
        self._note({"unused": [f"{place}: the table headed {quoted(header.cells)}"]})
        if not is_known and NOT_A_SWEEP.isdisjoint(words_of(" ".join(header.cells))):
            text = f"The table headed {quoted(header.cells)} in {place} was not read"
            self.between["skipped"] = unused_note(f"{text}: if it is a curve, give it the headings of the first")

    def _settle_waiting(self) -> None:
        """Data follow, so the waiting rows were the head of another table, or remarks, or broken rows."""
        rows, self.waiting = self.waiting, []
        was_summary = self.in_summary
        others = [row for row in rows if not self._follow_header(row)]
        has_header = len(others) < len(rows)
        if others and others[-1] is rows[-1] and not has_header and self._heads_other_table(rows[-1]):
            self._skip_table(others.pop(), is_known=False)
        elif self.in_summary and has_header:
            self._skip_table(next(row for row in reversed(rows) if row not in others), is_known=True)
        facts = self._facts_in(others)
        stands_apart = rows[0].line > self.last_line + 1
        if not stands_apart and others and others[-1].line + 1 < rows[-1].line:
            facts["follows_data"] = True
        titles = facts.get("titles", ())
        is_titled = any(map(is_label, titles)) or (bool(titles) and stands_apart and not rows[-1].is_comment)
        if self.in_summary or was_summary or has_header or has_facts(facts) or is_titled:
            self._note(facts)
            if not self.in_summary:
                self.block.sections[self.count], self.between = self.between, {}
            return
        for row in rows:
            if not self._is_remark(row) and any(is_number(row.cell(k)) for k in self.names):
                self._add(row)
