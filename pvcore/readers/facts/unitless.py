"""Whether numbers with no unit, which were taken in V and A, may be a small device's in mV or mA."""

from pvcore.measurements import Curve, Note
from pvcore.physics import STC_IRRADIANCE

CELL_MILLIVOLTS = 400.0  # the least Voc of a cell
STRING_CURRENT = (4.0, 22.0)  # A at one sun, from one string of today's silicon modules
LARGEST_CELL = 500.0  # cm²
MOST_CURRENT = 25.0  # A, beyond the largest cell or module
CONCENTRATED = 2000.0  # W/m², under which a cell may give more

_AS_VOLTS = "The voltage has no unit and was taken as a string's, in V: for a cell, pass --voltage-unit mV"
_AS_AMPERES = "The current has no unit, and is more than a module gives in A: pass --current-unit mA, or else A."


def _is_like_a_string(curve: Curve, current: float) -> bool:
    at_one_sun = current * STC_IRRADIANCE / (curve.irradiance or STC_IRRADIANCE) / (curve.strings_in_parallel or 1)
    return STRING_CURRENT[0] < at_one_sun < STRING_CURRENT[1] and not (curve.area and curve.area < LARGEST_CELL)


def doubt_about_units(curve: Curve, voltage_is_bare: bool, current_is_bare: bool) -> Note | None:
    """A string in V and A has the same numbers as a small cell in mV and mA."""
    if not len(curve.voltage) or not (voltage_is_bare or current_is_bare) or curve.modules_in_series:
        return None
    sizes = abs(curve.voltage)
    current = abs(curve.current[sizes.argmin()])
    if sizes.max() >= CELL_MILLIVOLTS:
        if not voltage_is_bare:
            return None
        remedy = _AS_VOLTS + " --current-unit mA" * current_is_bare
        if _is_like_a_string(curve, current):
            return Note("", f"{remedy}.")
        return Note("units", f"{remedy}; for a string, --voltage-unit V.")
    may_give_more = curve.strings_in_parallel or (curve.irradiance or 0) > CONCENTRATED
    return Note("units", _AS_AMPERES) if current_is_bare and current > MOST_CURRENT and not may_give_more else None
