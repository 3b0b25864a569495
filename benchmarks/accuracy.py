"""The accuracy of module models, intervals and pooling: `python -m benchmarks.accuracy`.

pvlib evaluates every module model here, so these figures do not rest on pvcore's own solver.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pvlib
from numpy import ndarray

import pvcore
from benchmarks.cases import cec_library, markdown, outdoor_curves
from benchmarks.timing import public_data
from pvcore.measurements import Curve, Datasheet
from pvcore.measurements.many import numbers_of
from pvcore.modules.calibration import fit_module
from pvcore.results import Fit, ModuleModel, Parameters

KEY_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")
FIVE = ("photocurrent", "saturation_current", "resistance_series", "resistance_shunt", "n_ns_vth")
NOISY_CASES = ("case3a", "case3c")
MODULE = Parameters(8.0, 5e-10, 0.3, 300.0, 1.87)  # the truth of the generated curves


def key_points_by_pvlib(circuit: Sequence[Any]) -> ndarray:
    """The columns KEY_POINTS, from the five arrays that a `calcparams` function gives."""
    found = pvlib.pvsystem.singlediode(*circuit, method="chandrupatla")
    return np.column_stack([found[name] for name in KEY_POINTS])


def pvsyst_key_points(arguments: Mapping[str, Any], irradiance: Any, temperature: Any) -> ndarray:
    return key_points_by_pvlib(pvlib.pvsystem.calcparams_pvsyst(irradiance, temperature, **arguments))


def stacked(fits: Sequence[Any]) -> dict[str, ndarray]:
    """Many module models as one set of arguments for pvlib."""
    return {name: numbers_of([fit.module for fit in fits], name) for name in fits[0].module.to_pvlib()}


def departures(fits: Sequence[Fit]) -> ndarray:
    """Each model's largest departure, in %, from its datasheet's lines of Voc and Pmax between -25 and 75 °C."""
    sheets = [fit.measurement for fit in fits]
    arguments = stacked(fits)
    v_oc, i_mp, v_mp, beta, gamma = (
        numbers_of(sheets, name) for name in ("v_oc", "i_mp", "v_mp", "beta_voc", "gamma_pmp")
    )
    largest = np.zeros((len(fits), 2))
    for warming in (-50, -25, 25, 50):
        modelled = pvsyst_key_points(arguments, 1000, 25 + warming)[:, [1, 4]]
        stated = np.column_stack((v_oc + beta * warming, i_mp * v_mp * (1 + gamma / 100 * warming)))
        largest = np.maximum(largest, 100 * abs(modelled / stated - 1))
    return largest


def published_classes(data: Path) -> list[Datasheet]:
    """The power classes of the public PDFs, from the table of what they print."""
    sheets = []
    for row in pd.read_csv(data / "pdf" / "expected.csv").itertuples():
        ratings = {name: getattr(row, name) for name in KEY_POINTS}
        slopes = {"alpha_sc": row.alpha_isc_pct * row.i_sc / 100, "beta_voc": row.beta_voc_pct * row.v_oc / 100}
        sheets.append(Datasheet(**ratings, **slopes, gamma_pmp=row.gamma_pmp_pct))
    return sheets


def power_error(model: ModuleModel | None, rows: ndarray) -> float:
    """The RMS error in Pmax, in %, over rows of a matrix."""
    assert model is not None
    predicted = pvsyst_key_points(model.to_pvlib(), rows[:, 0], rows[:, 1])[:, 4]
    return float(100 * np.sqrt(np.mean((predicted / (rows[:, 4] * rows[:, 5]) - 1) ** 2)))


def _datasheet_of(matrix: Any) -> Datasheet:
    """What a maker would print: the row at STC, and straight lines through the rows at 1000 W/m²."""
    bright = matrix.rows[matrix.rows[:, 0] == 1000]
    i_sc, v_oc, i_mp, v_mp = bright[bright[:, 1] == 25][0, 2:]
    relative_power = 100 * bright[:, 4] * bright[:, 5] / (i_mp * v_mp)
    alpha, beta, gamma = np.polyfit(bright[:, 1], np.column_stack((bright[:, 2:4], relative_power)), 1)[0]
    ratings = {"i_sc": i_sc, "v_oc": v_oc, "i_mp": i_mp, "v_mp": v_mp}
    return Datasheet(**ratings, alpha_sc=alpha, beta_voc=beta, gamma_pmp=gamma, technology=matrix.technology)


def matrix_errors(data: Path) -> dict[str, list[float]]:
    """Each module's `power_error`: from its datasheet, with efficiency_200 too, and from its whole matrix."""
    errors = {}
    for path in sorted((data / "matrices").glob("*.txt")):
        matrix: Any = pvcore.read(path)[0]
        sheet, rows = _datasheet_of(matrix), matrix.rows
        dim = rows[(rows[:, 0] == 200) & (rows[:, 1] == 25)][0]
        fuller = replace(sheet, efficiency_200=100 * dim[4] * dim[5] / (0.2 * sheet.i_mp * sheet.v_mp))
        errors[path.stem] = [power_error(pvcore.fit(source).module, rows) for source in (sheet, fuller, matrix)]
    return errors


def outdoor_error(data: Path) -> float:
    """The `power_error` on every other outdoor curve, of a model that is calibrated on the rest."""
    fits = pvcore.fit_many(outdoor_curves(data), model="single")
    conditions = [numbers_of([fit.measurement for fit in fits], name) for name in ("irradiance", "temperature")]
    rows = np.column_stack(conditions + [numbers_of(fits, f"measured_{name}") for name in KEY_POINTS[:4]])
    return power_error(fit_module(rows[::2], 36, robust=True)[0], rows[1::2])


