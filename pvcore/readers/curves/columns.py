"""Which columns hold a curve's voltage and current, and in what units."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.readers.cells.headings import Heading, parse_heading
from pvcore.readers.cells.numbers import clean_text, is_quantity, parse_number, quoted, split_unit
from pvcore.readers.cells.table import Row
from pvcore.readers.cells.units import Unit, unit_named
from pvcore.readers.cells.vocabulary import AVERAGED, CURRENTS, DERIVED
from pvcore.readers.curves.header import named_column
from pvcore.readers.facts.context import NUMERIC
from pvcore.readers.facts.options import ReadOptions

FLAT = 0.04  # relative slope: a good cell's voltage falls by 5 % or more of Voc per Isc, its current by less
CLEARLY_FLATTER = 2.0
POWER_ROUNDING = 0.02  # by which a printed power may differ from the product of the printed voltage and current
_COUNT_FROM_ONE = "pass --voltage-column and --current-column, counting from 1"


class Pair(NamedTuple):
    """One curve's two columns."""

    voltage: int
    current: int
    voltage_unit: Unit
    current_unit: Unit
    label: str
    title: str = ""  # its name in a row over or under the headings


def column_values(rows: list[Row], column: int) -> ndarray:
    """A column's numbers, with NaN for other cells."""
    values = []
    for row in rows:
        try:
            values.append(parse_number(row.cell(column).replace(",", "."), "."))
        except InputError:
            values.append(math.nan)
    return np.array(values)


def _drift(x: ndarray, y: ndarray) -> float:
    """The slope of y over the first third of x, relative to both. Near Isc it is small; near Voc it is not."""
    x = x * np.sign(x.sum())
    highest = x.max(initial=0)
    near = (x >= 0) & (x < highest / 3)
    if near.sum() < 2 or np.ptp(x[near]) < highest / 10:
        return math.inf
    offsets = x[near] - x[near].mean()
    return abs(offsets @ y[near] / (offsets @ offsets) * highest / y[near].mean())


def unnamed_columns(rows: list[Row], filled: list[int]) -> tuple[int, int]:
    """Without a header the first column is the voltage and the second the current, unless the numbers object."""
    if len(filled) < 2:
        raise InputError("the table has fewer than two columns of numbers")
    columns = np.array([column_values(rows, column) for column in filled[:3]])
    first, second, *third = columns[:, np.isfinite(columns).all(axis=0)]
    if third:
        power = np.abs(first * second)
        is_power = np.abs(np.abs(third[0]) - power) <= POWER_ROUNDING * power.max(initial=0)
        if len(filled) > 4 or not is_power.all():  # the fourth may be the load's resistance
            raise InputError(f"the table has {len(filled)} columns of numbers and no header: {_COUNT_FROM_ONE}")
    if _drift(second, first) < min(FLAT, _drift(first, second) / CLEARLY_FLATTER):
        raise InputError(f"the table has no header, and its first column looks like the current: {_COUNT_FROM_ONE}")
    return filled[0], filled[1]


def _chosen(option: str | None, name: str, headings: list[Heading]) -> list[int]:
    """The columns that an option names. Several are parted by commas."""
    if option is None:
        return []
    texts = [heading.text for heading in headings]
    names = [option] if named_column(option, texts) is not None else option.split(",")
    columns = [column for part in names if (column := named_column(part, texts)) is not None]
    if len(columns) < len(names):
        among = quoted(texts) or f"the {len(headings)} unnamed ones"
        raise InputError(f'--{name}-column: there is no column "{option}" among {among}')
    return columns


def _by_role(headings: list[Heading], columns: list[int], *roles: str) -> list[int]:
    """The columns of these roles. Those known by name beat those known by unit, and the measured beat the derived."""
    found = [k for k in columns if headings[k].role in roles]
    if len(found) < 2:
        return found
    found = [k for k in found if not headings[k].by_unit] or found
    found = [k for k in found if DERIVED.isdisjoint(headings[k].label.split())] or found
    single = [k for k in found if AVERAGED.isdisjoint(headings[k].label.split())]
    return single if len(single) > 1 else found


