"""What stands between two rows of data: headers, facts, titles, and tables of other things."""

from collections.abc import Sequence

from pvcore.readers.cells.headings import COMMENT_MARKS
from pvcore.readers.cells.languages import words_of
from pvcore.readers.cells.numbers import (
    is_missing,
    is_number,
    quoted,
    starts_like_number,
)
from pvcore.readers.cells.rating_names import is_ratings_header
from pvcore.readers.cells.table import Row, Table
from pvcore.readers.cells.units import Unit
from pvcore.readers.cells.vocabulary import CURRENTS, FACTS, NOT_A_SWEEP
from pvcore.readers.curves.layout import Layout
from pvcore.readers.facts.context import Facts
from pvcore.readers.facts.doubts import unused_note
from pvcore.readers.facts.gathering import facts_in
from pvcore.readers.facts.labels import is_label
from pvcore.readers.facts.several import has_facts, merged
from pvcore.readers.facts.stated import statements


def _spelling(row: Row) -> str:
    return "".join("".join(row.cells).lower().split()).lstrip(COMMENT_MARKS)


class Between:
    """`units` are those of the columns that are read."""

    def __init__(self, table: Table, layout: Layout, units: dict[int, Unit | None]) -> None:
        self.table = table
        self.layout = layout
        self.units = units
        self.in_summary = False  # the rows now coming are another table, not a curve
        self.other_layout = ""  # why the rows now coming cannot be read
        self.facts: Facts = {}  # what stood since the last row of a curve
        self.last_line = 0  # of the last row of a curve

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
        if row.cell(0).startswith("("):
            return False  # a remark, which spaces have cut into cells
        has_unit = any(self.table.names.heading(cell).unit for cell in cells)
        if not (has_unit or row.line > self.last_line + 1) and any(cell[:1].islower() for cell in cells):
            return False  # a remark with a comma in it
        is_key = self.table.names.heading(row.cell(0)).role in FACTS and self.table.names.heading(cells[1]).role is None
        is_key_with_value = cells[0].endswith((":", "=")) and not cells[1].endswith(":")
        return not (is_key and len(row.cells) <= 2) and not is_key_with_value and not is_label(cells[0])

    def _facts_in(self, rows: Sequence[Row]) -> Facts:
        mark = self.layout.marks[self.layout.pairs[0].voltage]
        return facts_in(statements(self.table, rows), mark, self.table.names)

    def _note(self, facts: Facts) -> None:
        self.facts = merged(self.facts, facts)

    def _skip_table(self, header: Row, is_known: bool) -> None:
        self.in_summary = True
        place = self.table.place(header.line)
        self._note({"unused": [f"{place}: the table headed {quoted(header.cells)}"]})
        pair = self.layout.pairs[0]
        titles = f"{header.cell(pair.voltage)} {header.cell(pair.current)}"
        if not is_known and NOT_A_SWEEP.isdisjoint(words_of(titles)):
            text = f"The table headed {quoted(header.cells)} in {place} was not read"
            self.facts["skipped"] = unused_note(f"{text}: if it is a curve, give it the headings of the first")

    def take(self, rows: list[Row]) -> bool:
        """Take in the rows above some numbers. Returns whether they end the curve, and are no mere remarks."""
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
        ends_curve = self.in_summary or was_summary or has_header or has_facts(facts) or is_titled
        if ends_curve:
            self._note(facts)
        else:
            for role, note in facts["doubts"].items():
                self.layout.facts["doubts"].setdefault(role, note)
        return ends_curve

    def given_out(self, footer: Sequence[Row] = ()) -> Facts:
        """The facts since the last curve, with those of the last rows of the file."""
        if footer:
            self._note(self._facts_in(footer))
        facts, self.facts = self.facts, {}
        return facts
