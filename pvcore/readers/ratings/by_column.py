"""The cells of a datasheet with its ratings down the side and a power class in each column."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from pvcore.errors import InputError
from pvcore.readers.cells.languages import recognised_words
from pvcore.readers.cells.numbers import is_missing, is_number, is_quantity, shorten, split_unit, starts_like_number
from pvcore.readers.cells.rating_names import (
    KEY_POINTS,
    NAMES,
    OF_ONE_CLASS,
    OTHER_CONDITIONS,
    OTHER_IRRADIANCE,
    TEXTS,
    Cell,
    Entry,
    Rating,
    parse_rating,
)
from pvcore.readers.cells.table import SPACES, Row, Table
from pvcore.readers.cells.times import is_date
from pvcore.readers.cells.units import unit_named
from pvcore.readers.curves.header import LEAST_RUN
from pvcore.readers.ratings import paired
from pvcore.readers.ratings.columns import side_of
from pvcore.readers.ratings.description import subject_of
from pvcore.readers.ratings.values import STC

_AT_ONE_CONDITION = (*OF_ONE_CLASS, "irradiance", "temperature")
_LABEL_CELLS = 3  # a name, a symbol and a unit
_BETWEEN_CELLS = re.compile(r"\s*[:=]\s*|\t|\s{2,}|(?<![Aa]t)(?<![\s\d]x)(?<![×*±(\[])\s(?=[-+−–]?[0-9])")
_CONDITIONS_IN_A_ROW = re.compile(rf"(.*?)((?:(?:^|\s+)(?:stc|{OTHER_CONDITIONS.pattern})\*?){{2,}})", re.IGNORECASE)
_NAMES_IN_A_ROW = re.compile(r"(\D+?)((?: [^\W\d]\S*\d\S*){1,})")
_AT_STC = re.compile(r"stc|(?<![0-9])1[ ,.]?000 ?W ?/ ?m", re.IGNORECASE)
_POWER_CLASS = re.compile(r"[0-9]*[05]([.,]0*)?( ?Wp?)?")
NOCT_CURRENT = (0.77, 0.84)  # of Isc at STC: 800 W/m², and a warmer cell


def _split_pasted(text: str) -> list[str]:
    """Text pasted from a document, as a label and values. Only spaces or a colon part them."""
    if conditions := _CONDITIONS_IN_A_ROW.fullmatch(text):
        return [conditions[1], *conditions[2].split()]
    if (names := _NAMES_IN_A_ROW.fullmatch(text)) and parse_rating(names[1]).name in NAMES:
        return [names[1], *names[2].split()]
    label, *values = _BETWEEN_CELLS.split(text, maxsplit=1)
    if values and parse_rating(label).name in TEXTS:
        return [label, *re.split(r"\t|\s{2,}", values[0])]
    cells = _BETWEEN_CELLS.split(text)
    first = next((k for k, cell in enumerate(cells) if starts_like_number(cell)), 1)
    return [" ".join(cells[:first]), *cells[first:]]


def _filled_cells(table: Table, row: Row, stc_first: bool | None) -> dict[int, str]:
    cells = [paired.at_stc(cell, stc_first) for cell in row.cells]
    if table.first.delimiter == SPACES or not "".join(cells[1:]).strip() or re.search(r"[:=]\s*\d", cells[0]):
        cells = _split_pasted(paired.at_stc(table.text_of(row), stc_first).strip("# \t"))
    return {k: cell.strip() for k, cell in enumerate(cells) if cell.strip(" \t:-") or cell.strip() == "-"}


def _label_column(rows: list[dict[int, str]]) -> int:
    """The column of the labels if the values stand before them, or else 0."""
    if sum(all(map(is_number, cells.values())) for cells in rows) >= LEAST_RUN:  # a curve with notes beside it
        return 0
    named = defaultdict(set)
    for cells in rows:
        if cells and starts_like_number(next(iter(cells.values()))):
            for k, cell in list(cells.items())[-_LABEL_CELLS:]:
                if not any(starts_like_number(later) for at, later in cells.items() if at >= k):
                    named[k].add(parse_rating(cell).name)
    return min((k for k, names in named.items() if len(names & set(KEY_POINTS)) >= len(KEY_POINTS) - 1), default=0)


def _labelled_values(cells: dict[int, str]) -> Iterator[tuple[Rating, dict[int, str]]]:
    """Each rating in a row, with its values by column. Symbols and units may have columns of their own."""
    rating = Rating(None)
    values: dict[int, str] = {}
    for k, cell in cells.items():
        is_next_key = bool(values) and not re.search("[0-9]", cell) and parse_rating(cell).name in (*TEXTS, *STC)
        if (rating.name in TEXTS and not is_next_key) or starts_like_number(cell) or is_missing(cell):
            values[k] = cell
        elif (unit := unit_named(cell)) is not None and (rating.name or not parse_rating(cell).name):  # "Kv" is no kV
            rating = rating._replace(unit=rating.unit or unit)
        elif values and parse_rating(cell).name:
            yield rating, values
            rating, values = parse_rating(cell), {}
        elif values and rating.name not in OF_ONE_CLASS and (" " in cell or OTHER_CONDITIONS.search(cell)):
            yield rating, values  # a second label in the row, of something that is not read
            rating, values = Rating(None), {}
        elif rating.name is None and not values:
            if OTHER_CONDITIONS.search(cell):
                return
            rating = parse_rating(cell)
        elif not values and parse_rating(cell).name:  # a symbol, which may be clearer or have the unit
            symbol = parse_rating(cell)
            clearer = symbol if rating.vague else rating
            rating = clearer._replace(unit=rating.unit or symbol.unit)
        elif values:
            values[k] = cell
    yield rating, values


class _Sheet:
    """The rows of a datasheet with its ratings down the side. Values at other conditions than STC are passed over."""

    def __init__(self) -> None:
        self.rows: dict[str, tuple[Rating, dict[int, str]]] = {}
        self.titles: dict[int, str] = {}
        self.title = ""  # the last one that named conditions
        self.other_columns: set[int] = set()
        self.at_stc = True
        self.passed_over = ""  # the title of a table of key points at other conditions

    def _add_title(self, cells: dict[int, str]) -> None:
        others = {k for k, cell in cells.items() if OTHER_CONDITIONS.search(cell) or OTHER_IRRADIANCE.search(cell)}
        at_stc = {k for k, cell in cells.items() if _AT_STC.search(cell)}
        if others and at_stc - others:
            self.other_columns = others
        elif others or at_stc:
            self.at_stc = not others or (bool(at_stc) and not self.rows.keys() & KEY_POINTS)
            self.title = " ".join(cells.values())
        names_classes = not (others and at_stc) and not self.rows.keys() & OF_ONE_CLASS
        has_values = any(map(is_quantity, cells.values()))  # though "400W" may be a name if there is no other
        if names_classes and (len(cells) > len(self.titles) or (len(cells) == len(self.titles) and not has_values)):
            self.titles = cells

    def add(self, cells: dict[int, str]) -> None:
        found = [(rating, values) for rating, values in _labelled_values(cells) if rating.name and values]
        found = [(rating, values) for rating, values in found if rating.name in OF_ONE_CLASS or not rating.vague]
        if not found and not any(map(is_number, cells.values())):
            self._add_title(cells)
        for rating, values in found:
            name = rating.name or ""
            if not self.at_stc and name in _AT_ONE_CONDITION:
                self.passed_over = self.title if name in KEY_POINTS else self.passed_over
                continue
            if name not in self.rows or (self.rows[name][0].vague and not rating.vague):
                self.rows[name] = rating, values

    def classes(self) -> list[int]:
        """The columns of the power classes: those with a number for at least two of the key points."""
        numbers = Counter(
            k for name in KEY_POINTS for k, cell in self.rows[name][1].items() if starts_like_number(cell)
        )
        columns = sorted(k for k, count in numbers.items() if count > 1 and k not in self.other_columns)
        columns = [k for k in columns if not self._is_in_percent(k)]
        if "serial" in self.rows:  # a certificate, with the nameplate beside the result
            columns = [k for k in columns if not self._is_nameplate(k)] or columns
        return columns[::2] if self._alternates_with_noct(columns) else columns

    def _is_in_percent(self, column: int) -> bool:
        """As a column of uncertainties is."""
        units = [split_unit(self.rows[name][1].get(column, ""))[1] for name in KEY_POINTS]
        return all(unit and unit.quantity == "percent" for unit in units)

    def _is_nameplate(self, column: int) -> bool:
        """By its own title, or by its round power beside a column that is headed `measured`."""
        if side_of(self.titles.get(column, "")) == "rated":
            return True
        measured = [k for k, text in self.titles.items() if recognised_words(text) & {"measured", "measurement"}]
        power = self.rows["p_mp"][1].get(column, "") if "p_mp" in self.rows else ""
        return len(measured) == 1 and column not in measured and _POWER_CLASS.fullmatch(power) is not None

    def _is_series(self) -> bool:
        """Whether the columns are one module's measurements, each with its own time."""
        return "time" in self.rows and len(set(filter(is_date, self.rows["time"][1].values()))) > 1

    def _alternates_with_noct(self, columns: list[int]) -> bool:
        """Whether every second column is the one before at NOCT, though no heading says so."""
        if len(columns) % 2 or len(self._names()) * 2 != len(columns):
            return False
        numbers = (re.match(r"[0-9]+[.,]?[0-9]*", self.rows["i_sc"][1].get(k, "")) for k in columns)
        currents = [float(found[0].replace(",", ".")) if found else 0.0 for found in numbers]
        low, high = NOCT_CURRENT
        return all(low * stc < noct < high * stc for stc, noct in zip(currents[::2], currents[1::2], strict=True))

    def _names(self) -> list[str]:
        return next((list(self.rows[name][1].values()) for name in NAMES if name in self.rows), [])

    def cells_of(self, column: int) -> dict[str, Cell]:
        classes = self.classes()
        cells, alone = {}, len(classes) == 1
        for name, (rating, every) in self.rows.items():
            values = {k: cell for k, cell in every.items() if k <= classes[-1]} or every  # without a column of notes
            # A value that is printed once holds for every class.
            is_shared = name not in OF_ONE_CLASS and (name not in NAMES or self._is_series())
            for_all = (len(values) == 1 and (alone or is_shared)) or (alone and name in TEXTS and "serial" in self.rows)
            cells[name] = (next(iter(values.values())) if for_all else values.get(column, ""), rating.unit)
            if name in NAMES and len(every) == len(classes):  # pasted names do not stand above their columns
                cells[name] = (list(every.values())[classes.index(column)], None)
        nameplate = next(filter(self._is_nameplate, self.titles), column)
        for name in self.rows.keys() & OF_ONE_CLASS if nameplate not in (column, *classes) else ():
            rating, values = self.rows[name]
            cells[f"rated_{name}"] = (values.get(nameplate, ""), rating.unit)
        if "serial" not in cells and not self._is_series():
            cells.pop("time", None)  # that of the document
        if not cells.keys() & NAMES and self.titles.get(column, "").lower() not in ("value", "values", "stc"):
            cells["device"] = (self.titles.get(column, ""), None)
        return cells


