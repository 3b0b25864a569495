"""What a user can tell the readers: facts that a file lacks or has wrong, and how to settle what is ambiguous."""

import codecs
import json
import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

from pvcore.errors import UsageError
from pvcore.physics import ZERO_CELSIUS
from pvcore.readers.cells.names import Names
from pvcore.readers.cells.units import unit_named
from pvcore.readers.cells.zones import zone_named

_NUMBER = r"[-+]?[0-9]+(?:\.[0-9]+)?"
_FIELDS = {
    "device": ".+?",
    "module_type": ".+?",
    "timestamp": ".+?",
    **dict.fromkeys(("irradiance", "temperature", "cells", "area"), _NUMBER),
    **dict.fromkeys(("modules_in_series", "strings_in_parallel"), "[0-9]+"),
}
_POSSIBLE = {
    "cells": (1, 1e6),
    "modules_in_series": (1, 1e4),
    "strings_in_parallel": (1, 1e4),
    "temperature": (math.nextafter(-ZERO_CELSIUS, 0), math.inf),
    "irradiance": (0, math.inf),
    "area": (math.ulp(0), math.inf),
}
_COUNTS = ("cells", "modules_in_series", "strings_in_parallel")
_CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "kind": ("key_points", "datasheet", "matrix"),
}
# Each option's quantities, and some of their units.
_UNITS = {
    "voltage_unit": (("voltage",), "V or mV"),
    "current_unit": (("current", "density"), "A, mA, uA, mA/cm2 or A/cm2"),
    "irradiance_unit": (("irradiance",), "W/m2, mW/cm2, kW/m2 or suns"),
    "temperature_unit": (("temperature",), "C, K or F"),
    "area_unit": (("area",), "cm2, mm2 or m2"),
}


def flag_of(option: str) -> str:
    return "--" + option.replace("_", "-")


def _check_number(name: str, value: float) -> None:
    low, high = _POSSIBLE[name]
    if not low <= value < high or (name in _COUNTS and value % 1):
        raise UsageError(f"{flag_of(name)}: {value:g} is not possible")


def _check_text(name: str, text: str) -> None:
    if name in _CHOICES and text not in _CHOICES[name]:
        raise UsageError(f'{flag_of(name)}: "{text}" is not {" or ".join(_CHOICES[name])}')
    if name in _UNITS:
        quantities, examples = _UNITS[name]
        unit = unit_named(text)
        if unit is None or unit.quantity not in quantities:
            raise UsageError(f'{flag_of(name)}: "{text}" is not a unit like {examples}')


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command-line option of the same name, and a key of `[reading]` in a settings file."""

    device: str | None = None
    module_type: str | None = None
    cells: int | None = None
    temperature: float | None = None
    irradiance: float | None = None
    area: float | None = None
    voltage_column: str | None = None
    current_column: str | None = None
    voltage_unit: str | None = None
    current_unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    timezone: str | None = None
    date_order: str | None = None
    name_pattern: str | None = None
    modules_in_series: int | None = None
    strings_in_parallel: int | None = None
    kind: str | None = None
    device_column: str | None = None
    module_type_column: str | None = None
    curve_column: str | None = None
    time_column: str | None = None
    irradiance_column: str | None = None
    temperature_column: str | None = None
    area_column: str | None = None
    cells_column: str | None = None
    modules_in_series_column: str | None = None
    strings_in_parallel_column: str | None = None
    irradiance_unit: str | None = None
    temperature_unit: str | None = None
    area_unit: str | None = None

    def __post_init__(self) -> None:
        self._check_types()
        for name, value in self.given().items():
            if isinstance(value, str):
                _check_text(name, value)
            elif isinstance(value, Real):
                _check_number(name, float(value))
        if self.encoding is not None:
            try:
                b"1234".decode(codecs.lookup(self.encoding).name, "replace")
            except (LookupError, ValueError):
                raise UsageError(f'--encoding: "{self.encoding}" is not an encoding like utf-8 or cp1251') from None
        if self.timezone is not None:
            zone_named(self.timezone)
        self.name_regex()

    def _check_types(self) -> None:
        """A settings file can hold anything. A column's number and a device's may be written without quotes."""
        for name, value in self.given().items():
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if is_number and (name == "device" or name.endswith("_column")):
                object.__setattr__(self, name, str(value))
            elif not (is_number if name in _POSSIBLE else isinstance(value, str)):
                kind = "a number" if name in _POSSIBLE else "text"
                raise UsageError(f"{flag_of(name)}: {value!r} is not {kind}")

    def name_regex(self) -> re.Pattern[str] | None:
        """`name_pattern` is a template like `{device}_{temperature}C*`, or a regular expression with named groups."""
        pattern = self.name_pattern
        if pattern is None:
            return None
        if "(?P<" not in pattern:
            parts = re.split(r"\{(\w+)\}", pattern)
            parts[::2] = [re.escape(part).replace(r"\*", ".*?") for part in parts[::2]]
            parts[1::2] = [f"(?P<{name}>{_FIELDS.get(name, '')})" for name in parts[1::2]]
            pattern = rf"^{''.join(parts)}(?:\.\w+)?$"
        try:
            regex = re.compile(pattern)
        except re.error as error:
            raise UsageError(f"--name-pattern: {error}") from None
        if not regex.groupindex or set(regex.groupindex) - set(_FIELDS):
            raise UsageError(f"--name-pattern needs fields from {', '.join(f'{{{name}}}' for name in _FIELDS)}")
        return regex

    @property
    def decimal_mark(self) -> str | None:
        return {"point": ".", "comma": ",", None: None}[self.decimal]

    def given(self) -> dict[str, object]:
        return {
            name: value for name, value in vars(self).items() if value is not None and name in self.__dataclass_fields__
        }

    @cached_property
    def has_any(self) -> bool:
        return bool(self.given())

    @cached_property
    def names(self) -> Names:
        """What headings and keys stand for, with those that these options name."""
        given = {name: str(value) for name, value in self.given().items()}
        named = {name.removesuffix("_column"): value for name, value in given.items() if name.endswith("_column")}
        if "cells" in named:
            named["cells_in_series"] = named.pop("cells")
        units = {
            role: given[f"{role}_unit"] for role in ("irradiance", "temperature", "area") if f"{role}_unit" in given
        }
        return Names(named, units)

    def over(self, defaults: "ReadOptions") -> "ReadOptions":
        """These options, with `defaults` for those not given."""
        return replace(defaults, **self.given())  # type: ignore[arg-type]

    @property
    def text(self) -> str:
        return json.dumps(self.given(), sort_keys=True)
