"""A PVsyst PAN file, in its text form.

The file holds no photocurrent, saturation current or band gap. PVsyst takes the first two from the ratings and the
third from the technology. So the circuit at STC carries over as it is, and where the model has another band gap,
muGamma is refitted to make up for it: to the power, as in PVsyst.
"""

import re
from dataclasses import replace

import numpy as np
from numpy import ndarray

from pvcore.circuit.arrays import P_MP
from pvcore.exports.result import Export, poor_form_warning
from pvcore.measurements import Datasheet, PanModel
from pvcore.modules.comparison import Comparison
from pvcore.modules.pvsyst import key_points_at, predict, stated_coefficients
from pvcore.modules.technology import strings_of_cells, technology_named
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.results import ModuleModel
from pvcore.version import __version__

FILE_VERSION = "7.2"
FASTEST_CHANGE = 0.012  # of Gamma, per K; any faster and it would vanish at a temperature that modules meet
# A junction's Voc over its band gap. Far from the usual share, the listed cells are not the junctions in series:
# half cells and shingles are often counted in full, and a stacked cell has several junctions.
USUAL_VOC_SHARE, PLAUSIBLE_VOC_SHARES = 0.58, (0.45, 0.75)
# Readers of the format split a line at "=", and a value at ",".
_SEPARATORS = str.maketrans({"=": "-", ",": ";"})


def _lines(indent: int, values: dict[str, float | str | None]) -> list[str]:
    """A line for each value that is known. A number has no exponent, and a point unless it is a count."""
    lines = []
    for key, value in values.items():
        if isinstance(value, float):
            value = np.format_float_positional(value, precision=8, fractional=False, trim="0")
        if value is not None:
            lines.append(f"{' ' * indent}{key}={' '.join(str(value).translate(_SEPARATORS).split())}")
    return lines


def _recounted(model: ModuleModel, band_gap: float) -> ModuleModel:
    """The same curves, with a cell count that suits the band gap."""
    v_oc = predict(model, STC_IRRADIANCE, STC_TEMPERATURE).v_oc
    if PLAUSIBLE_VOC_SHARES[0] < v_oc / band_gap / model.cells_in_series < PLAUSIBLE_VOC_SHARES[1]:
        return model
    strings = strings_of_cells(v_oc, model.cells_in_series, model.technology)
    cells = model.cells_in_series // strings if strings > 1 else max(1, round(v_oc / band_gap / USUAL_VOC_SHARE))
    share = model.cells_in_series / cells
    return replace(
        model,
        cells_in_series=cells,
        cells_in_parallel=strings if strings > 1 else model.cells_in_parallel,
        gamma_ref=share * model.gamma_ref,
        mu_gamma=share * model.mu_gamma,
        EgRef=share * model.EgRef,
    )


def _with_band_gap(model: ModuleModel, band_gap: float) -> tuple[ModuleModel, str, float]:
    """The model that comes nearest with this band gap, a message on its cost, and its RMS error in Pmax."""
    from scipy.optimize import minimize_scalar  # slow to import, and the other formats do without it

    comparison = Comparison.of(model)
    recounted = _recounted(model, band_gap)

    def in_pvsyst(change: float) -> ModuleModel:
        return replace(recounted, EgRef=band_gap, mu_gamma=change * recounted.gamma_ref)

    def key_points(change: float) -> ndarray:
        return key_points_at(in_pvsyst(change), comparison.irradiance, comparison.temperature)

    change = minimize_scalar(
        lambda change: comparison.rms(key_points(change))[P_MP] ** 2,
        bounds=(-FASTEST_CHANGE, FASTEST_CHANGE),
        options={"xatol": 1e-9},
    ).x
    error = comparison.rms(key_points(change))[P_MP]
    form = f"PVsyst's form, with the {band_gap:g} eV band gap of {_technology_label(model)}"
    message = comparison.cost(key_points(change), form) + poor_form_warning(error)
    if recounted.cells_in_series != model.cells_in_series:
        message += f" The listed {model.cells_in_series} cells do not suit that band gap, so NCelS is an estimate."
    message += f" That rests on the technology and on {recounted.cells_in_series} cells in series: check both."
    return in_pvsyst(float(change)), message, error


