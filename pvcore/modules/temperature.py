"""The temperature terms that give a circuit a datasheet's coefficients.

Warming changes the current at a fixed junction voltage by a sum that is linear in dIph/dT, d ln(I0)/dT and
d ln(n)/dT. beta_voc sets that sum at open circuit, and gamma_pmp at maximum power: two equations in three unknowns,
of which alpha_sc gives the first.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.physics import STC_KELVIN, STC_TEMPERATURE

COLDEST, HOTTEST = -40.0, 85.0  # °C: the operating range that datasheets state
# Limits of d ln(n) / dT. Rising faster than the first, the ideality would all but vanish at COLDEST. Falling faster
# than the second times the power or Voc coefficient, it would bend the power down in the cold.
FASTEST_RISE = 0.011
FASTEST_FALL = 1.5
# Voc / n_ns_vth nearly doubles on the way to COLDEST, and grows further as the ideality shrinks. It has to stay where
# exp and I0 are ordinary numbers, in other tools too.
COLD_GROWTH = 1.9
LARGEST_REDUCED_VOC = 300.0


class Terms(NamedTuple):
    """Changes for each K, a value for each module."""

    photocurrent: ndarray  # A
    saturation: ndarray  # of ln(I0)
    ideality: ndarray  # of ln(n)


class _Balance(NamedTuple):
    """photocurrent - diode * saturation + lever * ideality = need, for the `Terms` that give one coefficient."""

    diode: ndarray
    lever: ndarray
    need: ndarray

    def terms(self, photocurrent: ndarray, ideality: ndarray) -> Terms:
        return Terms(photocurrent, (photocurrent + self.lever * ideality - self.need) / self.diode, ideality)


def candidates(
    circuits: ndarray, key_points: ndarray, alpha: ndarray, beta: ndarray, gamma: ndarray
) -> Iterator[Terms]:
    """Terms for these coefficients at STC: the most faithful first, then those that bend less over temperature.

    1. All three coefficients hold, unless the ideality would have to change too fast: then dIph/dT departs from
       alpha, as in the CEC model. Without gamma the ideality is constant.
    2. The ideality is constant, and dIph/dT makes up for it.
    3. The ideality is constant, alpha and gamma hold, and beta does not.
    """
    _, saturation, steepness, series, conductance = circuits[:, :5].T
    _, v_oc, i_mp, v_mp = key_points[:, :4].T
    x = np.array([v_oc, v_mp + i_mp * series])
    forward = saturation * np.exp(x * steepness)
    lever, (slope_oc, slope_mp) = forward * x * steepness, forward * steepness + conductance
    need = np.array([beta * slope_oc, gamma / 100 * i_mp * (1 + series * slope_mp)]) - lever / STC_KELVIN
    oc, mp = (_Balance(*rows) for rows in zip(forward - saturation, lever, need, strict=True))

    # With the saturation eliminated: photocurrent = at_constant_ideality - trade * ideality
    at_constant_ideality = (mp.need * oc.diode - oc.need * mp.diode) / (oc.diode - mp.diode)
    trade = (mp.lever * oc.diode - oc.lever * mp.diode) / (oc.diode - mp.diode)
    wanted = np.nan_to_num((at_constant_ideality - alpha) / trade)
    room = (1 - COLD_GROWTH * v_oc * steepness / LARGEST_REDUCED_VOC) / (STC_TEMPERATURE - COLDEST)
    ideality = wanted.clip(np.minimum(FASTEST_FALL * np.fmax(beta / v_oc, gamma / 100), 0), room.clip(0, FASTEST_RISE))
    yield oc.terms(np.where(ideality == wanted, alpha, at_constant_ideality - trade * ideality), ideality)
    yield oc.terms(at_constant_ideality, np.zeros(len(circuits)))
    yield mp.terms(alpha, np.zeros(len(circuits)))
