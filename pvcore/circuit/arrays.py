"""Kernels that apply the circuit's solvers to whole arrays."""

from numpy import ndarray

from pvcore.circuit.equation import Circuit, circuit_of, current_at, key_points, voltage_at
from pvcore.compiled.jit import helper, kernel

# Where each field of `KeyPoints` stands in a row of an array.
I_SC, V_OC, I_MP, V_MP, P_MP, FILL_FACTOR = range(6)


@kernel
def solve_each(circuit: ndarray, values: ndarray, for_current: bool) -> None:
    """Replace each voltage by its current, or each current by its voltage."""
    c = circuit_of(circuit)
    for k in range(len(values)):
        values[k] = current_at(c, values[k]) if for_current else voltage_at(c, values[k])


@helper
def write_key_points(c: Circuit, row: ndarray) -> None:
    i_sc, v_oc, i_mp, v_mp = key_points(c)
    row[I_SC], row[V_OC], row[I_MP], row[V_MP], row[P_MP] = i_sc, v_oc, i_mp, v_mp, i_mp * v_mp
    row[FILL_FACTOR] = i_mp / i_sc * v_mp / v_oc if i_sc > 0.0 and v_oc > 0.0 else 0.0


@kernel
def key_points_of_each(circuits: ndarray, points: ndarray) -> None:
    for k in range(len(circuits)):
        write_key_points(circuit_of(circuits[k]), points[k])
