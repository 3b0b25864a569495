"""The Isc, Voc and Pmax that a file states of its own curve, and whether the curve as read bears them out."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.measurements import Curve, Note
from pvcore.physics import STC_IRRADIANCE
from pvcore.readers.cells.headings import LONGEST, split_heading
from pvcore.readers.cells.languages import words_of
from pvcore.readers.cells.numbers import parse_number, split_unit
from pvcore.readers.cells.units import Unit, unit_named

AGREEMENT = 0.1  # instruments fit, extrapolate and correct a little, and few points miss the peak
AGREEMENT_AT_STC = 0.3  # for values that may have been translated from the curve's own conditions
NEAR_AXIS = 0.15  # share of the range within which a sweep counts as having reached Isc or Voc
USUAL_JSC = (1.0, 60.0)  # mA/cm² under one sun; in any other unit the number lies outside

_NAMES = {
    "Isc": r"isc|icc|ishort|shortcircuitcurrent(isc)?|kurzschlussstrom(isc)?|短路电流|短絡電流",
    "Jsc": r"jsc|shortcircuitcurrentdensity(jsc)?",
    "Voc": r"[uv]oc|vco|vopen|opencircuitvoltage(voc)?|leerlaufspannung([uv]oc)?|开路电压|開放電圧",
    "Pmax": r"pm|pmax|pmpp?|max(imum)?power(pmax)?|最大功率|最大出力",
}
_AS_MEASURED = {"meas", "measured", "opc", "raw"}
_LABELS = {"Isc": ("Isc", "A"), "Jsc": ("Isc", "A"), "Voc": ("Voc", "V"), "Pmax": ("Pmax", "W")}


class Stated(NamedTuple):
    name: str  # Isc, Jsc, Voc or Pmax
    value: float  # as written, without its sign
    unit: Unit | None
    text: str


@lru_cache(maxsize=4096)
def key_point_named(key: str) -> str | None:
    """Nominal values and those at STC have further words in their keys, and give None."""
    if len(key) > LONGEST:
        return None
    letters = "".join(word for word in words_of(split_heading(key)[0]) if word not in _AS_MEASURED)
    return next((name for name, pattern in _NAMES.items() if re.fullmatch(pattern, letters)), None)


def stated_values(name: str, key: str, cells: Sequence[str], decimal: str | None) -> Iterator[Stated]:
    usual_unit = split_heading(key)[1] or unit_named(cells[-1])
    for cell in cells:
        number, unit = split_unit(cell)
        try:
            value = abs(parse_number(number, decimal))
        except InputError:
            value = 0.0  # its unit may still tell
        unit = unit or usual_unit
        if unit is None and name == "Jsc" and USUAL_JSC[0] < value < USUAL_JSC[1]:
            unit = unit_named("mA/cm2")
        yield Stated(name, value, unit, cell.strip())


def measured_key_points(voltage: ndarray, current: ndarray) -> dict[str, float]:
    """Isc, Voc and Pmax as the points roughly show them, in any signs. One that the sweep misses is left out."""
    near_short = np.argmin(np.abs(voltage))
    current = current * np.sign(current[near_short])
    voltage = voltage * np.sign(voltage[np.argmin(current)])
    found = {"Pmax": float((voltage * current).max())}
    if abs(voltage[near_short]) <= NEAR_AXIS * voltage.max():
        found["Isc"] = float(current[near_short])
    lit = current > 0
    if not lit.all() and lit.any():
        last = np.flatnonzero(lit)[np.argmax(voltage[lit])]
        beyond = np.flatnonzero(~lit)[np.argmax(current[~lit])]
        share = current[last] / (current[last] - current[beyond])
        found["Voc"] = float(voltage[last] + share * (voltage[beyond] - voltage[last]))
    elif current.min() <= NEAR_AXIS * current[near_short]:
        found["Voc"] = float(voltage.max())
    return found


def _meanings(stated: Stated, area: float | None) -> list[float]:
    """What a stated value can be in A, V or W. One with no unit may be in thousandths."""
    if stated.unit is None:
        return [] if stated.name == "Jsc" else [stated.value, stated.value / 1e3, stated.value * (area or 0) / 1e3]
    value = stated.unit.convert(stated.value)
    if stated.unit.quantity in ("density", "irradiance"):  # the second is a power for each m²
        return [value * area / (1e4 if stated.unit.quantity == "irradiance" else 1)] if area else []
    return [value] if stated.unit.quantity in ("current", "voltage", "power") else []


def _agrees(label: str, measured: float, value: float, curve: Curve) -> bool:
    in_series = 1 if label == "Isc" else curve.modules_in_series or 1
    in_parallel = 1 if label == "Voc" else curve.strings_in_parallel or 1
    for own in {measured, measured / in_series / in_parallel}:
        if abs(own - value) <= AGREEMENT * value:
            return True
        if curve.irradiance and curve.irradiance > 0:
            at_stc = own if label == "Voc" else own * STC_IRRADIANCE / curve.irradiance
            is_far_from_stc = (
                abs(curve.irradiance / STC_IRRADIANCE - 1) > 0.02 or abs((curve.temperature or 25) - 25) > 5
            )
            if is_far_from_stc and abs(at_stc - value) <= AGREEMENT_AT_STC * value:
                return True
    return False


def _likely_cause(label: str, ratio: float) -> str:
    if any(abs(ratio / power - 1) < AGREEMENT_AT_STC for power in (1e-6, 1e-3, 1e3, 1e6)):
        options = {"Isc": "--current-unit", "Voc": "--voltage-unit", "Pmax": "--voltage-unit and --current-unit"}
        return f"a unit is likely wrong, so check {options[label]}"
    return "the wrong columns may have been read, or the stated value is a rating"


def disagreement(curve: Curve, stated: Sequence[Stated]) -> Note | None:
    """A note if the curve misses a key point that its file states. Of several values, one has to agree."""
    if len(curve.voltage) < 3:
        return None
    for label, measured in sorted(measured_key_points(curve.voltage, curve.current).items()):
        own = [one for one in stated if _LABELS[one.name][0] == label]
        values = [(value, one) for one in own for value in _meanings(one, curve.area) if value > 0]
        if values and not any(_agrees(label, measured, value, curve) for value, _ in values):
            value, one = values[0]
            cause = _likely_cause(label, measured / value)
            read = f"{label} {measured:.4g} {_LABELS[one.name][1]}"
            text = f"The file states {one.name} {one.text}, but the points give {read}: {cause}. See `pvchar inspect`."
            return Note("stated", text)
    return None
