"""Manufacturers' datasheets as PDF: from their text where they have it, and otherwise by OCR."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from pvcore.errors import InputError
from pvcore.measurements import Datasheet, Note, Refusal
from pvcore.readers import limits
from pvcore.readers.curves.reader import Records
from pvcore.readers.facts.context import Context
from pvcore.readers.formats.opened import OpenedFile

if TYPE_CHECKING:
    from pvcore.readers.pdf.page import Page
    from pvcore.readers.pdf.words import PageWords, Word

SIGNATURE_REACH = 1024  # bytes within which readers of the format look for its signature
FEW_WORDS = 120  # on a page whose tables are text there are several hundred
LEAFLET_PAGES = 4  # a longer PDF with text on every page is a manual or a paper
_ABOUT_MODULES = re.compile("solar|photovolta|module|panel|光伏", re.IGNORECASE)
NO_DATASHEET = "the PDF has no table of a module's Isc, Voc, Imp and Vmp: if it does print them, copy them into a table"

Items = list[Datasheet | Refusal]


def is_pdf(file: OpenedFile) -> bool:
    return (
        file.start.startswith(b"%PDF")
        or re.search(rb"%PDF-\d\.\d\s+(%|\d+ 0 obj)", file.start[:SIGNATURE_REACH]) is not None
    )


def _worth(items: Items) -> tuple[int, int]:
    """How good a reading is: by its classes, and then by those of them that give a model."""
    sheets = [item for item in items if isinstance(item, Datasheet)]
    return len(sheets), sum(None not in (sheet.alpha_sc, sheet.beta_voc, sheet.gamma_pmp) for sheet in sheets)


def _pages_for_ocr(found: Sequence["PageWords"], pages: Sequence["Page"]) -> list[int]:
    """Those whose pictures or shapes may hold what the text lacks."""
    is_leaflet = len(pages) <= LEAFLET_PAGES and any(_ABOUT_MODULES.search(page.text) for page in pages)
    drawn = [number for number, own in enumerate(found, 1) if own.is_drawn]
    return [
        number for number in drawn if is_leaflet or len(re.findall(r"[^\W\d]{3,}", pages[number - 1].text)) < FEW_WORDS
    ]


def _merged(text: Sequence["Word"], recognised: Sequence["Word"]) -> list["Word"]:
    """OCR's words, but for those numbers and names that the page also has as text, which is surer."""
    merged = []
    for word in recognised:
        within = [w for w in text if abs(w.middle - word.middle) < word.size / 2 and word.left < w.centre < word.right]
        is_same = sum(len(own.text) for own in within) >= len(word.text.replace(" ", ""))
        is_legible = any(letter in word.text for own in within for letter in own.text)
        merged += within if is_same and is_legible else [word]
    return list(dict.fromkeys(merged))


def _datasheets(file: OpenedFile, content: bytes) -> Items:
    from pvcore.readers.pdf.classes import Document
    from pvcore.readers.pdf.page import Budget, Page
    from pvcore.readers.pdf.words import INSTALL_OCR, has_ocr, recognised_words, text_words

    options = replace(file.options, kind="datasheet", decimal="point")  # as the cells are handed over
    context = Context(file.source, options, explain=file.explain)
    found = text_words(content)
    budget = Budget()
    pages = [Page(number, own.words, budget) for number, own in enumerate(found, 1)]
    document = Document(pages)
    items = document.datasheets(context)
    wanted = [] if items and _worth(items)[1] == len(items) else _pages_for_ocr(found, pages)
    listed = f"page{'s' * (len(wanted) > 1)} {', '.join(map(str, wanted))}"
    if wanted and len(wanted) <= limits.OCR_PAGES and has_ocr():
        for number, own in zip(wanted, recognised_words(content, wanted), strict=True):
            pages[number - 1] = Page(number, _merged(found[number - 1].words, own.words), budget)
        recognised = Document(pages)
        items = max(items, recognised.datasheets(context), key=lambda items: (_worth(items), len(items)))
        if not items and not recognised.tables:
            raise InputError(f"even by OCR, {NO_DATASHEET}")
        document = recognised
    elif len(wanted) > limits.OCR_PAGES and not items:
        advice = "save the module's own pages as a PDF"
        raise InputError(
            f"the PDF has no ratings as text, and more pages of pictures than the limit of {limits.OCR_PAGES}: {advice}"
        )
    elif wanted and not has_ocr():
        advice = f"pictures or outlines on {listed} need OCR: {INSTALL_OCR}"
        if not _worth(items)[0]:
            raise InputError(f"the PDF's text has no table of ratings, and the {advice}")
        note = Note("", f"What the text lacks may be drawn, but the {advice}.")
        items = [replace(item, notes=(*item.notes, note)) if isinstance(item, Datasheet) else item for item in items]
    if not items and document.tables:
        page = document.tables[0].page.number
        raise InputError(f"page {page}: the key points are at NOCT or other conditions, and none at STC were found")
    if not items:
        raise InputError(NO_DATASHEET)
    return items


def read_pdf(file: OpenedFile) -> Iterator[Records]:
    if file.size > limits.PDF_BYTES:
        limit = f"{limits.PDF_BYTES >> 20} MiB"
        raise InputError(f"the PDF is larger than the limit of {limit}: save the module's own pages as a PDF")
    yield Records(list(_datasheets(file, file.whole("a PDF"))), True)
