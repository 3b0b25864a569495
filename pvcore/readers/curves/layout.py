"""All that must be known about a table of curves before its rows are read."""

import re
from dataclasses import dataclass
from datetime import UTC

from pvcore.errors import InputError
from pvcore.measurements import Note
from pvcore.readers import limits
from pvcore.readers.cells.headings import Heading, split_heading
from pvcore.readers.cells.languages import words_of
from pvcore.readers.cells.names import LABEL, NO_COLUMN
from pvcore.readers.cells.numbers import decimal_mark, quoted
from pvcore.readers.cells.table import Row, Statement, Table
from pvcore.readers.cells.units import unit_named
from pvcore.readers.cells.vocabulary import ELECTRICAL
from pvcore.readers.curves import by_summary
from pvcore.readers.curves.accounting import (
    column_name,
    doubt_about_marks,
    doubt_about_prefix,
    doubt_about_rivals,
    doubts_about_channels,
    doubts_about_columns,
)
from pvcore.readers.curves.clock import Clock, find_clock
from pvcore.readers.curves.columns import Pair, find_pairs
from pvcore.readers.curves.fact_columns import has_words, spare_columns, text_columns, with_clear_roles
from pvcore.readers.curves.header import LEAST_RUN, Header, is_data
from pvcore.readers.curves.headings import (
    FIRST_ROWS,
    checked_headings,
    units_above,
    with_stated_units,
    with_written_columns,
)
from pvcore.readers.curves.marks import decimal_marks
from pvcore.readers.facts.context import NUMERIC, Facts, column_option
from pvcore.readers.facts.doubts import doubts_about_zone, unused_note
from pvcore.readers.facts.gathering import facts_in
from pvcore.readers.facts.keys import is_setting
from pvcore.readers.facts.labels import (
    conditions_in,
    facts_of_labels,
    is_label,
    is_like_serial,
    label_facts,
    name_in,
    names_a_device,
)
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.facts.several import merged
from pvcore.readers.facts.stated import statements, statements_beside
from pvcore.readers.facts.summary import Stated, key_point_named, stated_values


@dataclass(frozen=True)
class Layout:
    header: str  # the text above the data
    titles: list[Row]  # the rows of headings and units
    first: Row  # of the data
    headings: list[Heading]
    pairs: list[Pair]
    numbers: dict[str, int]  # the column of each numeric fact
    texts: dict[str, list[int]]  # the columns of the curve's id, the device, the module type and the time
    clock: Clock | None
    marks: dict[int, str | None]  # each numeric column's decimal mark
    facts: Facts  # what holds for the whole table
    pair_facts: list[Facts]  # and for each pair of columns
    first_stated: list[Stated]  # the key points in columns, which are those of the first curve
    is_mark_given: bool  # by the user


def _key_points(table: Table, stated: list[Statement], mark: str | None) -> list[Stated]:
    found: list[Stated] = []
    for key, values, _ in stated:
        plain = table.names.plain_text(key)
        if values and (name := key_point_named(plain)):
            found += stated_values(name, plain, values, mark)
    return found


def _settled_by_summary(
    table: Table, headings: list[Heading], rows: list[Row], stated: list[Statement], options: ReadOptions
) -> list[Heading]:
    is_unnamed = not (options.voltage_column or options.current_column or any(h.role in ELECTRICAL for h in headings))
    if not stated or not (is_unnamed or by_summary.lacks_units(headings, options)):
        return headings
    if not any(key_point_named(table.names.plain_text(key)) for key, _, _ in stated):
        return headings
    key_points = _key_points(table, stated, options.decimal_mark or decimal_mark(c for row in rows for c in row.cells))
    sample = list(table.spread(rows[0].line))
    return (by_summary.with_roles if is_unnamed else by_summary.with_units)(headings, sample, key_points)


def _own_name(heading: Heading) -> str:
    """The device's name in a heading like `Current Module A (mA)` or `I_M17`."""
    words = split_heading(heading.text)[0].replace("_", " ").split()
    others = [word for word in words if not any(set(words_of(word)) <= names for names in ELECTRICAL.values())]
    name = name_in(" ".join(others))
    return name if names_a_device(name) or is_like_serial(name) or heading.role is None else ""


