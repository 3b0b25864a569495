"""The program that opens a PDF. It has a process of its own, so that no file can hang or kill its caller.

    python worker.py MOST_PAGES [PAGE ...] < file.pdf

It prints JSON: the words of every page's text, or those that OCR finds on the pages that are named. It imports
nothing of pvchar's, and so starts in a tenth of a second.
"""

import ctypes
import json
import math
import os
import sys
from collections import Counter
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pypdfium2 as pdfium
from pypdfium2 import raw

TEXT_MEMORY, OCR_MEMORY = 2**30, 6 * 2**30  # bytes
TEXT_CPU_SECONDS, OCR_CPU_SECONDS = 10, 1800  # these also end a worker whose caller is gone
MOST_CHARACTERS = 30_000  # of a page; a dense datasheet has 6,000
WORD_GAP = 0.2  # of the font's size: no wider gap lies within a word
BASELINE_SHIFT = 0.1  # likewise
MIDDLE = 0.35  # of the font's size, above the baseline
OUTLINES = 100  # paths on a page, from which on it may have letters drawn as shapes
PICTURE_SHARE = 0.03  # of the page, from which on a picture may hold a table
MOST_OBJECTS = 20_000
OCR_PIXELS = 2000  # along the page's longer side: 170 dpi for A4
OCR_THREADS = 4  # at most
BOX_FILL = 0.72  # a font's size over the height of OCR's box around it


class Word(NamedTuple):
    """Lengths are in points, from the top left corner of the page as it is read."""

    text: str
    left: float
    right: float
    middle: float
    size: float
    spaced: bool = False  # a space was typed before it
    recognised: bool = False  # by OCR, ours or that of whoever made the file


class _Letter(NamedTuple):
    place: int  # among the page's characters
    text: str
    turns: int  # quarter turns of its baseline
    size: float
    spaced: bool


def _letters(text: pdfium.PdfTextPage) -> list[_Letter]:
    letters = []
    matrix = raw.FS_MATRIX()
    spaced = False
    for index in range(min(text.count_chars(), MOST_CHARACTERS)):
        code = raw.FPDFText_GetUnicode(text, index)
        letter = "-" if code in (2, 0xAD, 0xFFFE) else chr(min(code, sys.maxunicode))  # hyphens at a line's end
        if letter.isspace() or not letter.isprintable():
            spaced = spaced or (letter.isspace() and not raw.FPDFText_IsGenerated(text, index))
            continue
        raw.FPDFText_GetMatrix(text, index, matrix)
        turns = math.atan2(matrix.b, matrix.a) / (math.pi / 2)
        size = abs(raw.FPDFText_GetFontSize(text, index)) * math.hypot(matrix.c, matrix.d)
        if 0 < size < math.inf and abs(turns - round(turns)) < 0.05:
            letters.append(_Letter(index, letter, round(turns) % 4, size, spaced))
        spaced = False
    return letters


def _placed(text: pdfium.PdfTextPage, letter: _Letter) -> Word:
    """One letter, on the page turned so that it stands upright."""
    x, y = ctypes.c_double(), ctypes.c_double()
    raw.FPDFText_GetCharOrigin(text, letter.place, x, y)
    left, bottom, right, top = text.get_charbox(letter.place, loose=True)
    turn = (-1j) ** letter.turns
    ends = sorted((complex(*corner) * turn).real for corner in ((left, bottom), (right, top)))
    baseline = -(complex(x.value, y.value) * turn).imag
    return Word(letter.text, ends[0], ends[1], baseline - MIDDLE * letter.size, letter.size, letter.spaced)


