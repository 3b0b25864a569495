"""Rows of text cells, whatever they were stored in. Every tabular reader starts from a `Table`."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, time
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from pvcore.errors import InputError
from pvcore.readers import limits
from pvcore.readers.cells.names import USUAL_NAMES, Names
from pvcore.readers.cells.numbers import is_quantity

SPACES = " "
_DELIMITERS = ("\t", ";", "|", ",", SPACES)  # in order of preference
_SAMPLE = 8  # lines from which the delimiter is chosen
_LONGEST_SAMPLE = 2000  # characters of each
_QUOTED_LINES = 10  # that one cell may span: a quote that is never closed must not swallow the rows below
_SEPARATES_NUMBERS = 0.2  # what a delimiter other than spaces gains for each line in which it finds a number
_SPREAD = 100  # rows that show the shape of a sweep
_LONE_NUMBER = 0.25  # the weight of a line with one number, which is more likely a key and its value than data
_ENOUGH_DATA = 30  # rows of numbers, after which no header is looked for
_LONG_TEXT = 50_000  # characters in a head: far more than any datasheet with its footnotes
_SENTENCE = 8  # words a line
_WRAPPED = re.compile(r'"(?=.*[,;\t])(?:[^"]|"")*+"')
_DIGIT = re.compile("[0-9]")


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


def _split_quoted(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    """The cells of the first row, and the number of lines that it takes."""
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return [cell.strip(' "') for cell in lines[0].split(delimiter)], 1


_new_row = tuple.__new__


def _rows(lines: list[str], delimiter: str, first_line: int) -> Iterator[Row]:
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
            cells, used = _split_quoted(lines[at : at + _QUOTED_LINES], delimiter)
        else:
            cells = line.split(delimiter)
        yield Row(first_line + at, cells, line)
        at += used


class Piece(NamedTuple):
    """Some consecutive rows: still as text where they came from a text file, which allows a faster reading."""

    first_line: int
    lines: list[str]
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
        words = " ".join(row.text[:_LONGEST_SAMPLE] for row in last).split(" ")
        plain = sum(word.strip(".,;:()").isalpha() for word in words)
        aligned = self.first.delimiter != SPACES and len({len(row.cells) for row in last}) == 1 < len(last[0].cells)
        return plain > _SENTENCE * len(last) and 2 * plain > len(words) and not aligned

    def place(self, line: int) -> str:
        if self.in_json:
            return f"curve {self.sheet}"
        place = f"column {line}" if self.turned else f"row {line}" if self.sheet else f"line {line}"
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

    def transposed(self, rows: list[Row]) -> "Table":
        """A table whose columns are these rows. The rows above them stay above, as if they came before column 1."""
        above = [Row(0, row.cells) for row in self.head if row.line < rows[0].line]
        columns = zip_longest(*(row.cells for row in rows), fillvalue="")
        turned = [Row(number, list(cells)) for number, cells in enumerate(columns, 1)]
        return replace(self.of_rows(above + turned), turned=True)

    def of_rows(self, rows: list[Row]) -> "Table":
        """The same sheet with other rows."""
        return replace(self, first=Piece(1, [], parsed=rows), rest=iter(()))

    def all_rows(self) -> Iterator[Row]:
        """Every row. The rest of a large file can be gone through only once."""
        return chain.from_iterable(piece.rows() for piece in chain([self.first], self.rest))


def _score(lines: list[str], delimiter: str) -> float:
    """How much of the lines' text this delimiter turns into numbers."""
    score = 0.0
    for line in lines:
        cells = next(_rows([line[:_LONGEST_SAMPLE]], delimiter, 0)).cells
        if len(cells) < 2:
            continue
        sizes = [len("".join(cell.split())) for cell in cells]
        numbers = [size for size, cell in zip(sizes, cells, strict=True) if is_quantity(cell)]
        if numbers:
            share = sum(numbers) / sum(sizes) + (0 if delimiter == SPACES else _SEPARATES_NUMBERS)
            score += share if len(numbers) > 1 else _LONE_NUMBER * share
    return round(score, 6)


def _delimiter(lines: list[str]) -> str:
    if stated := re.fullmatch(r'"?sep=([^"\w])"?\W*', lines[0], re.IGNORECASE):
        return stated[1]
    head = lines[: limits.HEAD_LINES]
    uncommented_text = "".join([line for line in head if line[:1] != "#"])
    marks = [mark for mark in _DELIMITERS if mark in uncommented_text]
    if marks == [","]:  # the usual file, by the shortest way
        return ","
    some = [*head[:: len(head) // (4 * _SAMPLE) + 1], *head[-_SAMPLE:]]
    uncommented = [line for line in some if not line.startswith("#")] or lines[:1]
    filled = list(filter(_DIGIT.search, uncommented)) or uncommented
    sample = list(dict.fromkeys([*filled[:: -max(1, len(filled) // _SAMPLE)], *filled[-3:]]))
    text = "".join(sample)
    present = [mark for mark in _DELIMITERS if mark in text or (mark == SPACES and "\t" in text)]
    if len(present) < 2:
        return present[0] if present else ","
    return max(present, key=lambda mark: _score(sample, mark))


def _lines(text: str, wrapped: bool = False) -> list[str]:
    lines = text.removesuffix("\n").split("\n")
    if wrapped:
        return [line[1:-1].replace('""', '"') if _WRAPPED.fullmatch(line) else line for line in lines]
    return lines


def text_table(texts: Iterator[str], sheet: str = "", from_line: int = 0) -> Table:
    """After the first piece, those that begin before `from_line` are left out."""
    text = next(texts)
    lines = _lines(text)
    if len(text) > limits.LINE_CHARACTERS and max(map(len, lines[: limits.HEAD_LINES])) > limits.LINE_CHARACTERS:
        raise InputError(limits.LONG_LINE)
    # A spreadsheet that did not know the delimiter has saved each row as one quoted cell.
    wrapped = len(lines) > 1 and all(map(_WRAPPED.fullmatch, lines[-_SAMPLE // 2 :]))
    if wrapped:
        lines = _lines(text, wrapped)
    delimiter = _delimiter(lines)

    def rest(line: int) -> Iterator[Piece]:
        for text in filter(None, texts):
            if line < from_line:
                line += text.count("\n") + (not text.endswith("\n"))
                continue
            piece = Piece(line, _lines(text, wrapped), delimiter)
            line += len(piece.lines)
            yield piece

    return Table(Piece(1, lines, delimiter), rest(1 + len(lines)), sheet)
