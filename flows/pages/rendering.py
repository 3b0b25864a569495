"""Filling a template. Every text is escaped, and no page runs a script or loads anything."""

import base64
import threading
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import jinja2

from flows.answers import tables
from pvcore.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Section = dict[str, Any]  # what a template is given
_DRAWING = threading.Lock()  # matplotlib's settings and fonts are shared by all threads


class Link(NamedTuple):
    """A table's cell that leads somewhere. A download has only its value."""

    value: object
    address: str


def unlinked(cell: object) -> object:
    return cell.value if isinstance(cell, Link) else cell


def _picture(figure: "Figure") -> str:
    """A figure as an image's address. Within an image, nothing that a user named can act on the page."""
    from pvcore.plots.style import as_svg

    with _DRAWING:
        drawn = as_svg(figure)
    return "data:image/svg+xml;base64," + base64.b64encode(drawn.encode(errors="replace")).decode()


def _is_numeric(rows: list[list[object]], column: int) -> bool:
    return any(isinstance(unlinked(row[column]), int | float) for row in rows)


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("flows.pages"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"picture": _picture, "cell": tables.cell, "grouped": "{:,}".format}
    templates.tests |= {"link": lambda value: isinstance(value, Link), "numeric_in": _is_numeric}
    templates.globals |= {"version": __version__, "later_rounds": tables.LATER_ROUNDS}
    return templates


def render(template: str, content: Mapping[str, object]) -> str:
    return _templates().get_template(template).render(content)
