"""What fitting gives. Names and units are those of the views."""

from pvcore.results.circuit import BypassParameters, CellGroup, KeyPoints, Parameters, parameters_from
from pvcore.results.ensemble import EnsembleRound, Member, Spread
from pvcore.results.fit import Fit
from pvcore.results.flags import FAILED, MinorNote
from pvcore.results.module_model import ModuleModel
from pvcore.results.numbers import DIAGNOSTICS, ERRORS, INTERVALS, KEY_POINTS, MEASURED, NUMBERS, PARAMETERS

__all__ = [
    "DIAGNOSTICS",
    "ERRORS",
    "FAILED",
    "INTERVALS",
    "KEY_POINTS",
    "MEASURED",
    "NUMBERS",
    "PARAMETERS",
    "BypassParameters",
    "CellGroup",
    "EnsembleRound",
    "Fit",
    "KeyPoints",
    "Member",
    "MinorNote",
    "ModuleModel",
    "Parameters",
    "Spread",
    "parameters_from",
]