def _sweeping(rows: list[Row], columns: list[int]) -> list[int]:
    """Of several voltages, one that never changes is a setting."""
    if len(columns) < 2:
        return columns
    return [k for k in columns if len({row.cell(k) for row in rows}) > 1] or columns


def _current_columns(headings: list[Heading], columns: list[int], options: ReadOptions) -> list[int]:
    currents, densities = _by_role(headings, columns, "current"), _by_role(headings, columns, "density")
    if currents and densities:  # the same curves twice: take those whose unit is known
        if stated := unit_named(options.current_unit or ""):
            return densities if stated.quantity == "density" else currents
        for candidates in (currents, densities):
            if all(headings[k].unit for k in candidates):
                return candidates
        names = quoted(headings[k].text for k in sorted(currents + densities))
        raise InputError(f"the columns {names} have no units: pass --current-column and --current-unit")
    others = [k for k in columns if headings[k].role is None and headings[k].text]
    if len(currents) == 1 and headings[currents[0]].by_unit and headings[currents[0]].text.endswith(("A", "a")):
        stem = headings[currents[0]].text[:-1]
        if stem + "b" in (headings[k].text[:-1] + headings[k].text[-1].lower() for k in others):
            lettered = [k for k in columns if headings[k].text[:-1] == stem]  # "Cell A" and "Cell B", not amperes
            return lettered if options.current_unit else []
    unknown = [k for k in others if not headings[k].unit]
    return currents or densities or (unknown if options.current_unit else [])


def _columns(headings: list[Heading], rows: list[Row], options: ReadOptions) -> tuple[list[int], list[int]]:
    """The voltage columns and the current columns."""
    filled = [k for k in range(len(headings)) if any(is_quantity(row.cell(k)) for row in rows)]
    if filled == [0, 1] and not (options.voltage_column or options.current_column):
        roles = [heading.role for heading in headings]
        if roles == ["voltage", "current"]:  # the usual file, by the shortest way
            return [0], [1]
    voltages = _chosen(options.voltage_column, "voltage", headings)
    currents = _chosen(options.current_column, "current", headings)
    if voltages and currents:
        return voltages, currents
    free = [k for k in filled if k not in voltages + currents]
    if not any(heading.text for heading in headings):
        if voltages + currents and len(free) == 1:
            return voltages or free, currents or free
        first, second = unnamed_columns(rows, filled)
        return voltages or [first], currents or [second]

    every_voltage = _by_role(headings, filled, "voltage")
    every_current = _by_role(headings, filled, *CURRENTS)
    if len(every_voltage) == len(every_current):  # of several pairs, an option that names a column picks its partner
        pairs = [(v, i) for v, i in zip(every_voltage, every_current, strict=True) if v in voltages or i in currents]
        if pairs and len(pairs) == len(voltages + currents):
            return [v for v, _ in pairs], [i for _, i in pairs]
    voltages = voltages or _by_role(headings, free, "voltage")
    currents = currents or _current_columns(headings, [k for k in free if k not in voltages], options)
    return voltages if len(voltages) == len(currents) else _sweeping(rows, voltages), currents


def _check(headings: list[Heading], voltages: list[int], currents: list[int]) -> None:
    for name, columns in (("voltage", voltages), ("current", currents)):
        if columns:
            continue
        if empty := [heading.text for heading in headings if heading.role == name and not heading.by_unit]:
            raise InputError(f"the {name} column {quoted(empty[:1])} has no numbers in it")
        every = ", or --current-unit to take all the others" if name == "current" and len(headings) > 2 else ""
        raise InputError(f"no {name} column among {quoted(h.text for h in headings)}: pass --{name}-column{every}")
    if len(voltages) not in (1, len(currents)):
        names = quoted(headings[k].text for k in voltages)
        raise InputError(f"{names} could each be the voltage: pass --voltage-column")
    if set(voltages) & set(currents):
        raise InputError("--voltage-column and --current-column name the same column")


