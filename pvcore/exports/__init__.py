"""A model in another tool's format. Each format is one module with `write(model, name)`."""

from importlib import import_module
from typing import NamedTuple

from pvcore.errors import InputError, UsageError
from pvcore.results import ModuleModel, Parameters

FORMATS = ("pvlib", "sam", "pan", "spice")
_MODULES_ONLY = ("sam", "pan")


class Export(NamedTuple):
    text: str  # the file's content
    message: str  # for the user: what the target's form costs, and what to check
    error: float | None  # RMS error in Pmax against the source model, in %; None where the form is our own


def export(model: ModuleModel | Parameters, to: str, name: str = "module") -> Export:
    """`model` as a file for pvlib, SAM, PVsyst (`to="pan"`) or SPICE."""
    if to not in FORMATS:
        raise UsageError(f'--to: "{to}" is not one of {", ".join(FORMATS)}')
    if to in _MODULES_ONLY and not isinstance(model, ModuleModel):
        raise InputError(
            f"a {to.upper()} file describes a module over irradiance and temperature, and this fit holds at one "
            "condition only: export a datasheet with alpha_sc and beta_voc, a matrix, or a device after "
            "`pvchar calibrate`; or export this fit to pvlib or spice"
        )
    one_line = " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())
    return import_module(f"pvcore.exports.{to}").write(model, one_line or "module")
