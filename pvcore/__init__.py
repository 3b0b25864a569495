"""Diode-model parameters from I-V curves and datasheets, on plain values.

>>> import pvcore
>>> fit = pvcore.fit(voltage, current, cells=36, temperature=45)
>>> pvlib.pvsystem.singlediode(**fit.to_pvlib())
"""

from typing import TYPE_CHECKING

from pvcore.lazy import names_on_demand
from pvcore.version import __version__

if TYPE_CHECKING:
    from pvcore.api import fit as fit
    from pvcore.api import fit_many as fit_many
    from pvcore.circuit import current as current
    from pvcore.circuit import key_points as key_points
    from pvcore.circuit import voltage as voltage
    from pvcore.errors import InputError as InputError
    from pvcore.errors import PvcharError as PvcharError
    from pvcore.errors import UsageError as UsageError
    from pvcore.exports import export as export
    from pvcore.frames import fit_frame as fit_frame
    from pvcore.measurements import Curve as Curve
    from pvcore.measurements import Datasheet as Datasheet
    from pvcore.measurements import KeyPointRecord as KeyPointRecord
    from pvcore.measurements import Matrix as Matrix
    from pvcore.methods.objective import Objective as Objective
    from pvcore.methods.total_error import translate as translate
    from pvcore.modules.pvsyst import circuit_at as circuit_at
    from pvcore.modules.pvsyst import predict as predict
    from pvcore.readers import read as read
    from pvcore.results import Fit as Fit
    from pvcore.results import KeyPoints as KeyPoints
    from pvcore.results import ModuleModel as ModuleModel
    from pvcore.results import Parameters as Parameters

# Each public name's module. They load on first use, so that the command line starts without NumPy.
_HOMES = {
    "fit": "api",
    "fit_many": "api",
    "fit_frame": "frames",
    "read": "readers",
    "Curve": "measurements",
    "Datasheet": "measurements",
    "KeyPointRecord": "measurements",
    "Matrix": "measurements",
    "Fit": "results",
    "Parameters": "results",
    "KeyPoints": "results",
    "ModuleModel": "results",
    "current": "circuit",
    "voltage": "circuit",
    "key_points": "circuit",
    "translate": "methods.total_error",
    "Objective": "methods.objective",
    "predict": "modules.pvsyst",
    "circuit_at": "modules.pvsyst",
    "export": "exports",
    "PvcharError": "errors",
    "InputError": "errors",
    "UsageError": "errors",
}

if not TYPE_CHECKING:
    __all__ = ["__version__", *_HOMES]
    __getattr__ = names_on_demand(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
