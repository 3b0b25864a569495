"""PVsyst PAN files, read as datasheets. The file's own model gives the low-light efficiency."""

import math
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from pvcore.circuit import key_points
from pvcore.errors import InputError
from pvcore.measurements import Datasheet, Note
from pvcore.modules.pvsyst import SHUNT_EXPONENT, shunt_at
from pvcore.modules.technology import SILICON, TECHNOLOGIES
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE, thermal_voltage
from pvcore.readers.cells import clean_text, parse_number
from pvcore.readers.datasheets import datasheet_from
from pvcore.readers.facts import Context
from pvcore.results import Parameters

BINARY = "this PAN file is in the binary form of PVsyst before 6.40: open it in a newer PVsyst and save it as text"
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


def _parse(text: str) -> dict[str, Any]:
    from pvlib.iotools import read_panond

    with tempfile.TemporaryDirectory() as folder:  # pvlib reads only from a path, and the text is already decoded
        path = Path(folder, "module.pan")
        path.write_text(re.sub(r"(?<=[0-9]),(?=[0-9]+$)", ".", text.lstrip(), flags=re.MULTILINE), "utf-8", "replace")
        try:
            module = read_panond(str(path), encoding="utf-8")["PVObject_"]
        except (LookupError, ValueError, TypeError):
            module = None
    if not isinstance(module, dict) or module.get("PVObject_") != "pvModule":
        raise InputError("this PVsyst file is damaged, or does not describe a module")
    return module


def _number(module: dict[str, Any], key: str) -> float | None:
    try:
        return None if module.get(key) is None else parse_number(str(module[key]), ".")
    except InputError as error:
        raise InputError(f"{key} {error}") from None


def _low_light(module: dict[str, Any], sheet: Datasheet) -> tuple[float | None, tuple[Note, ...]]:
    """The relative efficiency at 200 W/m², and a warning if the file's shunt formula contradicts its RShunt."""
    shunt, in_dark, series, ideality = (_number(module, key) for key in ("RShunt", "Rp_0", "RSerie", "Gamma"))
    exponent, stated = _number(module, "Rp_Exp") or SHUNT_EXPONENT, _number(module, "RelEffic200")
    efficiency = None if stated is None else 100 + stated
    if not (shunt and in_dark and min(shunt, in_dark) > 0 and 0 < exponent < 100):
        return efficiency, ()
    bright, dim = (float(shunt_at(light, shunt, in_dark, exponent)) for light in (STC_IRRADIANCE, 200.0))
    if abs(bright / shunt - 1) > 0.01:
        text = f"Rp_0 and Rp_Exp give a shunt of {bright:.2g} Ω at 1000 W/m², not the file's RShunt of {shunt:g} Ω."
        return efficiency, (Note("pan_shunt", text),)
    thermal = (ideality or 0) * (_number(module, "NCelS") or 0) * thermal_voltage(STC_TEMPERATURE)
    # A thin film's recombination term, D2MuTau, is not in this equation.
    if efficiency or series is None or _number(module, "D2MuTau") or not sheet.v_oc < 200 * thermal:
        return efficiency, ()
    light = sheet.i_sc * (1 + series / shunt)
    dark = (light - sheet.v_oc / shunt) / math.expm1(sheet.v_oc / thermal)
    if dark <= 0 or series < 0:
        return None, ()
    full, low = (
        key_points(Parameters(light * suns, dark, series, r, thermal)).p_mp for suns, r in ((1, bright), (0.2, dim))
    )
    return 100 * low / (0.2 * full), ()


def read_pan(text: str, context: Context) -> Datasheet:
    module = _parse(text)
    values: dict[str, Any] = {}
    for key, (name, factor) in _KEYS.items():
        if (number := _number(module, key)) is not None:
            values[name] = number * factor
        elif key in ("Isc", "Voc", "Imp", "Vmp"):
            raise InputError(f"the PAN file has no {key}")
    commercial = module.get("PVObject_Commercial")
    commercial = commercial if isinstance(commercial, dict) else {}
    values["device"] = clean_text(str(commercial.get("Model") or ""))
    if (width := _number(commercial, "Width")) and (height := _number(commercial, "Height")):
        values["area"] = 1e4 * width * height
    label = str(module.get("Technol") or "")
    values["technology"] = next((known.sam for known in (SILICON, *TECHNOLOGIES) if known.pan == label), label or None)
    sheet = datasheet_from(values, replace(context, source=context.source._replace(header=text[:100_000])), "1", True)
    efficiency, notes = _low_light(module, sheet)
    return replace(sheet, efficiency_200=efficiency, notes=sheet.notes + notes)
