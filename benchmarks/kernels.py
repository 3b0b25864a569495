"""The kernels beside their peers, on one core unless a row says otherwise: `python -m benchmarks.kernels`.

Files are read and kernels compiled beforehand. Each time is the least of several repeats.
"""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
import pvlib
from numpy import ndarray
from scipy.optimize import differential_evolution, least_squares

import pvcore
from benchmarks.cases import LITERATURE_BOUNDS, benchmark_curve, cec_library, outdoor_curves
from benchmarks.timing import Row, best_time, public_data, table
from pvcore.fitting.batch import prepare
from pvcore.measurements import Curve
from pvcore.methods import lsq
from pvcore.methods.settings import FitSettings
from pvcore.physics import thermal_voltage

REPEATS = 7
SAMPLE = 100  # curves or datasheets on which a slow peer is timed
DE_EVALUATIONS, DE_MEMBERS = 50_000, 30
# Two diodes, in units of Isc and Voc: Iph, Rs, 1 / Rsh, each diode's current at Voc, and each one's Voc / n_ns_vth.
USUAL_START = (1, 0.05, 0.01, 0.7, 0.3, 24, 12)
OUR_RANGES = [0, 0, 1e-6, 0, 0, 1.5, 1.5], [2, 1, 2, np.inf, np.inf, 60, 60]
FREE = {"ideality": "free"}
SAM_CELL_TYPES = {"Mono-c-Si": "monoSi", "Multi-c-Si": "multiSi", "CdTe": "cdte", "CIGS": "cigs"}


def _sample(items: Sequence[Any]) -> list[Any]:
    return [items[k] for k in np.random.default_rng(0).choice(len(items), SAMPLE, replace=False)]


def _time_each(work: Callable[[Any], object], items: Sequence[Any], repeats: int = 2) -> float:
    """A peer's time for one item. An item on which it gives up counts with the time that took."""

    def run() -> None:
        for item in items:
            with suppress(RuntimeError):
                work(item)

    with warnings.catch_warnings(action="ignore"):
        return best_time(run, repeats) / len(items)


def scipy_two_diodes(curve: Curve, i_sc: float, v_oc: float, start: Sequence[float] = USUAL_START) -> float:
    """The RMSE that one start reaches, on the same error as ours: that of the current, solved by Newton's method."""
    voltage, measured = curve.voltage, curve.current

    def errors(x: ndarray) -> ndarray:
        photocurrent, series, leak = x[0] * i_sc, x[1] * v_oc / i_sc, x[2] * i_sc / v_oc
        steepness, saturation = x[5:] / v_oc, i_sc * x[3:5] * np.exp(-x[5:])
        current = measured
        for _ in range(50):
            junction = voltage + current * series
            rises = np.expm1(np.outer(junction, steepness))
            slope = (rises + 1) @ (saturation * steepness) + leak
            step = (photocurrent - rises @ saturation - leak * junction - current) / (1 + series * slope)
            current = current + step
            if abs(step).max() < 1e-9 * i_sc:
                break
        return current - measured

    found = least_squares(errors, start, bounds=OUR_RANGES, x_scale="jac")
    return float(np.sqrt(np.mean(found.fun**2)))


