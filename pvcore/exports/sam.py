"""A SAM/CEC module library with one row. The CEC form is that of `pvlib.pvsystem.calcparams_cec`."""

import csv
import io
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.circuit import as_circuits, key_points_of
from pvcore.circuit.arrays import P_MP
from pvcore.exports.result import Export, poor_form_warning
from pvcore.modules.comparison import WEIGHTS, Comparison
from pvcore.modules.pvsyst import circuit_at, coefficients, predict, stated_coefficients
from pvcore.modules.technology import technology_named
from pvcore.physics import BOLTZMANN, STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE
from pvcore.results import ModuleModel
from pvcore.version import __version__

# The CEC form has silicon's band gap for every technology.
BAND_GAP = 1.121  # eV
BAND_GAP_CHANGE = -0.0002677  # 1/K
USUAL_NOCT = 45.0  # °C; SAM needs one, and no electrical measurement gives it
LARGEST_ADJUST = 100.0  # %; beyond it the temperature coefficient of Isc would change its sign
STC_WEIGHT = 300.0  # makes the ratings all but exact

# Each column's unit and its variable in SAM: the second and third header rows.
COLUMNS = {
    "Name": ("Units", "[0]"),
    "Technology": ("", "cec_material"),
    "Bifacial": ("", "lib_is_bifacial"),
    "STC": ("", ""),
    "PTC": ("", ""),
    "A_c": ("m2", "cec_area"),
    "Length": ("m", ""),
    "Width": ("m", ""),
    "N_s": ("", "cec_n_s"),
    "I_sc_ref": ("A", "cec_i_sc_ref"),
    "V_oc_ref": ("V", "cec_v_oc_ref"),
    "I_mp_ref": ("A", "cec_i_mp_ref"),
    "V_mp_ref": ("V", "cec_v_mp_ref"),
    "alpha_sc": ("A/K", "cec_alpha_sc"),
    "beta_oc": ("V/K", "cec_beta_oc"),
    "T_NOCT": ("C", "cec_t_noct"),
    "a_ref": ("V", "cec_a_ref"),
    "I_L_ref": ("A", "cec_i_l_ref"),
    "I_o_ref": ("A", "cec_i_o_ref"),
    "R_s": ("Ohm", "cec_r_s"),
    "R_sh_ref": ("Ohm", "cec_r_sh_ref"),
    "Adjust": ("%", "cec_adjust"),
    "gamma_r": ("%/K", "cec_gamma_r"),
    "BIPV": ("", ""),
    "Version": ("", ""),
    "Date": ("", ""),
}


class _Cec(NamedTuple):
    alpha_sc: float
    a_ref: float
    I_L_ref: float
    I_o_ref: float
    R_s: float
    R_sh_ref: float
    Adjust: float

    def key_points(self, irradiance: ndarray, temperature: ndarray) -> ndarray:
        suns, warming = irradiance / STC_IRRADIANCE, temperature - STC_TEMPERATURE
        kelvin = STC_KELVIN + warming
        activation = BAND_GAP / BOLTZMANN * (1 / STC_KELVIN - (1 + BAND_GAP_CHANGE * warming) / kelvin)
        photocurrent = suns * (self.I_L_ref + self.alpha_sc * (1 - self.Adjust / 100) * warming)
        saturation = self.I_o_ref * (kelvin / STC_KELVIN) ** 3 * np.exp(activation)
        thermal = self.a_ref * kelvin / STC_KELVIN
        return key_points_of(as_circuits(photocurrent, saturation, self.R_s, self.R_sh_ref / suns, thermal))


def _refit(model: ModuleModel, comparison: Comparison, alpha_sc: float) -> _Cec:
    """Least squares from the model's own circuit at STC, on unknowns that are scaled by its Isc and Voc."""
    circuit = circuit_at(model, STC_IRRADIANCE, STC_TEMPERATURE)
    i_sc, v_oc, *_ = predict(model, STC_IRRADIANCE, STC_TEMPERATURE)
    resistance = v_oc / i_sc
    weights = np.where(comparison.at_stc[:, None], STC_WEIGHT, WEIGHTS)

    def cec(x: ndarray) -> _Cec:
        photocurrent, log_diode_at_voc, reduced_voc, series, leak, adjust = x.tolist()
        currents = photocurrent * i_sc, float(np.exp(log_diode_at_voc - reduced_voc)) * i_sc
        return _Cec(alpha_sc, v_oc / reduced_voc, *currents, series * resistance, resistance / leak, adjust)

    def residuals(x: ndarray) -> ndarray:
        return (weights * comparison.errors(cec(x).key_points(comparison.irradiance, comparison.temperature))).ravel()

    reduced_voc = v_oc / circuit.n_ns_vth
    start, low, high = np.array(
        [
            (circuit.photocurrent / i_sc, 0.0, np.inf),
            (np.log(circuit.saturation_current / i_sc) + reduced_voc, -np.inf, np.inf),
            (reduced_voc, 1.0, np.inf),
            (circuit.resistance_series / resistance, 0.0, np.inf),
            (resistance / circuit.resistance_shunt, 1e-6, np.inf),
            (0.0, -LARGEST_ADJUST, LARGEST_ADJUST),
        ]
    ).T
    from scipy.optimize import least_squares  # slow to import, and the other formats do without it

    return cec(least_squares(residuals, start.clip(low, high), bounds=(low, high), x_scale="jac").x)


def _inert(text: str) -> str:
    """On one line, and such that a spreadsheet does not run it as a formula."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(tuple("=+-@")) else text


def _area(model: ModuleModel) -> float | None:
    """In m²."""
    if model.area:
        return model.area / 1e4
    return model.length * model.width if model.length and model.width else None


def write(model: ModuleModel, name: str) -> Export:
    comparison = Comparison.of(model)
    beta_voc, gamma_pmp = stated_coefficients(model)
    cec = _refit(model, comparison, coefficients(model)[0])
    rated = predict(model, STC_IRRADIANCE, STC_TEMPERATURE)
    row = cec._asdict() | {
        "Name": _inert(name),
        "Manufacturer": _inert(model.manufacturer or ""),
        "Technology": technology_named(model.technology).sam,
        "Bifacial": int(bool(model.bifaciality)),
        "STC": rated.p_mp,
        "A_c": _area(model),
        "Length": model.length,
        "Width": model.width,
        "N_s": model.cells_in_series,
        "I_sc_ref": rated.i_sc,
        "V_oc_ref": rated.v_oc,
        "I_mp_ref": rated.i_mp,
        "V_mp_ref": rated.v_mp,
        "beta_oc": beta_voc,
        "T_NOCT": model.noct or USUAL_NOCT,
        "gamma_r": gamma_pmp,
        "BIPV": "N",
        "Version": f"pvchar {__version__}",
    }
    columns = COLUMNS | {"Manufacturer": ("", "")} if model.manufacturer else COLUMNS  # SAM's newer libraries have it
    cells = [f"{value:.9g}" if isinstance(value, float) else value for value in map(row.get, columns)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True), cells])

    refitted = cec.key_points(comparison.irradiance, comparison.temperature)
    error = comparison.rms(refitted)[P_MP]
    message = comparison.cost(refitted, "the CEC form") + poor_form_warning(error)
    if not model.noct:
        message += f" T_NOCT is a usual {USUAL_NOCT:g} °C, not this module's own."
    if model.bifaciality:
        message += f" The library has no column for the bifaciality: enter {model.bifaciality:g} in SAM."
    if not _area(model):
        message += " SAM also needs the area: pass --area, or fill in A_c."
    return Export(text.getvalue(), message, error)
