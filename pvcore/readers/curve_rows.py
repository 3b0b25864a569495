"""A curve table's rows as arrays: by NumPy's parser where a piece is clean, else cell by cell."""

import math
import re
import warnings
from dataclasses import dataclass, field

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.readers.cells import MISSING, is_number, parse_number, split_unit
from pvcore.readers.curve_layout import Layout
from pvcore.readers.facts import Facts, facts_in, key_values
from pvcore.readers.headings import COMMENT_MARKS
from pvcore.readers.table import SPACES, Piece, Row, Table

_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}.*")


@dataclass
class Block:
    """Consecutive rows, by column."""

    columns: dict[int, ndarray]
    faults: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column: why a cell has no number
    sections: dict[int, Facts] = field(default_factory=dict)  # rows where another table starts, and the facts above it

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def rows_from(self, first: int) -> "Block":
        return Block(
            {k: values[first:] for k, values in self.columns.items()},
            {(row - first, k): text for (row, k), text in self.faults.items() if row >= first},
            {row - first: facts for row, facts in self.sections.items() if row >= first},
        )

    def followed_by(self, other: "Block") -> "Block":
        return Block(
            {k: np.concatenate((values, other.columns[k])) for k, values in self.columns.items()},
            self.faults | {(row + len(self), k): text for (row, k), text in other.faults.items()},
            self.sections | {row + len(self): facts for row, facts in other.sections.items()},
        )

    def reordered(self, order: ndarray) -> "Block":
        place = np.argsort(order)
        faults = {(int(place[row]), k): text for (row, k), text in self.faults.items()}
        return Block({k: values[order] for k, values in self.columns.items()}, faults)


