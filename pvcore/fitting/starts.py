"""The search for the least-squares optimum: where the descents start, and which one wins."""

from math import exp, inf, log

from numpy import ndarray

from pvcore.circuit.equation import (
    SATURATION_1,
    SATURATION_2,
    STEEPNESS_1,
    STEEPNESS_2,
    Circuit,
    write_circuit,
)
from pvcore.compiled.jit import helper, kernel
from pvcore.fitting.descent import SPARE, Task, Workspace, copy, cost_of, descend, solve_linear
from pvcore.fitting.residuals import TIE
from pvcore.screening.sweeps import Finding, Sweep, Sweeps, sweep_of

FINAL = 1e-10  # share of the cost left to gain at the end: parameters are then within 1e-4 standard errors
ROUGH = 1e-5  # enough to rank the two-diode starts
SOUND_FIT = 0.004  # of Isc; a one-diode fit with a smaller RMSE has no better rival

# One diode, where the estimate from the key points gives no sound fit: Voc / n_ns_vth, and Rs Isc / Voc.
ONE_DIODE_STARTS = ((20.0, 0.06), (8.0, 0.01), (45.0, 0.2), (12.0, 0.5))
# Two diodes: each one's steepness over that of the best single diode, and the first one's share of the current at
# Voc. They stand for a soft leak beside the main diode, an even split, and a sharp diode that acts only near Voc.
TWO_DIODE_STARTS = ((1.1, 0.15, 0.98), (1.5, 0.65, 0.6), (3.3, 1.0, 0.15))
# Tied diodes hold the best single diode twice: as the first one, and as the second beside an idle first one of half its
# ideality. Slight mismatch makes many modules lean to the latter, whose first diode is no junction. So starts on that
# side win only if they leave less than this share of the squared error, as a true second diode does.
DECISIVE = 0.1
TIED_STARTS = ((1.3, 0.65, 0.7), (1.8, 0.9, 0.2))


@helper
def _start(task: Task, p: ndarray, size: int, work: Workspace) -> float:
    for j in range(size):
        p[j] = min(max(p[j], task.low[j]), task.high[j])
    return cost_of(task, p, work)


@helper
def _estimate(sweep: Sweep, found: Finding, p: ndarray) -> bool:
    """Write the circuit that a lit curve's key points and first slope imply. Returns whether there is one."""
    v, i, flat = sweep.voltage, sweep.current, 0
    while v[flat] < 0.5 * (v[0] + found.v_mp) and flat + 1 < sweep.size:
        flat += 1
    conductance = max((i[0] - i[flat]) / (v[flat] - v[0]), 0.0)
    i_mp = found.p_mp / found.v_mp
    diode_at_mp, diode_at_oc = found.i_sc - i_mp - conductance * found.v_mp, found.i_sc - conductance * found.v_oc
    if not 0.0 < diode_at_mp < diode_at_oc:
        return False
    # The junction voltage rises by `rise` n_ns_vth from the maximum, where dP/dV is zero, to open circuit.
    rise, share = log(diode_at_oc / diode_at_mp), diode_at_mp / (i_mp - conductance * found.v_mp)
    n_ns_vth = share * (2.0 * found.v_mp - found.v_oc) / (1.0 - share * rise)
    series = (found.v_oc - found.v_mp - n_ns_vth * rise) / i_mp
    photocurrent, saturation = found.i_sc * (1.0 + series * conductance), diode_at_oc * exp(-found.v_oc / n_ns_vth)
    write_circuit(Circuit(photocurrent, saturation, 1.0 / n_ns_vth, series, conductance, 0.0, 0.0), p)
    return n_ns_vth > 0.0 and series >= 0.0