def _remarks(rows: list[dict[int, str]], column: int, classes: list[int]) -> Iterator[tuple[str, str]]:
    """The rows that describe the product, with the class's own cell if each has one, and else with all their text."""
    for cells in filter(None, rows):
        label, *texts = cells.values()
        if not subject_of(label):
            continue
        if texts and unit_named(texts[0]):
            label = f"{label} {texts.pop(0)}"
        has_one_each = len(texts) == len(classes) and set(classes) <= cells.keys() and len(set(texts)) > 1
        is_cut = any(re.search(r"[~±x×/]$", text) for text in texts)  # pasted text is cut before each number
        yield label, cells[column] if has_one_each and not is_cut else " ".join(dict.fromkeys(texts))


def entries_by_column(table: Table) -> list[Entry]:
    """One entry for each power class, or none if the rows do not name the key points."""
    stc_first = paired.stc_first([table.text_of(row) for row in table.head])
    sheet, rows = _Sheet(), [_filled_cells(table, row, stc_first) for row in table.head]
    labels = _label_column(rows)
    for cells in rows:
        sheet.add(dict(sorted(cells.items(), key=lambda item: item[0] < labels)))
    missing = [name for name in KEY_POINTS if name not in sheet.rows]
    if len(missing) == 1:
        raise InputError(f"the table of key points has no row for {missing[0]}")
    if missing and sheet.passed_over:
        advice = "a datasheet needs the table at STC (1000 W/m², 25 °C)"
        raise InputError(f'the key points stand under "{shorten(sheet.passed_over, 60)}", and are not at STC: {advice}')
    if missing:
        return []
    where = f'sheet "{table.sheet}", column' if table.sheet else "column"
    classes = sheet.classes()
    return [Entry(f"{where} {k + 1}", sheet.cells_of(k), remarks=tuple(_remarks(rows, k, classes))) for k in classes]