def text_words(page: pdfium.PdfPage) -> list[Word]:
    """The words that run in the direction of most of the page's text."""
    text = page.get_textpage()
    letters = _letters(text)
    directions = Counter(letter.turns for letter in letters)
    usual = max(directions, key=directions.__getitem__, default=0)
    words: list[Word] = []
    for letter in letters:
        if letter.turns != usual:
            continue
        new = _placed(text, letter)
        last = words[-1] if words else None
        on_line = last and abs(new.middle - last.middle) < BASELINE_SHIFT * last.size
        if last and on_line and not new.spaced and last.left <= new.left < last.right + WORD_GAP * last.size:
            words[-1] = last._replace(text=last.text + new.text, right=max(new.right, last.right))
        else:
            mode = raw.FPDFTextObj_GetTextRenderMode(raw.FPDFText_GetTextObject(text, letter.place))
            words.append(new._replace(recognised=mode == raw.FPDF_TEXTRENDERMODE_INVISIBLE))
    left, _, _, top = page.get_bbox()
    return [w._replace(left=w.left - left, right=w.right - left, middle=w.middle + top) for w in words]


def is_drawn(page: pdfium.PdfPage) -> bool:
    """Whether the page has pictures or shapes that may show words."""
    width, height = page.get_size()
    paths = 0
    covered = 0.0
    for item in islice(page.get_objects(), MOST_OBJECTS):
        if item.type == raw.FPDF_PAGEOBJ_IMAGE:
            left, bottom, right, top = item.get_bounds()
            covered += math.inf if item.level else (right - left) * (top - bottom)  # a form has its own scale
        elif item.type == raw.FPDF_PAGEOBJ_PATH:
            paths += 1 + raw.FPDFPath_CountSegments(item) // OUTLINES
        if paths > OUTLINES or covered > PICTURE_SHARE * width * height:
            return True
    return False


def recognised_words(document: pdfium.PdfDocument, numbers: list[int]) -> list[list[Word]]:
    """What OCR reads on these pages, with the models in rapidocr's own wheel. Nothing is downloaded or reported."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime
    import rapidocr

    onnxruntime.disable_telemetry_events()
    settings: dict[str, object] = {
        "Global.log_level": "critical",
        "Global.use_cls": False,
        "Global.max_side_len": OCR_PIXELS + 1,
    }
    # Half of the cores: the threads wait by spinning, and slow each other badly on a machine that has other work.
    settings["EngineConfig.onnxruntime.intra_op_num_threads"] = min(max((os.cpu_count() or 1) // 2, 1), OCR_THREADS)
    for part in ("Det", "Cls", "Rec"):
        model = max((Path(rapidocr.__file__).parent / "models").glob(f"*_{part.lower()}*.onnx"))
        settings[f"{part}.model_path"] = str(model)
    engine = rapidocr.RapidOCR(params=settings)
    pages = []
    for number in numbers:
        page = document[number - 1]
        scale = OCR_PIXELS / max(page.get_size())
        found = engine(page.render(scale=scale).to_numpy())
        words = []
        for corners, text in zip(found.boxes / scale, found.txts, strict=True) if getattr(found, "txts", None) else ():
            left, top = corners.min(axis=0).tolist()
            right, bottom = corners.max(axis=0).tolist()
            height = float(min(corners[3, 1] - corners[0, 1], corners[2, 1] - corners[1, 1]))
            if height > 0 and (len(text) < 3 or right - left > height):  # else it runs down the page
                words.append(Word(text, left, right, (top + bottom) / 2, BOX_FILL * height, True, True))
        pages.append(words)
    return pages


def _limit(memory: int, seconds: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows has no such limits, and one may be lower already
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))


def answer(content: bytes, most_pages: int, recognise: list[int]) -> dict[str, object]:
    try:
        document = pdfium.PdfDocument(content)
        if len(document) > most_pages:
            return {"fault": "pages", "count": len(document)}
        if recognise:
            return {"words": recognised_words(document, recognise)}
        words, drawn = [], []
        for page in document:
            words.append(text_words(page))
            drawn.append(is_drawn(page))
        return {"words": words, "drawn": drawn}
    except pdfium.PdfiumError as error:
        is_locked = error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY)
        return {"fault": "encrypted" if is_locked else "damaged"}


if __name__ == "__main__":
    limit, *wanted = map(int, sys.argv[1:])
    _limit(*((OCR_MEMORY, OCR_CPU_SECONDS) if wanted else (TEXT_MEMORY, TEXT_CPU_SECONDS)))
    print("\n" + json.dumps(answer(sys.stdin.buffer.read(), limit, wanted)))