def _technology_label(model: ModuleModel) -> str:
    """A label that came from a PAN file stays as it is."""
    if model.technology and re.fullmatch(r"mt[A-Za-z_]+", model.technology):
        return model.technology
    return technology_named(model.technology).pan


def _text(model: ModuleModel, name: str, key_points: list[float], pan: PanModel) -> str:
    """`key_points` are Isc, Voc, Imp and Vmp."""
    i_sc, v_oc, i_mp, v_mp = key_points
    beta_voc, gamma_pmp = stated_coefficients(model)
    commercial = {
        "Manufacturer": model.manufacturer or "Unknown",
        "Model": name,
        "DataSource": f"pvchar {__version__}",
        "Width": model.width,
        "Height": model.length,
    }
    electrical: dict[str, float | str | None] = {
        "Technol": _technology_label(model),
        "NCelS": pan.cells,
        "NCelP": model.cells_in_parallel or 1,
        "NDiode": model.bypass_diodes,
        "SubModuleLayout": "slTwinHalfCells" if model.cells_in_parallel == 2 else None,
        "GRef": int(STC_IRRADIANCE),
        "TRef": STC_TEMPERATURE,
        "PNom": model.rated_p_mp or i_mp * v_mp,
        "PNomTolLow": model.tolerance_low,
        "PNomTolUp": model.tolerance_high,
        "BifacialityFactor": model.bifaciality,
        "Isc": i_sc,
        "Voc": v_oc,
        "Imp": i_mp,
        "Vmp": v_mp,
        "muISC": 1e3 * model.alpha_sc,
        "muVocSpec": 1e3 * beta_voc,
        "muPmpReq": gamma_pmp,
        "RShunt": pan.shunt,
        "Rp_0": pan.dark_shunt,
        "Rp_Exp": pan.shunt_exponent,
        "RSerie": pan.series,
        "Gamma": pan.ideality,
        "muGamma": pan.ideality_change,
        "D2MuTau": pan.recombination or None,
    }
    lines = [
        "PVObject_=pvModule",
        f"  Version={FILE_VERSION}",
        "",
        "  PVObject_Commercial=pvCommercial",
        *_lines(4, commercial),
        "  End of PVObject pvCommercial",
        "",
        *_lines(2, electrical),
        "End of PVObject pvModule",
    ]
    return "\n".join(lines) + "\n"


def _left_to_the_user(model: ModuleModel) -> str:
    lacking = {"sizes": not (model.length and model.width), "bypass diodes": model.bypass_diodes is None}
    names = ["the incidence-angle profile", *(name for name, lacks in lacking.items() if lacks)]
    return f" Left for you to add: {', '.join(names)}. Such files have not been tried in PVsyst itself."


def write(model: ModuleModel, name: str, sheet: Datasheet | None) -> Export:
    """`sheet` is the datasheet that the model was made from, if any."""
    band_gap = technology_named(model.technology).band_gap
    message, error = "The file holds this model as it is.", 0.0
    if model.EgRef != band_gap:
        model, message, error = _with_band_gap(model, band_gap)
    elif sheet and sheet.pan_model:
        message = "The file holds the ratings and the model of the PAN file that was read."
        text = _text(model, name, sheet.values().tolist(), sheet.pan_model)
        return Export(text, message + _left_to_the_user(model), error)
    circuit = (model.R_s, model.R_sh_ref, model.R_sh_0, model.R_sh_exp, model.gamma_ref, model.mu_gamma)
    key_points = list(predict(model, STC_IRRADIANCE, STC_TEMPERATURE)[:4])
    text = _text(model, name, key_points, PanModel(model.cells_in_series, *circuit))
    return Export(text, message + _left_to_the_user(model), error)
