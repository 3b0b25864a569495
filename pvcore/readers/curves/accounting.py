"""What became of each of a table's columns, and the doubts about those that were not used."""

from collections import defaultdict

import numpy as np
from numpy import ndarray

from pvcore.measurements import Note
from pvcore.readers.cells.headings import Heading
from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.numbers import is_missing, is_quantity, quoted, shorten, starts_like_number
from pvcore.readers.cells.rating_names import parse_rating
from pvcore.readers.cells.table import Row, Table
from pvcore.readers.cells.units import Unit, unit_text
from pvcore.readers.cells.vocabulary import AVERAGED, CURRENTS, DERIVED, NOT_A_SWEEP, words
from pvcore.readers.curves.clock import part_named
from pvcore.readers.curves.columns import Pair, column_values
from pvcore.readers.curves.header import LEAST_RUN, is_data
from pvcore.readers.facts.context import Facts, column_option
from pvcore.readers.facts.doubts import aside_note, disagreeing, doubt_about, may_name_device, unused_note
from pvcore.readers.facts.keys import is_setting
from pvcore.readers.facts.labels import name_in
from pvcore.readers.facts.unknown.hints import Strength, hint_of, roles_by_size
from pvcore.readers.facts.unknown.identifiers import is_identifier
from pvcore.readers.facts.unknown.leftovers import doubt_from

MOST_COLUMNS = 30  # unused ones whose values are looked at
LIKE_A_CURRENT = 0.9  # correlation with the current that was read
SAME_VALUES = 0.002  # of the largest value: what rounding leaves between one quantity in two units

_NO_MEASURED_CURRENT = NOT_A_SWEEP | DERIVED | AVERAGED | words("resistance r ohm ohms corr corrected norm normalized")
_VALIDITY = words("valid invalid validity gultig valide valido exclude excluded ignore reject rejected")
_FITTED = words("fit fitted model ref reference monitor min max")
_REMARKS = words(
    "comment comments note notes remark remarks status state flag flags quality operator user mode weather valid"
)


def column_name(table: Table, heading: Heading, column: int, unit: Unit | None = None) -> str:
    name = "column" if table.written_columns else f"{'row' if table.turned else 'column'} {column + 1}"
    if table.in_json:
        name = "the key"
    if heading.text.strip():
        name += f'{"," * name[-1].isdigit()} "{shorten(heading.text, 80)}"'
    return f"{name}, in {unit_text(unit)}" if unit else name


def _is_multiple(values: ndarray, of: ndarray, factor: float | None = None) -> bool:
    """Whether the values are the others times a factor, which by default may be any."""
    factor = factor or (values @ of) / (of @ of)
    return bool(np.abs(values - factor * of).max() <= SAME_VALUES * np.abs(values).max())


def _is_other_current(values: ndarray, voltage: ndarray, current: ndarray) -> bool:
    filled = ~np.isnan(values + voltage + current)
    if filled.sum() < LEAST_RUN or not np.ptp(np.diff(values[filled])):  # which is a constant, or counts the rows
        return False
    values, voltage, current = values[filled], voltage[filled], current[filled]
    with_current, with_voltage = np.abs(np.corrcoef([values, current, voltage])[0, 1:])
    if not with_current > max(LIKE_A_CURRENT, with_voltage) or _is_multiple(values, voltage * current):
        return False
    factor = (values @ current) / (current @ current)
    return not _is_multiple(values, current, np.sign(factor) * 1e3 ** np.round(np.log10(abs(factor)) / 3))


def _other_currents(headings: list[Heading], unused: list[int], pair: Pair, rows: list[Row]) -> list[int]:
    voltage, current = column_values(rows, pair.voltage), column_values(rows, pair.current)
    return [k for k in unused if _is_other_current(column_values(rows, k), voltage, current)]


def _may_be_current(heading: Heading, read: Heading) -> bool:
    """A density beside its current is the same curve again."""
    if heading.role not in (None, read.role if read.role in CURRENTS else None):
        return False
    if heading.unit and not heading.role:
        return heading.unit == read.unit and (DERIVED | AVERAGED | _FITTED).isdisjoint(english_words(heading.text))
    return _NO_MEASURED_CURRENT.isdisjoint((*english_words(heading.text), *heading.label.split()))


def _holds_names(heading: Heading, rows: list[Row], column: int) -> bool:
    """Whether a column has a few different names, each for many rows."""
    texts = [text for row in rows if (text := row.cell(column).strip()) and text != heading.text.strip()]
    names = set(map(name_in, set(texts)))
    return 1 < len(names) <= len(texts) / LEAST_RUN and _REMARKS.isdisjoint(english_words(heading.text))


