"""Bytes to text, in pieces that end at line ends. Every text format is decoded here."""

import codecs
import re
from collections.abc import Iterator
from typing import BinaryIO

from pvcore.errors import InputError
from pvcore.readers import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "big5"]


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """A stray byte in UTF-8 is nearly always a Western sign such as ° or µ."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error("pvchar-western", _as_western)


def detect_encoding(start: bytes) -> tuple[str, bool]:
    """The encoding of a file that starts with these bytes, and whether it is a guess among code pages."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name, False
    for name, high_bytes in (("utf-16-le", start[1:2000:2]), ("utf-16-be", start[:2000:2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and start[:2000].count(0) < 1.1 * len(high_bytes):
            return name, False
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(start)
    if "\ufffd" not in text:
        return "utf-8", False
    lines = b"\n".join(dict.fromkeys(line for line in start[:200_000].splitlines() if not line.isascii()))
    if not re.search(rb"[\x80-\xff]{3}", lines) or text.count("\ufffd") * 2 < len(re.findall(r"[^\0-\x7f]", text)):
        return "utf-8", True  # single odd bytes among Latin letters

    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff ]*", lines)))
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252", True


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
        sample = text[:4096].rstrip("\0")
        if first and (not sample or len(_CONTROL.findall(sample)) > max(0.04 * len(sample), 3)):
            raise InputError("this is a binary file, not a table: export it from the instrument as CSV or text")
        end = len(text) if size == 0 else max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
        if size and '"' in text and text.count('"', 0, end) % 2:
            opened = text.rfind("\n", 0, text.rfind('"', 0, end)) + 1
            end = opened if end - opened < 10_000 else end
        text, rest, first = text[:end], text[end:], False
        if len(rest) > limits.LINE_CHARACTERS:
            raise InputError(f"a line is longer than the limit of {limits.LINE_CHARACTERS:,} characters")
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        yield text.replace("\0", "").replace("\x1a", "")
