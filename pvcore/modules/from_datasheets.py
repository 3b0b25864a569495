"""Module models for many datasheets at once, from their circuits at STC."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.circuit.equation import CONDUCTANCE, PHOTOCURRENT, SATURATION_1, SERIES, STEEPNESS_1
from pvcore.measurements import Datasheet, Note
from pvcore.measurements.datasheet import DESCRIPTION
from pvcore.modules import doubts
from pvcore.modules.pvsyst import ESTIMATED_CELLS, SHUNT_EXPONENT, USUAL_CELL_VOLTAGE, shunt_at
from pvcore.modules.technology import technology_named
from pvcore.modules.temperature import DIM, FITTED_RANGE, fit_each
from pvcore.physics import STC_TEMPERATURE, thermal_voltage
from pvcore.results import ModuleModel
from pvcore.results.module_model import PVLIB_NAMES

TRUSTED_RANGE = {  # over which a datasheet's coefficients are taken to hold
    "irradiance_min": DIM,
    "irradiance_max": 1100.0,
    "temperature_min": FITTED_RANGE[0],
    "temperature_max": FITTED_RANGE[1],
}

# A model's field, and the datasheet's from which it is copied.
_COPIED = {name: name for name in ("technology", "area", *DESCRIPTION)}
_COPIED |= {f"rated_{name}": name for name in ("p_mp", "beta_voc", "gamma_pmp")}
_copied_values = attrgetter(*_COPIED.values())
_OWN_FIELDS = (*PVLIB_NAMES, *_COPIED, "message")
_COMMON_FIELDS = {field.name: field.default for field in fields(ModuleModel)} | TRUSTED_RANGE


class Models(NamedTuple):
    models: list[ModuleModel]
    notes: dict[int, list[Note]]  # by the datasheet's place


def datasheet_model(parameters: Sequence[float], sheet: Datasheet, message: str) -> ModuleModel:
    """A model with these values of PVLIB_NAMES, and with all that it takes over from its datasheet."""
    # A frozen dataclass's own __init__ would take longer than solving the datasheet does.
    model = object.__new__(ModuleModel)
    values = _COMMON_FIELDS.copy()
    values.update(zip(_OWN_FIELDS, (*parameters, *_copied_values(sheet), message), strict=True))
    object.__setattr__(model, "__dict__", values)
    return model


def _stacked(circuits: ndarray, alpha_sc: ndarray, terms: ndarray, cells: ndarray, dark_shunt: ndarray) -> ModuleModel:
    """Many modules' models as one, whose parameters are arrays."""
    n_vth = 1 / (circuits[:, STEEPNESS_1] * cells)
    ideality = n_vth / thermal_voltage(STC_TEMPERATURE)
    gap, slope = terms.T
    arrays: dict[str, Any] = {  # where the class has floats
        "alpha_sc": alpha_sc,
        "gamma_ref": ideality,
        "mu_gamma": ideality * slope,
        "I_L_ref": circuits[:, PHOTOCURRENT],
        "I_o_ref": circuits[:, SATURATION_1],
        "R_sh_ref": 1 / circuits[:, CONDUCTANCE],
        "R_sh_0": dark_shunt / circuits[:, CONDUCTANCE],
        "R_s": circuits[:, SERIES],
        "cells_in_series": cells,
        "R_sh_exp": np.full(len(circuits), SHUNT_EXPONENT),
        "EgRef": gap * n_vth,
    }
    return ModuleModel(**arrays)


def models_of(sheets: Sequence[Datasheet], circuits: ndarray, dark_shunt: ndarray, efficiency_200: ndarray) -> Models:
    """The datasheets must have alpha_sc and beta_voc. `dark_shunt` is over the shunt at STC."""
    stated = attrgetter("v_oc", "i_mp", "v_mp", "alpha_sc", "beta_voc", "gamma_pmp", "cells_in_series")
    v_oc, i_mp, v_mp, alpha, beta, gamma, listed = np.array(list(map(stated, sheets)), float).T
    is_silicon = np.array([technology_named(sheet.technology).is_silicon for sheet in sheets])
    lines = np.column_stack((v_oc, i_mp * v_mp, alpha, beta, gamma))
    cells = np.where(np.isnan(listed), np.maximum(np.round(v_oc / USUAL_CELL_VOLTAGE), 1), listed).astype(int)
    dim_conductances = circuits[:, CONDUCTANCE] / shunt_at(DIM, 1.0, dark_shunt, SHUNT_EXPONENT)
    fitted = np.empty((len(sheets), 7))
    fit_each(circuits, dim_conductances, lines, is_silicon, fitted)
    stacked = _stacked(circuits, alpha, fitted[:, :2], cells, dark_shunt)
    departed = 100 * fitted[:, 2:6].reshape(-1, 2, 2)
    sound = fitted[:, 6] > 0

    notes = defaultdict(list)
    cooling = dict.fromkeys(np.flatnonzero(~sound).tolist(), doubts.COOLING_LOSES_POWER)
    for found in (doubts.low_light_notes(efficiency_200), doubts.departure_notes(departed), cooling):
        for k, note in found.items():
            notes[k].append(note)

    messages = ["" if sheet.cells_in_series else ESTIMATED_CELLS for sheet in sheets]
    for k, doubtful in notes.items():
        messages[k] = " ".join([*(note.text for note in doubtful), messages[k]]).strip()
    rows = zip(*(np.asarray(values).tolist() for values in stacked.to_pvlib().values()), strict=True)
    return Models(list(map(datasheet_model, rows, sheets, messages)), notes)
