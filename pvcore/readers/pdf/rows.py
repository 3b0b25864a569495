"""Runs of numbers on a line, each with the label to its left."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pvcore.readers.cells.rating_names import COEFFICIENTS, Rating
from pvcore.readers.pdf.labels import rating_of
from pvcore.readers.pdf.page import SAME_LINE, Page, is_value
from pvcore.readers.pdf.words import Word

LABEL_REACH = 0.9  # font sizes above and below its numbers, within which the two lines of a label lie
LABEL_CELLS = 3  # a name, a symbol and a unit
LONGEST_SYMBOL = 14  # characters, as in "Pmax (Wp) STC"
LONGEST_LINE = 80  # pieces across a page
LONGEST_STRAY = 7  # characters that do not end a run: a unit, a slash, or a number that OCR has garbled
_WORD = re.compile(r"[^\W\d_]{4}")


def _is_symbol(text: str) -> bool:
    """Whether a cell is no more than a symbol or a unit, so that the label's name may stand before it."""
    return len(text) <= LONGEST_SYMBOL and not _WORD.search(
        re.sub(r"(?i)\b([iuvp](max|mpp|nom)|noct|nmot|bnpi|watts?|volts?|amps)", "", text)
    )


class Run(NamedTuple):
    values: list[Word]  # from left to right
    label: list[Word]  # its cells, from left to right

    @property
    def label_text(self) -> str:
        return " ".join(cell.text for cell in self.label)

    @property
    def rating(self) -> Rating:
        """What the label says as a whole, or else the clearest of its cells."""
        if "toler" in self.label_text.lower():  # which the symbol "Pmax" beside it must not outvote
            return Rating(None)
        ratings = [rating_of(text) for text in (self.label_text, *(cell.text for cell in self.label))]
        named = [rating for rating in ratings if rating.name]
        return min(named, key=lambda rating: (rating.name not in COEFFICIENTS, rating.vague), default=Rating(None))


def _stacked(pieces: list[Word], value: Word) -> Word:
    """The lines of one cell as one text. A line that is level with the value stands alone."""
    level = min(pieces, key=lambda piece: abs(piece.middle - value.middle))
    if abs(level.middle - value.middle) < SAME_LINE * value.size / 2:
        return level
    lines = sorted(pieces, key=lambda piece: piece.middle)
    return level._replace(text=" ".join(line.text for line in lines), left=min(line.left for line in lines))


def _label(page: Page, value: Word) -> list[Word]:
    """The cells to the left of a run's first value, as far as one that is more than a symbol or a unit."""
    before = [piece for piece in page.pieces.level_with(value, LABEL_REACH) if piece.centre < value.left]
    cells: list[Word] = []
    while before and len(cells) < LABEL_CELLS:
        nearest = max(before, key=lambda piece: piece.right)
        lines = [piece for piece in before if piece is nearest or piece.right > nearest.left + value.size]
        before = [piece for piece in before if piece not in lines]
        cell = _stacked(lines, value)
        if is_value(cell):
            break
        cells.insert(0, cell)
        if not _is_symbol(cell.text):
            break
    return cells


def _ends_a_run(piece: Word) -> bool:
    if is_value(piece):
        return False
    return bool(len(piece.text) > LONGEST_STRAY or _WORD.search(piece.text) or rating_of(piece.text).name)


def runs_on(page: Page) -> Iterator[Run]:
    taken: set[Word] = set()
    for first in sorted(filter(is_value, page.pieces.pieces), key=lambda piece: piece.left):
        if first in taken:
            continue
        values = [first]
        for piece in page.pieces.level_with(first)[:LONGEST_LINE]:
            if piece.left <= first.left:
                continue
            # A label may be level with its number, and not quite with a plot's tick further left.
            between = [other for other in page.pieces.level_with(piece) if values[-1].left < other.left <= piece.left]
            if any(map(_ends_a_run, between)):
                break
            if is_value(piece):
                values.append(piece)
        taken.update(values)
        yield Run(values, _label(page, first))
