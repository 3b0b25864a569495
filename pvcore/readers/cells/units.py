"""Units as people write them, and their conversion to pvchar's."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple, TypeVar

from numpy import ndarray

from pvcore.physics import ZERO_CELSIUS

Value = TypeVar("Value", float, ndarray)


class Unit(NamedTuple):
    quantity: str
    factor: float = 1.0
    offset: float = 0.0

    def convert(self, value: Value) -> Value:
        """A number or an array in this unit, in pvchar's."""
        return value if self.factor == 1 and not self.offset else value * self.factor + self.offset


_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_UNITS = {
    **{f"{prefix}v": Unit("voltage", _PREFIXES[prefix]) for prefix in ("", "k", "m", "u")},
    **{f"{prefix}a": Unit("current", factor) for prefix, factor in _PREFIXES.items() if prefix != "k"},
    **{f"{prefix}a/cm2": Unit("density", factor) for prefix, factor in _PREFIXES.items()},
    **{f"{prefix}w": Unit("power", _PREFIXES[prefix]) for prefix in ("", "k", "m")},
    **{f"{prefix}a/k": Unit("current/K", _PREFIXES[prefix]) for prefix in ("", "m", "u")},
    **{f"{prefix}v/k": Unit("voltage/K", _PREFIXES[prefix]) for prefix in ("", "m")},
    **{f"{prefix}w/k": Unit("power/K", _PREFIXES[prefix]) for prefix in ("", "m")},
    **dict.fromkeys(("s", "ms", "us", "sec", "seconds", "min", "hours"), Unit("duration")),
    **dict.fromkeys(("sun", "suns", "kw/m2"), Unit("irradiance", 1e3)),
    "a/m2": Unit("density", 1e-4),
    "wp": Unit("power"),
    "%/k": Unit("relative/K", 1e-2),
    "%/f": Unit("relative/K", 1.8e-2),
    "1/f": Unit("relative/K", 1.8),
    **{f"{prefix}a/f": Unit("current/K", 1.8 * _PREFIXES[prefix]) for prefix in ("", "m")},
    **{f"{prefix}v/f": Unit("voltage/K", 1.8 * _PREFIXES[prefix]) for prefix in ("", "m")},
    **{f"{prefix}w/f": Unit("power/K", 1.8 * _PREFIXES[prefix]) for prefix in ("", "m")},
    "1/k": Unit("relative/K"),
    "ppm/k": Unit("relative/K", 1e-6),
    "%": Unit("percent"),
    "c": Unit("temperature"),
    "k": Unit("temperature", 1.0, -ZERO_CELSIUS),
    "f": Unit("temperature", 5 / 9, -160 / 9),
    "w/m2": Unit("irradiance"),
    "mw/cm2": Unit("irradiance", 10.0),
    "w/cm2": Unit("irradiance", 1e4),
    "cm2": Unit("area"),
    "mm2": Unit("area", 1e-2),
    "m2": Unit("area", 1e4),
    "in2": Unit("area", 2.54**2),
    "ft2": Unit("area", 30.48**2),
}
_SPELLINGS = (
    (r"^в$", "v"),
    (r"^а$", "a"),
    (r"^мв$", "mv"),
    (r"^ма$", "ma"),
    (r"micro|μ", "u"),
    (r"milli", "m"),
    (r"amp(ere)?s?", "a"),
    (r"volts?", "v"),
    (r"watts?", "w"),
    (r"^(sonnen?|soleils?|sol|soles|sole|sois)$", "sun"),
    (r"kelvin", "k"),
    (r"^(伏特?|ボルト)$", "v"),
    (r"^(安培?|アンペア)$", "a"),
    (r"^(摄氏)?度$", "c"),
    (r"celsius|^grad$", "c"),
    (r"fahrenheit", "f"),
    (r"deg(rees?)?[-_]?|grad(os|i)?|[°\u030a'^${}\s.·*]|(?<=/)o|[?\ufffdø¡](?=[cf]$)", ""),
    (r"per|_", "/"),
    (r"(?<=m)[?\ufffd]$", "2"),  # a raised 2 that a code page has lost
    (r"(c?m)q$", r"\g<1>2"),
    (r"(?:square|sqr|sq|q)(c?m)$", r"\g<1>2"),
    (r"/?(c?m)[-−]2$", r"/\g<1>2"),
    (r"^([mun]?[aw])(c?m2)$", r"\1/\2"),
    (r"/c$", "/k"),
    (r"^%suns?$", "mw/cm2"),
    (r"^/", "1/"),
    (r"dc$", ""),
)


@lru_cache(maxsize=1024)
def unit_named(text: str) -> Unit | None:
    """The unit that the text names. Case is ignored: nobody measures a module in megavolts."""
    name = unicodedata.normalize("NFKC", text).strip("[]() _").replace("Â", "")
    name = re.sub("^o(?=[CF]$)", "", name).lower()  # "oC" is a typed degree sign, but "oc" is open circuit
    for pattern, replacement in _SPELLINGS:
        name = re.sub(pattern, replacement, name)
    return _UNITS.get(name)


@lru_cache(maxsize=256)
def unit_text(unit: Unit) -> str:
    """The usual spelling of a unit."""
    name = next((name for name, known in reversed(_UNITS.items()) if known == unit), unit.quantity)
    if unit.quantity == "temperature":
        return "K" if name == "k" else "°" + name.upper()
    return re.sub("[avw]|(?<=/)[kf]$", lambda letter: letter[0].upper(), name).replace("2", "²").replace("uA", "µA")
