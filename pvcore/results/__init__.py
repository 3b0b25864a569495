"""What fitting gives. Names and units are those of the views."""

from pvcore.results.circuit import KeyPoints, Parameters, parameters_from
from pvcore.results.ensemble import EnsembleRound, Member, Spread
from pvcore.results.fit import FAILED, Fit
from pvcore.results.module_model import ModuleModel
from pvcore.results.numbers import ERRORS, INTERVALS, KEY_POINTS, MEASURED, NUMBERS, PARAMETERS

__all__ = [
    "ERRORS",
    "FAILED",
    "INTERVALS",
    "KEY_POINTS",
    "MEASURED",
    "NUMBERS",
    "PARAMETERS",
    "EnsembleRound",
    "Fit",
    "KeyPoints",
    "Member",
    "ModuleModel",
    "Parameters",
    "Spread",
    "parameters_from",
]