def _check_units(headings: list[Heading], columns: list[int], name: str, option: str | None) -> None:
    """A column with no unit, beside one in mA, could be in either."""
    if len(columns) < 2:
        return
    bare = [headings[k].text for k in columns if headings[k].unit is None]
    if bare and option is None and any(headings[k].unit not in (None, Unit(name)) for k in columns):
        raise InputError(f"{quoted(bare)} has no unit, though its neighbours have: pass --{name}-unit")


def _unit(heading: Heading, name: str, option: str | None, first_cell: str) -> Unit:
    unit = unit_named(option) if option else heading.unit or split_unit(first_cell)[1]
    if heading.role == name and not heading.odd_unit and (unit is None or unit.quantity == name):
        return unit or Unit(name)
    column = f"the column {quoted([heading.text])}".strip()
    if unit is None and heading.odd_unit:
        raise InputError(f'the unit "{heading.odd_unit}" of {column} is not known: pass --{name}-unit')
    if unit is None and heading.role == "density":
        raise InputError(f"{column} is a current density with no unit: pass --current-unit, such as mA/cm2")
    if unit and unit.quantity not in (name, "density" if name == "current" else name):
        raise InputError(f"{column} is in a unit of {unit.quantity}, not of {name}: pass --{name}-unit")
    return unit or Unit(name)


def _titles(columns: list[tuple[int, int]], above: list[str], below: Sequence[str]) -> list[str]:
    """Each pair's name in the row under the headings, or else in the row over them."""
    under = [clean_text(below[i] or below[v]) if max(v, i) < len(below) else "" for v, i in columns]
    if len(set(under)) > 1:
        return under
    groups = [cell for cell in above if cell.strip()]
    first_key = re.split("[:：=]", groups[0])[0] if groups else ""
    if len(groups) < 2 or len(columns) % len(groups) or parse_heading(first_key).role in (*NUMERIC, "time"):
        above = []
    return [next((cell for cell in reversed(above[: max(v, i) + 1]) if cell.strip()), "") for v, i in columns]


def _labels(currents: list[Heading], titles: list[str]) -> list[str]:
    """A different name for each pair: from its title and its own heading, or its number."""
    all_named = all(heading.role in CURRENTS and heading.label != heading.text for heading in currents)
    labels = []
    for number, (heading, title) in enumerate(zip(currents, titles, strict=True), 1):
        own = heading.label if all_named else heading.text
        labels.append(clean_text(f"{title} {own}") or str(number))
    if len(set(labels)) < len(labels):
        return [f"{label} {number}" for number, label in enumerate(labels, 1)]
    return labels


def find_pairs(
    headings: list[Heading], rows: list[Row], above: list[str], below: Sequence[str], options: ReadOptions
) -> list[Pair]:
    """`rows` are a sample of the data. `above` and `below` are the cells over and under the headings."""
    voltages, currents = _columns(headings, rows, options)
    _check(headings, voltages, currents)
    _check_units(headings, voltages, "voltage", options.voltage_unit)
    _check_units(headings, currents, "current", options.current_unit)
    by_label = {headings[k].label: k for k in voltages}
    if len(by_label) > 1 and sorted(by_label) == sorted(headings[k].label for k in currents):
        voltages = [by_label[headings[k].label] for k in currents]  # in whatever order they stand
    columns = list(zip(voltages * (len(currents) // len(voltages)), currents, strict=True))
    titles = labels = [""]
    if len(columns) > 1:
        titles = _titles(columns, above, below)
        labels = _labels([headings[k] for k in currents], titles)
    pairs = []
    for (v, i), label, title in zip(columns, labels, titles, strict=True):
        voltage_unit = _unit(headings[v], "voltage", options.voltage_unit, rows[0].cell(v))
        current_unit = _unit(headings[i], "current", options.current_unit, rows[0].cell(i))
        pairs.append(Pair(v, i, voltage_unit, current_unit, label, title))
    return pairs
