"""Where a table's curves are: its header, which columns pair up, and their units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pvcore.errors import InputError
from pvcore.readers.cells import clean_text, decimal_mark, is_number, parse_number, quoted, split_unit
from pvcore.readers.facts import NUMERIC
from pvcore.readers.headings import COMMENT_MARKS, Heading, parse_heading, split_heading, with_unit
from pvcore.readers.options import ReadOptions
from pvcore.readers.ratings import is_ratings_header
from pvcore.readers.table import SPACES, Row, Table
from pvcore.readers.units import Unit, unit_named

LEAST_RUN = 5  # rows of numbers that make a table where no header announces one
FLAT = 0.04  # relative slope: a good cell's voltage falls by 5 % or more of Voc per Isc, its current by less
CLEARLY_FLATTER = 2.0


class Pair(NamedTuple):
    """One curve's two columns."""

    voltage: int
    current: int
    voltage_unit: Unit
    current_unit: Unit
    label: str


@dataclass(frozen=True)
class Layout:
    above: list[Row]  # the rows before the table
    titles: list[Row]  # its header and units
    headings: list[Heading]
    sample: list[Row]  # its first rows
    pairs: list[Pair]
    numbers: dict[str, int]  # the column of each numeric fact
    texts: dict[str, list[int]]  # the columns of the curve's id, the device, the module type and the time
    marks: dict[int, str | None]  # each numeric column's decimal mark


def _numeric(cell: str) -> bool:
    return is_number(cell) or split_unit(cell)[1] is not None


def _is_data(row: Row) -> bool:
    return not row.cells[0].lstrip().startswith(("#", "%")) and sum(map(_numeric, row.cells[:200])) >= 2


def _header_cells(table: Table, row: Row, width: int) -> list[str]:
    if table.first.delimiter != SPACES:
        return row.cells
    text = table.text_of(row).strip().lstrip(COMMENT_MARKS)
    wide = re.split(r"\s{2,}|\t", text)
    return wide if len(wide) == width else [cell for cell in row.cells if cell.strip(COMMENT_MARKS)]


def _named_column(name: str, headings: Sequence[Heading]) -> int | None:
    """The column that an option names: by its heading, with or without the unit, or by its number from 1."""
    wanted = clean_text(name).casefold()
    for spelling in (lambda text: text.lstrip(COMMENT_MARKS), lambda text: split_heading(text)[0].strip()):
        for at, heading in enumerate(headings):
            if spelling(clean_text(heading.text)).casefold() == wanted:
                return at
    if wanted.isdecimal():
        return int(wanted) - 1 if 1 <= int(wanted) <= len(headings) else None
    ending = [at for at, heading in enumerate(headings) if heading.text.strip().casefold().endswith("_" + wanted)]
    return ending[0] if len(ending) == 1 else None


def _header_at(table: Table, at: int, options: ReadOptions) -> tuple[list[Heading], int] | None:
    """If row `at` of the head is a curve table's header: its headings, and where the data begin."""
    head = table.head
    cells = head[at].cells
    named = options.voltage_column and _named_column(options.voltage_column, [Heading(c, None) for c in cells])
    plain = named is None or (options.voltage_column or "").isdecimal()
    below = head[at + 1].cells if at + 1 < len(head) else []
    if len(cells) < 2 or (plain and not any(parse_heading(cell).role == "voltage" for cell in cells)):
        return None
    if any(map(is_number, cells[:2])) or (at and is_ratings_header(head[at - 1].cells)):
        return None
    first = next((k for k in range(at + 1, min(at + 5, len(head))) if _is_data(head[k])), None)
    first = at + 1 if first is None and any(map(_numeric, below)) else first
    if first is None:
        return None
    width = len(head[first].cells)
    headings = [parse_heading(cell) for cell in _header_cells(table, head[at], width)]
    start = at + 1
    while start < first and not any(map(_numeric, head[start].cells)):
        units = [*_header_cells(table, head[start], width), *[""] * len(headings)]
        headings, start = [with_unit(heading, cell) for heading, cell in zip(headings, units, strict=False)], start + 1
    voltages = [k for k, heading in enumerate(headings) if heading.role == "voltage"] if plain else [named]
    if not any(
        isinstance(k, int) and k < len(row.cells) and _numeric(row.cells[k])
        for k in voltages
        for row in head[start : start + 3]
    ):
        return None
    if is_ratings_header(cells) and all(h.by_unit for h in headings if h.role == "voltage"):
        return None
    return headings, start


def find_header(table: Table, options: ReadOptions) -> tuple[int, list[Heading], int] | None:
    """The header's row in the head, its headings, and the first row of data. A short summary table is passed over."""
    short = None
    for at in range(len(table.head)):
        if found := _header_at(table, at, options):
            if sum(map(_is_data, table.head[found[1] : found[1] + LEAST_RUN + 1])) >= LEAST_RUN:
                return at, *found
            short = short or (at, *found)
    return short


