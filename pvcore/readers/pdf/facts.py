"""What stands beside a label anywhere in the datasheet: the cells, the size, the tolerance and the like."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pvcore.modules.technology import CELL_VOLTAGES, strings_of_cells, technology_named
from pvcore.readers.pdf.page import SAME_LINE, Page
from pvcore.readers.pdf.rows import LABEL_REACH
from pvcore.readers.pdf.tables import Series
from pvcore.readers.pdf.words import Word
from pvcore.readers.ratings.description import DIODES, SUBJECTS, Described, Subject, described

VALUE_CELLS = 3  # to the right of a label: a symbol, a unit and the value
LONGEST_LEAD = 30  # characters before a label in its phrase; with more it is a word in a sentence
_CELLS = re.compile(
    r"(?<![a-z])(cells?(?! ?(temp|size|dim|area|eff))|(solar|halb)?zell\w*|c[eé]l+ul\w+|celle)(?![a-z])|电池",
    re.IGNORECASE,
)
_TECHNOLOGY = re.compile(
    r"mono(?!-?fa)|multi[- ]?[ck]r|poly[- ]?[ck]r|\bpoly\b|\bperc\b|topcon|\bhjt\b|hetero|\bibc\b|cdte"
    r"|cadmium|\bcig?s\b|amorph|thin[- ]film|\b[np][- ]{0,2}type",
    re.IGNORECASE,
)
_CELL_COUNT = re.compile(
    r"(?<![\d.,])(?:(\d{1,2}) ?[x×*X] ?(\d{1,2})(?![\d.,])|(\d{2,3})(?![\d.,]| ?(?:mm|BB|[x×*%])))"
)
_COUNTING = re.compile(r"\bno\b|number|count|quantity|arrang|config|layout|orient|\bper\b|anzahl", re.IGNORECASE)
WAFER_SIZES = (166, 182, 210)  # mm, often printed with no unit beside the cells' type
THIN_FILM_VOLTAGES = (0.5, 2.4)  # V a cell, up to three junctions


class Labelled(NamedTuple):
    label: str
    texts: list[str]  # each may be its value: the rest of its own phrase, and then the cells to its right
    page: int
    phrase: Word


def _cells_beside(page: Page, label: Word) -> Iterator[str]:
    """A cell may have two lines, with the label level with neither."""
    right = [p for p in page.phrases.level_with(label, LABEL_REACH) if p.left > label.right - label.size and p != label]
    for _ in range(VALUE_CELLS):
        if not right:
            return
        lines = [phrase for phrase in right if phrase.left < right[0].right]
        right = [phrase for phrase in right if phrase not in lines]
        level = [line for line in lines if abs(line.middle - label.middle) < SAME_LINE * label.size / 2]
        yield " ".join(line.text for line in level or sorted(lines, key=lambda line: line.middle))


def _labelled(pages: Sequence[Page], pattern: re.Pattern[str]) -> Iterator[Labelled]:
    for page in pages:
        for phrase in page.phrases.pieces:
            found = pattern.search(phrase.text)
            if not found or re.search(r"measur|test|uncertain|mess", phrase.text[: found.start()], re.IGNORECASE):
                continue
            rest = re.sub(r"^([\s:*)]|[(\[][^\d)\]]*[)\]])*", "", phrase.text[found.end() :])
            beside = list(_cells_beside(page, phrase)) if len(phrase.text) - found.start() < 2 * LONGEST_LEAD else []
            if len(set(beside)) > 1 and all(re.fullmatch(r"\d+[.,]\d+", text) for text in beside):
                continue  # a row of key points, such as those at NOCT
            follows_a_row = len(re.findall(r"\d[.,]\d", phrase.text[: found.start()])) > 2  # of the table beside it
            label = phrase.text[found.start() :] if follows_a_row else phrase.text
            yield Labelled(label, [rest, *beside], page.number, phrase)


def _first_reading(subject: Subject, found: Labelled, power: float) -> Described:
    """The cells between a label and its value may hold the unit. A count of diodes stands before its word."""
    texts = [*found.texts, found.label] if subject is DIODES else found.texts
    for at, text in enumerate(texts):
        if fields := described(subject, text, " ".join([found.label, *texts[1:at]]), power):
            return fields
    return {}


class Facts:
    """The labelled texts of a datasheet. `pages` begin with that of the table, whose own facts come first."""

    def __init__(self, pages: Sequence[Page], series: Series) -> None:
        self._pages = pages
        self._series = series
        self._described = {subject: list(_labelled(pages, subject.label)) for subject in SUBJECTS}
        self._about_cells = [found for found in _labelled(pages, _CELLS) if len(found.label) < 2 * LONGEST_LEAD]

    def _own(self, candidates: Sequence[Labelled]) -> Sequence[Labelled]:
        """Those on the table's page that are not another series'."""
        on_page = [found for found in candidates if found.page == self._pages[0].number]
        with_numbers = [found for found in on_page if re.search(r"\d", "".join(found.texts))]
        return self._series.own(with_numbers, lambda found: found.phrase)

    def description(self, power: float) -> Iterator[tuple[Described, int]]:
        """Some fields of `Datasheet` at a time, with their page."""
        for subject, candidates in self._described.items():
            for found in (*self._own(candidates), *candidates):
                if fields := _first_reading(subject, found, power):
                    yield fields, found.page
                    break

    def technology(self) -> tuple[str, int] | None:
        """As printed beside a label such as "Cell type", or else the word for it that comes first."""
        for found in self._about_cells:
            for text in found.texts[:2]:
                if _TECHNOLOGY.search(text) and found.page == self._pages[0].number:
                    return text, found.page
        for page in self._pages:
            if named := _TECHNOLOGY.search(page.text):
                return named[0] + re.split(r"[^\w-]", page.text[named.end() :])[0], page.number
        return None

    def cell_count(self, v_oc: float, technology: str | None) -> tuple[int, int] | None:
        """The first count beside a label about cells that suits Voc, with its page."""
        is_silicon = technology_named(technology).is_silicon
        least, most = CELL_VOLTAGES if is_silicon else THIN_FILM_VOLTAGES
        for found in sorted(self._about_cells, key=lambda found: not _COUNTING.search(found.label)):
            for rows, columns, count in _CELL_COUNT.findall(" ".join([*found.texts[:3], found.label])):
                cells = int(count) if count else int(rows) * int(columns)
                if (
                    cells not in (0, *WAFER_SIZES)
                    and least <= v_oc * strings_of_cells(v_oc, cells, technology) / cells <= most
                ):
                    return cells, found.page
        return None
