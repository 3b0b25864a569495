"""Tables as CSV in which text stays text."""

import csv
import re
from collections.abc import Iterable, Sequence
from datetime import date
from typing import IO

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def _inert(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, bytes):
        return value.hex()
    return value.isoformat() if isinstance(value, date) else value


def write_csv(stream: IO[str], headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_inert, headings))
    writer.writerows(map(_inert, row) for row in rows)
