"""The one- and two-diode circuit, on NumPy arrays."""

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from pvcore.circuit import arrays
from pvcore.results import KeyPoints, Parameters


def as_circuits(*parameters: ArrayLike) -> ndarray:
    """Rows for the kernels, from arrays in the order of `Parameters`. The second diode may be left off."""
    columns = np.broadcast_arrays(*(np.asarray(values, float) for values in parameters))
    rows = np.zeros((columns[0].size, 7))
    for place, column in zip((0, 1, 3, 4, 2, 5, 6), columns, strict=False):
        rows[:, place] = 1 / column.ravel() if place in (2, 4, 6) else column.ravel()
    return rows


def circuit_row(parameters: Parameters) -> ndarray:
    return as_circuits(*(value for value in vars(parameters).values() if value is not None))[0]


def key_points_of(circuits: ndarray) -> ndarray:
    """For each circuit, a row in the order of `KeyPoints`."""
    points = np.empty((len(circuits), 6))
    arrays.key_points_of_each(np.ascontiguousarray(circuits), points)
    return points


def _solve(given: ArrayLike, parameters: Parameters, for_current: bool) -> ndarray:
    values = np.array(given, float, order="C")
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
    return KeyPoints(*key_points_of(circuit_row(parameters)[None])[0].tolist())
