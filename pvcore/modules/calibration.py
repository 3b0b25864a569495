"""One module model from key points measured at many irradiances and temperatures."""

import math
from dataclasses import replace

import numpy as np
from numpy import ndarray
from scipy.optimize import least_squares

from pvcore.errors import InputError
from pvcore.modules.comparison import relative_errors, rms_percent
from pvcore.modules.doubts import behaviour_notes
from pvcore.modules.pvsyst import DARK_SHUNT, ESTIMATED_CELLS, SHUNT_EXPONENT, USUAL_CELL_VOLTAGE, key_points_at
from pvcore.modules.usual_ideality import USUAL_VOC_LOSS
from pvcore.physics import BOLTZMANN, STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE
from pvcore.results import ModuleModel
from pvcore.stats import robust_deviation

LEAST_CONDITIONS = 4
LEAST_IRRADIANCE_RATIO = 1.5  # of the highest to the lowest; with less, the model's low-light behaviour is a guess
LEAST_TEMPERATURE_SPAN = 10.0  # K
MOST_ROWS = 4000  # more, evenly thinned, change nothing but the time
# Isc, Voc, Imp, Vmp, Pmax: the peak's height is known better than its place.
WEIGHTS = np.array([1.0, 1.0, 0.5, 0.5, 2.0])
REWEIGHINGS = 3  # of a robust fit
FAR_OFF = 3.5  # robust deviations of a key point, at which a row's Cauchy weight has halved
LEAST_SCATTER = 1e-3  # of a key point; in a quieter record, sound rows would look far off

# The unknowns, scaled by the data's own Isc and Voc: a start, the lower and upper limit, and how far from the start
# real modules lie. That last is a weak prior, which decides only what the data leave open.
UNKNOWNS = {
    "photocurrent": (1.0, 0.3, 3.0, np.inf),
    "open-circuit voltage": (1.0, 0.5, 2.0, np.inf),
    "Voc / n_ns_vth": (20.0, 2.0, 80.0, 100.0),
    "series resistance": (0.05, 0.0, 1.0, 2.0),
    "log shunt": (4.0, 0.0, 11.0, 10.0),
    "log dark shunt over shunt": (np.log(DARK_SHUNT), -1.0, np.log(0.9 * np.exp(SHUNT_EXPONENT)), 3.0),
    "Isc coefficient, %/K": (0.05, -0.5, 0.5, 0.1),
    "extrapolated Voc at 0 K over Voc": (1.8, 0.0, 8.0, 2.0),
    "ideality coefficient, %/K": (0.0, -0.8, 0.8, 0.3),
}
PRIOR_WEIGHT = 0.003  # the relative error in one key point that a step of one prior width costs


def _model(x: ndarray, i_sc: float, v_oc: float, cells: int) -> ModuleModel:
    photocurrent, voltage, u, series, shunt, dark_shunt, alpha, gap, ideality_change = x.tolist()
    ideality, resistance = v_oc / u / (cells * BOLTZMANN * STC_KELVIN), v_oc / i_sc
    return ModuleModel(
        alpha_sc=alpha / 100 * i_sc,
        gamma_ref=ideality,
        mu_gamma=ideality * ideality_change / 100,
        I_L_ref=photocurrent * i_sc,
        I_o_ref=float(photocurrent * i_sc * np.exp(-u * voltage)),
        R_sh_ref=float(np.exp(shunt) * resistance),
        R_sh_0=float(np.exp(shunt + dark_shunt) * resistance),
        R_s=series * resistance,
        cells_in_series=cells,
        R_sh_exp=SHUNT_EXPONENT,
        EgRef=(gap + ideality_change / 100 * STC_KELVIN) * v_oc / cells,
    )


def _lacking_conditions(model: ModuleModel) -> list[str]:
    """What a measured model's conditions were too alike to show."""
    least, most = model.irradiance_min or 0.0, model.irradiance_max or 0.0
    coldest, hottest = model.temperature_min or 0.0, model.temperature_max or 0.0
    lacking = []
    if most < LEAST_IRRADIANCE_RATIO * least:
        lacking.append("The irradiances are too alike to show low-light behaviour: add measurements in other light.")
    if hottest - coldest < LEAST_TEMPERATURE_SPAN:
        lacking.append("The temperatures are too alike to give coefficients: typical ones stand in. Add others.")
    return lacking


