"""What a device's state is held against: its rating. And the state of a device that has only a matrix."""

import numpy as np

from pvcore.analysis.curves import Columns
from pvcore.measurements import Datasheet
from pvcore.modules.pvsyst import predict
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.results import ModuleModel
from pvcore.results.state import POINTS


def ratings(sheet: Datasheet) -> dict[str, float]:
    power = sheet.p_mp or sheet.i_mp * sheet.v_mp
    points = {"i_sc": sheet.i_sc, "v_oc": sheet.v_oc, "i_mp": sheet.i_mp, "v_mp": sheet.v_mp}
    return points | {"p_mp": power, "fill_factor": power / (sheet.i_sc * sheet.v_oc)}


def model_values(model: ModuleModel) -> dict[str, float]:
    """The key points and resistances at STC."""
    resistances = {"resistance_series": model.R_s, "resistance_shunt": model.R_sh_ref}
    return predict(model, STC_IRRADIANCE, STC_TEMPERATURE)._asdict() | resistances


def add_rating(states: Columns, sheet: Datasheet | None, type_model: ModuleModel | None) -> None:
    """Rate devices by their datasheet, or else by their module type's model. A power from their own file comes first.

    Such a power is that of one class of the type, and classes differ mostly in current.
    """
    if sheet:
        rated = ratings(sheet)
    elif type_model:
        rated = model_values(type_model)
    else:
        return
    scale = np.nan_to_num(states["rated_p_mp"] / rated["p_mp"], nan=1.0)
    for name in POINTS:
        states[f"rated_{name}"][:] = rated[name] * (1.0 if name.startswith("v") else scale)
    if sheet and sheet.tolerance_low is not None:
        states["rated_tolerance"][:] = abs(sheet.tolerance_low)