def _pair_facts(table: Table, headings: list[Heading], pairs: list[Pair], options: ReadOptions) -> list[Facts]:
    """What each pair's title or heading says, and the names of its columns."""
    facts: list[Facts] = [{}]
    if len(pairs) > 1:
        fallback = table.names.named.get("device") == LABEL
        labels = [p.title or _own_name(headings[p.current]) or (p.label if fallback else "") for p in pairs]
        facts = facts_of_labels(labels, table.names, "the name of its columns")
    for own, pair in zip(facts, pairs, strict=True):
        origins = own.setdefault("origins", {})
        for role, k, unit in (
            ("voltage", pair.voltage, pair.voltage_unit),
            ("current", pair.current, pair.current_unit),
        ):
            origins[role] = column_name(table, headings[k], k, unit)
            if not (headings[k].unit or getattr(options, f"{role}_unit")):
                origins[role] += " (the heading names no unit)"
        for role, value in conditions_in(headings[pair.current].text).items() if len(pairs) > 1 else ():
            own.setdefault(role, [value])
            origins.setdefault(role, column_name(table, headings[pair.current], pair.current))
    return facts


def _account_for_columns(table: Table, layout: Layout, width: int) -> None:
    """Add to the layout's facts where each column went."""
    facts, first = layout.facts, layout.first
    headings = layout.headings + [Heading("", None)] * (width - len(layout.headings))
    used = set(layout.marks)
    for role, k in layout.numbers.items():
        facts["origins"][f"{role} column"] = column_name(table, headings[k], k, headings[k].unit)
    for role, columns in layout.texts.items():
        facts["origins"][f"{role} column"] = " and ".join(column_name(table, headings[k], k) for k in columns)
        used.update(columns)
    unused = [k for k in range(width) if k not in used and (headings[k].text.strip() or first.cell(k).strip())]
    facts["unused"] += [*(column_name(table, headings[k], k) for k in unused), *table.unused]
    if unused:
        doubts = doubts_about_columns(table, headings, unused, layout.pairs[0], first)
        for role, note in doubts.items():
            if role not in table.names.named and (note.flag or role not in facts["doubts"]):
                facts["doubts"][role] = note
        if about_marks := doubt_about_marks(table, headings, unused, first):
            facts["doubts"]["marks"] = about_marks
    facts["doubts"] |= doubts_about_channels(table, headings, layout.texts.get("curve", []), first)
    if "device" not in table.names.named and (about_prefix := doubt_about_prefix(headings)):
        facts["doubts"].setdefault("device", about_prefix)
    for role, k in layout.numbers.items():
        if about_rival := doubt_about_rivals(headings, k, unused, first):
            facts.setdefault("contested", {}).setdefault(role, about_rival)
    for role, name in table.names.named.items():
        if role not in (*ELECTRICAL, *layout.texts) and name not in (NO_COLUMN, LABEL):
            text = f'{column_option(role)} names "{name}", and no column or key of that name has a value.'
            facts["doubts"][role] = Note("conditions", text)


def _doubt_rows_above(table: Table, above: list[Row], width: int, facts: Facts) -> None:
    if len(above) < LEAST_RUN:
        return
    points = [row for row in above if len(row.cells) == width and row.is_numbers and is_data(row)]
    if len(points) >= LEAST_RUN:
        text = f"The numbers from {table.place(points[0].line)} on were not read: if they are a curve, head them too"
        facts["doubts"]["rows"] = unused_note(text)


