"""Manufacturers' datasheets as PDF."""

import re
from collections.abc import Iterator
from dataclasses import replace

from pvcore.errors import InputError
from pvcore.readers import limits
from pvcore.readers.curves.reader import Records
from pvcore.readers.facts.context import Context
from pvcore.readers.formats.opened import OpenedFile

SIGNATURE_REACH = 1024  # bytes within which readers of the format look for its signature
_LATE_SIGNATURE = re.compile(rb"%PDF-\d\.\d\s+(%|\d+ 0 obj)")


def is_pdf(file: OpenedFile) -> bool:
    is_archive = file.start.startswith(b"PK")  # a workbook may hold a PDF as it is
    return not is_archive and (
        file.start.startswith(b"%PDF") or _LATE_SIGNATURE.search(file.start, 0, SIGNATURE_REACH) is not None
    )


def read_pdf(file: OpenedFile) -> Iterator[Records]:
    from pvcore.readers.pdf.reader import datasheets_in  # other formats need not wait for its import

    if file.size > limits.PDF_BYTES:
        limit = f"{limits.PDF_BYTES >> 20} MiB"
        raise InputError(f"the PDF is larger than the limit of {limit}: save the module's own pages as a PDF")
    options = replace(file.options, kind="datasheet", decimal="point")  # as the cells are handed over
    yield Records(list(datasheets_in(file.whole("a PDF"), Context(file.source, options, explain=file.explain))), True)
