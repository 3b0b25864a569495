"""The dates and times of day among a file's statements, joined to one time."""

import re
from datetime import timedelta, tzinfo

from pvcore.readers.cells.headings import Heading
from pvcore.readers.cells.languages import recognised_words, words_of
from pvcore.readers.cells.numbers import clean_text
from pvcore.readers.cells.table import Statement
from pvcore.readers.cells.times import is_clock, is_date, joined_time
from pvcore.readers.cells.vocabulary import words
from pvcore.readers.cells.zones import stated_zone, zone_in_heading
from pvcore.readers.facts.context import Facts

# The best come first: a key that says what was timed, any other key of a time, and a time with no known key.
OF_THE_TEST, KEYED, UNKEYED = range(3)
_OF_THE_DAY = words("uhrzeit heure hora horario ora orario")


def rank_of(heading: Heading) -> int:
    if heading.role is None:
        return UNKEYED
    return OF_THE_TEST if {"measurement", "test"} & set(heading.label.split()) else KEYED


def with_colons(statement: Statement) -> list[str]:
    """The values. After a key that can only be a time of day, `15.20` is one, and no running time."""
    if _OF_THE_DAY.isdisjoint(words_of(statement.key)):
        return statement.values
    return [re.sub(r"^([0-9]{1,2})\.([0-5][0-9])$", r"\1:\2", value.strip()) for value in statement.values]


def zone_facts(key: str, heading: Heading) -> Facts:
    """What the key of a time says of its zone."""
    zone = zone_in_heading(key)
    if zone and zone.utcoffset(None) != timedelta(0):
        return {"zone": zone}
    return {"utc": True} if zone or "utc" in heading.label else {}


def zone_as_time(value: str) -> tzinfo | None:
    """The zone in a line like `Time: UTC+1`."""
    first = value.strip().partition(" ")[0]
    return stated_zone(first) if first[:1].isalpha() and not is_date(value) else None


def zone_in_remark(text: str) -> tzinfo | None:
    """The zone in a line like `All times are CET`."""
    is_about_times = not {"time", "times", "timestamps", "zone"}.isdisjoint(recognised_words(text))
    return zone_in_heading(text) if is_about_times else None


class Moments:
    def __init__(self) -> None:
        self.ranked: list[tuple[int, str]] = []

    def add(self, values: list[str], rank: int) -> list[str]:
        """Returns the line's times if it has one for each of several curves."""
        first, *others = map(clean_text, values)
        if others and re.fullmatch(r"(?i)[ap]\.?m\.?", others[0]):
            first += " " + others.pop(0)
        if others and not is_date(first) and is_date(whole := ", ".join([first, *others])):  # as in "May 14, 2024"
            first, others = whole, []
        self.ranked += [(rank, text) for text in (first, *[cell for cell in others[:2] if ":" in cell][:1])]
        every = [first, *others]
        return every if others and (all(map(is_date, every)) or all(map(is_clock, every))) else []

    @property
    def lacks_date(self) -> bool:
        return all(is_clock(text) for _, text in self.ranked)

    @property
    def lacks_clock(self) -> bool:
        return bool(self.ranked) and not any(":" in text for _, text in self.ranked)

    def joined(self) -> str:
        return joined_time([text for _, text in sorted(self.ranked, key=lambda item: item[0])])
