"""The model that a PAN file holds: PVsyst's equations with the file's fields, through the file's Isc and Voc."""

import math
from dataclasses import replace

import numpy as np
from numpy import ndarray

from pvcore.circuit.arrays import P_MP
from pvcore.errors import InputError
from pvcore.measurements import Datasheet, Note, PanModel
from pvcore.modules.comparison import WEIGHTS, Comparison, conditions
from pvcore.modules.pvsyst import DARK_SHUNT, SHUNT_EXPONENT, key_points_at, parameters_at, shunt_at
from pvcore.modules.technology import technology_named
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE, thermal_voltage
from pvcore.results import ModuleModel

BUILT_IN_VOLTAGE = 0.9  # V for each junction, as PVsyst fixes it in the recombination term
REDUCED_VOCS = (2.0, 200.0)  # Voc / n_ns_vth; beyond them the fields describe no module, and would overflow
STC_WEIGHT = 30.0  # in the fit to a model with recombination: keeps the rated power


def unusable(reason: InputError) -> Note:
    return Note("pan_model", f"The PAN file's own model cannot be used, since {reason}. One is fitted to its ratings.")


def built_in_voltage(pan: PanModel) -> float:
    return BUILT_IN_VOLTAGE * pan.cells


def _currents(sheet: Datasheet, pan: PanModel) -> tuple[float, float]:
    """The photocurrent and the saturation current with which the curve passes through Isc and Voc."""
    thermal = pan.ideality * pan.cells * thermal_voltage(STC_TEMPERATURE)
    if not REDUCED_VOCS[0] * thermal < sheet.v_oc < REDUCED_VOCS[1] * thermal:
        raise InputError(f"Gamma {pan.ideality:g} and NCelS {pan.cells} do not suit Voc")
    if not sheet.i_sc * pan.series < sheet.v_oc:
        raise InputError(f"RSerie {pan.series:g} is too large for Isc and Voc")
    if pan.recombination and sheet.v_oc + pan.recombination >= built_in_voltage(pan):
        raise InputError("D2MuTau needs the built-in voltage of stacked cells, which the file does not give")
    junction = np.array([sheet.i_sc * pan.series, sheet.v_oc])
    collected = 1 - pan.recombination / (built_in_voltage(pan) - junction) if pan.recombination else np.ones(2)
    shunt = shunt_at(STC_IRRADIANCE, pan.shunt, pan.dark_shunt, pan.shunt_exponent)
    equations = np.column_stack((collected, -np.expm1(junction / thermal)))
    photocurrent, saturation = np.linalg.solve(equations, np.array([sheet.i_sc, 0]) + junction / shunt).tolist()
    if not (photocurrent > 0 and saturation > 0):
        raise InputError(f"RShunt {pan.shunt:g} is too small for Isc and Voc")
    return photocurrent, saturation


def model_of_fields(sheet: Datasheet, pan: PanModel) -> ModuleModel:
    """The fields under pvlib's names, less any recombination term. Raises `InputError` if they give no curve."""
    photocurrent, saturation = _currents(sheet, pan)
    return ModuleModel(
        alpha_sc=sheet.alpha_sc or 0.0,
        gamma_ref=pan.ideality,
        mu_gamma=pan.ideality_change,
        I_L_ref=photocurrent,
        I_o_ref=saturation,
        R_sh_ref=pan.shunt,
        R_sh_0=pan.dark_shunt,
        R_s=pan.series,
        cells_in_series=pan.cells,
        R_sh_exp=pan.shunt_exponent,
        EgRef=technology_named(sheet.technology).band_gap,
    )


def with_ideality(sheet: Datasheet, pan: PanModel) -> PanModel:
    """For a file without Gamma: the one with which the curve passes through Vmp and Imp, as PVsyst finds it."""
    from scipy.optimize import brentq  # slow to import, and few files need it

    junction = sheet.v_mp + sheet.i_mp * pan.series
    unit = pan.cells * thermal_voltage(STC_TEMPERATURE)
    shunt = float(shunt_at(STC_IRRADIANCE, pan.shunt, pan.dark_shunt, pan.shunt_exponent))

    def surplus(reduced_voc: float) -> float:
        photocurrent, saturation = _currents(sheet, pan._replace(ideality=sheet.v_oc / reduced_voc / unit))
        if pan.recombination:
            photocurrent *= 1 - pan.recombination / (built_in_voltage(pan) - junction)
        in_diode = saturation * math.expm1(reduced_voc * junction / sheet.v_oc)
        return photocurrent - in_diode - junction / shunt - sheet.i_mp

    softest, steepest = 1.01 * REDUCED_VOCS[0], 0.99 * REDUCED_VOCS[1]
    if not (junction < sheet.v_oc and surplus(softest) < 0 < surplus(steepest)):
        raise InputError("it has no Gamma, and none suits its RSerie and RShunt")
    return pan._replace(ideality=sheet.v_oc / brentq(surplus, softest, steepest) / unit)


