"""A model in another tool's format. A new format is one module with `write(model, name)`, and one line in a table."""

from collections.abc import Callable

from pvcore.errors import InputError, UsageError
from pvcore.exports import pan, pvlib, sam, spice
from pvcore.exports.result import Export
from pvcore.measurements import Datasheet
from pvcore.results import ModuleModel, Parameters

# Formats that describe a module over irradiance and temperature, and those that can also hold a single circuit.
_OF_MODULES: dict[str, Callable[[ModuleModel, str, Datasheet | None], Export]] = {
    "sam": lambda model, name, _: sam.write(model, name),
    "pan": pan.write,
}
_OF_EITHER: dict[str, Callable[[ModuleModel | Parameters, str], Export]] = {"pvlib": pvlib.write, "spice": spice.write}
FORMATS = tuple(sorted((*_OF_EITHER, *_OF_MODULES)))


def export(model: ModuleModel | Parameters, to: str, name: str = "module", sheet: Datasheet | None = None) -> Export:
    """`model` as a file for pvlib, SAM, PVsyst (`to="pan"`) or SPICE.

    The module's datasheet, `sheet`, gives a measured model its maker and size. If the model was made from a PAN file,
    `sheet` lets that file's own fields be written again, a recombination term among them.
    """
    if to not in FORMATS:
        raise UsageError(f'--to: "{to}" is not one of {", ".join(FORMATS)}')
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    one_line = " ".join(printable.split()) or "module"
    if to in _OF_EITHER:
        return _OF_EITHER[to](model, one_line)
    if not isinstance(model, ModuleModel):
        raise InputError(
            f"a {to.upper()} file describes a module over irradiance and temperature, and this fit holds at one "
            "condition only: export a datasheet with alpha_sc and beta_voc, a matrix, or a device after "
            "`pvchar calibrate`; or export this fit to pvlib or spice"
        )
    described = model.described_by(sheet) if sheet else model
    return _OF_MODULES[to](described, one_line, sheet if model.basis == "datasheet" else None)
