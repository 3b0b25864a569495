"""`lsq` with the bypass model: as many groups of cells as the curve gives evidence of."""

from dataclasses import replace

import numpy as np
from numpy import ndarray

from pvcore.circuit import equation, key_points_of
from pvcore.circuit.arrays import P_MP
from pvcore.circuit.groups import BYPASS, KINKS, LEAK, LENGTH, LIGHT, SATURATION, SERIES, SHARE, STEEPNESS, STRIDE
from pvcore.compiled.lanes import padded
from pvcore.fitting.batch import Batch, Solution
from pvcore.fitting.group_descent import workspace
from pvcore.fitting.group_starts import BYPASS_DROP, assess_each, fit_each
from pvcore.measurements import Note
from pvcore.methods import lsq
from pvcore.recipe import Recipe
from pvcore.results import ERRORS, KEY_POINTS
from pvcore.screening.steps import BINS

# What a further group has to show. Groups can also mimic a second diode or a drift in the light, but with no real step.
LEAST_GAIN = 0.25  # share of the RMSE that it removes
LEAST_F = 6.0  # the F statistic of its three parameters; noise alone passes that in under 1 % of curves of 25 points
LEAST_STEP = 0.015  # of Isc, between two groups' photocurrents; the cells of a sound module differ by less
LEAST_THIRD = 0.05  # share of the cells; a smaller third group only rounds a kink, as a real bypass diode does
LEAST_THIRD_STEP = 0.03  # of Isc; two groups that are nearer only round the kink of one deeply shaded group
ONE_DIODE = [equation.SATURATION_1, equation.STEEPNESS_1, equation.SERIES, equation.PHOTOCURRENT, equation.CONDUCTANCE]
FIRST_GROUP = [SATURATION, STEEPNESS, SERIES, LIGHT, LEAK]  # the same parameters, in a circuit of groups


def _units(batch: Batch) -> ndarray:
    """For each curve, what turns a circuit in units of Isc and Voc into one in A and V."""
    units = np.ones((len(batch), LENGTH))
    amperes, volts = batch.scale_i[:, None], batch.scale_v[:, None]
    units[:, [SATURATION, *range(LIGHT, BYPASS, STRIDE)]] = amperes
    units[:, LEAK:BYPASS:STRIDE] = amperes / volts
    units[:, [STEEPNESS, SERIES, BYPASS]] = np.hstack((1 / volts, volts / amperes, volts))
    return units


def _fit_groups(batch: Batch, solution: Solution) -> tuple[ndarray, ndarray]:
    """Each curve's best circuits of two and three groups, and their sums of squared errors over Isc²."""
    sweeps = batch.points.sweeps
    room = np.diff(sweeps.start, append=len(sweeps.voltage))
    scaled = sweeps._replace(
        voltage=sweeps.voltage / np.repeat(batch.scale_v, room),
        current=sweeps.current / np.repeat(batch.scale_i, room),
        size=sweeps.size * solution.solved,
    )
    circuits, costs = np.zeros((len(batch), 2, LENGTH)), np.full((len(batch), 2), np.inf)
    fit_each(
        scaled,
        circuits,
        costs,
        solution.evaluations,
        np.zeros((4, padded(BINS + 1))),
        workspace(int(sweeps.size.max())),
    )
    return circuits * _units(batch)[:, None], costs


def _strongest_first(circuits: ndarray) -> ndarray:
    """The same circuits, with their groups in order of photocurrent and absent ones last."""
    groups = circuits[:, LIGHT:BYPASS].reshape(len(circuits), -1, STRIDE)
    order = np.argsort(np.where(groups[..., SHARE - LIGHT] > 0, -groups[..., 0], np.inf), axis=1, kind="stable")
    ordered = circuits.copy()
    ordered[:, LIGHT:BYPASS] = np.take_along_axis(groups, order[..., None], axis=1).reshape(len(circuits), -1)
    return ordered


