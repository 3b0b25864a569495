"""A page's words, joined by their positions into phrases, and those cut into numbers and the text between them.

The order of the text in the file plays no part. Distances are in units of the font's size.
"""

import re
import time
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

from pvcore.errors import InputError
from pvcore.readers import limits
from pvcore.readers.pdf.words import Word

SAME_LINE = 0.42  # between two middles
SCRIPT_SIZE = 0.86  # smaller letters beside a word are its subscript or superscript
SCRIPT_SHIFT = 0.75
TOUCHING = 0.2  # a narrower gap is no space, unless one was typed
PHRASE_GAP = 0.85  # a wider gap parts two cells
OVERLAP = 0.5  # by which kerning, or the margin of OCR's boxes, lets a word begin inside the one before

_MINUS = dict.fromkeys(map(ord, "−–—‐‑‒―﹣－"), "-")
_PLAIN = _MINUS | {ord("º"): "°", ord("˚"): "°", ord("～"): "~", ord("∼"): "~"}
_PER_DEGREE = r"\s?(?:/|per)\s?[°o0]?\s?[CKkF℃]?"
_UNIT = rf"(?:%|m?[AVW]|ppm){_PER_DEGREE}(?![a-z])|%|(?:[kK]?W[pc]?|m?A|V)(?:dc|DC)?(?![A-Za-z/])"
# A number that stands alone, and not one in a name, a size, a range, or conditions such as 25 °C and 800 W/m².
_NUMBER = re.compile(
    r"(?:(?<![\w.,*×±~+-])(?<![A-Za-z]/)|(?<=\d[AVW%])|(?<=\dWp))(?<!±\s)"
    r"(?P<number>(?:[-+]\s?)?\d+(?:\s?[.,]\d+|\.\s\d+)?)(?!\d|[.,]\d|\s?W\s?/\s?m|\s?°|\s?[~×])"
    rf"(?:\s?(?P<unit>{_UNIT})|(?![A-Za-z]|[-*]\w))"
)
# A coefficient with its uncertainty before the unit, as in "-(80 ± 10) mV/K".
_UNCERTAIN = re.compile(rf"([-+]?)\(?([-+]?[\d.,]+) ?± ?[\d.,]+\)? ?((?:%|m?[AVW]){_PER_DEGREE})")
# The names over narrow columns, as in "400MS405MS410MS".
_NAMES_RUN_TOGETHER = re.compile(r"((\S{0,20}?)\d{3}(\S{0,20}?))(?<=[A-Z\d])(?:\2\d{3}\3){2,}")


class Budget:
    """The processor time left for one PDF's pages. Thousands of words in one place would take far longer."""

    def __init__(self) -> None:
        self._end = time.thread_time() + limits.PDF_LAYOUT_SECONDS

    def check(self) -> None:
        if time.thread_time() > self._end:
            limit = f"{limits.PDF_LAYOUT_SECONDS:g} s"
            raise InputError(
                f"the search for the PDF's tables passed the limit of {limit}: save the module's pages alone"
            )


class Phrase(NamedTuple):
    text: str
    edges: tuple[float, ...]  # where each character begins, and where the last one ends
    middle: float
    size: float
    recognised: bool

    @property
    def left(self) -> float:
        return self.edges[0]

    @property
    def right(self) -> float:
        return self.edges[-1]

    def part(self, start: int, end: int) -> Word:
        return Word(
            self.text[start:end], self.edges[start], self.edges[end], self.middle, self.size, True, self.recognised
        )


def _plain(text: str) -> str:
    text = re.sub(r"(?<![a-z]m)(?<!/m)[¹²³⁴-⁹]+\)?", "", text.translate(_PLAIN))  # footnote marks
    return " ".join(unicodedata.normalize("NFKC", text).translate(_MINUS).split())


def _phrase_of(word: Word) -> Phrase:
    step = (word.right - word.left) / len(word.text)
    edges = tuple(word.left + step * k for k in range(len(word.text) + 1))
    return Phrase(word.text, edges, word.middle, word.size, word.recognised)


def _is_script(phrase: Phrase, word: Word) -> bool:
    is_beside = word.left - phrase.right < 2 * TOUCHING * phrase.size
    return is_beside and word.size < SCRIPT_SIZE * phrase.size and not word.recognised


def _continues(phrase: Phrase, word: Word) -> bool:
    size = min(phrase.size, word.size)
    shift = SCRIPT_SHIFT * phrase.size if _is_script(phrase, word) else SAME_LINE * size
    gap = word.left - phrase.right
    return abs(word.middle - phrase.middle) < shift and -OVERLAP * size < gap < PHRASE_GAP * size


