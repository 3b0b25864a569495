"""What is said of an instrument. The general reader does the rest."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from pvcore.readers.cells.table import Table
from pvcore.readers.facts.context import Context


@dataclass(frozen=True)
class Instrument:
    name: str
    marks: tuple[tuple[str, ...], ...]  # a file is its own if it has every text of one group, in lower case
    aliases: Mapping[str, str] = field(default_factory=dict)  # the plain heading for each of its own; "" for none
    date_order: str | None = None  # if its software writes dates one way in every country
    arrange: Callable[[list[Table], Context], list[Table]] | None = None  # a file's sheets as ordinary tables

    def wrote(self, text: str) -> bool:
        return any(all(mark in text for mark in group) for group in self.marks)