def _choose(batch: Batch, solution: Solution) -> tuple[ndarray, ndarray]:
    """Each curve's circuit, and its number of groups. `solution` holds the one-diode fits."""
    findings, sizes = batch.points.findings, batch.points.sweeps.size
    chosen, counts = np.zeros((len(batch), LENGTH)), np.ones(len(batch), int)
    chosen[:, FIRST_GROUP] = solution.circuits[:, ONE_DIODE]
    chosen[:, SHARE] = 1.0
    chosen[:, BYPASS] = BYPASS_DROP * batch.scale_v
    least = sizes * (solution.objective_values / batch.scale_i) ** 2
    candidates, costs = _fit_groups(batch, solution)
    for count in (2, 3):
        circuits, cost = _strongest_first(candidates[:, count - 2]), costs[:, count - 2]
        freedom = findings["distinct"] - (2 + STRIDE * count)
        steps = -np.diff(circuits[:, LIGHT : LIGHT + STRIDE * count : STRIDE], axis=1)
        supported = (cost < least * (1 - LEAST_GAIN) ** 2) & ((least / cost - 1) * freedom > STRIDE * LEAST_F)
        supported &= steps.min(axis=1) > LEAST_STEP * batch.scale_i
        if count == 2:  # a step that screening saw is evidence enough
            supported |= (findings["steps"] > 0) & (cost < least) & (freedom > 0)
        else:
            distinct = circuits[:, SHARE:BYPASS:STRIDE].min(axis=1) > LEAST_THIRD
            distinct &= steps.min(axis=1) > LEAST_THIRD_STEP * batch.scale_i
            supported &= distinct | (findings["steps"] > 1)
        chosen[supported], counts[supported], least[supported] = circuits[supported], count, cost[supported]
    return chosen, counts


def _describe_groups(circuits: ndarray, counts: ndarray) -> dict[str, ndarray]:
    described = {"bypass_voltage": circuits[:, BYPASS]}
    rows = np.arange(len(circuits))
    for name, group, present in (("weak", counts - 1, counts > 1), ("middle", 1, counts > 2)):
        light, leak, share = (circuits[rows, place + STRIDE * group] for place in (LIGHT, LEAK, SHARE))
        described[f"{name}_share"] = np.where(present, share, 0.0 if name == "weak" else np.nan)
        described[f"{name}_current"] = np.where(present, light / circuits[:, LIGHT], np.nan)
        described[f"{name}_shunt"] = np.where(present, 1 / leak, np.nan)
    return described


def _sentence(found: dict[str, float]) -> str:
    if not found["weak_share"]:
        return "The curve shows no weak group of cells, so this is the one-diode fit."
    text = f"{100 * found['weak_share']:.0f} % of the cells give {100 * found['weak_current']:.0f} % of the current"
    if found["middle_share"] > 0:
        text += f", and {100 * found['middle_share']:.0f} % give {100 * found['middle_current']:.0f} %"
    return f"{text}: that costs {found['mismatch_loss']:.1f} % of Pmax."


def solve(batch: Batch, recipe: Recipe, seed: int) -> Solution:
    solution = lsq.optimum(batch, replace(recipe, model="single"))[0]
    solution.fail(batch.dark, "The bypass model needs light: fit a dark curve with --model single or double.")
    with np.errstate(all="ignore"):
        circuits, counts = _choose(batch, solution)
        sweeps = batch.points.sweeps._replace(size=batch.points.sweeps.size * solution.solved)
        key_points = np.full((len(batch), len(KEY_POINTS)), np.nan)
        errors = np.full((len(batch), len(ERRORS)), np.nan)
        scratch = np.full((2, padded(int(sweeps.size.max()))), np.nan)
        assess_each(circuits, sweeps, key_points, errors, scratch, np.zeros(KINKS))
        solution.assessment = key_points, errors
        solution.objective_values = errors[:, ERRORS.index("rmse")].copy()
        solution.circuits[:, ONE_DIODE] = circuits[:, FIRST_GROUP]
        solution.diagnostics = _describe_groups(circuits, counts)
        matched_power = key_points_of(solution.circuits)[:, P_MP]
        solution.diagnostics["mismatch_loss"] = np.where(counts > 1, 100 * (1 - key_points[:, P_MP] / matched_power), 0)
    for k in np.flatnonzero(solution.solved).tolist():
        found = {name: values[k] for name, values in solution.diagnostics.items()}
        solution.notes[k].append(Note("", _sentence(found)))
    return solution