def _lay_out(table: Table, header: Header, options: ReadOptions, explain: bool) -> Layout:
    above = table.head[: header.first]
    titles = table.head[header.first : header.start]
    rows = table.head[header.start :]
    remarks = [row for row in titles[1:] if _is_remark(row)]
    headings = checked_headings(table, header)
    width = max(len(row.cells) for row in rows[:FIRST_ROWS])
    spare = spare_columns(headings, rows, max(width, len(headings)))
    has_notes = has_words(rows, spare) or any(re.search("[:=]", h.text) for h in headings[width:])
    beside = list(statements_beside(table, [*titles, *rows], spare)) if has_notes else []
    stated = [*table.aside, *statements(table, above + remarks), *beside]
    in_columns = [Statement(h.text, [rows[0].cell(k)]) for k, h in enumerate(headings) if h.role is None and h.text]
    options = with_written_columns(options, table.written_columns)
    if units := units_above(above, stated):
        options = with_stated_units(options, headings, units)
        table.names = table.names.with_stated_units(units)
        headings = [h if h.unit or h.role not in NUMERIC else table.names.settled(h) for h in headings]
    headings = _settled_by_summary(table, headings, rows, stated + in_columns, options)
    sample = rows if titles else list(table.spread(rows[0].line))  # without a header, only the whole sweep tells
    pairs = find_pairs(headings, sample, above[-1].cells if above else [], header.subtitles, options)
    if len(pairs) > 1 and len({pair.title for pair in pairs}) > 1 and not header.subtitles:
        titled = table.place(above[-1].line)  # where "Module 1" is no key of "Module 2"
        stated = [pair for pair in stated if pair.place != titled or _is_beside_titles(table, pair)]

    sweeps = {column for pair in pairs for column in (pair.voltage, pair.current)}
    free = [k for k in range(len(headings)) if k not in sweeps]
    headings, taken = with_clear_roles(table, headings, free, rows[0], stated)
    roles: dict[str | None, list[int]] = {}
    for k in free:
        roles.setdefault(headings[k].role, []).append(k)
    numbers = {role: min(roles[role], key=lambda k: is_setting(headings[k])) for role in NUMERIC if role in roles}
    odd = [headings[numbers.pop(role)] for role, k in list(numbers.items()) if headings[k].odd_unit]
    texts = text_columns(headings, roles, rows[0], "device" in table.names.named)
    clock = find_clock(headings, free, rows[0], "time" in table.names.named) if free else None
    if clock:
        texts["time"] = clock.columns
    marks = decimal_marks(table, rows, pairs, list(numbers.values()), options.decimal_mark)

    mark = marks[pairs[0].voltage]
    facts = facts_in(stated, mark, table.names)
    if taken:
        facts["taken"] = facts.get("taken", {}) | taken
    if "device" in texts and "device" not in table.names.named:
        facts["device_label"] = headings[texts["device"][-1]].label
    for heading in odd:
        remedy = f"its unit is not known, so pass --{heading.role}-unit"
        note = Note("conditions", f"The column {quoted([heading.text])} was not used: {remedy}.")
        facts["notes"] = (*facts.get("notes", ()), note)
    for k in clock.columns if clock else ():
        facts["doubts"] |= doubts_about_zone(headings[k].text)
    if clock and clock.zone:
        facts |= {"utc": True} if clock.zone == UTC else {"zone": clock.zone}
    name = header.subtitles[pairs[0].current] if len(header.subtitles) > pairs[0].current else ""
    if name and len(pairs) == 1 and is_label(name):
        facts = merged(label_facts(name, table.names, "the name under the heading", True, False), facts)
    text = "\n".join(map(table.text_of, (*above, *titles)))[: limits.HEADER_CHARACTERS]
    pair_facts = _pair_facts(table, headings, pairs, options) if explain or len(pairs) > 1 else [{}]
    first_stated = _key_points(table, in_columns, mark)
    if table.written_columns and not table.in_json:
        first_stated += facts.pop("stated", ())
    layout = Layout(
        text,
        [row for row in titles if row not in remarks],
        rows[0],
        headings,
        pairs,
        numbers,
        texts,
        clock,
        marks,
        facts,
        pair_facts,
        first_stated,
        options.decimal is not None,
    )
    _account_for_columns(table, layout, width)
    _doubt_rows_above(table, above, width, facts)
    return layout


def _is_beside_titles(table: Table, statement: Statement) -> bool:
    """Whether a key in the row that names the pairs of columns is a fact, and no name."""
    return bool(statement.values) and table.names.heading(statement.key).role in ("curve", "time", *NUMERIC)


def _is_remark(row: Row) -> bool:
    """Whether a row between the headings and the data is a key or a title, and holds no units or names of columns."""
    filled = [cell.strip() for cell in row.cells if cell.strip()]
    return filled == [row.cells[0].strip()] and unit_named(filled[0]) is None


def lay_out(table: Table, header: Header, options: ReadOptions, explain: bool) -> Layout:
    """With `explain`, the facts of each pair name its columns."""
    try:
        return _lay_out(table, header, options, explain)
    except InputError as error:
        raise InputError(f"{table.place(table.head[header.first].line)}: {error}") from None
