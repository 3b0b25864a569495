"""Kinds of file that are known, and are not read."""

import re
from typing import NoReturn

from pvcore.errors import InputError
from pvcore.readers.formats.opened import OpenedFile

_SIGNATURES = {
    b"\x89PNG": "a picture, not a measurement",
    b"\xff\xd8\xff": "a picture, not a measurement",
    b"7z\xbc\xaf": "a 7z archive: unpack it, or pack it as .zip",
    b"Rar!": "a RAR archive: unpack it, or pack it as .zip",
    b"SQLite format": "a database, not a measurement",
}
_MARKUP = re.compile(rb"<[?!]?(xml|doctype|html|table)", re.IGNORECASE)


def _reason(file: OpenedFile) -> str | None:
    if not file.start.strip(b" \t\r\n\xef\xbb\xbf\xff\xfe"):
        return "the file is empty"
    for signature, kind in _SIGNATURES.items():
        if file.start.startswith(signature):
            return f"this is {kind}"
    if file.start[257:262] == b"ustar":
        return "this is a tar archive: unpack it, or pack it as .zip"
    if _MARKUP.match(file.opening):
        return "this is XML or HTML: open it in a spreadsheet and save it as a workbook or as CSV"
    return None


def is_refused(file: OpenedFile) -> bool:
    return _reason(file) is not None


def refuse(file: OpenedFile) -> NoReturn:
    raise InputError(_reason(file))
