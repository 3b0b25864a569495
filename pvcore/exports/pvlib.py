"""JSON whose keys are the keyword arguments of a pvlib function."""

import json

from pvcore.exports.result import Export
from pvcore.results import ModuleModel, Parameters


def write(model: ModuleModel | Parameters, name: str) -> Export:
    function = "calcparams_pvsyst" if isinstance(model, ModuleModel) else "singlediode"
    message = f"The keys are keyword arguments of pvlib.pvsystem.{function}, which gives this model exactly."
    return Export(json.dumps(model.to_pvlib(), indent=2) + "\n", message, None)
