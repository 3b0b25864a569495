"""One module model from key points measured at many irradiances and temperatures."""

from dataclasses import replace

import numpy as np
from numpy import ndarray
from scipy.optimize import least_squares

from pvcore.errors import InputError
from pvcore.modules.doubts import behaviour_notes
from pvcore.modules.pvsyst import DARK_SHUNT, ESTIMATED_CELLS, SHUNT_EXPONENT, USUAL_CELL_VOLTAGE, key_points_at
from pvcore.physics import BOLTZMANN, STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE
from pvcore.results import ModuleModel
from pvcore.stats import robust_deviation

LEAST_CONDITIONS = 4
LEAST_IRRADIANCE_RATIO = 1.5  # of the highest to the lowest; with less, the model's low-light behaviour is a guess
LEAST_TEMPERATURE_SPAN = 10.0  # K
MOST_ROWS = 4000  # more, evenly thinned, change nothing but the time
# Isc, Voc, Imp, Vmp, Pmax: the peak's height is known better than its place.
WEIGHTS = np.array([1.0, 1.0, 0.5, 0.5, 2.0])
USUAL_VOC_LOSS = 0.0033  # 1/K; only for the scale of the unknowns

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


def _doubts(rows: ndarray, cells_known: bool) -> str:
    doubts = []
    if rows[:, 0].max() < LEAST_IRRADIANCE_RATIO * rows[:, 0].min():
        doubts.append("The irradiances are too alike to show low-light behaviour: add measurements in other light.")
    if np.ptp(rows[:, 1]) < LEAST_TEMPERATURE_SPAN:
        doubts.append("The temperatures are too alike to give coefficients: typical ones stand in. Add others.")
    if not cells_known:
        doubts.append(ESTIMATED_CELLS)
    return " ".join(doubts)


def narrow(model: ModuleModel) -> bool:
    """Whether the conditions were too alike to determine the whole model."""
    return "too alike" in model.message


def fit_module(rows: ndarray, cells: int | None, robust: bool = False) -> tuple[ModuleModel, int]:
    """Least squares on the relative errors of the key points. Returns the model and the evaluations made.

    `rows` has the columns MATRIX_COLUMNS. With `robust`, rows far from the rest count for little.
    """
    if len(np.unique(rows[:, :2], axis=0)) < LEAST_CONDITIONS:
        raise InputError(f"a module model needs {LEAST_CONDITIONS} different pairs of irradiance and temperature")
    used = rows[:: -(-len(rows) // MOST_ROWS)]
    bright = used[used[:, 0] >= np.median(used[:, 0])]
    i_sc = float(np.median(bright[:, 2] * STC_IRRADIANCE / bright[:, 0]))
    v_oc = float(np.median(bright[:, 3] * (1 + USUAL_VOC_LOSS * (bright[:, 1] - STC_TEMPERATURE).clip(-100, 100))))
    count = cells or max(1, round(v_oc / USUAL_CELL_VOLTAGE))
    start, low, high, width = np.array(list(UNKNOWNS.values())).T

    def errors(x: ndarray, given: ndarray) -> ndarray:
        measured = np.column_stack((given[:, 2:], given[:, 4] * given[:, 5]))
        with np.errstate(all="ignore"):
            predicted = key_points_at(_model(x, i_sc, v_oc, count), given[:, 0], given[:, 1])
        return np.nan_to_num(predicted[:, :5] / measured - 1, nan=1.0, posinf=1.0, neginf=-1.0)

    def residuals(x: ndarray) -> ndarray:
        return np.append(errors(x, used) * weights, PRIOR_WEIGHT * (x - start) / width)

    weights = np.tile(WEIGHTS, (len(used), 1))
    found = least_squares(residuals, start, bounds=(low, high), x_scale="jac")
    evaluations = found.nfev
    for _ in range(3 if robust else 0):  # Cauchy weights, at 3.5 deviations of each key point
        missed = errors(found.x, used)
        scales = [3.5 * max(robust_deviation(values), 1e-3) for values in missed.T]
        weights = WEIGHTS / np.sqrt(1 + ((missed / scales) ** 2).max(axis=1))[:, None]
        found = least_squares(residuals, found.x, bounds=(low, high), x_scale="jac")
        evaluations += found.nfev
    rms = (100 * np.sqrt(np.mean(errors(found.x, rows) ** 2, axis=0))).tolist()
    lowest, highest = rows[:, :2].min(axis=0).tolist(), rows[:, :2].max(axis=0).tolist()
    model = replace(
        _model(found.x, i_sc, v_oc, count),
        conditions=len(rows),
        irradiance_min=lowest[0],
        irradiance_max=highest[0],
        temperature_min=lowest[1],
        temperature_max=highest[1],
        error_i_sc=rms[0],
        error_v_oc=rms[1],
        error_p_mp=rms[4],
    )
    doubts = [_doubts(rows, cells is not None), *(note.text for note in behaviour_notes(model))]
    return replace(model, message=" ".join(doubts).strip()), evaluations