def find_bare_table(table: Table) -> tuple[int, list[Heading], int] | None:
    """The same for a table whose header is missing or names no voltage: the first run of rows of numbers."""
    head = table.head
    for at in range(len(head)):
        run = head[at : at + LEAST_RUN]
        if (len(run) == LEAST_RUN or at <= 1) and all(
            _is_data(row) and (at <= 1 or any(map(_numeric, row.cells[:2]))) for row in run
        ):
            width = len(head[at].cells)
            above = _header_cells(table, head[at - 1], width) if at else []
            titled = len(above) == width and sum(bool(cell.strip()) for cell in above) > 1
            if titled and not re.search(r"[:=]", above[0]):
                return at - 1, [parse_heading(cell) for cell in above], at
            return at, [Heading("", None)] * width, at
    return None


def _values(sample: list[Row], column: int) -> np.ndarray:
    values = np.full(len(sample), np.nan)
    for at, row in enumerate(sample):
        if column < len(row.cells) and is_number(row.cells[column]):
            try:
                values[at] = parse_number(row.cells[column], ".")
            except InputError:
                continue
    return values


def _drift(x: np.ndarray, y: np.ndarray) -> float:
    """The slope of y over the first third of x, relative to both. Near Isc it is small; near Voc it is not."""
    x = x * np.sign(x.sum())
    near = (x >= 0) & (x < x.max(initial=0) / 3)
    if near.sum() < 2 or np.ptp(x[near]) < x.max() / 10:
        return np.nan
    return float(abs(np.cov(x[near], y[near], bias=True)[0, 1] / x[near].var() * x.max() / np.median(y[near])))


def _unnamed_columns(sample: list[Row], filled: list[int]) -> tuple[int, int]:
    """Without a header the first column is the voltage and the second the current, unless the numbers object."""
    advice = "pass --voltage-column and --current-column, counting from 1"
    if len(filled) < 2:
        raise InputError("the table has fewer than two columns of numbers")
    columns = np.array([_values(sample, column) for column in filled[:3]])
    columns = columns[:, np.isfinite(columns).all(axis=0)]
    if len(filled) > 2:
        product = np.abs(columns[0] * columns[1])
        if len(filled) > 4 or not np.allclose(
            product, np.abs(columns[2]), rtol=0.02, atol=0.01 * product.max(initial=0)
        ):
            raise InputError(f"the table has {len(filled)} columns of numbers and no header: {advice}")
    if _drift(columns[1], columns[0]) < min(
        FLAT, np.nan_to_num(_drift(columns[0], columns[1]), nan=np.inf) / CLEARLY_FLATTER
    ):
        raise InputError(f"the table has no header, and its first column looks like the current: {advice}")
    return filled[0], filled[1]


def _chosen(option: str | None, name: str, headings: list[Heading]) -> list[int]:
    if option is None:
        return []
    names = [option] if _named_column(option, headings) is not None else option.split(",")
    columns = [_named_column(part, headings) for part in names]
    if None in columns:
        among = quoted(heading.text for heading in headings) or f"the {len(headings)} unnamed ones"
        raise InputError(f'--{name}-column: there is no column "{option}" among {among}')
    return [column for column in columns if column is not None]


def _by_role(headings: list[Heading], filled: list[int], roles: tuple[str, ...]) -> list[int]:
    found = [k for k in filled if headings[k].role in roles]
    return [k for k in found if not headings[k].by_unit] or found


def _current_columns(headings: list[Heading], filled: list[int], options: ReadOptions) -> list[int]:
    currents, densities = (_by_role(headings, filled, (role,)) for role in ("current", "density"))
    if currents and densities:  # the same curves twice: take those whose unit is known
        stated = unit_named(options.current_unit or "")
        if all(headings[k].unit for k in currents) and not stated:
            return currents
        if stated:
            return densities if stated.quantity == "density" else currents
        if all(headings[k].unit for k in densities):
            return densities
        names = quoted(headings[k].text for k in sorted(currents + densities))
        raise InputError(f"the columns {names} have no units: pass --current-column and --current-unit")
    unknown = [k for k in filled if headings[k].role is None and not headings[k].unit]
    return currents or densities or (unknown if options.current_unit else [])