def _curve_rows() -> list[Row]:
    curves = outdoor_curves(public_data())
    cleaned = [pvlib.ivtools.utils.rectify_iv_curve(curve.voltage, curve.current) for curve in curves]
    sandia = _time_each(lambda points: pvlib.ivtools.sde.fit_sandia_simple(*points), cleaned, REPEATS)
    scipy = _time_each(lambda curve: scipy_two_diodes(curve, curve.current.max(), curve.voltage.max()), _sample(curves))
    points = pd.read_csv(public_data() / "outdoor" / "mitsubishi_3585_curves.csv", comment="#")
    fit_frame = partial(pvcore.fit_frame, points, cells=curves[0].cells_in_series, options=FREE)
    screened = prepare(curves)
    rows = []
    for model, name, peer, theirs in (
        ("single", "one diode", "pvlib `fit_sandia_simple`, curves cleaned beforehand", sandia),
        ("double", "two free diodes", f"one start of scipy `least_squares`, on {SAMPLE} of the curves", scipy),
    ):
        recipe = FitSettings(model, options=FREE).runs_for("curve")[0][0]
        works = {
            "least squares, screened beforehand": partial(lsq.optimum, screened, recipe),
            "screening and least squares": lambda recipe=recipe: lsq.optimum(prepare(curves), recipe),
            "`fit_many`, with intervals and statistics": partial(pvcore.fit_many, curves, model=model, options=FREE),
            "`fit_frame`, with screening, intervals and statistics": partial(fit_frame, model=model, threads=1),
            "the same `fit_frame`, on every core": partial(fit_frame, model=model),
        }
        for what, work in works.items():
            rows.append(Row(f"{name}, outdoor curves: {what}", peer, best_time(work, REPEATS) / len(curves), theirs))
    return rows


def _scipy_evolution(curve: Curve, vectorized: bool) -> float:
    """The time of an evaluation, in 200 generations of the same strategy and population as ours."""
    voltage, current, counts = curve.voltage, curve.current, []

    def rmse(x: ndarray) -> ndarray:
        photocurrent, saturation, ideality, series, shunt = x[..., None]
        counts.append(len(photocurrent))
        junction = voltage + current * series
        diode = saturation * np.expm1(junction / (ideality * thermal_voltage(curve.temperature)))
        return np.sqrt(np.mean((photocurrent - diode - junction / shunt - current) ** 2, axis=-1))

    def run() -> None:
        counts.clear()
        mode = {"vectorized": True, "updating": "deferred"} if vectorized else {}
        bounds = list(LITERATURE_BOUNDS.values())[:5]
        search = {"strategy": "currenttobest1bin", "popsize": DE_MEMBERS // len(bounds), "maxiter": 200, "seed": 0}
        differential_evolution(rmse, bounds, tol=0, polish=False, **search, **mode)

    return best_time(run) / sum(counts)


def _evolution_rows() -> list[Row]:
    curve = benchmark_curve(public_data(), "rtc_france")
    settings = {"bounds": LITERATURE_BOUNDS, "options": {"population": DE_MEMBERS}, "max_evaluations": DE_EVALUATIONS}
    run = partial(pvcore.fit, curve, method="de", objective="residual", **settings)
    ours = best_time(run, REPEATS) / run().evaluations
    peers = {False: "scipy `differential_evolution`, NumPy objective", True: "the same with `vectorized=True`"}
    work = "`de` on RTC France, one diode, `residual`: a whole `fit`"
    return [Row(work, peer, ours, _scipy_evolution(curve, mode), "evaluation") for mode, peer in peers.items()]


def _sam(sheet: Any) -> object:
    ratings = sheet.v_mp, sheet.i_mp, sheet.v_oc, sheet.i_sc, sheet.alpha_sc, sheet.beta_voc, sheet.gamma_pmp
    cell_type = SAM_CELL_TYPES.get(sheet.technology, "amorphous")
    return pvlib.ivtools.sdm.fit_cec_sam(cell_type, *ratings, sheet.cells_in_series)


def _library_row() -> Row:
    sheets = cec_library()
    ours = best_time(partial(pvcore.fit_many, sheets, methods=["exact"])) / len(sheets)
    peer = f"SAM's solver (`fit_cec_sam`), on {SAMPLE} of them"
    return Row("`exact` on the CEC library: `fit_many`", peer, ours, _time_each(_sam, _sample(sheets), 1), "module")


def measure() -> list[Row]:
    if not find_spec("PySAM"):
        raise SystemExit("SAM's solver is one of the peers: pip install '.[bench]'")
    return [*_curve_rows(), *_evolution_rows(), _library_row()]


if __name__ == "__main__":
    print(table(measure()))
