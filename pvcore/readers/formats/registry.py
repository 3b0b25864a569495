"""Which reader a file's content calls for. A new format is one module, and one line in `FORMATS`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from pvcore.measurements import Measurement, Refusal
from pvcore.readers.curves.reader import Records
from pvcore.readers.formats import archives, json, pan, pdf, refused, sheets, workbook
from pvcore.readers.formats.opened import OpenedFile


class Format(NamedTuple):
    name: str
    recognises: Callable[[OpenedFile], bool]
    read: Callable[[OpenedFile], Iterable[Records]]  # raises `InputError` for a fault of the whole file


# The first that recognises a file reads it.
FORMATS = (
    Format("not read", refused.is_refused, refused.refuse),
    Format("gzip", archives.is_gzip, lambda file: archives.read_gzip(file, read_file)),
    Format("zip", archives.is_zip, lambda file: archives.read_zip(file, read_file)),
    Format("PDF", pdf.is_pdf, pdf.read_pdf),
    Format("workbook", workbook.is_workbook, workbook.read_workbook),
    Format("JSON", json.is_json, json.read_json),
    Format("PVsyst PAN", pan.is_pan, pan.read_pan_file),
    Format("text", lambda file: True, sheets.read_text),
)


def _with_format(item: Measurement | Refusal, name: str) -> Measurement | Refusal:
    if isinstance(item, Refusal):
        return item
    whole_name = ", ".join(filter(None, (item.account.format, name)))
    return replace(item, account=item.account._replace(format=whole_name))


def read_file(file: OpenedFile) -> Iterator[Records]:
    chosen = next(candidate for candidate in FORMATS if candidate.recognises(file))
    for records in chosen.read(file):
        if file.explain:
            records = records._replace(items=[_with_format(item, chosen.name) for item in records.items])
        yield records
