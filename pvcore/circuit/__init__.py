"""The circuits of one diode, of two, and with bypass diodes, on NumPy arrays."""

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from pvcore.circuit import arrays, groups
from pvcore.circuit.equation import (
    CONDUCTANCE,
    PHOTOCURRENT,
    SATURATION_1,
    SATURATION_2,
    SERIES,
    STEEPNESS_1,
    STEEPNESS_2,
)
from pvcore.errors import InputError
from pvcore.results import BypassParameters, KeyPoints, Parameters

# Where each field of `Parameters` stands in a kernel's row, and which of them stand there as reciprocals.
_PLACES = (PHOTOCURRENT, SATURATION_1, SERIES, CONDUCTANCE, STEEPNESS_1, SATURATION_2, STEEPNESS_2)
_RECIPROCAL = (STEEPNESS_1, CONDUCTANCE, STEEPNESS_2)


def as_circuits(*parameters: ArrayLike) -> ndarray:
    """Rows for the kernels, from arrays in the order of `Parameters`. The second diode may be left off."""
    columns = np.broadcast_arrays(*(np.asarray(values, float) for values in parameters))
    rows = np.zeros((columns[0].size, len(_PLACES)))
    for place, column in zip(_PLACES, columns, strict=False):
        rows[:, place] = 1 / column.ravel() if place in _RECIPROCAL else column.ravel()
    return rows


def circuit_row(parameters: Parameters) -> ndarray:
    if isinstance(parameters, BypassParameters):
        raise InputError("a circuit with bypass diodes cannot be used here: take the one-diode fit")
    return as_circuits(*(value for value in vars(parameters).values() if value is not None))[0]


def key_points_of(circuits: ndarray) -> ndarray:
    """For each circuit, a row in the order of `KeyPoints`."""
    points = np.empty((len(circuits), len(KeyPoints._fields)))
    arrays.key_points_of_each(np.ascontiguousarray(circuits), points)
    return points


def _solve_groups(parameters: BypassParameters, values: ndarray, for_current: bool) -> ndarray:
    """Solve `values` in place, and return the key points."""
    row = np.zeros(groups.LENGTH)
    points = np.empty(len(KeyPoints._fields))
    row[: groups.LIGHT] = parameters.saturation_current, 1 / parameters.n_ns_vth, parameters.resistance_series
    for k, group in enumerate(parameters.groups):
        first = groups.LIGHT + k * groups.STRIDE
        row[first : first + groups.STRIDE] = group.photocurrent, 1 / group.resistance_shunt, group.share
    row[groups.BYPASS] = parameters.bypass_voltage
    groups.solve_each(row, values, for_current, points, np.zeros(groups.KINKS))
    return points


def _solve(given: ArrayLike, parameters: Parameters, for_current: bool) -> ndarray:
    values = np.array(given, float, order="C")
    if isinstance(parameters, BypassParameters):
        _solve_groups(parameters, values.reshape(-1), for_current)
    else:
        arrays.solve_each(circuit_row(parameters), values.reshape(-1), for_current)
    return values


def current(voltage: ArrayLike, parameters: Parameters) -> ndarray:
    """The current in A at each terminal voltage in V."""
    return _solve(voltage, parameters, True)


def voltage(current: ArrayLike, parameters: Parameters) -> ndarray:
    """The terminal voltage in V at each current in A."""
    return _solve(current, parameters, False)


def key_points(parameters: Parameters) -> KeyPoints:
    """Short circuit, open circuit and the maximum power point."""
    if isinstance(parameters, BypassParameters):
        return KeyPoints(*_solve_groups(parameters, np.zeros(0), True).tolist())
    return KeyPoints(*key_points_of(circuit_row(parameters)[None])[0].tolist())