class RowReader:
    """Turns each piece of a table into a block. Rows that are not data wait until it is clear what they are."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.table, self.layout = table, layout
        self.sweeps = sorted({column for pair in layout.pairs for column in pair[:2]})
        self.numeric = [*self.sweeps, *layout.numbers.values()]
        self.textual = [column for columns in layout.texts.values() for column in columns]
        self.width = len(layout.headings)
        self.titles = {self._spelling(row) for row in layout.titles}
        self.waiting: list[Row] = []

    @staticmethod
    def _spelling(row: Row) -> str:
        return "".join("".join(row.cells).lower().split()).lstrip(COMMENT_MARKS)

    def read(self, piece: Piece) -> Block:
        return (not self.waiting and self._read_clean(piece)) or self._read_carefully(piece)

    def _read_clean(self, piece: Piece) -> Block | None:
        lines, marks = piece.lines, set(self.layout.marks.values())
        if not lines:
            return None
        if "," in marks:
            text = "\n".join(lines)
            if piece.delimiter == "," or "." in text or "device" in self.layout.texts:
                return None
            lines = text.replace(",", ".").split("\n")
        # Every column gets a field, so that NumPy itself refuses a row of another width.
        kinds = [float if k in self.numeric else object if k in self.textual else "S1" for k in range(self.width)]
        try:
            with warnings.catch_warnings(action="ignore") if not any(lines) else np.errstate():
                rows = np.loadtxt(
                    lines,
                    [(str(k), kind) for k, kind in enumerate(kinds)],
                    comments=None,
                    delimiter=None if piece.delimiter == SPACES else piece.delimiter,
                    quotechar='"',
                    ndmin=1,
                )
        except (ValueError, TypeError):
            return None
        columns = {k: np.ascontiguousarray(rows[str(k)]) for k in (*self.numeric, *self.textual)}
        clean = all(np.isfinite(columns[k]).all() for k in self.numeric) and not lines[0].lstrip().startswith("#")
        return Block(columns) if clean and len(rows) == len(lines) else None

    def _number(self, text: str, column: int) -> float:
        mark = self.layout.marks[column]
        if mark != ",":
            try:
                if math.isfinite(value := float(text)) and "_" not in text:
                    return value
            except ValueError:
                pass
        number, unit = split_unit(text)
        if unit:
            pair = next((pair for pair in self.layout.pairs if column in pair[:2]), None)
            own = pair[2 + (column == pair.current)] if pair else self.layout.headings[column].unit
            if own and own.quantity == unit.quantity:
                return (unit.convert(parse_number(number, mark)) - own.offset) / own.factor
        return parse_number(text, mark)

    def _cells(self, row: Row) -> list[str]:
        cells = row.cells
        if len(cells) == self.width + 1 and self.table.first.delimiter == SPACES and "time" in self.layout.texts:
            at = self.layout.texts["time"][0]  # a space between date and time of day
            if _CLOCK.fullmatch(cells[at + 1]):
                cells = [*cells[:at], f"{cells[at]} {cells[at + 1]}", *cells[at + 2 :]]
        return cells + [""] * (self.width - len(cells))

    def _add(self, row: Row, values: dict[int, list], block: Block) -> None:
        cells, at, place = self._cells(row), len(values[self.sweeps[0]]), self.table.place(row.line)
        for k in self.textual:
            values[k].append(cells[k])
        for k in self.numeric:
            try:
                values[k].append(self._number(cells[k], k))
            except InputError as error:
                values[k].append(math.nan)
                if k in self.sweeps or cells[k].strip().lower() not in MISSING:
                    block.faults[at, k] = f"{place}: {self._name(k)} {error}"
        for v, i, *_ in self.layout.pairs:
            # A pair that is shorter than its neighbours has empty cells, which are no fault.
            shared = sum(pair.voltage == v for pair in self.layout.pairs) > 1
            if not cells[i].strip() and (shared or not cells[v].strip()):
                block.faults.pop((at, i), None)
                if not cells[v].strip():
                    block.faults.pop((at, v), None)
            elif len(row.cells) <= i:
                block.faults[at, i] = f"{place}: the row is cut off before its current"
            elif any(map(is_number, cells[self.width :])):
                cause = (
                    "is a decimal comma also the separator?"
                    if self.table.first.delimiter == ","
                    else "are they shifted?"
                )
                block.faults[at, i] = (
                    f"{place}: the row has {len(cells)} cells where the table has {self.width}; {cause}"
                )

    def _name(self, column: int) -> str:
        roles = {pair.voltage: "voltage" for pair in self.layout.pairs} | {k: r for r, k in self.layout.numbers.items()}
        return roles.get(column, "current")

    def _is_data(self, row: Row) -> bool:
        if row.cells[0].lstrip().startswith(("#", "%")) and 0 not in self.textual:
            return False
        cells = self._cells(row)
        if not any(is_number(split_unit(cells[pair.voltage])[0]) for pair in self.layout.pairs):
            return False
        # `Isc,8.2` has a number where the voltage would be, if the voltage is the second column.
        return not (0 in self.numeric and re.match(r"\s*[^\W\d]", cells[0]) and self._is_summary(cells))

    @staticmethod
    def _is_summary(cells: list[str]) -> bool:
        return (
            re.match(r"\s*(isc|voc|[ivp]m|ff|total|sum|mean|average)|.*[:=]\s*$", cells[0], re.IGNORECASE) is not None
        )

    def _settle_waiting(self, values: dict[int, list], block: Block) -> None:
        """Data follow, so the waiting rows were the head of another table, or comments, or broken rows."""
        facts = facts_in(key_values(self.table, self.waiting), self.layout.marks[self.sweeps[0]])
        if len(facts) > 1 or any(self._spelling(row) in self.titles for row in self.waiting):
            block.sections[len(values[self.sweeps[0]])] = facts
        else:
            for row in self.waiting:
                cells = self._cells(row)
                comment = cells[0].lstrip().startswith(("#", "%")) and not cells[0].strip().endswith(("!", "?", "/A"))
                if not comment and any(is_number(cells[k]) for k in self.numeric) and not self._is_summary(cells):
                    self._add(row, values, block)
        self.waiting = []

    def _read_carefully(self, piece: Piece) -> Block:
        values: dict[int, list] = {k: [] for k in (*self.numeric, *self.textual)}
        block = Block({})
        for row in piece.rows():
            if not any(cell.strip() for cell in row.cells):
                continue
            if self._is_data(row):
                if self.waiting:
                    self._settle_waiting(values, block)
                self._add(row, values, block)
            elif len(self.waiting) < 10_000:
                self.waiting.append(row)
        block.columns = {k: np.array(column, float if k in self.numeric else object) for k, column in values.items()}
        return block

    def finish(self) -> Block:
        """What is still waiting is a footer, except for rows that begin like data and break off."""
        values: dict[int, list] = {k: [] for k in (*self.numeric, *self.textual)}
        block, pair = Block({}), self.layout.pairs[0]
        for row in self.waiting[:1]:
            cells = self._cells(row)
            cut_off = (
                len(row.cells) <= pair.voltage
                and 0 not in self.numeric[: len(self.sweeps)]
                and any(map(is_number, row.cells))
            )
            broken = is_number(cells[pair.current]) and cells[pair.voltage].strip().lower() in MISSING - {""}
            if (cut_off and not re.match(r"\s*[^\W\d]", cells[0])) or broken:
                self._add(row, values, block)
                block.faults.setdefault((0, pair.current), f"{self.table.place(row.line)}: the row is cut off")
        block.columns = {k: np.array(column, float if k in self.numeric else object) for k, column in values.items()}
        return block