def _doubts_by_size(
    table: Table, headings: list[Heading], unused: list[int], first: Row, second: Row
) -> dict[str, Note]:
    """By role, a note on the unknown columns that hold one number for the sweep, of the size of a condition."""
    candidates = defaultdict(list)
    for k in unused:
        text = table.names.plain_text(headings[k].text)
        if text and headings[k].role is None and first.cell(k) == second.cell(k) and not parse_rating(text).name:
            for role in roles_by_size(text, first.cell(k).strip()) if not part_named(text) else ():
                candidates[role].append(headings[k].text)
    return {
        role: aside_note(f"One of the columns {quoted(texts)} may be the {role}: if so, pass {column_option(role)}")
        for role, texts in candidates.items()
    }


def doubts_about_columns(
    table: Table, headings: list[Heading], unused: list[int], pair: Pair, first: Row
) -> dict[str, Note]:
    """By role, a note on an unused column that may give it."""
    doubts: dict[str, Note] = {}
    unsure: dict[str, Note] = {}
    currents, texts = [], []
    second = next((row for row in table.head if row.line > first.line), first)
    for k in unused:
        heading, value = headings[k], first.cell(k).strip()
        plain = table.names.plain_text(heading.text)
        if is_missing(value) or plain != heading.text:
            continue
        hint = hint_of(plain, value)
        if hint and hint.role in ("device", "module_type") and value != second.cell(k).strip():
            hint = None  # a name holds for a whole sweep
        if hint and hint.strength > Strength.POSSIBLE:
            doubts.setdefault(hint.role, doubt_from(heading.text.strip() or str(k + 1), hint))
        elif is_quantity(value) and _may_be_current(heading, headings[pair.current]):
            currents.append(k)
        elif heading.role is None and not starts_like_number(value):
            texts.append(k)
        if hint and hint.strength == Strength.POSSIBLE:
            unsure.setdefault(hint.role, doubt_from(heading.text.strip() or str(k + 1), hint))
    unsure |= _doubts_by_size(table, headings, unused, first, second)
    rows = list(table.spread(first.line)) if currents or texts else []
    if currents and (others := _other_currents(headings, currents[:MOST_COLUMNS], pair, rows)):
        names = [headings[k].text.strip() or str(k + 1) for k in (pair.current, *others)]
        remedy = f'pass --current-column "{",".join(names)}" to read it, or only "{names[0]}"'
        doubts["current"] = unused_note(f"{quoted(names[1:])} looks like more currents, and was not read: {remedy}")
    for k in texts[:MOST_COLUMNS]:
        if _holds_names(headings[k], rows, k):
            doubts.setdefault("device", doubt_about(headings[k].text.strip() or str(k + 1), "device"))
    return unsure | doubts


def doubt_about_marks(table: Table, headings: list[Heading], unused: list[int], first: Row) -> Note | None:
    """A note if a column says of each point whether it is valid, and not all are alike."""
    for k in unused:
        if _VALIDITY.intersection(english_words(headings[k].text)):
            marks = {row.cell(k).strip().lower() for row in table.spread(first.line) if is_data(row)}
            if len(marks) > 1:
                name = shorten(headings[k].text)
                return unused_note(f'"{name}" marks some points, and all were kept: delete the rows that are not valid')
    return None


def doubt_about_prefix(headings: list[Heading]) -> Note | None:
    """Some programs put the sample's name before every heading."""
    prefix = headings[0].text.rpartition("_")[0]
    is_shared = prefix and all(heading.text.startswith(prefix) for heading in headings if heading.text)
    return may_name_device(prefix.strip("_"), is_likely=False) if is_shared and is_identifier(prefix) else None


def doubt_about_rivals(headings: list[Heading], read: int, unused: list[int], first: Row) -> Note | None:
    """A note if another column of the same condition disagrees with the one that was read."""
    role = headings[read].role or ""
    for k in unused:
        if headings[k].role == role and not is_setting(headings[k]):
            values = [(headings[at].unit or Unit(role)).convert(column_values([first], at)[0]) for at in (read, k)]
            if note := disagreeing(role, (headings[read].text, headings[k].text), values):
                return note
    return None


def doubts_about_channels(table: Table, headings: list[Heading], ids: list[int], first: Row) -> dict[str, Note]:
    """A tracer's channels are usually a device each."""
    for k in ids if "device" not in table.names.named else ():
        if (
            "channel" in headings[k].label
            and len({row.cell(k) for row in table.spread(first.line) if is_data(row)}) > 1
        ):
            return {"device": doubt_about(headings[k].text.strip(), "device")}
    return {}


def origins_with_columns(origins: dict[str, str], cells: Facts, facts: Facts) -> dict[str, str]:
    """Where each of a curve's facts came from. `origins` has the columns under keys like `time column`."""
    own = {role: text for role, text in origins.items() if not role.endswith(" column")}
    if "curve column" in origins:
        own["record"] = origins["curve column"]
    for role, value in cells.items():
        if value or value == 0:
            column = origins[f"{role} column"]
            own[role] = column if facts[role] == value else f"{own.get(role, 'the lines above')} and {column}"
    return own
