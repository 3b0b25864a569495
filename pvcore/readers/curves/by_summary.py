"""What the Isc and Voc that a file states settle about its columns: their units, and which they are."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy import ndarray

from pvcore.readers.cells.headings import Heading
from pvcore.readers.cells.table import Row
from pvcore.readers.cells.units import Unit, unit_named
from pvcore.readers.cells.vocabulary import CURRENTS, ELECTRICAL
from pvcore.readers.curves.columns import column_values
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.facts.summary import NEAR_AXIS, Stated

MOST_COLUMNS = 30  # that are tried
# What a column shows over what is stated:
ISC_RATIO = (0.8, 1.25)  # for a unit, which is a matter of thousands
VOC_RATIO = (0.7, 1.6)  # sweeps of cells run well past Voc
CLOSE_RATIO = (0.95, 1.05)  # for telling one column from another

_UNITS = {"Voc": ("V", "mV"), "Isc": ("A", "mA", "uA"), "Jsc": ("A/cm2", "mA/cm2", "A/m2")}


def _unit_that_fits(shown: float, name: str, stated: Sequence[Stated], ratio: tuple[float, float]) -> Unit | None:
    for unit in filter(None, map(unit_named, _UNITS[name])):
        for one in stated:
            if one.name != name or (one.unit.quantity != unit.quantity if one.unit else name == "Jsc"):
                continue
            value = one.unit.convert(one.value) if one.unit else one.value
            if ratio[0] * value < unit.convert(shown) < ratio[1] * value:
                return unit
    return None


def _at_short_circuit(voltage: ndarray, current: ndarray) -> float:
    """The size of the current at the least voltage, or NaN if that is far from zero."""
    size = np.where(np.isnan(voltage + current), np.inf, np.abs(voltage))
    nearest = np.argmin(size)
    return abs(current[nearest]) if size[nearest] <= NEAR_AXIS * _largest(voltage) else np.nan


def _largest(values: ndarray) -> float:
    return float(np.fmax.reduce(np.abs(values)))


def _with_unit(headings: list[Heading], role: str, unit: Unit | None) -> list[Heading]:
    if unit is None:
        return headings
    return [h._replace(role=unit.quantity, unit=unit) if h.role == role and not h.unit else h for h in headings]


def lacks_units(headings: list[Heading], options: ReadOptions) -> bool:
    for heading in headings:
        option = options.voltage_unit if heading.role == "voltage" else options.current_unit
        if heading.role in ELECTRICAL and not heading.unit and not option:
            return True
    return False


def with_units(headings: list[Heading], rows: list[Row], stated: Sequence[Stated]) -> list[Heading]:
    """Columns that name no unit get the one in which they agree with what is stated."""
    firsts = {heading.role: k for k, heading in reversed(list(enumerate(headings)))}
    if "voltage" not in firsts:
        return headings
    voltage = column_values(rows, firsts["voltage"])
    headings = _with_unit(headings, "voltage", _unit_that_fits(_largest(voltage), "Voc", stated, VOC_RATIO))
    for role, names in (("density", ("Jsc",)), ("current", ("Isc", "Jsc"))):
        if role not in firsts or any(heading.unit for heading in headings if heading.role in CURRENTS):
            continue
        shown = _at_short_circuit(voltage, column_values(rows, firsts[role]))
        units = [_unit_that_fits(shown, name, stated, ISC_RATIO) for name in names]
        if role == "density":  # for a dark curve, the unit of the stated Jsc is the best there is
            units += [one.unit for one in stated if one.name == "Jsc" and one.unit and one.unit.quantity == role]
        elif units[0] is None and units[1] != unit_named("mA/cm2"):  # amperes can match A/cm² by chance
            continue
        headings = _with_unit(headings, role, next(filter(None, units), None))
    return headings


def _readings(columns: dict[int, ndarray], stated: Sequence[Stated]) -> Iterator[tuple[int, Unit, int, Unit]]:
    for v, voltage in columns.items():
        for i, current in columns.items():
            if v == i or np.fmin.reduce(np.abs(current)) > NEAR_AXIS * _largest(current):
                continue
            at_open_circuit = abs(voltage[np.argmin(np.nan_to_num(np.abs(current), nan=np.inf))])
            voltage_unit = _unit_that_fits(at_open_circuit, "Voc", stated, CLOSE_RATIO)
            current_unit = _unit_that_fits(_at_short_circuit(voltage, current), "Isc", stated, CLOSE_RATIO)
            if voltage_unit and current_unit:
                yield v, voltage_unit, i, current_unit


def with_roles(headings: list[Heading], rows: list[Row], stated: Sequence[Stated]) -> list[Heading]:
    """Where no heading names the voltage, the one pair of columns that ends at the stated Isc and Voc is the curve."""
    unknown = [k for k, heading in enumerate(headings[:MOST_COLUMNS]) if heading.role is None and not heading.unit]
    readings = list(_readings({k: column_values(rows, k) for k in unknown}, stated))
    if len(readings) != 1:
        return headings
    v, voltage_unit, i, current_unit = readings[0]
    headings = list(headings)
    headings[v] = Heading(headings[v].text or str(v + 1), "voltage", voltage_unit)
    headings[i] = Heading(headings[i].text or str(i + 1), "current", current_unit)
    return headings