def is_undetermined(model: ModuleModel) -> bool:
    """Whether the conditions were too alike to determine the whole model."""
    return bool(_lacking_conditions(model))


def _scales(rows: ndarray) -> tuple[float, float]:
    """Isc and Voc at STC, roughly, from the brighter half of the rows."""
    light, warmth, i_sc, v_oc, _, _ = rows[rows[:, 0] >= np.median(rows[:, 0])].T
    warming = (warmth - STC_TEMPERATURE).clip(-100, 100)
    return float(np.median(i_sc * STC_IRRADIANCE / light)), float(np.median(v_oc * (1 + USUAL_VOC_LOSS * warming)))


def _relative_errors(model: ModuleModel, rows: ndarray) -> ndarray:
    """Of Isc, Voc, Imp, Vmp and Pmax, for each row."""
    light, warmth, i_sc, v_oc, i_mp, v_mp = rows.T
    measured = np.column_stack((i_sc, v_oc, i_mp, v_mp, i_mp * v_mp))
    with np.errstate(all="ignore"):
        predicted = key_points_at(model, light, warmth)
    return relative_errors(predicted, measured)


def _described(model: ModuleModel, rows: ndarray, cells_known: bool) -> ModuleModel:
    """The model with its range of conditions, its errors on the rows, and its doubts."""
    light, warmth = rows[:, 0], rows[:, 1]
    i_sc, v_oc, _, _, p_mp = rms_percent(_relative_errors(model, rows))
    model = replace(
        model,
        conditions=len(rows),
        irradiance_min=float(light.min()),
        irradiance_max=float(light.max()),
        temperature_min=float(warmth.min()),
        temperature_max=float(warmth.max()),
        error_i_sc=i_sc,
        error_v_oc=v_oc,
        error_p_mp=p_mp,
    )
    doubts = _lacking_conditions(model)
    if not cells_known:
        doubts.append(ESTIMATED_CELLS)
    doubts += [note.text for note in behaviour_notes(model)]
    return replace(model, message=" ".join(doubts))


def fit_module(rows: ndarray, cells: int | None, robust: bool = False) -> tuple[ModuleModel, int]:
    """Least squares on the relative errors of the key points. Returns the model and the evaluations made.

    `rows` has the columns MATRIX_COLUMNS. With `robust`, rows far from the rest count for little.
    """
    if len(np.unique(rows[:, :2], axis=0)) < LEAST_CONDITIONS:
        raise InputError(f"a module model needs {LEAST_CONDITIONS} different pairs of irradiance and temperature")
    used = rows[:: math.ceil(len(rows) / MOST_ROWS)]
    i_sc, v_oc = _scales(used)
    count = cells or max(1, round(v_oc / USUAL_CELL_VOLTAGE))
    start, low, high, width = np.array(list(UNKNOWNS.values())).T

    def errors(x: ndarray) -> ndarray:
        return _relative_errors(_model(x, i_sc, v_oc, count), used)

    def residuals(x: ndarray) -> ndarray:
        return np.append(errors(x) * weights, PRIOR_WEIGHT * (x - start) / width)

    weights = np.tile(WEIGHTS, (len(used), 1))
    found = least_squares(residuals, start, bounds=(low, high), x_scale="jac")
    evaluations = found.nfev
    for _ in range(REWEIGHINGS if robust else 0):
        missed = errors(found.x)
        scales = [FAR_OFF * max(robust_deviation(values), LEAST_SCATTER) for values in missed.T]
        weights = WEIGHTS / np.sqrt(1 + ((missed / scales) ** 2).max(axis=1))[:, None]
        found = least_squares(residuals, found.x, bounds=(low, high), x_scale="jac")
        evaluations += found.nfev
    return _described(_model(found.x, i_sc, v_oc, count), rows, cells is not None), evaluations
