"""The fast way to read rows, by NumPy's parser or a kernel. It takes only rows of which nothing needs to be said."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pvcore.readers.cells.numbers import is_missing, is_number, is_total
from pvcore.readers.cells.table import SPACES, Piece
from pvcore.readers.curves.layout import Layout
from pvcore.readers.curves.rows.block import Block

MANY_LINES = 10_000  # from which loading a kernel pays
MOST_PLAIN_COLUMNS = 30  # it reserves room for every column of every row
_NAMING = ("curve", "device", "module_type")  # columns in which numbers and words may alternate
_EXCHANGE_MARKS = str.maketrans(".,", ",.")


def _with_marks_exchanged(texts: Sequence[str]) -> list[str]:
    return "\n".join(texts).translate(_EXCHANGE_MARKS).split("\n")


def _number_or_nan(text: str) -> float:
    return math.nan if is_missing(text) else float(text)


def _converters(piece: Piece, layout: Layout) -> dict[int | str, Callable[[str], float]]:
    """A sensor that gives nothing in the first row is likely to stay silent. Only its column is read more slowly."""
    cells = piece.lines[0].split(piece.delimiter)
    return {k: _number_or_nan for k in layout.numbers.values() if k < len(cells) and is_missing(cells[k])}


def is_labelled(cells: list[str], layout: Layout) -> bool:
    """Whether a row has a label such as `Mean`, or any word where the table counts or times its points."""
    first = cells[0].strip() if cells else ""
    stands_beside = len(cells) > 2 and not layout.first.cell(len(cells) - 1)
    if is_total(first) or (stands_beside and is_total(cells[-1])):
        return True
    if not first[:1].isalpha() or 0 in layout.marks or is_missing(first) or not is_number(layout.first.cell(0)):
        return False
    return layout.headings[0].label == "index" or not any(0 in layout.texts.get(role, ()) for role in _NAMING)


def read_clean(piece: Piece, layout: Layout) -> Block | None:
    """The piece's rows, or None if any of them is not plain data."""
    lines, commas = piece.lines, "," in layout.marks.values()
    if not any(map(str.strip, lines)) or (commas and piece.delimiter == ","):
        return None
    last = lines[-1]
    has_word = not (last[:1].isdigit() and last[-1:].isdigit())
    if has_word and is_labelled(
        last.replace('"', "").split(None if piece.delimiter == SPACES else piece.delimiter), layout
    ):
        return None
    textual = [k for columns in layout.texts.values() for k in columns]
    width = max(len(layout.headings), len(layout.first.cells))
    if (
        len(lines) >= MANY_LINES
        and width <= MOST_PLAIN_COLUMNS
        and piece.delimiter in ",;\t"
        and width == len(layout.headings)
    ):
        from pvcore.readers.curves.rows.parse_kernel import NUMBER, SKIPPED, TEXT, read_plain

        roles = [NUMBER if k in layout.marks else TEXT if k in textual else SKIPPED for k in range(width)]
        if plain := read_plain(lines, piece.delimiter, "," if commas else ".", roles):
            return Block(plain)
    # Every column gets a field, so that NumPy itself refuses a row of another width.
    kinds = [(str(k), float if k in layout.marks else object if k in textual else "U1") for k in range(width)]
    try:
        rows = np.loadtxt(
            _with_marks_exchanged(lines) if commas else lines,
            kinds,
            comments=None,
            converters=_converters(piece, layout) or None,
            delimiter=None if piece.delimiter == SPACES else piece.delimiter,
            quotechar='"',
            ndmin=1,
        )
    except (ValueError, TypeError):
        return None
    if len(rows) != len(lines) and len(rows) != len(lines) - lines.count(""):  # a quote has run on
        return None
    if kinds[0][1] == "U1" and ((rows["0"] == "#") | (rows["0"] == "%")).any():
        return None
    if any((rows[str(k)] != "").any() for k in range(len(layout.headings), width)):
        return None
    columns = {k: np.ascontiguousarray(rows[str(k)]) for k in (*layout.marks, *textual)}
    for k in layout.marks:
        is_condition = k in layout.numbers.values()  # which may be missing
        if np.count_nonzero(np.isinf(columns[k]) if is_condition else ~np.isfinite(columns[k])):
            return None
    for k in textual if commas else ():
        columns[k] = np.array(_with_marks_exchanged(columns[k].tolist()), object)
    return Block(columns)
