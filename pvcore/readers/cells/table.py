"""Rows of text cells, whatever they were stored in. Every tabular reader starts from a `Table`."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import date, time
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from pvcore.readers import limits
from pvcore.readers.cells.names import USUAL_NAMES, Names
from pvcore.readers.cells.numbers import is_quantity

SPACES = " "
LONGEST_SAMPLE = 2000  # characters of a line from which a text is judged
_QUOTED_LINES = 10  # that one cell may span: a quote that is never closed must not swallow the rows below
_LIST_LINES = 500  # the same for a list, which NumPy prints with a few numbers in each line
_SPREAD = 100  # rows that show the shape of a sweep
_ENOUGH_DATA = 30  # rows of numbers, after which no header is looked for
_LONG_TEXT = 50_000  # characters in a head: far more than any datasheet with its footnotes
_SENTENCE = 8  # words a line


class Row(NamedTuple):
    line: int
    cells: list[str]
    text: str = ""  # its first line as written, if it came from text
    fault: str = ""  # why the curve that it stands for has no points

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_blank(self) -> bool:
        return not "".join(self.cells).strip()

    @property
    def is_numbers(self) -> bool:
        return all(is_quantity(cell) for cell in self.cells if cell.strip())

    @property
    def is_comment(self) -> bool:
        """A spreadsheet's error, such as #N/A or #DIV/0!, is no comment."""
        first = self.cell(0).strip()
        return first.startswith(("#", "%", "//")) and not re.fullmatch(r"#[A-Z/0]+[!?]|#N/?[AV]|#{3,}", first)


class Statement(NamedTuple):
    """A key with its values, or with none for a title."""

    key: str
    values: list[str]
    place: str = ""


def cell_text(value: object) -> str:
    """The text of a value that was stored with its type."""
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
        return text + "0" if re.fullmatch(r"-?[0-9]{1,3}\.[0-9]{3}", text) else text  # not to be taken for thousands
    return value.isoformat() if isinstance(value, date | time) else "" if value is None else str(value)


def split_at_spaces(line: str) -> list[str]:
    """Quoted text is one cell, and so is a heading with its unit."""
    if '"' not in line and "(" not in line and "[" not in line:
        return line.split()
    return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?:\s[(\[][^\d)\]][^)\]]*[)\]])?', line)]


def _split_quoted(lines: Sequence[str], delimiter: str) -> tuple[list[str], int]:
    """The cells of the first row, and the number of lines that it takes."""
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return [cell.strip(' "') for cell in lines[0].split(delimiter)], 1


_new_row = tuple.__new__


def _rows(lines: Sequence[str], delimiter: str, first_line: int) -> Iterator[Row]:
    at = 0
    if delimiter != SPACES:  # the usual rows, by the shortest way
        for line in lines:
            if '"' in line:
                break
            yield _new_row(Row, (first_line + at, line.split(delimiter), line, ""))
            at += 1
    while at < len(lines):
        line, used = lines[at], 1
        if delimiter == SPACES:
            cells = split_at_spaces(line)
        elif '"' in line:
            cells, used = _split_quoted(lines[at : at + (_LIST_LINES if '"[' in line else _QUOTED_LINES)], delimiter)
        else:
            cells = line.split(delimiter)
        yield Row(first_line + at, cells, line)
        at += used


class Piece(NamedTuple):
    """Some consecutive rows: still as text where they came from a text file, which allows a faster reading."""

    first_line: int
    lines: Sequence[str]
    delimiter: str = ""
    parsed: list[Row] | None = None

    def rows(self) -> Iterable[Row]:
        return _rows(self.lines, self.delimiter, self.first_line) if self.parsed is None else self.parsed

    def from_line(self, line: int) -> "Piece":
        if self.parsed is not None:
            return self._replace(parsed=[row for row in self.parsed if row.line >= line])
        return Piece(line, self.lines[line - self.first_line :], self.delimiter)

    def halves(self) -> tuple["Piece", "Piece"] | None:
        """None if the cut might fall inside a quoted cell."""
        middle = len(self.lines) // 2
        if any(line.count('"') % 2 for line in self.lines[max(middle - _QUOTED_LINES, 0) : middle]):
            return None
        return self._replace(lines=self.lines[:middle]), self.from_line(self.first_line + middle)