def _joined(phrase: Phrase, word: Word) -> Phrase:
    is_script = _is_script(phrase, word)
    if is_script and word.middle < phrase.middle - TOUCHING * word.size:
        if word.text in ("o", "O", "0"):
            word = word._replace(text="°")
        elif re.fullmatch(r"[\d,*)]+", word.text) and not phrase.text.endswith("m"):  # a footnote mark
            return phrase._replace(edges=(*phrase.edges[:-1], word.right))
    is_touching = word.left - phrase.right < TOUCHING * phrase.size
    within_number = re.fullmatch(r"[\d.,]{2}", phrase.text[-1] + word.text[0]) and not word.recognised
    added = _phrase_of(word)
    if is_touching and (within_number or is_script or not word.spaced):
        text, edges = phrase.text + word.text, phrase.edges[:-1] + added.edges
    else:
        text, edges = f"{phrase.text} {word.text}", phrase.edges + added.edges
    leader = word if len(phrase.text) < 3 and word.size > phrase.size else phrase  # not a leading footnote mark
    return Phrase(text, edges, leader.middle, leader.size, phrase.recognised or word.recognised)


def _phrases(words: Sequence[Word], budget: Budget) -> list[Phrase]:
    done: list[Phrase] = []
    growing: list[Phrase] = []
    seen = set()
    for word in sorted(words, key=lambda word: word.left):
        budget.check()
        word = word._replace(text=_plain(word.text))
        place = (word.text, round(word.left), round(word.middle))
        if not word.text or place in seen:  # bold type is sometimes the same word twice
            continue
        seen.add(place)
        done += [phrase for phrase in growing if phrase.right + phrase.size < word.left]
        growing = [phrase for phrase in growing if phrase.right + phrase.size >= word.left]
        possible = [k for k, phrase in enumerate(growing) if _continues(phrase, word)]
        if possible:
            k = min(possible, key=lambda k: abs(growing[k].middle - word.middle))
            growing[k] = _joined(growing[k], word)
        else:
            growing.append(_phrase_of(word))
    return sorted(done + growing, key=lambda phrase: (phrase.middle, phrase.left))


def is_value(piece: Word) -> bool:
    return _NUMBER.fullmatch(piece.text) is not None


def number_and_unit(piece: Word) -> tuple[str, str]:
    """Of a piece that `is_value`, without spaces."""
    found = _NUMBER.fullmatch(piece.text)
    assert found is not None
    return found["number"].replace(" ", ""), (found["unit"] or "").replace(" ", "")


def _pieces(phrase: Phrase) -> Iterator[Word]:
    certain = _UNCERTAIN.sub(lambda found: "".join(found.groups()).ljust(len(found[0])), phrase.text)
    phrase = phrase._replace(text=certain)
    cuts = [0, *(end for found in _NUMBER.finditer(phrase.text) for end in found.span()), len(phrase.text)]
    for start, end in pairwise(cuts):
        text = phrase.text[start:end]
        if text.strip():
            yield phrase.part(start + len(text) - len(text.lstrip()), start + len(text.rstrip()))


def _words(phrase: Phrase) -> Iterator[Word]:
    for word in re.finditer(r"\S+", phrase.text):
        names = _NAMES_RUN_TOGETHER.fullmatch(word[0])
        length = len(names[1]) if names else len(word[0])
        for start in range(*word.span(), length):
            yield phrase.part(start, start + length)


class Layer:
    """Pieces of text from top to bottom, to be looked up by height."""

    def __init__(self, pieces: Iterator[Word], budget: Budget) -> None:
        self._budget = budget
        self.pieces = sorted(pieces, key=lambda piece: piece.middle)
        self._middles = [piece.middle for piece in self.pieces]

    def between(self, top: float, bottom: float) -> list[Word]:
        self._budget.check()  # every search of a page comes through here
        return self.pieces[bisect_left(self._middles, top) : bisect_right(self._middles, bottom)]

    def level_with(self, piece: Word, reach: float = SAME_LINE) -> list[Word]:
        """From left to right."""
        found = self.between(piece.middle - reach * piece.size, piece.middle + reach * piece.size)
        return sorted(found, key=lambda other: other.left)


class Page:
    """The same text in three cuts: whole phrases, their numbers and the pieces between those, and single words."""

    def __init__(self, number: int, words: Sequence[Word], budget: Budget) -> None:
        self.number = number
        self._budget = budget
        self._phrases = _phrases(words, budget)
        self.text = "\n".join(phrase.text for phrase in self._phrases)
        self.is_recognised = any(word.recognised and re.search(r"\d", word.text) for word in words)

    @cached_property
    def phrases(self) -> Layer:
        return Layer((phrase.part(0, len(phrase.text)) for phrase in self._phrases), self._budget)

    @cached_property
    def pieces(self) -> Layer:
        return Layer(chain.from_iterable(map(_pieces, self._phrases)), self._budget)

    @cached_property
    def words(self) -> Layer:
        return Layer(chain.from_iterable(map(_words, self._phrases)), self._budget)
