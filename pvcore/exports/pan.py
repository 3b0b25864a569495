"""A PVsyst PAN file, in its text form.

The file holds no photocurrent, saturation current or band gap. PVsyst takes the first two from the ratings and the
third from the technology. So the circuit at STC carries over as it is, and muGamma is refitted to make up for the
band gap: to the power, as in PVsyst.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy import ndarray

from pvcore.exports.comparison import Comparison
from pvcore.exports.result import Export
from pvcore.modules.pvsyst import circuit_at, coefficients, key_points_at, predict
from pvcore.modules.technology import technology_named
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


def _decimal(value: float) -> str:
    """With a point and without an exponent, which is how readers know a number."""
    return np.format_float_positional(value, precision=8, fractional=False, trim="0")


def _recounted(model: ModuleModel, band_gap: float) -> ModuleModel:
    """The same curves, with a cell count that suits the band gap."""
    in_gaps = predict(model, STC_IRRADIANCE, STC_TEMPERATURE).v_oc / band_gap
    if PLAUSIBLE_VOC_SHARES[0] < in_gaps / model.cells_in_series < PLAUSIBLE_VOC_SHARES[1]:
        return model
    cells = max(1, round(in_gaps / USUAL_VOC_SHARE))
    share = model.cells_in_series / cells
    per_cell: dict[str, Any] = {name: getattr(model, name) * share for name in ("gamma_ref", "mu_gamma", "EgRef")}
    return replace(model, cells_in_series=cells, **per_cell)


def write(model: ModuleModel, name: str) -> Export:
    comparison, technology = Comparison.of(model), technology_named(model.technology)
    listed, model = model.cells_in_series, _recounted(model, technology.band_gap)

    def key_points(change: float) -> ndarray:
        in_pvsyst = replace(model, EgRef=technology.band_gap, mu_gamma=change * model.gamma_ref)
        return key_points_at(in_pvsyst, comparison.irradiance, comparison.temperature)

    from scipy.optimize import minimize_scalar  # slow to import, and the other formats do without it

    change = minimize_scalar(
        lambda change: (comparison.errors(key_points(change))[:, 4] ** 2).sum(),
        bounds=(-FASTEST_CHANGE, FASTEST_CHANGE),
        options={"xatol": 1e-9},
    ).x
    rated, (_, beta_voc, gamma_pmp) = predict(model, STC_IRRADIANCE, STC_TEMPERATURE), coefficients(model)
    numbers = {
        "TRef": STC_TEMPERATURE,
        "PNom": rated.p_mp,
        "Isc": rated.i_sc,
        "Voc": rated.v_oc,
        "Imp": rated.i_mp,
        "Vmp": rated.v_mp,
        "muISC": 1e3 * model.alpha_sc,
        "muVocSpec": 1e3 * beta_voc,
        "muPmpReq": gamma_pmp,
        "RShunt": circuit_at(model, STC_IRRADIANCE, STC_TEMPERATURE).resistance_shunt,
        "Rp_0": model.R_sh_0,
        "Rp_Exp": model.R_sh_exp,
        "RSerie": model.R_s,
        "Gamma": model.gamma_ref,
        "muGamma": change * model.gamma_ref,
    }
    lines = [
        "PVObject_=pvModule",
        f"  Version={FILE_VERSION}",
        "",
        "  PVObject_Commercial=pvCommercial",
        "    Manufacturer=Unknown",
        f"    Model={name.translate(_SEPARATORS)}",
        f"    DataSource=pvchar {__version__}",
        "  End of PVObject pvCommercial",
        "",
        f"  Technol={technology.pan}",
        f"  NCelS={model.cells_in_series}",
        "  NCelP=1",
        f"  GRef={STC_IRRADIANCE:.0f}",
        *(f"  {key}={_decimal(value)}" for key, value in numbers.items()),
        "End of PVObject pvModule",
    ]
    form = f"PVsyst's form, with the {technology.band_gap:g} eV band gap of {technology.pan}"
    message, error = comparison.cost(key_points(change), form)
    if listed != model.cells_in_series:
        message += f" The listed {listed} cells do not suit that band gap, so NCelS is an estimate."
    message += (
        f" That rests on the technology and on {model.cells_in_series} cells in series: check both. Sizes and bypass "
        "diodes are left for you to add. Such files have not been tried in PVsyst itself."
    )
    return Export("\n".join(lines) + "\n", message, error)
