"""`total-error` and `pmax-error`: Abdullah et al.'s fit to Isc, Voc and the maximum power.

Iph is Isc, the ideality is chosen beforehand, and I0 follows from Isc and Voc (the paper's eq. 5 and 9). Rsh follows
from Rs, so that the curve passes through the maximum power point (eq. 10). That leaves Rs to find.
"""

from math import copysign, inf

import numpy as np
from numpy import ndarray

from pvcore.circuit.arrays import I_MP, I_SC, P_MP, V_MP, V_OC
from pvcore.circuit.equation import (
    CONDUCTANCE,
    PHOTOCURRENT,
    SATURATION_1,
    SATURATION_2,
    SERIES,
    STEEPNESS_1,
    STEEPNESS_2,
    Circuit,
    circuit_of,
    junction,
    key_points,
    with_resistances,
)
from pvcore.compiled.jit import helper, kernel
from pvcore.errors import InputError
from pvcore.fitting.batch import Batch, Solution
from pvcore.fitting.ranges import STEEPEST, Ranges, note_bounds, note_broken_bounds, ranges_for
from pvcore.measurements import Datasheet, Note
from pvcore.physics import STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE, ZERO_CELSIUS
from pvcore.recipe import Recipe
from pvcore.results import Parameters

ONE_DIODE_IDEALITY = 1.3
TWO_DIODE_IDEALITIES = (1.0, 1.2)
SILICON_REDUCED_VOC = 24.0  # Voc / (Ns k T / q) of a 0.617 V cell at 25 °C; stands in for a missing cell count
LOWERING = 0.97  # of the ideality, at each try
MOST_TRIES = 200  # by then any ideality has reached the steepest diode allowed
TOLERANCE = 1e-10  # of Rs, in units of its range
MOST_ITERATIONS = 80  # bisection alone would need 34
HALVINGS = 60  # of a bracket, which leave it within rounding
ON_BOUND = 1e-3  # how near a resistance must come to an end of its range, to be flagged
STAND_IN = (1, 1, 0.9, 0.8, 0.72, 0.72)  # key points for a measurement that has failed, to keep the arrays finite
DIFFERENCE = 1e-4  # step of the central differences, in the same units


def fixed_circuits(batch: Batch, recipe: Recipe, ranges: Ranges, solution: Solution) -> ndarray:
    """Iph, I0 and the ideality as the paper sets them, with Rs and 1 / Rsh at zero."""
    solution.fail(np.isnan(batch.key_points).any(axis=1), f"{recipe.objective} needs a lit curve's Isc, Voc and Pmax.")
    i_sc, v_oc, _, v_mp, p_mp, _ = np.where(solution.solved[:, None], batch.key_points, STAND_IN).T
    double = recipe.model == "double"
    options = dict(recipe.options)
    first = float(options.get("ideality", TWO_DIODE_IDEALITIES[0] if double else ONE_DIODE_IDEALITY))
    second = float(options.get("ideality_2", first * TWO_DIODE_IDEALITIES[1]))
    thermal = np.where(np.isnan(batch.thermal), v_oc / SILICON_REDUCED_VOC, batch.thermal)
    unknown = f"Without a cell count or a temperature, n_ns_vth starts from {first:g} Voc / {SILICON_REDUCED_VOC:g}."
    solution.note(np.isnan(batch.thermal), "", unknown)

    circuits, factor = np.zeros((len(batch), 7)), np.ones(len(batch))
    circuits[:, PHOTOCURRENT] = i_sc
    bounded = {name.replace("ideality_factor", "n_ns_vth") for name, _, _ in recipe.bounds}
    diodes = [(STEEPNESS_1, first, "n_ns_vth")]
    if double:
        diodes.append((STEEPNESS_2, second, "n_ns_vth_2"))
    for _ in range(MOST_TRIES):
        for place, ideality, name in diodes:
            circuits[:, place] = np.minimum(1 / (ideality * factor * thermal), STEEPEST / v_oc)
            if name in bounded:
                circuits[:, place] = circuits[:, place].clip(ranges.low[:, place], ranges.high[:, place])
        steepness = circuits[:, STEEPNESS_1]
        if double:  # eq. 9, with its p = 2.2
            steepness = sum(TWO_DIODE_IDEALITIES) / (1 / steepness + 1 / circuits[:, STEEPNESS_2])
        circuits[:, SATURATION_1] = i_sc / np.expm1(v_oc * steepness)
        circuits[:, SATURATION_2] = circuits[:, SATURATION_1] * double
        rises = np.expm1(v_mp[:, None] * circuits[:, [STEEPNESS_1, STEEPNESS_2]])
        in_diodes = circuits[:, SATURATION_1] * rises.sum(axis=1)
        no_shunt = i_sc - in_diodes - p_mp / v_mp <= ranges.low[:, CONDUCTANCE] * v_mp
        if not no_shunt.any():
            break
        factor[no_shunt] *= LOWERING
    solution.fail(no_shunt, "No positive shunt resistance gives this maximum power point at the allowed ideality.")
    for k in np.flatnonzero((factor < 1) & solution.solved).tolist():
        text = f"The ideality was lowered to {first * factor[k]:.3g}: at {first:g} no positive shunt resistance fits."
        solution.notes[k].append(Note("ideality_lowered", text))
    return circuits


