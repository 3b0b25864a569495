"""Our figures beside the papers': `python -m benchmarks.papers`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

import pvcore
from benchmarks.cases import LITERATURE_BOUNDS, benchmark_curve, markdown
from benchmarks.timing import public_data
from pvcore.measurements import Curve
from pvcore.methods import ensemble
from pvcore.methods.registry import METHODS
from pvcore.methods.settings import FitSettings
from pvcore.physics import thermal_voltage
from pvcore.results import EnsembleRound, Parameters

RUNS = 30
STOCHASTIC = [name for name, method in METHODS.items() if method.stochastic]
DIODES = {"single": 1, "double": 2}

# The curve, the model, and the least `rmse_residual` and `rmse` that scipy finds; two diodes in LITERATURE_BOUNDS.
BEST_KNOWN = [
    ("rtc_france", "single", 9.860219e-4, 7.730063e-4),
    ("rtc_france", "double", 9.824849e-4, 7.419371e-4),
    ("photowatt_pwp201", "single", 2.425075e-3, 2.052961e-3),
    ("stm6_40_36", "single", 1.729814e-3, 1.721922e-3),
    ("stp6_120_36", "single", 1.660060e-2, 1.425106e-2),
]
# Each datasheet's one-diode ideality in Abdullah et al., and their total errors with one diode and two.
ABDULLAH = {"MSX-60": (1.3, 0.2109, 0.2056), "KC200GT": (1.3, 0.1986, 0.1727), "S36": (1.2, 0.2002, 0.1979)}
DE_PAPER_OPTIONS = {"population": 50, "f": 0.95, "cr": 0.8, "out_of_range": "redraw", "space": "plain", "restart": "no"}
DE_PAPER_TEMPERATURE = 51.775  # °C, at which kT/q is the 0.028 V that the paper's figures imply
DE_PAPER_EVALUATIONS = 500_000
# The means of Sandrolini et al.'s second round. Their idealities are the whole module's.
SANDROLINI = Parameters(
    4.857, 5.22e-7, 0.659, 8051.7, 105.17 * thermal_voltage(25), 5.18e-4, 386.7 * thermal_voltage(25)
)


class Claim(NamedTuple):
    """A paper's best result on the RTC France curve."""

    method: str
    model: str
    objective: str
    statistic: str
    figure: float
    cited: str = ""


CLAIMS = [
    Claim("de", "single", "residual", "rmse_residual", 9.8602e-4),
    Claim("pso", "single", "residual", "rmse_residual", 0.0015),
    Claim("ga", "single", "residual", "rmse_residual", 0.0020),
    Claim("pso", "double", "residual", "rmse_residual", 0.0017),
    Claim("ga", "double", "residual", "rmse_residual", 0.0023),
    Claim("sa", "single", "iae-residual", "iae", 0.03712, "pattern search 0.05599, two others 0.21222 and 0.36735"),
    Claim("ce", "double", "rmse", "rmse", 0.02095, "annealing 0.00183, bee swarm and harmony 0.00187, pattern 0.00288"),
    Claim("ce", "double", "rmse", "iae", 0.42444, "harmony 0.02200, bee swarm 0.02895, pattern search 0.05059"),
]


def runs_of(curve: Curve, method: str, statistic: str = "objective_value", **settings: Any) -> ndarray:
    """One statistic of each of RUNS unpolished runs."""
    return np.array(
        [getattr(fit, statistic) for fit in pvcore.fit_many([curve], methods=[method], runs=RUNS, **settings)]
    )


def runs_for(claim: Claim, curve: Curve) -> ndarray:
    settings = {"model": claim.model, "objective": claim.objective, "bounds": LITERATURE_BOUNDS}
    return runs_of(curve, claim.method, claim.statistic, **settings)


def de_paper_fit(curve: Curve, model: str) -> pvcore.Fit:
    """The best of ten runs, as the DE paper makes them."""
    fits = pvcore.fit_many(
        [replace(curve, temperature=DE_PAPER_TEMPERATURE)],
        model=model,
        methods=["de"],
        objective="residual",
        bounds=LITERATURE_BOUNDS,
        options=DE_PAPER_OPTIONS,
        runs=10,
        max_evaluations=DE_PAPER_EVALUATIONS,
    )
    return min(fits, key=lambda fit: fit.rmse_residual)


def sandrolini_curve() -> Curve:
    """Their curve is not published. This one has their parameters, and white noise of 0.2 % of Isc."""
    voltage = np.linspace(0, pvcore.key_points(SANDROLINI).v_oc, 200)
    noise = np.random.default_rng(0).normal(0, 0.002 * SANDROLINI.photocurrent, len(voltage))
    return Curve(voltage, pvcore.current(voltage, SANDROLINI) + noise, cells_in_series=72, temperature=25)


