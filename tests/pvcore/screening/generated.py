"""Curves with a known truth, computed by pvlib and measured as a tracer would."""

from typing import NamedTuple

import numpy as np
from pvlib.pvsystem import i_from_v, v_from_i

from pvcore.measurements import Curve

BYPASS_VOLTAGE = -0.5


class Module(NamedTuple):
    """The arguments of pvlib's single-diode functions."""

    photocurrent: float = 9.0
    saturation_current: float = 2e-10
    resistance_series: float = 0.35
    resistance_shunt: float = 400.0
    n_ns_vth: float = 1.6


def sweep(module=Module(), points=60, start=0.0, stop=1.0):  # noqa: B008
    """Exact points, evenly spaced between two shares of Voc."""
    voltage = np.linspace(start, stop, points) * v_from_i(0.0, *module)
    return voltage, i_from_v(voltage, *module)


def random_module(rng):
    cells, light = rng.choice([36, 60, 72]), rng.uniform(2, 14)
    thermal, v_oc = cells * 0.0257 * rng.uniform(1.0, 1.5), cells * rng.uniform(0.55, 0.72)
    series, shunt = v_oc / light * rng.uniform(0.02, 0.12), v_oc / light * 10 ** rng.uniform(1.3, 3)
    return Module(light, light / np.expm1(v_oc / thermal), series, shunt, thermal)


def shaded(module, shares):
    """A dense curve of substrings behind bypass diodes, each with its share of the light."""
    light, dark, series, shunt, thermal = module
    count, current = len(shares), light * (1 - np.linspace(0, 1, 1500) ** 2)
    parts = (v_from_i(current, light * share, dark, series / count, shunt / count, thermal / count) for share in shares)
    return sum(np.maximum(part, BYPASS_VOLTAGE) for part in parts), current


def traced(rng, dense, noise):
    """40 to 400 points of a dense curve, with noise as a share of Isc and half as much of Voc."""
    voltage = np.linspace(0, dense[0][-1], int(10 ** rng.uniform(1.6, 2.6)))
    current = np.interp(voltage, *dense)
    return Curve(
        voltage + rng.normal(0, 0.5 * noise * voltage[-1], len(voltage)),
        current + rng.normal(0, noise * current[0], len(voltage)),
    )
