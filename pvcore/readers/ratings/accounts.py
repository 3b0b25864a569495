"""The account of a table of key points: the heading that gave each value, and those that gave none."""

import re
from collections.abc import Iterator
from dataclasses import replace

from pvcore.measurements import Measurement, Refusal
from pvcore.readers.cells.numbers import is_number, shorten
from pvcore.readers.cells.rating_names import Rating, is_ratings_header, parse_rating
from pvcore.readers.cells.table import Table
from pvcore.readers.cells.units import unit_text

# The field that each name of an entry's cell gives, where that is another.
_FIELDS = {"time": "measured_at", "clock": "measured_at", "serial": "device", "id": "device"}
_BOTH_CONDITIONS = re.compile(r"(?i)(stc|noct|nmot) ?/ ?(stc|noct|nmot)")


def _rating(text: str) -> Rating:
    return parse_rating(_BOTH_CONDITIONS.sub("", text))


def _headings(table: Table) -> Iterator[tuple[str, str]]:
    """Each heading or key that may name a value, with its place. A table with one header ends them."""
    for row in table.head:
        if is_ratings_header(row.cells, least=2) and not any(map(is_number, row.cells)):
            yield from ((cell, f"column {k}") for k, cell in enumerate(row.cells, 1) if cell.strip())
            return
        texts = [cell.partition(":")[0] for cell in row.cells if any(map(str.isalpha, cell))]
        named = [text for text in texts if _rating(text).name]
        if texts:
            yield (named or texts)[0], table.place(row.line)


def with_accounts(items: list[Measurement | Refusal], table: Table, names: list[str]) -> list[Measurement | Refusal]:
    """`names` are those of the values that were read. A measurement that has its own account keeps it."""
    origins: dict[str, str] = {}
    unused = []
    for text, place in _headings(table):
        name, unit, _ = _rating(text)
        where = f'{place}, "{shorten(text, 80)}"'
        if name and any(own.removeprefix("rated_").removeprefix("rear_") == name for own in names):
            field = _FIELDS.get(name, name)
            where += f", in {unit_text(unit)}" if unit else ""
            origins[field] = f"{origins[field]}; {where}" if field in origins else where
        else:
            unused.append(where)
    if "v_oc" not in origins:  # the values were known by something else than these headings
        return items

    def accounted(item: Measurement) -> Measurement:
        if item.account.unused or any(place.startswith("column") for _, place in item.account.origins):
            return item
        known = {name: text for name, text in item.account.origins if text != "the file" or name not in origins}
        account = item.account._replace(origins=tuple((origins | known).items()), unused=tuple(unused))
        return replace(item, account=account)

    return [item if isinstance(item, Refusal) else accounted(item) for item in items]
