"""PVsyst PAN files, read as datasheets that bring their own model."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pvcore.errors import InputError
from pvcore.measurements import Datasheet, Note, PanModel
from pvcore.measurements.datasheet import POSSIBLE
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.readers import limits
from pvcore.readers.cells.numbers import clean_text, parse_number
from pvcore.readers.cells.rating_names import KEY_POINTS
from pvcore.readers.curves.reader import Records
from pvcore.readers.facts.context import Context
from pvcore.readers.formats.opened import OpenedFile
from pvcore.readers.ratings.reader import datasheet_from

BINARY_PAN = "this PAN file is in the binary form of PVsyst before 6.40: open it in a newer PVsyst and save it as text"
SHUNT_ROUNDING = 0.01  # by which the shunt formula may miss RShunt
LARGEST_FIELD = 1e12  # beyond it a number describes no module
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
_DESCRIBING = {
    "NCelP": "cells_in_parallel",
    "NDiode": "bypass_diodes",
    "BifacialityFactor": "bifaciality",
    "NOCT": "noct",
}
_TECHNOLOGIES = {
    "mtSiMono": "Mono-c-Si",
    "mtSiPoly": "Multi-c-Si",
    "mtCdTe": "CdTe",
    "mtCIS": "CIGS",
    "mtAmorphous": "Thin Film",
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


def _description(module: dict[str, str]) -> dict[str, Any]:
    """What the file says of the product. A value that no module has is passed over: no curve depends on it."""
    sides = sorted(_number(module, key) for key in ("Width", "Height"))
    numbers = {name: _number(module, key) for key, name in _DESCRIBING.items()}
    numbers |= {"width": sides[0], "length": sides[1]}
    numbers = {name: value for name, value in numbers.items() if value}
    low, high = _number(module, "PNomTolLow"), _number(module, "PNomTolUp")
    if low or high:  # the sign of the lower one is not always written
        numbers |= {"tolerance_low": 0.0 - abs(low), "tolerance_high": high}
    description: dict[str, Any] = {}
    for name, value in numbers.items():
        if POSSIBLE[name][0] <= value <= POSSIBLE[name][1]:
            description[name] = round(value) if name in ("cells_in_parallel", "bypass_diodes") else value
    maker = clean_text(module.get("Manufacturer", ""))
    if maker not in ("", "Unknown"):
        description["manufacturer"] = maker
    return description


def _model_fields(module: dict[str, str], sheet: Datasheet) -> PanModel:
    """With PVsyst's defaults for what the file leaves out. Raises `InputError` if too much is."""
    from pvcore.modules.pan_model import with_ideality
    from pvcore.modules.pvsyst import DARK_SHUNT, SHUNT_EXPONENT

    numbers = {key: _number(module, key) for key in ("NCelS", "RSerie", "RShunt", "Rp_0", "Rp_Exp", "Gamma", "D2MuTau")}
    for key, value in numbers.items():
        if not 0 <= value < LARGEST_FIELD:
            raise InputError(f"{key} is {value:g}")
    if numbers["NCelS"] < 1 or not numbers["RShunt"] or not (numbers["RSerie"] or numbers["Gamma"]):
        raise InputError("it lacks NCelS, RShunt, or both RSerie and Gamma")
    pan = PanModel(
        cells=round(numbers["NCelS"]),
        series=numbers["RSerie"],
        shunt=numbers["RShunt"],
        dark_shunt=numbers["Rp_0"] or DARK_SHUNT * numbers["RShunt"],
        shunt_exponent=numbers["Rp_Exp"] or SHUNT_EXPONENT,
        ideality=numbers["Gamma"],
        ideality_change=_number(module, "muGamma"),
        recombination=numbers["D2MuTau"],
    )
    return pan if pan.ideality else with_ideality(sheet, pan)


def _with_model(module: dict[str, str], sheet: Datasheet) -> Datasheet:
    """Add the file's model and its efficiency at 200 W/m², or a warning of why it has none."""
    from pvcore.modules.doubts import efficiency_200
    from pvcore.modules.pan_model import model_of_fields, unusable
    from pvcore.modules.pvsyst import shunt_at

    if stated := _number(module, "RelEffic200"):
        sheet = replace(sheet, efficiency_200=100 + stated)
    try:
        pan = _model_fields(module, sheet)
        model = model_of_fields(sheet, pan)
    except InputError as error:
        return replace(sheet, notes=(*sheet.notes, unusable(error)))
    sheet = replace(sheet, pan_model=pan)
    bright = float(shunt_at(STC_IRRADIANCE, pan.shunt, pan.dark_shunt, pan.shunt_exponent))
    if not abs(bright / pan.shunt - 1) <= SHUNT_ROUNDING:
        text = f"Rp_0 and Rp_Exp give a shunt of {bright:.3g} Ω at 1000 W/m², not the file's RShunt of {pan.shunt:g} Ω."
        return replace(sheet, notes=(*sheet.notes, Note("pan_shunt", text)))
    if stated or pan.recombination:
        return sheet
    return replace(sheet, efficiency_200=float(efficiency_200(model)[0]))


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
        values["technology"] = _TECHNOLOGIES.get(label, label)
    source = context.source._replace(header=text[: limits.HEADER_CHARACTERS])
    sheet = datasheet_from(values, source, context, "1", alone=True)
    return _with_model(module, replace(sheet, **_description(module)))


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