@helper
def _one_diode(task: Task, found: Finding, best: ndarray, work: Workspace) -> float:
    p, least, scale_i = work.vectors[SPARE], inf, found.scale_i
    if not found.dark and _estimate(task.sweep, found, best):
        least = descend(task, best, 5, _start(task, best, 5, work), FINAL, work)
    for reduced_voc, reduced_series in ONE_DIODE_STARTS:
        if not found.dark and least < task.sweep.size * (SOUND_FIT * scale_i) ** 2:
            break
        steepness = min(max(reduced_voc / task.pivot, task.low[STEEPNESS_1]), task.high[STEEPNESS_1])
        series = reduced_series * task.pivot / scale_i
        saturation = scale_i * exp(-steepness * (task.pivot - (scale_i * series if found.dark else 0.0)))
        write_circuit(Circuit(scale_i, saturation, steepness, series, 0.0, 0.0, 0.0), p)
        _start(task, p, 5, work)
        cost = descend(task, p, 5, solve_linear(task, p, 5, work), FINAL, work)
        if cost < least:
            least = cost
            copy(p, best)
    return least


@helper
def _descend_from_split(
    task: Task, single: ndarray, split: tuple[float, float, float], p: ndarray, work: Workspace
) -> float:
    """Descend roughly from the single diode, split in two as a row of TWO_DIODE_STARTS says."""
    first, second, share = split
    at_pivot = single[SATURATION_1] * exp(task.pivot * single[STEEPNESS_1])
    copy(single, p)
    for s, ratio in ((STEEPNESS_1, first), (STEEPNESS_2, second)):
        p[s] = min(max(ratio * single[STEEPNESS_1], task.low[s]), task.high[s])
    p[SATURATION_1] = share * at_pivot * exp(-task.pivot * p[STEEPNESS_1])
    p[SATURATION_2] = (1.0 - share) * at_pivot * exp(-task.pivot * p[STEEPNESS_2])
    return descend(task, p, 7, _start(task, p, 7, work), ROUGH, work)


@helper
def _tied_diodes(task: Task, single: ndarray, best: ndarray, work: Workspace) -> float:
    p = work.vectors[SPARE]
    copy(single, best)
    best[SATURATION_2], best[STEEPNESS_2] = 0.0, TIE * single[STEEPNESS_1]
    least = descend(task, best, 7, _start(task, best, 7, work), ROUGH, work)
    to_beat = DECISIVE * least
    for split in TIED_STARTS:
        cost = _descend_from_split(task, single, split, p, work)
        if cost < to_beat and p[SATURATION_1] > 0.0:
            to_beat = cost
            copy(p, best)
    return descend(task, best, 7, cost_of(task, best, work), FINAL, work)


@helper
def _two_diodes(task: Task, single: ndarray, cost_of_single: float, best: ndarray, work: Workspace) -> float:
    p, low, high = work.vectors[SPARE], task.low, task.high
    copy(single, best)
    best[SATURATION_2], best[STEEPNESS_2] = 0.0, min(max(single[STEEPNESS_1], low[STEEPNESS_2]), high[STEEPNESS_2])
    least = cost_of_single if low[SATURATION_2] == 0.0 else inf
    for split in TWO_DIODE_STARTS:
        cost = _descend_from_split(task, single, split, p, work)
        if cost < least * (1.0 - FINAL):
            least = cost
            copy(p, best)
    return descend(task, best, 7, cost_of(task, best, work), FINAL, work)


@kernel
def fit_each(
    sweeps: Sweeps,
    findings: ndarray,
    low: ndarray,
    high: ndarray,
    size: int,
    solved: bool,
    tied: bool,
    from_given: bool,
    circuits: ndarray,
    outcome: ndarray,
    work: Workspace,
) -> None:
    """Fit every sweep, or with `from_given` descend from its row of `circuits`.

    A row of `outcome` gets the evaluations, the sum of squared errors, and that sum with one diode.
    """
    for k in range(len(circuits)):
        if sweeps.size[k] == 0:
            continue
        found, p, single = findings[k], circuits[k], work.vectors[SPARE + 1]
        task = Task(sweep_of(sweeps, k), solved, found.scale_v, low[k], high[k], tied)
        work.evaluations[0] = 0
        if from_given:
            cost = with_one = descend(task, p, size, cost_of(task, p, work), FINAL, work)
        else:
            cost = with_one = _one_diode(task, found, single, work)
            if size == 5:
                copy(single, p)
            elif tied:
                cost = _tied_diodes(task, single, p, work)
            else:
                cost = _two_diodes(task, single, with_one, p, work)
        outcome[k, 0], outcome[k, 1], outcome[k, 2] = work.evaluations[0], cost, with_one
