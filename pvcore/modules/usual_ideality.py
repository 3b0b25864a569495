"""The circuit through four key points that has a given ideality, or the nearest one that is physical."""

from math import inf

import numpy as np
from numpy import ndarray

from pvcore.circuit.equation import write_circuit
from pvcore.compiled.jit import kernel
from pvcore.modules.through_key_points import least_physical_u, member
from pvcore.physics import STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE, ZERO_CELSIUS

USUAL_U = 25.0  # Voc / n_ns_vth at STC: silicon at 0.66 V a cell, with an ideality just over 1
USUAL_VOC_LOSS = 0.0033  # 1/K
LEAST_U = 8.0  # what is left in the dimmest light that is worth fitting
PEAK_CURRENT_EXPONENT = 0.22  # Imp / Isc is near the fill factor to this power: 0.94 at 0.76


@kernel
def _members(shapes: ndarray, physical: bool, circuits: ndarray) -> None:
    for k in range(len(shapes)):
        i_mp, v_mp, u = shapes[k, 0], shapes[k, 1], shapes[k, 2]
        if not (0.5 < i_mp < 1.0 and 0.5 < v_mp < 1.0 and u > 0.0):
            continue
        circuit, margin = member(i_mp, v_mp, u)
        if physical and not margin >= 0.0:
            u = least_physical_u(i_mp, v_mp)
            if u == inf:
                continue
            circuit = member(i_mp, v_mp, u)[0]
        write_circuit(circuit, circuits[k])


def usual_u(irradiance: ndarray, temperature: ndarray) -> ndarray:
    """Voc / n_ns_vth of a usual module at these conditions. One that is NaN is taken at STC."""
    warming = np.nan_to_num(temperature - STC_TEMPERATURE)
    suns = np.nan_to_num(irradiance / STC_IRRADIANCE, nan=1.0).clip(1e-3)
    at_one_sun = USUAL_U * (1 - USUAL_VOC_LOSS * warming) * STC_KELVIN / (warming + STC_TEMPERATURE + ZERO_CELSIUS)
    return np.maximum(at_one_sun + np.log(suns), LEAST_U)


def unit_circuits(i_mp: ndarray, v_mp: ndarray, u: ndarray, physical: bool = True) -> ndarray:
    """Circuits in units of Isc and Voc, as `i_mp` and `v_mp` are; a row of NaN where there is none.

    Unless `physical`, u is kept even where that takes a negative shunt, so that two circuits can be compared.
    """
    circuits = np.full((len(i_mp), 7), np.nan)
    _members(np.column_stack((i_mp, v_mp, u)), physical, circuits)
    return circuits


def circuits_through(key_points: ndarray, u: ndarray) -> ndarray:
    """A circuit for each row in the order of `KeyPoints`. Without a usable Imp and Vmp it keeps Isc, Voc and Pmax."""
    i_sc, v_oc, i_mp, v_mp, _, fill_factor = key_points.T
    current, voltage = i_mp / i_sc, v_mp / v_oc
    estimated = ~((current > 0.5) & (voltage > 0.5))
    usual_current = np.minimum(fill_factor**PEAK_CURRENT_EXPONENT, 1.9 * fill_factor)  # Vmp stays over half of Voc
    current = np.where(estimated, usual_current, current)
    voltage = np.where(estimated, fill_factor / usual_current, voltage)
    circuits = unit_circuits(current, voltage, u)
    circuits[:, :5] *= np.column_stack((i_sc, i_sc, 1 / v_oc, v_oc / i_sc, i_sc / v_oc))
    return circuits