@helper
def key_point_errors(c: Circuit, target: ndarray, pmax_only: bool) -> tuple[float, float, float]:
    i_sc, v_oc, i_mp, v_mp = key_points(c)
    if pmax_only:
        return 0.0, 0.0, i_mp * v_mp - target[P_MP]
    return i_sc - target[I_SC], v_oc - target[V_OC], i_mp * v_mp - target[P_MP]


@helper
def _with_series(base: Circuit, target: ndarray, series: float) -> Circuit:
    """The circuit that eq. 10 gives for this Rs."""
    x = target[V_MP] + target[I_MP] * series
    conductance = (junction(base, x)[0] - target[P_MP] / target[V_MP]) / x
    return with_resistances(base, series, conductance)


@helper
def _series_for(base: Circuit, target: ndarray, conductance: float) -> float:
    """The Rs at which eq. 10 gives this conductance. It falls as Rs grows."""
    low, high = 0.0, target[V_OC] / target[I_MP]
    for _ in range(HALVINGS):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if _with_series(base, target, middle).conductance > conductance else (low, middle)
    return low


@helper
def _errors_at(base: Circuit, target: ndarray, series: float, pmax_only: bool) -> tuple[float, float, float]:
    return key_point_errors(_with_series(base, target, series), target, pmax_only)


@helper
def _newton(base: Circuit, target: ndarray, low: float, high: float, pmax_only: bool) -> tuple[float, int]:
    """The Rs where the sum of absolute errors stops falling, and the evaluations made.

    The sum is smooth except where an error changes sign. Each step is Newton-Raphson's on the sum's derivative,
    cut short at the first such kink, which is Newton-Raphson's step on that error. A step out of the bracket is
    replaced by bisection.
    """
    tolerance, h, series = TOLERANCE * (high - low), DIFFERENCE * (high - low), low
    evaluations = 0
    for _ in range(MOST_ITERATIONS):
        evaluations += 3
        here = _errors_at(base, target, series, pmax_only)
        before, after = _errors_at(base, target, series - h, pmax_only), _errors_at(base, target, series + h, pmax_only)
        gradient = curvature = at_kink = 0.0
        for j in range(3):
            slope = (after[j] - before[j]) / (2.0 * h)
            if abs(here[j]) <= tolerance * abs(slope):
                at_kink += abs(slope)
            else:
                gradient += copysign(1.0, here[j]) * slope
                curvature += copysign(1.0, here[j]) * (after[j] - 2.0 * here[j] + before[j]) / (h * h)
        if abs(gradient) <= at_kink:  # the sum rises on both sides
            break
        gradient -= copysign(at_kink, gradient)
        low, high = (series, high) if gradient < 0.0 else (low, series)
        step = -gradient / curvature if curvature > 0.0 else -copysign(inf, gradient)
        for j in range(3):
            slope, bend = (after[j] - before[j]) / (2.0 * h), (after[j] - 2.0 * here[j] + before[j]) / (h * h)
            crosses = 4.0 * here[j] * bend < slope * slope  # the error in Pmax often only touches zero
            to_kink = -here[j] / slope
            if crosses and to_kink * gradient < 0.0 and tolerance < abs(to_kink) < abs(step):
                step = to_kink
        if min(abs(step), high - low) <= 10.0 * tolerance and (at_kink == 0.0 or high - low <= tolerance):
            break
        series = series + step if low < series + step < high else 0.5 * (low + high)
    return series, evaluations


