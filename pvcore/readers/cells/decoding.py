"""Bytes to text, in pieces that end at line ends. Every text format is decoded here."""

import codecs
import re
from collections.abc import Iterator
from typing import BinaryIO

from pvcore.errors import InputError
from pvcore.readers import limits
from pvcore.readers.cells.languages import EAST_ASIAN_WORDS
from pvcore.readers.cells.vocabulary import ELECTRICAL

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROLS = bytes([*range(0x09), *range(0x0E, 0x1A), *range(0x1C, 0x20)])
WESTERN = "cp1252"
_CODE_PAGES = ["cp1251", "gb18030", "cp932", "cp949", "big5"]
_FOREIGN_HEADINGS = [word for word in ELECTRICAL["voltage"] if not word.isascii()]
_SAMPLE = 4096  # bytes or characters from which the kind of a file is judged
_MOST_CONTROLS = 0.04  # share of a text's characters; random bytes have 0.1
_LONGEST_QUOTE = 10_000  # characters; a quote that stays open for longer is a stray one


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """A stray byte in UTF-8 is nearly always a Western sign such as ° or µ."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode(WESTERN, "replace"), error.end


codecs.register_error("pvchar-western", _as_western)


def _code_page_by_words(lines: bytes) -> str | None:
    """The code page in which the lines hold a known heading, or an East Asian degree sign."""
    for name in _CODE_PAGES:
        text = lines.decode(name, "replace").lower()
        if any(word in text for word in _FOREIGN_HEADINGS) or (name != "cp1251" and re.search("°c|℃", text)):
            return name
    for name in _CODE_PAGES[1:]:
        text = lines.decode(name, "replace")
        if "\ufffd" not in text and any(word in text for word in EAST_ASIAN_WORDS):
            return name
    return None


def _code_page(lines: bytes) -> str:
    """The likeliest code page of some lines in another script than the Latin."""
    words = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff ]*", lines)))
    as_russian = re.sub(r"[\0-\x7f]", " ", words.decode("cp1251", "replace")).split()
    if all(re.fullmatch("[А-ЯЁ]?[а-яё]*|[А-ЯЁ]+|[°µ№]С?", word) for word in as_russian):
        return "cp1251"

    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else WESTERN


def detect_encoding(start: bytes) -> tuple[str, str | None]:
    """The encoding of a file that starts with these bytes, and the code page that had to be guessed, if any."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name, None
    even, odd = start[:_SAMPLE:2], start[1:_SAMPLE:2]
    for name, high_bytes, low_bytes in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high_bytes.count(0) > len(high_bytes) / 2 and low_bytes.count(0) < len(low_bytes) / 10:
            return name, None
    if start.isascii():
        return "utf-8", None
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(start)
    if "\ufffd" not in text:
        return "utf-8", None
    lines = b"\n".join(dict.fromkeys(line for line in start.splitlines() if not line.isascii()))[: 16 * _SAMPLE]
    sound = lines.decode("utf-8", "ignore")
    mostly_utf8 = len(sound.encode()) - len(sound.encode("ascii", "ignore")) > 2 * (len(lines) - len(sound.encode()))
    if mostly_utf8:
        return "utf-8", WESTERN
    page = _code_page_by_words(lines) or (_code_page(lines) if re.search(rb"[\x80-\xff]{3}", lines) else None)
    return (page, page) if page else ("utf-8", WESTERN)  # single odd bytes among Latin letters are Western


def _end_of_rows(text: str) -> int:
    """Where the last whole row ends. A carriage return at the very end may be half of a line end."""
    end = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
    if '"' in text and text.count('"', 0, end) % 2:
        opened = text.rfind("\n", 0, text.rfind('"', 0, end)) + 1
        return opened if end - opened < _LONGEST_QUOTE else end
    return end


def _count_controls(text: str) -> int:
    encoded = text.encode(errors="replace")
    return len(encoded) - len(encoded.translate(None, _CONTROLS))


def _refuse_binary(text: str) -> None:
    sample = text[:_SAMPLE].rstrip("\0")
    if not sample or _count_controls(sample) > max(_MOST_CONTROLS * len(sample), 3):
        raise InputError("this is a binary file, not a table: export it from the instrument as CSV or text")


def text_pieces(stream: BinaryIO, size: int, encoding: str) -> Iterator[str]:
    """The first `size` bytes as text with plain line ends. No piece ends inside a line, or inside quotes."""
    decoder = codecs.getincrementaldecoder(encoding)("pvchar-western" if encoding.startswith("utf-8") else "replace")
    rest, first = "", True
    while size > 0:
        block = stream.read(min(size, limits.PIECE_BYTES))
        size = size - len(block) if block else 0
        try:
            text = rest + decoder.decode(block, final=size == 0)
        except UnicodeError as error:
            raise InputError(f"the text is not {encoding}: {error}") from None
        if first:
            _refuse_binary(text)
        end = _end_of_rows(text) if size else len(text)
        text, rest, first = text[:end], text[end:], False
        if len(rest) > limits.LINE_CHARACTERS:
            raise InputError(limits.LONG_LINE)
        if "\r" in text:
            text = text.replace("\r\n", "\n")
        if "\r" in text:  # doubled by a second conversion, or alone as on old Macs
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        for stray in "\0\x1a\ufeff":
            if stray in text:  # which is far quicker to ask than `replace` is
                text = text.replace(stray, "")
        yield text
