"""Text as a table: its delimiter, and its lines in pieces."""

import re
from collections.abc import Iterator

from pvcore.errors import InputError
from pvcore.readers import limits
from pvcore.readers.cells.lines import Lines
from pvcore.readers.cells.numbers import is_quantity
from pvcore.readers.cells.table import LONGEST_SAMPLE, SPACES, Piece, Table

_DELIMITERS = ("\t", ";", "|", ",", SPACES)  # in order of preference
_SAMPLE = 8  # lines from which the delimiter is chosen
_SEPARATES_NUMBERS = 0.2  # what a delimiter other than spaces gains for each line in which it finds a number
_LONE_NUMBER = 0.25  # the weight of a line with one number, which is more likely a key and its value than data
_WRAPPED = re.compile(r'"(?=.*[,;\t].*")((?:[^"]|"")*+)";*')
_DIGIT = re.compile("[0-9]")


def _score(lines: list[str], delimiter: str) -> float:
    """How much of the lines' text this delimiter turns into numbers."""
    score = 0.0
    for line in lines:
        cells = next(iter(Piece(0, [line[:LONGEST_SAMPLE]], delimiter).rows())).cells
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
        return [cell[1].replace('""', '"') if (cell := _WRAPPED.fullmatch(line)) else line for line in lines]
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
            piece = Piece(line, _lines(text, wrapped) if wrapped else Lines(text), delimiter)
            line += len(piece.lines)
            yield piece

    return Table(Piece(1, lines, delimiter), rest(1 + len(lines)), sheet)
