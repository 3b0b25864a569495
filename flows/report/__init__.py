"""The HTML report: one file, which needs no network and runs no script."""

import base64
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import jinja2

from db import Database
from flows.answers import tables
from flows.report.sections import gather
from pvcore.plots.style import as_svg
from pvcore.version import __version__


def _picture(figure: Any) -> str:
    """A figure as an image's address. Within an image, nothing that a user named can act on the page."""
    return "data:image/svg+xml;base64," + base64.b64encode(as_svg(figure).encode(errors="replace")).decode()


def render(database: Database, names: Sequence[str], fit_ids: Sequence[int]) -> str:
    """The page for these devices or module types, or for all, with these fits in detail."""
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("flows.report", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"picture": _picture, "cell": tables.cell, "grouped": "{:,}".format}
    with database.reading() as connection:
        content = gather(connection, names, fit_ids)
    facts = {"database": database.name, "made": datetime.now(UTC), "version": __version__, "names": names}
    return pages.get_template("page.html").render(content | facts, later_rounds=tables.LATER_ROUNDS)
