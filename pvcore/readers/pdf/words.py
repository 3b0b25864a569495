"""The words of a PDF and their places, which `worker` finds in a process of its own."""

import json
import math
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from pvcore.errors import InputError
from pvcore.readers import limits

INSTALL_OCR = (
    'run `pip install ".[ocr]"` in pvchar\'s folder, and give it the file again. '
    "An inbox reads a file again only when it changes, so there `touch` it"
)
DAMAGED = "the PDF is damaged or cut off: fetch it again"
_FAULTS = {
    "encrypted": "the PDF is encrypted: open it with its password, and save a copy without one",
    "damaged": DAMAGED,
    "pages": "the PDF has {count:,} pages, more than the limit of {limit}: save the module's own pages as a PDF",
}


class Word(NamedTuple):
    """As `worker.Word`. Lengths are in points, from the page's top left corner."""

    text: str
    left: float
    right: float
    middle: float
    size: float
    spaced: bool = False
    recognised: bool = False

    @property
    def centre(self) -> float:
        return (self.left + self.right) / 2


class PageWords(NamedTuple):
    words: list[Word]
    is_drawn: bool = False  # it has pictures or shapes, in which OCR may find more


def has_ocr() -> bool:
    return all(find_spec(name) for name in ("rapidocr", "onnxruntime"))


def _is_sound(word: Word) -> bool:
    return bool(word.text.strip()) and all(map(math.isfinite, word[1:5])) and word.size > 0


def _ask_worker(content: bytes, pages: Sequence[int], seconds: float) -> list[PageWords]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), *map(str, (limits.PDF_PAGES, *pages))]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise InputError(f"the PDF was not read within the limit of {seconds:g} s: print it to a new PDF") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines()
        cause = said[-1][:200] if said and done.returncode > 0 else "it is damaged, or past the limit of time or memory"
        raise InputError(f"{'OCR' if pages else 'reading'} of the PDF broke off ({cause}): print it to a new PDF")
    answer = json.loads(done.stdout.splitlines()[-1])
    if "fault" in answer:
        raise InputError(_FAULTS[answer["fault"]].format(count=answer.get("count"), limit=limits.PDF_PAGES))
    found = []
    for at, rows in enumerate(answer["words"]):
        words = [Word(*row) for row in rows[: limits.PDF_PAGE_WORDS]]
        found.append(PageWords(list(filter(_is_sound, words)), bool(pages) or answer["drawn"][at]))
    return found


def text_words(content: bytes) -> list[PageWords]:
    """For every page. Raises `InputError` if the file cannot be opened, or is past a limit."""
    return _ask_worker(content, (), limits.PDF_SECONDS)


def recognised_words(content: bytes, pages: Sequence[int]) -> list[PageWords]:
    """By OCR, for the pages with these numbers."""
    return _ask_worker(content, pages, limits.OCR_SECONDS_A_PAGE * len(pages))
