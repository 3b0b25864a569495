"""Rows of text cells, whatever they were stored in. Every tabular reader starts from a `Table`."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from pvcore.errors import InputError
from pvcore.readers import limits
from pvcore.readers.cells import is_number, split_unit

SPACES = " "
_DELIMITERS = ("\t", ";", "|", ",", SPACES)  # in order of preference
_SAMPLE = 12  # lines from which the delimiter is chosen


class Row(NamedTuple):
    line: int
    cells: list[str]


def _split_at_spaces(line: str) -> list[str]:
    """Quoted text is one cell, and so is a heading with its unit."""
    if not re.search(r"[\"(\[]", line):
        return line.split()
    return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?:\s[(\[][^\d)\]][^)\]]*[)\]])?', line)]


def _rows(lines: list[str], delimiter: str, first_line: int) -> Iterator[Row]:
    if delimiter == SPACES:
        yield from (Row(first_line + at, _split_at_spaces(line)) for at, line in enumerate(lines))
        return
    at = 0
    while at < len(lines):
        line, used = lines[at], 1
        if '"' in line:
            # A quoted cell may hold line breaks. A quote that is never closed must not swallow the rows below.
            reader = csv.reader(
                (text + "\n" for text in lines[at : at + 10]), delimiter=delimiter, skipinitialspace=True, strict=True
            )
            try:
                cells, used = next(reader), reader.line_num
            except csv.Error:
                cells = [cell.strip(' "') for cell in line.split(delimiter)]
        else:
            cells = line.split(delimiter)
        yield Row(first_line + at, cells)
        at += used


class Piece(NamedTuple):
    """Some consecutive rows: still as text where they came from a text file, which allows a faster reading."""

    first_line: int
    lines: list[str]
    delimiter: str = ""
    parsed: list[Row] | None = None

    def rows(self) -> Iterable[Row]:
        return _rows(self.lines, self.delimiter, self.first_line) if self.parsed is None else self.parsed

    def after(self, line: int) -> "Piece":
        """The rows below a line."""
        if self.parsed is not None:
            return self._replace(parsed=[row for row in self.parsed if row.line > line])
        return Piece(line + 1, self.lines[line + 1 - self.first_line :], self.delimiter)


@dataclass
class Table:
    first: Piece
    rest: Iterator[Piece]
    sheet: str = ""

    def __post_init__(self) -> None:
        rows = islice(self.first.rows(), limits.HEAD_LINES)
        self.head = [row for row in rows if any(cell.strip() for cell in row.cells)]

    def place(self, line: int) -> str:
        return f'sheet "{self.sheet}", row {line}' if self.sheet else f"line {line}"

    def text_of(self, row: Row) -> str:
        if self.first.delimiter == SPACES:
            return self.first.lines[row.line - 1].rstrip()
        return (self.first.delimiter or "\t").join(row.cells).rstrip((self.first.delimiter or "\t") + " ")

    def pieces_after(self, line: int) -> Iterator[Piece]:
        return chain([self.first.after(line)], self.rest)


def _score(lines: list[str], delimiter: str) -> float:
    """How much of the lines' text this delimiter turns into numbers."""
    score = 0.0
    for line in lines:
        cells = next(_rows([line[:2000]], delimiter, 0)).cells
        if len(cells) > 1:
            sizes = [len(re.sub(r"\s", "", cell)) for cell in cells]
            numbers = sum(size for size, cell in zip(sizes, cells, strict=True) if is_number(split_unit(cell)[0]))
            score += numbers / max(sum(sizes), 1) + (0.2 if delimiter != SPACES and numbers else 0.0)
            score += 0.01 * (delimiter != SPACES)
    return score


def _delimiter(lines: list[str]) -> str:
    if stated := re.fullmatch(r'"?sep=([^"\w])"?\W*', lines[0], re.IGNORECASE):
        return stated[1]
    filled = [line for line in lines[: limits.HEAD_LINES] if re.search(r"[0-9]", line[:2000])]
    filled = [line for line in filled if not line.lstrip().startswith("#")] or filled or lines[:1]
    sample = list(dict.fromkeys([*filled[:: -max(1, len(filled) // _SAMPLE)], *filled[-3:]]))
    present = [
        mark for mark in _DELIMITERS if any(mark in line or (mark == SPACES and "\t" in line) for line in sample)
    ]
    return present[0] if len(present) == 1 else max(present or [","], key=lambda mark: round(_score(sample, mark), 6))


def text_table(texts: Iterator[str]) -> Table:
    lines = next(texts).removesuffix("\n").split("\n")
    if max(map(len, lines[: limits.HEAD_LINES])) > limits.LINE_CHARACTERS:
        raise InputError(f"a line is longer than the limit of {limits.LINE_CHARACTERS:,} characters")
    delimiter = _delimiter(lines)

    def rest(line: int) -> Iterator[Piece]:
        for text in filter(None, texts):
            piece = Piece(line, text.removesuffix("\n").split("\n"), delimiter)
            line += len(piece.lines)
            yield piece

    return Table(Piece(1, lines, delimiter), rest(1 + len(lines)))
