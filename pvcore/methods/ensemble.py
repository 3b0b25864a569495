"""Sandrolini et al.'s ensemble: many independent runs on interlaced subsets of one curve, in rounds.

After each round the ranges shrink to the 95 % interval of each parameter's mean. The later rounds' spread is small
because of that shrinking. It is not the parameters' uncertainty.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pvcore.circuit import circuit_row
from pvcore.circuit.equation import STEEPNESS_1, STEEPNESS_2, Circuit
from pvcore.errors import InputError, UsageError
from pvcore.fitting.assess import errors_of, finish
from pvcore.fitting.batch import Solution, prepare
from pvcore.fitting.ranges import NAMES, PLACES, RECIPROCAL
from pvcore.measurements import Curve
from pvcore.methods.registry import METHODS
from pvcore.methods.stochastic import driver
from pvcore.methods.stochastic.problem import value_of
from pvcore.recipe import CURVE_OBJECTIVES, Recipe
from pvcore.results import ERRORS, FAILED, EnsembleRound, Member, Parameters, Spread
from pvcore.stats import student_t

LEAST_ACCEPTED = 10  # fewer runs give no interval of a mean worth shrinking to
POINTS_A_PARAMETER = 1.5
HISTOGRAM_BINS = 12
ROUNDING = 1e-12  # of a mean: a parameter that varies by less was held fixed
# Voc / n_ns_vth. A mean is of no use if the diodes trade roles from run to run, so each gets a range of its own:
# for silicon, n from 0.8 to 2, and from 2 to 16.
DIODE_RANGES = {"n_ns_vth": (12.0, 30.0), "n_ns_vth_2": (1.5, 12.0)}


@dataclass(frozen=True)
class EnsembleSettings:
    runs: int = 300  # in each round
    subsets: int = 4
    threshold: float = 0.01  # the area error, on the whole curve, under which a run is kept
    rounds: int = 2
    seed: int = 0

    def __post_init__(self) -> None:
        for name, least in (("runs", 2), ("subsets", 1), ("rounds", 1), ("seed", 0)):
            if not least <= getattr(self, name) <= 10**9:
                raise UsageError(f"--{name} must be from {least} to 1e9")
        if not 0 < self.threshold < np.inf:
            raise UsageError("--threshold must be a positive number")

    def seeds(self, number: int) -> range:
        """The seeds of round `number`, counted from 1."""
        return range(self.seed + (number - 1) * self.runs, self.seed + number * self.runs)


def check_recipe(recipe: Recipe) -> None:
    if not METHODS[recipe.method].stochastic or recipe.objective not in CURVE_OBJECTIVES:
        raise UsageError("an ensemble needs a stochastic method, such as pso, and an objective on the curve's points")


def first_recipe(curve: Curve, recipe: Recipe, settings: EnsembleSettings) -> Recipe:
    """The recipe of round 1. Raises `InputError` if the curve cannot be fitted, or its subsets would be too small."""
    batch = prepare([curve], recipe.keep_all)
    driver.required_ranges(batch, recipe)
    points = int(batch.points.sweeps.size[0])
    needed = int(POINTS_A_PARAMETER * recipe.size) + 1
    if points // settings.subsets < needed:
        advice = f"pass --subsets {points // needed}" if points >= needed else "measure more points"
        raise InputError(
            f"{settings.subsets} subsets of {points} points would have too few points: {points // settings.subsets} "
            f"each, where {recipe.size} parameters need {needed}; {advice}"
        )
    ideality_bounded = any(PLACES[name] in (STEEPNESS_1, STEEPNESS_2) for name, _, _ in recipe.bounds)
    if recipe.model == "single" or batch.dark[0] or ideality_bounded:
        return recipe
    v_oc = float(batch.scale_v[0])
    apart = [(name, v_oc / steepest, v_oc / softest) for name, (softest, steepest) in DIODE_RANGES.items()]
    return replace(recipe, bounds=tuple(sorted((*recipe.bounds, *apart))))


def run_members(curve: Curve, recipe: Recipe, settings: EnsembleSettings, seeds: Sequence[int]) -> list[Member]:
    """One run for each seed, each on the subset that its seed picks."""
    batch = prepare([curve], recipe.keep_all)
    scoring = replace(recipe, objective="area")
    minimizer = METHODS[recipe.method].minimizer
    assert minimizer, "check_recipe lets only stochastic methods through"
    ranges = driver.search_ranges(batch, scoring, Solution.blank(batch))
    members = []
    for seed in seeds:
        started = time.perf_counter()
        subset = (seed - settings.seed) % settings.subsets
        picked = slice(subset, None, settings.subsets)
        solution = driver.solve(minimizer(), batch, recipe, seed, picked)
        (fit,) = finish(batch, solution, recipe, seed, time.perf_counter() - started)
        if fit.status == FAILED:
            members.append(Member(fit, subset + 1, None, None, False))
            continue
        circuit = Circuit(*solution.circuits[0].tolist())
        on_subset = value_of(driver.problem_for(batch, 0, scoring, ranges, picked), circuit)
        on_curve = value_of(driver.problem_for(batch, 0, scoring, ranges), circuit)
        members.append(Member(fit, subset + 1, on_subset, on_curve, on_curve < settings.threshold))
    return members


def _next_range(name: str, values: np.ndarray) -> tuple[float, float]:
    """The 95 % interval of the mean, on the scale on which the parameter enters the equation.

    That is log I0, 1 / n_ns_vth and 1 / Rsh. Their means make a circuit that fits; plain means of values that span
    decades do not, and the next round would search where no fit is.
    """
    forth: np.ufunc
    back: np.ufunc
    if name.startswith("saturation"):
        values = values[values > 0]
        forth, back = np.log, np.exp
    else:
        forth = back = np.reciprocal if PLACES[name] in RECIPROCAL else np.positive
    if len(values) < 2:
        return 0.0, float(values.max(initial=0.0))
    scaled = forth(values)
    half = student_t(len(values) - 1) * scaled.std(ddof=1) / np.sqrt(len(values))
    low, high = np.sort(back(np.clip([scaled.mean() - half, scaled.mean() + half], scaled.min(), scaled.max())))
    return float(low), float(high)


def _spread(name: str, values: np.ndarray) -> Spread:
    mean, deviation = float(values.mean()), float(values.std(ddof=1))
    varies = deviation > ROUNDING * abs(mean)
    skewness = float(np.mean(((values - mean) / values.std()) ** 3)) if varies else 0.0
    counts, edges = np.histogram(values, HISTOGRAM_BINS) if varies else (np.array([len(values)]), np.full(2, mean))
    moments = mean, deviation, deviation / mean if mean else 0.0, skewness
    return Spread(name, *moments, *_next_range(name, values), counts.tolist(), edges.tolist())


def summarize(
    curve: Curve, recipe: Recipe, settings: EnsembleSettings, number: int, members: list[Member]
) -> EnsembleRound:
    """The statistics of a round's accepted runs."""
    accepted = [member.fit for member in members if member.accepted]
    if len(accepted) < min(LEAST_ACCEPTED, settings.runs):
        best = min((member.quality for member in members if member.quality is not None), default=np.inf)
        message = (
            f"too few runs passed in round {number}: {len(accepted)} of {len(members)} are under the threshold of "
            f"{settings.threshold:g}, and the best reached {best:.3g}. Raise --threshold, --runs or --max-evaluations"
        )
        return EnsembleRound(number, members, [], None, message)
    spreads = [_spread(name, np.array([getattr(fit, name) for fit in accepted])) for name in NAMES[: recipe.size]]
    means = Parameters(**{spread.parameter: spread.mean for spread in spreads})
    _, errors = errors_of(prepare([curve], recipe.keep_all), circuit_row(means)[None])
    return EnsembleRound(number, members, spreads, float(errors[0, ERRORS.index("area_error")]), "")


def shrunk(recipe: Recipe, finished: EnsembleRound) -> Recipe:
    """The recipe of the next round. In so small a box the plain parameters are the easier ones to search."""
    bounds = tuple(sorted((spread.parameter, spread.low, spread.high) for spread in finished.spreads))
    return replace(recipe, bounds=bounds, options=tuple((dict(recipe.options) | {"space": "plain"}).items()))
