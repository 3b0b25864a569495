"""Devices with known parameters, and answers from pvlib and scipy that pvcore has no part in."""

from pathlib import Path

import numpy as np
import pvlib
from scipy import constants
from scipy.optimize import brentq, minimize_scalar

from pvcore import Curve, Datasheet, Parameters, read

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


def rtc_france():
    return read(Path(__file__).parents[2] / "examples" / "rtc_france.csv")[0]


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
    reach = 1e3 * max(p.photocurrent, 1.0)
    with np.errstate(over="ignore"):
        return np.array(
            [brentq(lambda i, v=v: residual(v, i, p), -reach, reach, xtol=1e-16, maxiter=500) for v in voltage]
        )


def true_v_oc(p):
    beyond = p.n_ns_vth * np.log(2 * p.photocurrent / p.saturation_current)
    return brentq(lambda v: residual(v, 0.0, p), 0, beyond, xtol=1e-14)


def made_curve(p, points=60, noise=0.0, seed=0, **facts):
    """A sweep from short to open circuit, with white noise of this share of the photocurrent."""
    voltage = np.linspace(0, true_v_oc(p), points)
    scatter = np.random.default_rng(seed).normal(0, noise * p.photocurrent, points)
    return Curve(voltage, true_current(voltage, p) + scatter, **facts)


def random_device(seed, diodes=1):
    """From a 0.1 cm² cell to a 1,500 V string, with a fill factor from poor to excellent."""
    draw = np.random.default_rng(seed).uniform
    i_sc, v_oc, reduced_voc = 10 ** draw(-3, 1.3), 10 ** draw(-0.3, 3.17), draw(12, 35)
    series, shunt = v_oc / i_sc * 10 ** draw(-2.3, -0.8), v_oc / i_sc * 10 ** draw(1, 3)
    first = (i_sc, i_sc * np.exp(-reduced_voc), series, shunt, v_oc / reduced_voc)
    second = (draw(0.1, 1) * i_sc * np.exp(-reduced_voc / 2), 2 * v_oc / reduced_voc)
    return Parameters(*first, *second[: 2 * diodes - 2])


def values_of(parameters):
    return [value for value in vars(parameters).values() if value is not None]


def true_errors(curve, p):
    """Each objective on a curve's points, by its definition."""
    error = true_current(curve.voltage, p) - curve.current
    both_sides = residual(curve.voltage, curve.current, p)
    return {
        "rmse": np.sqrt(np.mean(error**2)),
        "residual": np.sqrt(np.mean(both_sides**2)),
        "iae": abs(error).sum(),
        "iae-residual": abs(both_sides).sum(),
        "area": np.trapezoid(abs(error), curve.voltage) / np.trapezoid(abs(curve.current), curve.voltage),
    }


def true_key_points(p):
    """Isc, Voc and Pmax, by bracketing."""
    v_oc = true_v_oc(p)
    peak = minimize_scalar(lambda v: -v * true_current([v], p)[0], bounds=(0, v_oc), options={"xatol": 1e-8 * v_oc})
    return np.array([true_current([0.0], p)[0], v_oc, -peak.fun])