def ivcurves_case(data: Path, name: str) -> tuple[list[Any], list[Parameters]]:
    """The sweeps of an ivcurves test set, and its true parameters."""
    curves: list[Any] = pvcore.read(data / "ivcurves" / f"{name}.json")
    truth = pd.read_csv(data / "ivcurves" / f"{name}_truth.csv")
    truth["n_ns_vth"] = truth.n * truth.cells_in_series * 1.380649e-23 * 298.15 / 1.602176634e-19
    return curves, [Parameters(*row) for row in truth[list(FIVE)].to_numpy().tolist()]


def held(fits: Sequence[Fit], truth: Parameters) -> ndarray:
    """For each fit and each of FIVE, whether the interval holds the truth. An open end holds it on that side."""
    low, high = (np.column_stack([numbers_of(fits, f"{name}_{end}") for name in FIVE]) for end in ("low", "high"))
    values = [getattr(truth, name) for name in FIVE]
    return ~(low > values) & ~(high < values)


def noisy_sweeps_held(data: Path) -> ndarray:
    cases = (ivcurves_case(data, name) for name in NOISY_CASES)
    return np.vstack([held(pvcore.fit_many(curves, model="single"), truths[0]) for curves, truths in cases])


def white_noise_curves(points: int, count: int = 1000) -> list[Curve]:
    """Sweeps of MODULE with white noise of 0.1 % of Isc."""
    voltage = np.linspace(0, pvlib.pvsystem.v_from_i(0, **MODULE.to_pvlib()), points)
    noise = np.random.default_rng(points).normal(0, 0.001 * MODULE.photocurrent, (count, points))
    return [Curve(voltage, current) for current in pvlib.pvsystem.i_from_v(voltage, **MODULE.to_pvlib()) + noise]


def score(fit: Fit, truth: Parameters) -> float:
    """The ivcurves score: the sum of five relative errors."""
    return sum(abs(getattr(fit, name) / getattr(truth, name) - 1) for name in FIVE)


def _library_tables() -> str:
    fits = pvcore.fit_many(cec_library(), methods=["exact"])
    ratings = np.array([fit.measurement.values() for fit in fits])
    miss = abs(pvsyst_key_points(stacked(fits), 1000, 25)[:, :4] / ratings - 1).max()
    flags = Counter(flag for fit in fits for flag in fit.flags)
    rows = [
        ["datasheets solved", f"{sum(fit.status != 'failed' for fit in fits):,} of {len(fits):,}"],
        ["largest relative error of a key point", f"{miss:.0e}"],
        ["flagged", f"{sum(fit.status == 'flagged' for fit in fits):,}"],
        *([f"for `{flag}`", f"{count:,}"] for flag, count in flags.most_common()),
    ]
    sample = [fits[k].module for k in np.random.default_rng(0).choice(len(fits), 300, replace=False)]
    costs = {
        to: np.percentile([pvcore.export(model, to).error for model in sample], [50, 90, 100]) for to in ("sam", "pan")
    }
    costs_rows = [[f"`{to}`", *(f"{value:.1f}" for value in values)] for to, values in costs.items()]
    header = ["RMS error in Pmax, %", "median", "90th percentile", "worst"]
    return markdown("The CEC library", ["`exact`", "result"], rows) + "\n" + markdown("Exports", header, costs_rows)


def _temperature_table(data: Path) -> str:
    rows = []
    for name, sheets in (("power classes of recent PDFs", published_classes(data)), ("CEC datasheets", cec_library())):
        spreads = np.percentile(departures(pvcore.fit_many(sheets, methods=["exact"])), [50, 90, 100], axis=0)
        rows.append([f"{len(sheets):,} {name}", *("{:.2f}; {:.2f}; {:.1f}".format(*spread) for spread in spreads.T)])
    return markdown("Temperature", ["largest departure, %: median; 90th percentile; worst", "Voc", "Pmax"], rows)


def _prediction_table(data: Path) -> str:
    errors = matrix_errors(data)
    errors["median"] = np.median(list(errors.values()), axis=0).tolist()
    header = ["RMS error in Pmax, %", "from the datasheet", "with `efficiency_200`", "from the matrix"]
    rows = [[name, *(f"{value:.2f}" for value in values)] for name, values in errors.items()]
    outdoors = f"Calibrated on every other outdoor curve: {outdoor_error(data):.2f} % on the rest."
    return f"{markdown('Prediction', header, rows)}\n{outdoors}\n"


def _interval_table(data: Path) -> str:
    cases = {"ivcurves case3a and case3c, 100 sweeps": noisy_sweeps_held(data)}
    for points in (25, 100, 400):
        fits = pvcore.fit_many(white_noise_curves(points), model="single")
        cases[f"white noise, 1,000 sweeps of {points} points"] = held(fits, MODULE)
    rows = [[name, *(f"{100 * share:.1f}" for share in (one.mean(), *one.mean(axis=0)))] for name, one in cases.items()]
    return markdown("Intervals", ["intervals that hold the truth, %", "all", "Iph", "I0", "Rs", "Rsh", "n"], rows)


def _pooling_table(data: Path) -> str:
    rows = []
    for name in NOISY_CASES:
        curves, (truth,) = ivcurves_case(data, name)
        alone = np.median([score(fit, truth) for fit in pvcore.fit_many(curves, model="single")])
        pooled = score(pvcore.fit_many(curves, model="single", pool=True)[0], truth)
        rows.append([name, f"{alone:.3f}", f"{pooled:.3f}"])
    return markdown("Pooling", ["sum of five relative errors", "one sweep, median", "50 sweeps pooled"], rows)


if __name__ == "__main__":
    folder = public_data()
    print(_library_tables(), _temperature_table(folder), sep="\n")
    print(_prediction_table(folder), _interval_table(folder), _pooling_table(folder), sep="\n")