@dataclass
class Table:
    first: Piece
    rest: Iterator[Piece]
    sheet: str = ""
    turned: bool = False  # its rows are the file's columns
    in_json: bool = False  # its rows stand for no lines of the file
    names: Names = USUAL_NAMES
    aside: tuple[Statement, ...] = ()  # what the file states of it elsewhere than in its rows
    unused: tuple[str, ...] = ()  # what was left out in making it
    written_columns: tuple[str, ...] = ()  # the file's own headings, if the table was laid out anew
    label: str = ""  # its name, where that is not the sheet's
    line_name: str = "line"  # what its rows are in a file that has no sheets
    part: str = ""  # its name among the tables that one sheet or text was cut into

    def __post_init__(self) -> None:
        self.head: list[Row] = []  # the first rows that are not blank, down to a good way into the data
        run = 0
        for row in islice(self.first.rows(), limits.HEAD_LINES):
            cells = row.cells
            if cells and cells[0][:1].isdigit() and cells[-1][-1:].isdigit():
                run += 1
            elif row.is_blank:
                continue
            else:
                run = 0
            self.head.append(row)
            if run == _ENOUGH_DATA:
                break

    @property
    def is_prose(self) -> bool:
        """Whether a long text ends its head in sentences, which would be slow to search for headings in vain."""
        if sum(len(row.text) for row in self.head) < _LONG_TEXT:
            return False
        last = self.head[-_ENOUGH_DATA:]
        words = " ".join(row.text[:LONGEST_SAMPLE] for row in last).split(" ")
        plain = sum(word.strip(".,;:()").isalpha() for word in words)
        aligned = self.first.delimiter != SPACES and len({len(row.cells) for row in last}) == 1 < len(last[0].cells)
        return plain > _SENTENCE * len(last) and 2 * plain > len(words) and not aligned

    def place(self, line: int) -> str:
        if self.in_json:
            return f"curve {self.sheet}"
        place = f"column {line}" if self.turned else f"row {line}" if self.sheet else f"{self.line_name} {line}"
        return f'sheet "{self.sheet}", {place}' if self.sheet else place

    def text_of(self, row: Row) -> str:
        if self.first.delimiter == SPACES:
            return row.text.rstrip()
        delimiter = self.first.delimiter or "\t"
        return delimiter.join(row.cells).rstrip(delimiter + " ")

    def pieces_from(self, line: int) -> Iterator[Piece]:
        return chain([self.first.from_line(line)], self.rest)

    def spread(self, line: int) -> Iterable[Row]:
        """A few rows, evenly spaced from a line to the end of the first piece."""
        piece = self.first.from_line(line)
        step = len(piece.parsed or piece.lines) // _SPREAD + 1
        return piece._replace(lines=piece.lines[::step], parsed=piece.parsed and piece.parsed[::step]).rows()

    def transposed(self, rows: list[Row], footer: Iterable[Row] = ()) -> "Table":
        """A table whose columns are these rows. The rows above them and the footer stand above it."""
        above = [Row(0, row.cells) for row in self.head if row.line < rows[0].line]
        above += [Row(0, row.cells) for row in footer]
        columns = zip_longest(*(row.cells for row in rows), fillvalue="")
        turned = [Row(number, list(cells)) for number, cells in enumerate(columns, 1)]
        return replace(self.of_rows(above + turned), turned=True)

    def of_rows(self, rows: list[Row]) -> "Table":
        """The same sheet with other rows."""
        return replace(self, first=Piece(1, [], parsed=rows), rest=iter(()))

    def with_head(self, head: list[Row]) -> "Table":
        """The same table with other rows in its head, which is not parsed again."""
        other = copy(self)
        other.head = head
        return other

    def all_rows(self) -> Iterator[Row]:
        """Every row. The rest of a large file can be gone through only once."""
        return chain.from_iterable(piece.rows() for piece in chain([self.first], self.rest))