def _with_recombination(sheet: Datasheet, pan: PanModel) -> Comparison:
    """The key points of the file's whole model, by pvlib."""
    from pvlib import singlediode  # slow to import, and only thin films need it

    irradiance, temperature = conditions()
    circuit = np.broadcast_arrays(*parameters_at(model_of_fields(sheet, pan), irradiance, temperature))
    term = {"d2mutau": pan.recombination, "NsVbi": built_in_voltage(pan), "method": "brentq"}
    try:
        i_sc = singlediode.bishop88_i_from_v(0.0, *circuit, **term)
        v_oc = singlediode.bishop88_v_from_i(0.0, *circuit, **term)
        peak = singlediode.bishop88_mpp(*circuit, **term)
    except (ValueError, RuntimeError):
        raise InputError("with its D2MuTau it has no curve at some ordinary conditions") from None
    return Comparison(irradiance, temperature, np.column_stack((i_sc, v_oc, *peak)))


def _fitted(sheet: Datasheet, pan: PanModel) -> tuple[ModuleModel, Note]:
    """The fields that come nearest, without a recombination term, to the model with it. Isc and Voc are kept."""
    from scipy.optimize import least_squares

    whole = _with_recombination(sheet, pan)
    weights = np.where(whole.at_stc[:, None], STC_WEIGHT * WEIGHTS, WEIGHTS)
    resistance = sheet.v_oc / sheet.i_sc
    unit = pan.cells * thermal_voltage(STC_TEMPERATURE)
    # A start, and the lower and upper limit.
    start, low, high = np.array(
        [
            (20.0, 4.0, 100.0),  # Voc / n_ns_vth
            (0.03, 0.0, 0.5),  # Rs Isc / Voc
            (5.0, 1.0, 12.0),  # log of Rsh Isc / Voc
            (math.log(DARK_SHUNT), 0.0, SHUNT_EXPONENT),  # log of the dark shunt over the shunt
            (0.0, -0.8, 0.8),  # the ideality's slope, %/K
        ]
    ).T

    def model(x: ndarray) -> ModuleModel:
        reduced_voc, series, log_shunt, log_darkening, slope = x.tolist()
        ideality = sheet.v_oc / reduced_voc / unit
        shunt = resistance * math.exp(log_shunt)
        dark_shunt = shunt * math.exp(log_darkening)
        fields = (series * resistance, shunt, dark_shunt, SHUNT_EXPONENT, ideality, ideality * slope / 100)
        return model_of_fields(sheet, PanModel(pan.cells, *fields))

    def key_points(x: ndarray) -> ndarray:
        return key_points_at(model(x), whole.irradiance, whole.temperature)

    found = least_squares(
        lambda x: (weights * whole.errors(key_points(x))).ravel(), start, bounds=(low, high), x_scale="jac"
    )
    i_sc, v_oc, _, _, p_mp = whole.rms(key_points(found.x))
    cost = whole.cost(key_points(found.x), "a form without it")
    text = f"The PAN file's model has a recombination term, D2MuTau. {cost}"
    return replace(model(found.x), error_i_sc=i_sc, error_v_oc=v_oc, error_p_mp=p_mp), Note("recombination", text)


def own_model(sheet: Datasheet, pan: PanModel) -> tuple[ModuleModel, Note]:
    """The module model of a PAN file, and what is to be said of it. Raises `InputError` if its fields give none."""
    if pan.recombination:
        return _fitted(sheet, pan)
    model = model_of_fields(sheet, pan)
    power = key_points_at(model, STC_IRRADIANCE, STC_TEMPERATURE)[0, P_MP]
    return model, Note("", f"The model is the PAN file's own, and gives {power:.5g} W at STC.")
