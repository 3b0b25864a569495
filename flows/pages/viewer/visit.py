"""One request: its parameters, its addresses, its pages of rows, and the tables that it offers to download."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import urlencode

from db.connection import Connection
from db.queries.browsing import Slice
from flows.answers.tables import Table
from flows.config.settings import Settings

ROWS_A_PAGE = 50
RunLinks = Callable[[Collection[str]], Mapping[str, str]]  # from flow runs' ids to the addresses of those that have one


class BadAddress(Exception):
    """The message is for whoever typed it."""

    def __init__(self, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.status = status


def not_found(what: str) -> BadAddress:
    return BadAddress(f"There is no {what} in this database.", 404)


class Paged(NamedTuple):
    table: Table
    whole: Callable[[], Table]
    total: int  # rows
    page: int
    pages: int


def address(path: str, **parameters: object) -> str:
    query = urlencode({name: value for name, value in parameters.items() if value})
    return f"{path}?{query}" if query else path


@dataclass
class Visit:
    connection: Connection
    database_name: str
    settings: Settings
    run_links: RunLinks
    path: str
    parameters: Mapping[str, str]
    offered: dict[str, Table | Callable[[], Table]] = field(default_factory=dict)

    @property
    def wanted_table(self) -> str:
        """The name of the table that is to be downloaded, if one is."""
        return self.parameters.get("table", "")

    def text(self, name: str) -> str:
        if "\0" in (value := self.parameters.get(name, "")):
            raise BadAddress(f'The parameter "{name}" holds a character that no name has.')
        return value

    def choice(self, name: str, choices: Sequence[str]) -> str:
        """One of the choices, or nothing."""
        value = self.text(name)
        if value and value not in choices:
            raise BadAddress(f'The parameter "{name}" must be one of: {", ".join(choices)}.')
        return value

    def address(self, **changes: object) -> str:
        """This page's, with other parameters."""
        if changes.get("page") == 1:
            changes["page"] = None
        parameters = dict(self.parameters) | changes
        return address(self.path, **dict(sorted(parameters.items())))

    def offer(self, name: str, table: Table | Callable[[], Table], form: str) -> str:
        """A template calls this for each table, and links to the address that it gets."""
        self.offered[name] = table
        return self.address(table=name, format=form, page=None)

    def paged(self, count: int, table_of: Callable[[Slice], Table]) -> Paged:
        pages = max(math.ceil(count / ROWS_A_PAGE), 1)
        written = self.text("page") or "1"
        page = int(written) if written.isascii() and written.isdecimal() and len(written) < 10 else 0
        if not 1 <= page <= pages:
            raise BadAddress(f"The page's number must be from 1 to {pages}.", 404 if page else 400)
        shown = table_of(Slice((page - 1) * ROWS_A_PAGE, ROWS_A_PAGE))
        return Paged(shown, lambda: table_of(Slice()), count, page, pages)
