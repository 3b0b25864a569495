"""The bypass fit beside scipy's `least_squares` on the same model: `python -m benchmarks.bypass`."""

from functools import partial
from itertools import pairwise

import numpy as np
from numpy import ndarray
from scipy.optimize import least_squares
from scipy.special import wrightomega

import pvcore
from benchmarks.cases import markdown
from benchmarks.timing import Row, best_time, public_data, table
from pvcore.fitting.group_starts import BYPASS_DROP
from pvcore.screening import screen

GRID = 1 - np.geomspace(1e-5, 1, 120)  # of a group's photocurrent: dense at its knee
PEER = "scipy `least_squares`, one start for each number of groups"


def peer_current(x: ndarray, voltage: ndarray) -> ndarray:
    """In units of Isc and Voc, by Wright's omega on a grid of currents, which is the fastest way in NumPy.

    `x` is the log of the diode's current at Voc, Voc / n_ns_vth, Rs, then each group's Iph, 1 / Rsh and weight.
    """
    at_voc, steepness, series = x[:3]
    light, leak, weight = x[3:].reshape(-1, 3).T[..., None]
    in_shunt = light + leak * np.linspace(-1, BYPASS_DROP, 30)
    current = np.unique(np.concatenate(((light * GRID).ravel(), in_shunt.ravel(), np.linspace(-0.2, 0, 10))))
    offset = at_voc - steepness + np.log(steepness / leak)
    argument = (light - current) * steepness / leak + offset
    omega = wrightomega(argument)
    junction = (np.where(omega > 1, np.log(np.maximum(omega, 1)), argument - omega) - offset) / steepness
    total = (weight * np.maximum(junction - series * current, -BYPASS_DROP)).sum(axis=0) / weight.sum()
    return np.interp(voltage, total[::-1], current[::-1])


def peer_rmse(curve: pvcore.Curve, groups: int, start: ndarray | None = None) -> float:
    """Over Isc. By default the groups start alike in size, each with the current in the middle of its stretch."""
    screened = screen([curve])
    voltage, current = screened.points(0)
    voltage, current = voltage / screened.findings["scale_v"][0], current / screened.findings["scale_i"][0]
    if start is None:
        middles = [(low + high) / 2 for low, high in pairwise(np.linspace(0, 0.85, groups + 1))]
        start = np.ravel([(0, 22, 0.05), *((np.interp(at, voltage, current), 0.01, 0.5) for at in middles)])
    low, high = [-9, 1.5, 0, *[0, 1e-6, 0.01] * groups], [9, 60, 1, *[2, 30, 1] * groups]
    found = least_squares(lambda x: peer_current(x, voltage) - current, start, bounds=(low, high), x_scale="jac")
    return float(np.sqrt(np.mean(found.fun**2)))


def stepped_curves() -> list[pvcore.Curve]:
    """The public measurements in which screening finds steps."""
    files = ("tracers/IV_step2.csv", "tracers/IV_step3.csv", "outdoor/sdle_57_days.csv")
    curves = [curve for name in files for curve in pvcore.read(public_data() / name) if isinstance(curve, pvcore.Curve)]
    return [curve for curve, steps in zip(curves, screen(curves).findings["steps"], strict=True) if steps]


def measure() -> list[Row]:
    curves, copies = stepped_curves(), 20
    ours = best_time(partial(pvcore.fit_many, curves * copies, model="bypass"), 7) / copies
    theirs = best_time(lambda: [peer_rmse(curve, groups) for curve in curves for groups in (2, 3)], 2)
    return [Row("bypass diodes, stepped curves: `fit_many`", PEER, ours / len(curves), theirs / len(curves))]


def errors() -> str:
    rows = []
    for fit in pvcore.fit_many(stepped_curves(), model="bypass"):
        curve, groups = fit.measurement, 3 if fit.middle_share else 2
        assert isinstance(curve, pvcore.Curve) and fit.rmse and fit.measured_i_sc
        both = fit.rmse / fit.measured_i_sc, peer_rmse(curve, groups)
        rows.append([f"{curve.device}, {curve.record}", str(groups), *(f"{100 * error:.3f}" for error in both)])
    return markdown("RMSE of the bypass fit, % of Isc", ["curve", "groups", "pvchar", "scipy"], rows)


if __name__ == "__main__":
    print(table(measure()), errors(), sep="\n\n")
