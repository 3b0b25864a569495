"""What the lines around a table of key points say beyond the usual keys, and the doubts about the rest of them."""

import re
from collections.abc import Sequence

from pvcore.readers.cells.numbers import is_missing
from pvcore.readers.cells.rating_names import OF_MEASUREMENTS, Cell, Entry
from pvcore.readers.cells.table import Row, Table, cell_text
from pvcore.readers.cells.units import Unit
from pvcore.readers.facts.context import Facts
from pvcore.readers.facts.gathering import facts_in
from pvcore.readers.facts.labels import conditions_in
from pvcore.readers.facts.stated import statements
from pvcore.readers.facts.unknown.anywhere import doubts_anywhere
from pvcore.readers.facts.unknown.identifiers import is_like_model
from pvcore.readers.ratings.values import STC

OF_A_DEVICE = ("serial", "id")
_CARRIED = ("doubts", "declined", "unused", "zone", "utc")


def add_stated(entries: list[Entry], stated: dict[str, Cell]) -> None:
    """A date above the table is that of its measurements only if they are a device's. A datasheet has its own."""
    own = entries[0].cells.keys()
    if own & {*OF_A_DEVICE, "device"}:
        stated = {name: cell for name, cell in stated.items() if name != "serial"}
    is_measured = "serial" in stated or ("device" in (*stated, *own) and own & STC.keys())
    if not (own & {*OF_A_DEVICE, "clock"} or is_measured):
        stated.pop("time", None)
    for name, cell in stated.items():
        fills = name not in (*OF_A_DEVICE, "time")
        for entry in entries:
            if name not in entry.cells or (fills and is_missing(entry.cells[name][0])):
                entry.cells[name] = cell


def _only_says_stc(text: str) -> bool:
    """A list is taken at STC anyway."""
    conditions = conditions_in(text)
    return bool(conditions) and conditions.items() <= STC.items() and not re.search("20[0-9]{2}", text)


def facts_around(table: Table, rows: Sequence[Row], entries: list[Entry]) -> Facts:
    """The entries get the facts that they lack. What is returned holds for all of them."""
    stated = [pair for pair in statements(table, rows) if not _only_says_stc(" ".join([pair.key, *pair.values]))]
    rows = [row for row in rows if not _only_says_stc(table.text_of(row))]
    facts = facts_in(stated, None, table.names)
    is_measured = not entries[0].cells.keys().isdisjoint(OF_MEASUREMENTS)
    taken = facts.get("taken", {}) if is_measured else {}  # an unknown key never makes a datasheet a measurement
    cells: dict[str, Cell] = {}
    for role in ("irradiance", "temperature", "area"):
        if role in facts and (role in taken or (role == "area" and is_measured)):
            cells[role] = (cell_text(facts[role][0]), Unit(role))
    has_serial = "serial" in facts.get("device_label", "") and "device" not in facts.get("taken", ())
    is_one_serial = has_serial and len(entries) == 1
    if "device" in facts and ("device" in taken or is_one_serial):
        cells["serial"] = (facts["device"], None)
    name = facts.get("device", "").partition(" (")[0]
    if is_like_model(name) and "serial" in entries[0].cells:
        cells["module_type"] = (name, None)
    cells |= {role: (facts[role], None) for role in ("time", "module_type") if role in facts}
    if is_one_serial and entries[0].headings is None:
        entries[0].cells.pop("device", None)  # the title over its column
    new = cells.keys() - entries[0].cells.keys()
    add_stated(entries, {name: cells[name] for name in cells if name in new})
    used = {"device" if name == "serial" else name for name in new & entries[0].cells.keys()}
    notes = {role: note for role, note in taken.items() if role in used}
    carried = {key: facts[key] for key in _CARRIED if key in facts}
    return carried | {"taken": notes, "anywhere": doubts_anywhere(rows, table.names)}
