"""A PDF's datasheets: from its text where that has them whole, and otherwise with the help of OCR."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pvcore.errors import InputError
from pvcore.measurements import Datasheet, Note, Refusal
from pvcore.readers import limits
from pvcore.readers.facts.context import Context
from pvcore.readers.pdf import words
from pvcore.readers.pdf.classes import Document
from pvcore.readers.pdf.page import Budget, Page
from pvcore.readers.pdf.words import PageWords, Word

FEW_WORDS = 120  # on a page whose tables are text there are several hundred
LEAFLET_PAGES = 4  # a longer PDF is a manual or a paper
_COMMON_WORD = re.compile(r"\b(the|and|of|und|der|de|di|et)\b", re.IGNORECASE)  # a font with a wrong table gives none
_ABOUT_SOLAR = re.compile("solar|photovolta|module|panel|光伏", re.IGNORECASE)
_ABOUT_A_MODULE = re.compile("junction box|noct|nmot|pmax|power tolerance|bypass|temperature coef|[ck]r[yi]stall", re.I)
NO_DATASHEET = "the PDF has no table of a module's Isc, Voc, Imp and Vmp: if it does print them, copy them into a table"


class _Attempt(NamedTuple):
    document: Document
    items: list[Datasheet | Refusal]

    @classmethod
    def on(cls, pages: Sequence[Page], context: Context) -> "_Attempt":
        document = Document(pages)
        return cls(document, document.datasheets(context))

    @property
    def sheets(self) -> list[Datasheet]:
        return [item for item in self.items if isinstance(item, Datasheet)]

    @property
    def whole_classes(self) -> int:
        return sum(None not in (sheet.alpha_sc, sheet.beta_voc, sheet.gamma_pmp) for sheet in self.sheets)

    @property
    def worth(self) -> tuple[int, ...]:
        return len(self.sheets), self.whole_classes, len(self.items), len(self.document.tables)

    def noting(self, text: str) -> "_Attempt":
        note = Note("", text)
        items = [replace(i, notes=(*i.notes, note)) if isinstance(i, Datasheet) else i for i in self.items]
        return self._replace(items=items)


def _has_few_words(page: Page) -> bool:
    return len(re.findall(r"[^\W\d]{3,}", page.text)) < FEW_WORDS or not _COMMON_WORD.search(page.text)


def _pages_for_ocr(found: Sequence[PageWords], pages: Sequence[Page]) -> list[int]:
    """Those whose pictures or shapes may hold what the text lacks. A text about something else is spared the wait."""
    text = "\n".join(page.text for page in pages)
    drawn = [page for page, own in zip(pages, found, strict=True) if own.is_drawn]
    is_leaflet = len(pages) <= LEAFLET_PAGES
    is_about_a_module = _ABOUT_A_MODULE.search(text)
    if is_leaflet and is_about_a_module:
        return [page.number for page in drawn]
    if is_about_a_module or (is_leaflet and _ABOUT_SOLAR.search(text)) or all(map(_has_few_words, pages)):
        return [page.number for page in drawn if _has_few_words(page)]
    return []


def _merged(text: Sequence[Word], recognised: Sequence[Word]) -> list[Word]:
    """OCR's words, but for those numbers and names that the page also has as text, which is surer."""
    merged = []
    for word in recognised:
        within = [w for w in text if abs(w.middle - word.middle) < word.size / 2 and word.left < w.centre < word.right]
        is_whole = sum(len(own.text) for own in within) >= len(word.text.replace(" ", ""))
        is_legible = any(letter in word.text for own in within for letter in own.text)
        merged += within if is_whole and is_legible else [word]
    return list(dict.fromkeys(merged))


def _by_ocr(content: bytes, found: Sequence[PageWords], wanted: list[int], context: Context) -> _Attempt:
    if len(wanted) > limits.OCR_PAGES:
        advice = "save the module's own pages as a PDF"
        raise InputError(f"it has more pages of pictures than the limit of {limits.OCR_PAGES} for OCR: {advice}")
    if not words.has_ocr():
        listed = f"page{'s' * (len(wanted) > 1)} {', '.join(map(str, wanted))}"
        raise InputError(f"the pictures or outlines on {listed} need OCR: {words.INSTALL_OCR}")
    recognised = dict(zip(wanted, words.recognised_words(content, wanted), strict=True))
    budget = Budget()
    pages = []
    for number, own in enumerate(found, 1):
        shown = _merged(own.words, recognised[number].words) if number in recognised else own.words
        pages.append(Page(number, shown, budget))
    return _Attempt.on(pages, context)


def datasheets_in(content: bytes, context: Context) -> list[Datasheet | Refusal]:
    """One for each power class. Raises `InputError` if there is none."""
    found = words.text_words(content)
    budget = Budget()
    pages = [Page(number, own.words, budget) for number, own in enumerate(found, 1)]
    best = _Attempt.on(pages, context)
    is_whole = best.items and best.whole_classes == len(best.items)
    if not is_whole and (wanted := _pages_for_ocr(found, pages)):
        try:
            best = max(best, _by_ocr(content, found, wanted, context), key=lambda attempt: attempt.worth)
        except InputError as error:
            if not best.sheets:
                raise InputError(f"the PDF's text has no table of ratings, and {error}") from None
            best = best.noting(f"The PDF's text lacks some values, and {error}.")
    if best.items:
        return best.items
    if best.document.tables:
        page = best.document.tables[0].page.number
        raise InputError(f"page {page}: the key points are at NOCT or other conditions, and none at STC were found")
    raise InputError(NO_DATASHEET)
