"""Diode-model parameters from I-V curves and datasheets, on plain values.

>>> import pvcore
>>> fit = pvcore.fit(voltage, current, cells=36, temperature=45)
>>> pvlib.pvsystem.singlediode(**fit.to_pvlib())
"""

from importlib import import_module
from typing import Any

from pvcore.version import __version__

# Each public name's module. They load on first use, so that the command line starts without NumPy.
_HOMES = {
    "fit": "api",
    "fit_many": "api",
    "read": "readers",
    "Curve": "measurements",
    "Datasheet": "measurements",
    "Matrix": "measurements",
    "Fit": "results",
    "Parameters": "results",
    "KeyPoints": "results",
    "ModuleModel": "results",
    "current": "circuit",
    "voltage": "circuit",
    "key_points": "circuit",
    "translate": "fitting.total_error",
    "Objective": "optimizers.objective",
    "predict": "modules.pvsyst",
    "circuit_at": "modules.pvsyst",
    "export": "exports",
    "PvcharError": "errors",
    "InputError": "errors",
    "UsageError": "errors",
}
__all__ = ["__version__"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pvcore' has no attribute {name!r}")
    return getattr(import_module(f"pvcore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
