"""All the tables of one file, with what its sheets of notes and the tables' names say of them."""

from collections.abc import Iterator
from dataclasses import replace

from pvcore.errors import InputError
from pvcore.measurements import Measurement, Refusal
from pvcore.physics import STC_IRRADIANCE
from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.table import Table
from pvcore.readers.cells.text import text_table
from pvcore.readers.cells.vocabulary import FACTS, words
from pvcore.readers.curves.header import LEAST_RUN
from pvcore.readers.curves.reader import Records
from pvcore.readers.facts.context import Context, Facts
from pvcore.readers.facts.gathering import facts_in
from pvcore.readers.facts.labels import facts_of_labels, name_in
from pvcore.readers.facts.several import merged
from pvcore.readers.facts.stated import statements
from pvcore.readers.facts.unknown.anywhere import doubts_anywhere
from pvcore.readers.formats.opened import OpenedFile
from pvcore.readers.formats.tables import Content, Curves, NoTable, content_of
from pvcore.readers.instruments.registry import as_plain_tables

Items = list[Measurement | Refusal]

# A sheet with such a name is of something else than the measurement.
_OF_SOMETHING_ELSE = words(
    "datasheet datenblatt spec specs stc nominal rating ratings reference calibration instrument"
)


def _notes_of(table: Table, context: Context) -> Facts:
    """The facts on a sheet that has no curves."""
    if table.is_prose or not _OF_SOMETHING_ELSE.isdisjoint(english_words(table.sheet)):
        return {"unused": [f'sheet "{table.sheet}"']}
    facts = facts_in(statements(table, table.head), context.options.decimal_mark or ".", table.names)
    facts.pop("titles", None)
    return merged(_last_check(table), facts)


def _last_check(table: Table) -> Facts:
    doubts = doubts_anywhere(table.head, table.names)
    return {"anywhere": doubts} if doubts else {}


def _is_summary(content: Content, notes: Facts) -> bool:
    """Whether key points on a sheet of their own are those of a measured curve, and no datasheet."""
    is_measured = "time" in notes or notes.get("irradiance", [STC_IRRADIANCE]) != [STC_IRRADIANCE]
    return len(content.ratings) == 1 and "rows" not in notes and is_measured


def _roles(content: Content) -> set[str | None]:
    return {heading.role for curves in content.curves for heading in curves.header.headings}


def _names_points(content: Content) -> bool:
    return "voltage" in _roles(content)


def _lists_facts(content: Content) -> bool:
    """Whether a table of numbers only has a line of conditions for each curve on the other sheets."""
    roles = _roles(content)
    is_short = any(len(table.head) - header.start < LEAST_RUN for table, header in content.curves)
    return "voltage" not in roles and (is_short or len(roles & FACTS.keys()) > 1)


def _title(curves: Curves) -> str:
    """The name over a block that was cut from others beside it."""
    table, header = curves
    rows = [[cell for cell in row.cells if cell.strip()] for row in table.head[: header.first] if table.part]
    titles = [cells[0] for cells in rows if len(cells) == 1 and not any(sign in cells[0] for sign in ":=")]
    return next((title for title in reversed(titles) if name_in(title)), "")


def _named(items: Items, name: str, is_part: bool) -> Items:
    if is_part and len(items) == 1:
        return [replace(items[0], record=name)]
    return [replace(item, record=f"{name} {item.record}") for item in items] if name else items


def _read_all(contents: list[tuple[Table, Content]], notes: Facts, context: Context) -> Iterator[Items]:
    """Records carry their sheet's name only if several sheets have any."""
    has_several = len({table.sheet for table, _ in contents}) > 1
    every = [curves for _, content in contents for curves in content.curves]
    is_named = len({curves.table.sheet for curves in every}) > 1 or "device" in context.options.names.named
    names = context.options.names
    sheets = [(table.label if table.in_json else table.sheet) if is_named else "" for table, _ in every]
    by_sheet = facts_of_labels(sheets, names, "the sheet's name")
    by_title = facts_of_labels(list(map(_title, every)), names, "the title above it")
    labels = map(merged, by_sheet, by_title)
    if len(every) > 1:
        notes = {key: value for key, value in notes.items() if key != "stated"}
    for table, content in contents:
        sheet = table.sheet if has_several else ""
        yield _named(content.ratings, sheet, False)
        around = merged(_last_check(table), notes) if content.curves else notes
        for curves in content.curves:
            try:
                pieces = curves.read(context, merged(around, next(labels)))
                items = [item for records in pieces for item in records.items]
            except InputError as error:
                yield [Refusal(context.source.path, "", str(error))]
            else:
                yield _named(_named(items, curves.table.part, bool(curves.table.part)), sheet, False)


def _read_plain(tables: list[Table], context: Context, if_none: str) -> Items:
    contents: list[tuple[Table, Content]] = []
    of_notes, reasons, faults = [], [], []
    for table in tables:
        try:
            contents.append((table, content_of(table, context)))
        except NoTable as error:
            of_notes.append(table)
            reasons.append(str(error))
        except InputError as error:
            faults.append(Refusal(context.source.path, "", str(error)))
    if not contents and not faults:
        raise InputError(reasons[0] if reasons else if_none)
    if any(_names_points(content) for _, content in contents):
        of_notes += [table for table, content in contents if _lists_facts(content)]
        contents = [(table, content) for table, content in contents if not _lists_facts(content)]
    notes: Facts = {}
    if any(content.curves for _, content in contents):
        summaries = [
            table for table, content in contents if content.ratings and _is_summary(content, _notes_of(table, context))
        ]
        contents = [(table, content) for table, content in contents if not any(table is one for one in summaries)]
        for table in reversed([*summaries, *of_notes]):
            notes = merged(notes, _notes_of(table, context))
    return [*(item for items in _read_all(contents, notes, context) for item in items), *faults]


def read_sheets(tables: Iterator[Table], context: Context, if_none: str) -> Items:
    return _read_plain(as_plain_tables(list(tables), context), context, if_none)


def read_text(file: OpenedFile) -> Iterator[Records]:
    """A single table of curves is read in pieces, however long it is."""
    context = file.text_context()
    context.resume = file.resume
    tables = as_plain_tables([text_table(file.texts(), from_line=file.resume.line if file.resume else 0)], context)
    if len(tables) != 1:
        yield Records(_read_plain(tables, context, "the file has no points"), True)
        return
    content = content_of(tables[0], context)
    if len(content.curves) == 1:
        yield from content.curves[0].read(context, _last_check(tables[0]))
        file.reached = context.reached
    else:
        yield Records([item for items in _read_all([(tables[0], content)], {}, context) for item in items], True)
