"""PVsyst PAN files, read as datasheets. The file's own model gives the low-light efficiency."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pvcore.errors import InputError
from pvcore.measurements import Datasheet, Note
from pvcore.modules.technology import SILICON, TECHNOLOGIES
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE, thermal_voltage
from pvcore.readers import limits
from pvcore.readers.cells.numbers import clean_text, parse_number
from pvcore.readers.cells.rating_names import KEY_POINTS
from pvcore.readers.curves.reader import Records
from pvcore.readers.facts.context import Context
from pvcore.readers.formats.opened import OpenedFile
from pvcore.readers.ratings.reader import datasheet_from

BINARY_PAN = "this PAN file is in the binary form of PVsyst before 6.40: open it in a newer PVsyst and save it as text"
LOW_LIGHT = 0.2  # suns
SHUNT_ROUNDING = 0.01  # by which the shunt formula may miss RShunt
LARGEST_EXPONENT = 200.0  # beyond it the file's numbers describe no module, and would overflow
# Each key's field and factor.
_KEYS = {
    "Isc": ("i_sc", 1.0),
    "Voc": ("v_oc", 1.0),
    "Imp": ("i_mp", 1.0),
    "Vmp": ("v_mp", 1.0),
    "PNom": ("p_mp", 1.0),
    "muISC": ("alpha_sc", 1e-3),
    "muVocSpec": ("beta_voc", 1e-3),
    "muPmpReq": ("gamma_pmp", 1.0),
    "NCelS": ("cells_in_series", 1.0),
}


def _parse(text: str) -> dict[str, str]:
    """Each key's first value. Nesting is ignored, so the file may have lost its indentation."""
    module: dict[str, str] = {}
    for key, value in re.findall(r"^[ \t]*(\w+)[ \t]*=(.*)", text, re.MULTILINE):
        module.setdefault(key, value.strip())
    if module.get("PVObject_") != "pvModule":
        raise InputError("this PVsyst file does not describe a module")
    if "End of PVObject pvModule" not in text:
        raise InputError("the PAN file is cut off before its last line")
    return module


def _number(module: dict[str, str], key: str) -> float:
    """PVsyst writes 0 for a value that was not given, so that is also what a missing key reads as."""
    try:
        return parse_number(module.get(key, "0").replace(",", ".") or "0", ".")
    except InputError as error:
        raise InputError(f"{key} {error}") from None


def _modelled_efficiency(module: dict[str, str], sheet: Datasheet, bright: float, dim: float) -> float | None:
    """The relative efficiency in low light by the file's own circuit, whose shunts in both lights are given."""
    from pvcore.circuit import key_points
    from pvcore.results import Parameters

    series = _number(module, "RSerie")
    thermal = _number(module, "Gamma") * _number(module, "NCelS") * thermal_voltage(STC_TEMPERATURE)
    # A thin film's recombination term, D2MuTau, is not in this equation.
    if series <= 0 or _number(module, "D2MuTau") or not 1 < sheet.v_oc / max(thermal, 1e-9) < LARGEST_EXPONENT:
        return None
    light = sheet.i_sc * (1 + series / bright)
    dark = (light - sheet.v_oc / bright) / math.expm1(sheet.v_oc / thermal)
    if dark <= 0:
        return None
    full = key_points(Parameters(light, dark, series, bright, thermal)).p_mp
    low = key_points(Parameters(LOW_LIGHT * light, dark, series, dim, thermal)).p_mp
    return 100 * low / (LOW_LIGHT * full) if full > 0 else None


def _with_low_light(module: dict[str, str], sheet: Datasheet) -> Datasheet:
    """Add the efficiency at 200 W/m², or a warning if the file's shunt formula contradicts its RShunt."""
    from pvcore.modules.pvsyst import SHUNT_EXPONENT, shunt_at

    if stated := _number(module, "RelEffic200"):
        sheet = replace(sheet, efficiency_200=100 + stated)
    shunt, in_dark = _number(module, "RShunt"), _number(module, "Rp_0")
    exponent = _number(module, "Rp_Exp") or SHUNT_EXPONENT
    if min(shunt, in_dark) <= 0 or not 0 < exponent < LARGEST_EXPONENT:
        return sheet
    bright, dim = (float(shunt_at(suns * STC_IRRADIANCE, shunt, in_dark, exponent)) for suns in (1, LOW_LIGHT))
    if not abs(bright / shunt - 1) <= SHUNT_ROUNDING:
        text = f"Rp_0 and Rp_Exp give a shunt of {bright:.2g} Ω at 1000 W/m², not the file's RShunt of {shunt:g} Ω."
        return replace(sheet, notes=(*sheet.notes, Note("pan_shunt", text)))
    return sheet if stated else replace(sheet, efficiency_200=_modelled_efficiency(module, sheet, bright, dim))


def read_pan(text: str, context: Context) -> Datasheet:
    module = _parse(text)
    values: dict[str, Any] = {"device": clean_text(module.get("Model", ""))}
    for key, (name, factor) in _KEYS.items():
        if number := _number(module, key):
            values[name] = number * factor
        elif name in KEY_POINTS:
            raise InputError(f"the PAN file has no {key}")
    if "muISC" in module:  # the one value for which 0 is real
        values.setdefault("alpha_sc", 0.0)
    for key, standard in (("GRef", STC_IRRADIANCE), ("TRef", STC_TEMPERATURE)):
        if _number(module, key) not in (0, standard):
            raise InputError(f"{key} is {module[key]}, and only ratings at standard test conditions can be read")
    if area := _number(module, "Width") * _number(module, "Height"):
        values["area"] = 1e4 * area
    if label := module.get("Technol"):
        values["technology"] = next((known.sam for known in (SILICON, *TECHNOLOGIES) if known.pan == label), label)
    source = context.source._replace(header=text[: limits.HEADER_CHARACTERS])
    return _with_low_light(module, datasheet_from(values, source, context, "1", alone=True))


def is_pan(file: OpenedFile) -> bool:
    if b"PVObject_=" in file.opening:
        return True
    is_named_so = file.source.path.lower().endswith(".pan")
    return is_named_so and re.search(rb"[\0-\x08]", file.start) is not None and "16" not in file.encoding


def read_pan_file(file: OpenedFile) -> Iterator[Records]:
    if b"PVObject_=" not in file.opening:
        raise InputError(BINARY_PAN)
    context = file.text_context()
    file.require_small("a PAN file")
    yield Records([read_pan("".join(file.texts()), context)], True)
