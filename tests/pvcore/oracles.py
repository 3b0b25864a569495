"""Devices with known parameters, and answers from pvlib and scipy that pvcore has no part in."""

import numpy as np
import pvlib
from scipy import constants
from scipy.optimize import brentq

from pvcore import Curve, Datasheet, Parameters

KC200GT = Datasheet(
    device="KC200GT",
    i_sc=8.21,
    v_oc=32.9,
    i_mp=7.61,
    v_mp=26.3,
    alpha_sc=0.00318,
    beta_voc=-0.123,
    gamma_pmp=-0.48,
    cells_in_series=54,
)
MODULE_600_W = Parameters(18.5, 4e-11, 0.12, 250.0, 1.71)
TWO_DIODE_CELL = Parameters(9.0, 2e-11, 0.003, 30.0, 0.0257, 4e-6, 0.0514)
KEY_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")


def thermal_voltage(temperature):
    return constants.k * (temperature + constants.zero_Celsius) / constants.e


def residual(voltage, current, p):
    """The equation's right side less its left."""
    x = voltage + current * p.resistance_series
    diodes = p.saturation_current * np.expm1(x / p.n_ns_vth)
    if p.n_ns_vth_2:
        diodes = diodes + p.saturation_current_2 * np.expm1(x / p.n_ns_vth_2)
    return p.photocurrent - diodes - x / p.resistance_shunt - current


def true_current(voltage, p):
    """By pvlib for one diode, and by bracketing for two."""
    if not p.saturation_current_2:
        return pvlib.pvsystem.i_from_v(np.asarray(voltage, float), **p.to_pvlib())
    reach = 100 * max(p.photocurrent, 1.0)
    with np.errstate(over="ignore"):
        return np.array([brentq(lambda i, v=v: residual(v, i, p), -reach, reach, xtol=1e-15) for v in voltage])


def true_v_oc(p):
    return brentq(lambda v: residual(v, 0.0, p), 0, p.n_ns_vth * np.log(2 * p.photocurrent / p.saturation_current))


def made_curve(p, points=60, noise=0.0, seed=0, **facts):
    """A sweep from short to open circuit, with white noise of this share of the photocurrent."""
    voltage = np.linspace(0, true_v_oc(p), points)
    scatter = np.random.default_rng(seed).normal(0, noise * p.photocurrent, points)
    return Curve(voltage, true_current(voltage, p) + scatter, **facts)


def pvlib_key_points(circuit):
    """The columns KEY_POINTS, from the five arrays that a `calcparams` function gives."""
    found = pvlib.pvsystem.singlediode(*circuit, method="newton")
    return np.column_stack([found[name] for name in KEY_POINTS])


def pvsyst_key_points(arguments, irradiance, temperature):
    return pvlib_key_points(pvlib.pvsystem.calcparams_pvsyst(irradiance, temperature, **arguments))