@kernel
def _solve_each(
    circuits: ndarray, targets: ndarray, low: ndarray, high: ndarray, wanted: ndarray, pmax_only: bool, outcome: ndarray
) -> None:
    for k in range(len(circuits)):
        if not wanted[k]:
            continue
        base, target = circuit_of(circuits[k]), targets[k]
        last = min(high[k, SERIES], _series_for(base, target, low[k, CONDUCTANCE]))
        first = min(last, max(low[k, SERIES], _series_for(base, target, high[k, CONDUCTANCE])))
        found, evaluations = _newton(base, target, first, last, pmax_only) if first < last else (first, 0)
        outcome[k, 0], outcome[k, 1] = evaluations + 3, inf
        for series in (found, first, last):  # the sum can fall again towards an end
            isc, voc, power = _errors_at(base, target, series, pmax_only)
            if abs(isc) + abs(voc) + abs(power) < outcome[k, 1]:
                outcome[k, 1] = abs(isc) + abs(voc) + abs(power)
                circuits[k, SERIES], circuits[k, CONDUCTANCE] = series, _with_series(base, target, series).conductance


def solve(batch: Batch, recipe: Recipe, seed: int) -> Solution:
    solution, outcome = Solution.blank(batch), np.zeros((len(batch), 2))
    ranges = ranges_for(batch, recipe, solution)
    solution.circuits = fixed_circuits(batch, recipe, ranges, solution)
    pmax_only = recipe.objective == "pmax-error"
    _solve_each(solution.circuits, batch.key_points, *ranges, solution.solved, pmax_only, outcome)
    solution.evaluations, solution.objective_values = outcome[:, 0].astype(np.int64), outcome[:, 1]
    note_bounds(solution, ranges, recipe, (SERIES, CONDUCTANCE), closeness=ON_BOUND)
    note_broken_bounds(solution, ranges, recipe)
    return solution


def translate(parameters: Parameters, sheet: Datasheet, irradiance: float, temperature: float) -> Parameters:
    """A `total-error` fit at another irradiance (W/m²) and temperature (°C), by the paper's eq. 4, 5 and 9."""
    if sheet.alpha_sc is None or sheet.beta_voc is None:
        raise InputError("the translation needs the datasheet's alpha_sc and beta_voc")
    warming, ratio = temperature - STC_TEMPERATURE, (temperature + ZERO_CELSIUS) / STC_KELVIN
    i_sc, v_oc = sheet.i_sc + sheet.alpha_sc * warming, sheet.v_oc + sheet.beta_voc * warming
    if min(i_sc, v_oc, ratio) <= 0:
        raise InputError(f"{temperature:g} °C is beyond the reach of the datasheet's coefficients")
    first = parameters.n_ns_vth * ratio
    second = parameters.n_ns_vth_2 * ratio if parameters.n_ns_vth_2 else None
    n_ns_vth = (first + second) / sum(TWO_DIODE_IDEALITIES) if second else first
    saturation = i_sc / float(np.expm1(v_oc / n_ns_vth))
    return Parameters(
        photocurrent=irradiance / STC_IRRADIANCE * i_sc,
        saturation_current=saturation,
        resistance_series=parameters.resistance_series,
        resistance_shunt=parameters.resistance_shunt,
        n_ns_vth=first,
        saturation_current_2=saturation if second else None,
        n_ns_vth_2=second,
    )
