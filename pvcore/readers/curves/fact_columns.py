"""Which of a table's other columns name its curves and devices, and which may hold notes."""

from collections import defaultdict

from pvcore.measurements import Note
from pvcore.readers.cells.headings import Heading
from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.numbers import split_unit, starts_like_number
from pvcore.readers.cells.table import Row, Statement, Table
from pvcore.readers.cells.vocabulary import COUNTERS, FACTS
from pvcore.readers.curves.header import is_data
from pvcore.readers.curves.headings import FIRST_ROWS
from pvcore.readers.facts.doubts import taken_as
from pvcore.readers.facts.groups import is_above
from pvcore.readers.facts.unknown.hints import Strength, hint_of
from pvcore.readers.facts.unknown.identifiers import is_like_model

POSITION = 3  # characters, up to which a module's name is only its place in its string


def with_clear_roles(
    table: Table, headings: list[Heading], free: list[int], first: Row, stated: list[Statement]
) -> tuple[list[Heading], dict[str, Note]]:
    """The headings, with a role for each unknown one that alone clearly gives a missing fact; and notes on those."""
    candidates = defaultdict(list)
    for k in free:
        plain = table.names.plain_text(headings[k].text)
        hint = hint_of(plain, first.cell(k).strip()) if headings[k].role is None and plain else None
        if hint and hint.strength == Strength.CLEAR and hint.role in FACTS:
            candidates[hint.role].append(k)
    if not candidates:
        return headings, {}
    given = {heading.role for heading in headings} | table.names.named.keys()
    given |= {table.names.heading(key).role for key, values, _ in stated if values}
    headings, notes = list(headings), {}
    for role, (k, *others) in candidates.items():
        if role not in given and not others:
            unit = headings[k].unit or split_unit(first.cell(k))[1]
            headings[k] = Heading(headings[k].text, role, unit, " ".join(english_words(headings[k].text)))
            notes[role] = taken_as(headings[k].text, role)
    return headings, notes


def _is_of_modules(heading: Heading, cell: str) -> bool:
    """A column headed just `Type` may be the type of anything."""
    return heading.label != "type" or is_like_model(cell.strip())


def text_columns(
    headings: list[Heading], roles: dict[str | None, list[int]], first: Row, is_named: bool
) -> dict[str, list[int]]:
    devices = roles.get("device", [])
    serials = [k for k in devices if "serial" in headings[k].label]
    names = [k for k in devices if not (headings[k].label in COUNTERS and first.cell(k).strip().isdigit())]
    strings = [k for k in devices if {"string", "array"} & set(headings[k].label.split())]
    modules = [k for k in devices if k not in strings and {"module", "panel"} & set(headings[k].label.split())]
    in_string = strings[:1] + modules[:1] if strings and modules and len(first.cell(modules[0])) <= POSITION else []
    device = serials[:1] or in_string or (modules if strings else names)[:1] or devices[:1]
    if device and not is_named:
        label, name = headings[device[0]].label, first.cell(device[0])
        groups = [k for k, heading in enumerate(headings) if k not in device and is_above(heading.text, label, name)]
        device = groups + device
    texts = {
        "curve": roles.get("curve") or roles.get("id", [])[:1],
        "device": device,
        "module_type": [k for k in roles.get("module_type", []) if _is_of_modules(headings[k], first.cell(k))][:1],
    }
    return {role: columns for role, columns in texts.items() if columns}


def spare_columns(headings: list[Heading], rows: list[Row], width: int) -> list[int]:
    """Those that may hold notes. One full of numbers, such as the power, does only if keys stand before it."""
    spare: list[int] = []
    for k in range(width):
        if k >= len(headings) or headings[k].role is None:
            follows_keys = k - 1 in spare and bool(rows[0].cell(k - 1).strip())
            if follows_keys or not all(starts_like_number(row.cell(k)) for row in rows if is_data(row)):
                spare.append(k)
    return spare


def has_words(rows: list[Row], spare: list[int]) -> bool:
    """Whether the spare columns may hold notes. A text that is the same in each row is none."""
    return any(
        len({row.cell(k) for row in rows[:FIRST_ROWS] if not starts_like_number(row.cell(k))}) > 1 for k in spare
    )