def ensemble_rounds(curve: Curve, settings: ensemble.EnsembleSettings) -> Iterator[EnsembleRound]:
    """What `pvchar ensemble` computes by default, in this process."""
    ((recipe, _),) = FitSettings("double", ["pso"], "area", max_evaluations=20_000).runs_for("curve")
    recipe = ensemble.first_recipe(curve, recipe, settings)
    for number in range(1, settings.rounds + 1):
        members = ensemble.run_members(curve, recipe, settings, settings.seeds(number))
        finished = ensemble.summarize(curve, recipe, settings, number, members)
        yield finished
        if not finished.spreads:
            return
        recipe = ensemble.shrunk(recipe, finished)


def _least_squares_table(data: Path) -> str:
    rows = []
    for name, model, residual, solved in BEST_KNOWN:
        curve, bounds = benchmark_curve(data, name), LITERATURE_BOUNDS if model == "double" else {}
        ours = [pvcore.fit(curve, model=model, objective=kind, bounds=bounds) for kind in ("residual", "rmse")]
        figures = ours[0].rmse_residual, residual, ours[1].rmse, solved
        rows.append([name, DIODES[model], *(f"{figure:.6e}" for figure in figures)])
    return markdown("Least squares", ["curve", "diodes", "`rmse_residual`", "best known", "`rmse`", "best known"], rows)


def _total_error_table() -> str:
    rows = []
    for sheet in pvcore.read(Path(__file__).parents[1] / "examples" / "datasheets.csv"):
        ideality, *theirs = ABDULLAH[str(sheet.device)]
        for model, options, figure in zip(DIODES, ({"ideality": ideality}, {}), theirs, strict=True):
            ours = pvcore.fit_many([sheet], model=model, methods=["total-error", "pmax-error"], options=options)
            rows.append([sheet.device, DIODES[model], *(f"{fit.total_error:.4f}" for fit in ours), figure])
    return markdown("Total error", ["module", "diodes", "`total-error`", "`pmax-error`", "Abdullah et al."], rows)


def _claims_table(curve: Curve) -> str:
    rows = []
    for claim in CLAIMS:
        values = runs_for(claim, curve)
        ours = (f"{value:.5g}" for value in (values.min(), np.median(values), claim.figure))
        rows.append([f"`{claim.method}`", DIODES[claim.model], f"`{claim.statistic}`", *ours, claim.cited])
    header = ["method", "diodes", "error", "our best", "our median", "the paper's best", "others that it cites"]
    return markdown("Metaheuristics", header, rows)


def _de_paper_table(curve: Curve) -> str:
    rows = []
    for model, theirs in (("single", ("9.8602e-04", "1.3956")), ("double", ("9.8113e-04", "1.3712"))):
        fit = de_paper_fit(curve, model)
        rows.append([DIODES[model], f"{fit.rmse_residual:.4e}", theirs[0], f"{fit.ideality_factor:.4f}", theirs[1]])
    return markdown(
        "The DE paper's settings", ["diodes", "`rmse_residual`", "the paper", "ideality", "the paper"], rows
    )


def _nearness_table(data: Path) -> str:
    rows = []
    cases = [("rtc_france", LITERATURE_BOUNDS), ("rtc_france", {}), ("photowatt_pwp201", {})]
    for name, bounds in cases:
        curve = benchmark_curve(data, name)
        for model in DIODES:
            for objective in ("residual", "rmse"):
                settings = {"model": model, "objective": objective, "bounds": bounds}
                optimum = pvcore.fit(curve, options={"ideality": "free"}, **settings).objective_value
                ratios = (f"{np.median(runs_of(curve, method, **settings)) / optimum:.3f}" for method in STOCHASTIC)
                rows.append([name, "literature" if bounds else "default", DIODES[model], f"`{objective}`", *ratios])
    header = ["curve", "ranges", "diodes", "objective", *(f"`{method}`" for method in STOCHASTIC)]
    return markdown("Median error over that of `lsq`", header, rows)


def _ensemble_table(data: Path) -> str:
    rows = [["Sandrolini et al.'s own", "129 of 300", "336 of 336", ""]]
    measured = pvcore.read(data / "tracers" / "IV_5M_1.csv")[0]
    for name, curve in (("made from their parameters", sandrolini_curve()), ("IV_5M_1", measured)):
        rounds = list(ensemble_rounds(curve, ensemble.EnsembleSettings()))
        counts = (f"{sum(member.accepted for member in one.members)} of {len(one.members)}" for one in rounds)
        rows.append([name, *counts, f"{rounds[-1].mean_area_error:.4f}"])
    return markdown("Ensemble", ["curve", "accepted in round 1", "in round 2", "area error of the means"], rows)


if __name__ == "__main__":
    folder = public_data()
    cell = benchmark_curve(folder, "rtc_france")
    print(_least_squares_table(folder), _total_error_table(), _claims_table(cell), _de_paper_table(cell), sep="\n")
    print(_nearness_table(folder), _ensemble_table(folder), sep="\n")
