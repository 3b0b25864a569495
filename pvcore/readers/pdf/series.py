"""Which of a page's statements belongs to a table, where the page describes several series of modules."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from pvcore.readers.pdf.tables import Table
from pvcore.readers.pdf.words import Word

Statement = TypeVar("Statement")


class Series(NamedTuple):
    """A table's place among the tables at STC on its page."""

    place: int
    among: int
    side_by_side: bool

    @classmethod
    def of(cls, table: Table, tables: Sequence[Table]) -> "Series":
        on_page = [other for other in tables if other.page is table.page]
        side_by_side = max(other.top for other in on_page) < min(other.bottom for other in on_page)
        on_page.sort(key=lambda other: other.left if side_by_side else other.top)
        return cls(on_page.index(table), len(on_page), side_by_side)

    def own(self, statements: Sequence[Statement], where: Callable[[Statement], Word]) -> Sequence[Statement]:
        """As many statements as tables go with them in turn. Of any other number, each may be this table's."""
        if len(statements) != self.among:
            return statements
        in_turn = sorted(statements, key=lambda found: where(found).left if self.side_by_side else where(found).middle)
        return [in_turn[self.place]]
