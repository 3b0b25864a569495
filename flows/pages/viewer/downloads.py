"""Tables and models as files."""

import io
import re

from starlette.responses import Response

import pvcore
from db.queries import browsing
from db.store import models
from flows.answers.csv_text import write_csv
from flows.answers.workbook import workbook
from flows.pages.rendering import unlinked
from flows.pages.viewer.module_type import EXPORTS
from flows.pages.viewer.visit import BadAddress, Visit, not_found

WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
LONGEST_NAME = 80


def _attachment(content: bytes, stem: str, extension: str, media_type: str) -> Response:
    """A user's text reaches the file's name only as plain letters and digits."""
    name = re.sub(r"[^A-Za-z0-9_]+", "-", stem)[-LONGEST_NAME:].strip("-") or "pvchar"
    disposition = f'attachment; filename="{name}.{extension}"'
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})


def table_file(visit: Visit, title: str) -> Response:
    """The table that the visit asks for, among those that its page has offered."""
    name = visit.wanted_table
    form = visit.choice("format", ("csv", "xlsx")) or "csv"
    if name not in visit.offered:
        raise BadAddress(f"This page has no such table. It has: {', '.join(visit.offered) or 'none'}.", 404)
    offered = visit.offered[name]
    headings, linked = offered() if callable(offered) else offered
    rows = [[unlinked(cell) for cell in row] for row in linked]
    stem = name if title.lower() == name else f"{title} {name}"
    if form == "xlsx":
        return _attachment(workbook({name: (headings, rows)}), stem, form, WORKBOOK)
    text = io.StringIO()
    write_csv(text, headings, rows)
    return _attachment(text.getvalue().encode("utf-8-sig"), stem, form, "text/csv")  # Excel needs the mark to see UTF-8


def model_file(visit: Visit, device_id: int, form: str) -> Response:
    device = browsing.device_row(visit.connection, device_id)
    basis = models.basis_of(visit.connection, device) if device else models.Basis()
    model = basis.measured or basis.rated
    if not (device and model and form in EXPORTS):
        raise not_found("such model to export")
    text = pvcore.export(model, form, device.name, basis.datasheet).text
    _, extension = EXPORTS[form]
    return _attachment(text.encode(), device.name, extension, "application/octet-stream")
