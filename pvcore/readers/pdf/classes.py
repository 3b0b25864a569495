"""The datasheets in a PDF's pages: each class's cells go to the reader of tables, and the result is checked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pvcore.measurements import Datasheet, Note, Refusal
from pvcore.measurements.common import Account
from pvcore.readers.cells.rating_names import KEY_POINTS, OF_ONE_CLASS, Cell, Entry
from pvcore.readers.cells.units import unit_named
from pvcore.readers.facts.context import Context
from pvcore.readers.pdf import checks
from pvcore.readers.pdf.coefficients import Coefficient, coefficients_on, slope_for
from pvcore.readers.pdf.conditions import CLASS_STEP, assign_conditions, at_noct, at_stc, number_in
from pvcore.readers.pdf.facts import Facts
from pvcore.readers.pdf.labels import Condition, conditions_in
from pvcore.readers.pdf.maker import maker_in
from pvcore.readers.pdf.names import model_names
from pvcore.readers.pdf.page import Page, number_and_unit
from pvcore.readers.pdf.rows import runs_on
from pvcore.readers.pdf.tables import PrintedClass, Series, Table, may_have_tables, tables_on
from pvcore.readers.ratings.reader import read_key_points

_RATING_OF = {"alpha_sc": "i_sc", "beta_voc": "v_oc", "gamma_pmp": "p_mp"}


@dataclass
class _Reading:
    """What was found for one class."""

    page: int
    place: str
    cells: dict[str, Cell] = field(default_factory=dict)  # for the reader of tables
    fields: dict[str, Any] = field(default_factory=dict)  # of `Datasheet`, beside those
    pages: dict[str, int] = field(default_factory=dict)  # by field
    notes: list[Note] = field(default_factory=list)
    fault: str = ""

    def add_cell(self, name: str, cell: Cell, page: int) -> None:
        self.cells[name] = cell
        self.pages[name] = page

    def add_fields(self, fields: dict[str, float], page: int) -> None:
        self.fields |= fields
        self.pages |= dict.fromkeys(fields, page)


def _key_points(printed: PrintedClass, table: Table) -> _Reading:
    line = "row" if table.in_rows else "column"
    reading = _Reading(table.page.number, f"page {table.page.number}, {line} {table.classes.index(printed) + 1}")
    for name, cell in printed.cells.items():
        number, unit_text = number_and_unit(cell)
        unit = unit_named(unit_text) or table.ratings[name].unit
        # Only a prefix matters. Makers misprint V for A, which Vmp × Imp shows to be harmless.
        reading.add_cell(name, (number.replace(",", "."), unit if unit and unit.factor != 1 else None), reading.page)
    if missing := [name for name in KEY_POINTS if name not in printed.cells]:
        reading.fault = f"its {missing[0]} cannot be read: type the class's values into a table"
    return reading


def _add_coefficients(
    reading: _Reading, found: Sequence[Coefficient], printed: PrintedClass, table: Table, series: Series
) -> None:
    classes = at_stc(table)
    for name, rating_name in _RATING_OF.items():
        candidates = [coefficient for coefficient in found if coefficient.name == name]
        rating = number_in(printed, rating_name) or 1.0
        if slope := slope_for(candidates, classes.index(printed), len(classes), series, rating):
            reading.add_cell(name, slope.cell, slope.page)
            reading.notes += slope.notes
        else:
            reading.notes.append(Note("coefficients", f"No {name} was found in the PDF."))


def _add_facts(reading: _Reading, facts: Facts, printed: PrintedClass) -> None:
    v_oc, i_mp, v_mp = (number_in(printed, name) or 1.0 for name in ("v_oc", "i_mp", "v_mp"))
    technology = facts.technology()
    if technology:
        reading.add_cell("technology", (technology[0], None), technology[1])
    if count := facts.cell_count(v_oc, technology[0] if technology else None):
        reading.add_cell("cells_in_series", (str(count[0]), None), count[1])
    for fields, page in facts.description(number_in(printed, "p_mp") or i_mp * v_mp):
        reading.add_fields(fields, page)
        if "length" in fields:
            reading.add_cell("area", (f"{fields['length'] * fields['width']:.6f}", unit_named("m2")), page)


def _stc_doubt(printed: PrintedClass, page: Page) -> list[Note]:
    """For a class that neither a heading nor its values at NOCT show to be at STC."""
    if printed.condition == Condition.DISPUTED:
        doubt = "these powers rise in the steps of ratings at STC, but the text over them names other conditions"
        return [Note(checks.FLAG, f"Check page {page.number}: {doubt}.")]
    if Condition.STC in conditions_in(page.text) and (number_in(printed, "p_mp") or 0) % CLASS_STEP == 0:
        return []
    return [Note(checks.FLAG, f"Check page {page.number}: no heading says that these values are at STC.")]


class Document:
    """A PDF's pages, and the tables of key points on them."""

    def __init__(self, pages: Sequence[Page]) -> None:
        self.pages = pages
        self.tables: list[Table] = []
        self._coefficients: dict[Page, list[Coefficient]] = {}
        for page in filter(may_have_tables, pages):
            runs = list(runs_on(page))
            self._coefficients[page] = coefficients_on(page, runs)
            self.tables += tables_on(page, runs)
        assign_conditions(self.tables)

    def _nearest_first(self, page: Page) -> list[Page]:
        return sorted(self.pages, key=lambda other: (abs(other.number - page.number), -other.number))

    def _readings(self, table: Table, series: Series) -> Iterator[_Reading]:
        classes = at_stc(table)
        pages = self._nearest_first(table.page)
        facts = Facts(pages, series)
        coefficients = [found for page in pages for found in self._coefficients.get(page, ())]
        names, are_made_up = model_names(table, classes, pages)
        twins = at_noct(table, [other for other in self.tables if other.page is table.page])
        for at, printed in enumerate(classes):
            reading = _key_points(printed, table)
            if names:
                reading.cells["device"] = (names[at], None)
            if are_made_up:
                reading.notes.append(Note("", "The PDF prints no name for this class, so one was put together."))
            _add_coefficients(reading, coefficients, printed, table, series)
            _add_facts(reading, facts, printed)
            if twin := twins.get(printed):
                values = {f"noct_{name}": number_in(twin, name) for name in OF_ONE_CLASS}
                reading.add_fields({name: value for name, value in values.items() if value}, reading.page)
            elif printed.condition != Condition.STC:
                reading.notes += _stc_doubt(printed, table.page)
            yield reading

    def _unused(self) -> tuple[str, ...]:
        unused = []
        for table in self.tables:
            for condition in (Condition.NOCT, Condition.OTHER):
                if count := sum(printed.condition == condition for printed in table.classes):
                    unused.append(f"page {table.page.number}: {count} sets of key points at {condition}, not STC")
        return tuple(unused)

    def _finished(self, sheet: Datasheet, reading: _Reading, maker: str | None) -> Datasheet:
        recognised = sorted({page.number for page in self.pages if page.is_recognised} & {*reading.pages.values()})
        notes = list(reading.notes)
        if recognised:
            listed = " and ".join(map(str, recognised))
            notes.append(Note("ocr", f"Page {listed} was read by OCR: compare the numbers with the page."))
        origins = {name: f"page {page}" + ", by OCR" * (page in recognised) for name, page in reading.pages.items()}
        if "device" in reading.cells:
            origins["device"] = reading.place
        if maker:
            origins["manufacturer"] = "the PDF's imprint and web address"
        account = Account(origins=tuple(origins.items()), unused=self._unused())
        return replace(sheet, **reading.fields, manufacturer=maker, notes=(*sheet.notes, *notes), account=account)

    def datasheets(self, context: Context) -> list[Datasheet | Refusal]:
        """One for each class at STC. A table that is printed again, as in another language, counts once."""
        distinct: dict[object, Table] = {}
        for table in filter(at_stc, self.tables):
            numbers = tuple(tuple(number_in(printed, name) for name in KEY_POINTS) for printed in at_stc(table))
            distinct.setdefault(numbers, table)
        tables = list(distinct.values())
        groups = [list(self._readings(table, Series.of(table, tables))) for table in tables]
        entries = [Entry(reading.place, reading.cells, reading.fault) for group in groups for reading in group]
        read = iter(read_key_points(entries, context.source, context, {}))
        maker = maker_in("\n".join(page.text for page in self.pages))
        items: list[Datasheet | Refusal] = []
        for group in groups:
            pairs = list(zip(group, read, strict=False))
            sheets = [self._finished(item, reading, maker) for reading, item in pairs if isinstance(item, Datasheet)]
            for sheet, notes in zip(sheets, checks.check_notes(sheets, group[0].page), strict=True):
                items.append(replace(sheet, notes=(*sheet.notes, *notes)))
            items += [item for _, item in pairs if isinstance(item, Refusal)]
        return items