def _unit(heading: Heading, name: str, option: str | None, first_cell: str) -> Unit:
    unit = unit_named(option) if option else heading.unit or split_unit(first_cell)[1]
    if unit is None and heading.odd_unit:
        raise InputError(f'the unit "{heading.odd_unit}" of column "{heading.text}" is not known: pass --{name}-unit')
    if unit is None and heading.role == "density":
        raise InputError(
            f'the column "{heading.text}" is a current density with no unit: pass --current-unit, such as mA/cm2'
        )
    if unit and unit.quantity not in (name, "density" if name == "current" else name):
        raise InputError(f'the column "{heading.text}" is in a unit of {unit.quantity}, not of {name}')
    return unit or Unit(name)


def _pairs(headings: list[Heading], sample: list[Row], groups: list[str], options: ReadOptions) -> list[Pair]:
    filled = [k for k in range(len(headings)) if any(k < len(row.cells) and _numeric(row.cells[k]) for row in sample)]
    voltages = _chosen(options.voltage_column, "voltage", headings)
    currents = _chosen(options.current_column, "current", headings)
    if not any(heading.text for heading in headings):
        if not (voltages and currents):
            others = [k for k in filled if k not in voltages + currents]
            if len(others) == 1 and voltages + currents:
                voltages, currents = voltages or others, currents or others
            else:
                first, second = _unnamed_columns(sample, filled)
                voltages, currents = voltages or [first], currents or [second]
    else:
        candidates = [k for k in filled if k not in voltages + currents]
        every_current = _by_role(headings, filled, ("current", "density"))
        voltages = voltages or _by_role(headings, candidates, ("voltage",))
        currents = currents or _current_columns(headings, [k for k in candidates if k not in voltages], options)
        # Of several pairs, an option that names one column picks its partner too.
        every_voltage = _by_role(headings, filled, ("voltage",))
        if len(every_voltage) == len(every_current) and len(voltages) != len(currents):
            partners = [
                (v, i) for v, i in zip(every_voltage, every_current, strict=True) if v in voltages and i in currents
            ]
            if len(partners) == min(len(voltages), len(currents)):
                voltages, currents = [v for v, _ in partners], [i for _, i in partners]
    names = quoted(heading.text for heading in headings)
    for name, columns in (("voltage", voltages), ("current", currents)):
        if not columns:
            raise InputError(f"no {name} column among {names}: pass --{name}-column")
    if len(voltages) not in (1, len(currents)):
        raise InputError(
            f"{quoted(headings[k].text for k in voltages)} could each be the voltage: pass --voltage-column"
        )
    if set(voltages) & set(currents):
        raise InputError("--voltage-column and --current-column name the same column")
    pairs, first_row = [], [*sample[0].cells, *[""] * len(headings)]
    for at, (v, i) in enumerate(zip(voltages * (len(currents) // len(voltages)), currents, strict=True)):
        group = next((clean_text(name) for name in reversed(groups[: max(v, i) + 1]) if name.strip()), "")
        label = (
            headings[i].label or group or (clean_text(headings[i].text) if headings[i].role is None else str(at + 1))
        )
        units = (
            _unit(headings[v], "voltage", options.voltage_unit, first_row[v]),
            _unit(headings[i], "current", options.current_unit, first_row[i]),
        )
        pairs.append(Pair(v, i, *units, label))
    if len({pair.label for pair in pairs}) < len(pairs):
        pairs = [pair._replace(label=f"{pair.label} {at + 1}") for at, pair in enumerate(pairs)]
    return pairs


def lay_out(table: Table, header: tuple[int, list[Heading], int], options: ReadOptions) -> Layout:
    at, headings, start = header
    sample = table.head[start:]
    groups = table.head[at - 1].cells if at and len(table.head[at - 1].cells) >= len(headings) - 1 > 1 else []
    try:
        with np.errstate(all="ignore"):
            pairs = _pairs(headings, sample, groups, options)
    except InputError as error:
        raise InputError(f"{table.place(table.head[at].line)}: {error}") from None
    taken = {column for pair in pairs for column in pair[:2]}

    def columns(role: str) -> list[int]:
        return [k for k, heading in enumerate(headings) if heading.role == role and k not in taken]

    numbers = {role: found[0] for role in NUMERIC if (found := columns(role))}
    serials = [k for k in columns("device") if "serial" in headings[k].label]
    texts = {"curve": (columns("curve") or columns("id"))[:1], "device": (serials or columns("device"))[:1]}
    texts |= {"module_type": columns("module_type")[:1], "time": columns("time")[:2]}
    shown = {k: decimal_mark(row.cells[k] for row in sample if k < len(row.cells)) for k in (*taken, *numbers.values())}
    usual = next(filter(None, (shown[k] for k in sorted(taken))), None) or next(filter(None, shown.values()), None)
    marks = {k: options.decimal_mark or mark or usual for k, mark in shown.items()}
    texts = {role: found for role, found in texts.items() if found}
    return Layout(table.head[:at], table.head[at:start], headings, sample, pairs, numbers, texts, marks)
