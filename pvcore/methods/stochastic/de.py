"""`de`: differential evolution (Storn and Price)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy import ndarray

from pvcore.compiled.jit import inline, kernel
from pvcore.methods.stochastic.problem import Problem, copy_row, evaluate, exhausted
from pvcore.methods.stochastic.random import below, scatter, uniform

STRATEGIES = ("current-to-best/1", "rand/1", "best/1")
TO_BEST, RAND, BEST = range(3)
SETTLED = 1e-8  # a population whose values agree to this share has converged, and may as well start again


@inline
def _another(random: ndarray, count: int, a: int, b: int, c: int) -> int:
    while True:
        member = below(random, count)
        if (member != a) & (member != b) & (member != c):
            return member


@inline
def _extremes(values: ndarray) -> tuple[int, int]:
    best = worst = 0
    for member in range(len(values)):
        best = member if values[member] < values[best] else best
        worst = member if values[member] > values[worst] else worst
    return best, worst


@kernel
def _evolve(
    problem: Problem,
    strategy: int,
    exponential: bool,
    redraw: bool,
    restart: bool,
    f: float,
    cr: float,
    random: ndarray,
    members: ndarray,
    trials: ndarray,
    values: ndarray,
) -> None:
    count, size = members.shape
    best = worst = 0
    while not exhausted(problem):
        if problem.spent[0] == 0 or (restart and values[0, worst] <= values[0, best] * (1.0 + SETTLED)):
            scatter(random, members)
            evaluate(problem, members, values[0])
            best = _extremes(values[0])[0]
        for target in range(count):
            a = _another(random, count, target, target, target)
            b = _another(random, count, target, a, a)
            base = _another(random, count, target, a, b) if strategy == RAND else target
            pull = f if strategy == TO_BEST else 1.0 if strategy == BEST else 0.0
            j, crossing = below(random, size), True
            for _ in range(size):
                present = members[target, j]
                mutant = members[base, j] + pull * (members[best, j] - members[base, j])
                mutant += f * (members[a, j] - members[b, j])
                if not 0.0 <= mutant <= 1.0:
                    mutant = uniform(random) if redraw else 0.5 * (present + (mutant > 1.0))
                trials[target, j] = present + crossing * (
                    mutant - present
                )  # without a branch, which would be unpredictable
                crossing = (uniform(random) < cr) & (crossing | (not exponential))
                j = j + 1 if j + 1 < size else 0
        evaluate(problem, trials, values[1])
        for target in range(count):
            if values[1, target] <= values[0, target]:
                values[0, target] = values[1, target]
                copy_row(trials[target], members[target])
        best, worst = _extremes(values[0])


def minimize(problem: Problem, options: Mapping[str, Any], random: ndarray) -> None:
    members, trials = np.zeros((2, options["population"], problem.space.size))
    _evolve(
        problem,
        strategy=STRATEGIES.index(options["strategy"]),
        exponential=options["crossover"] == "exponential",
        redraw=options["out_of_range"] == "redraw",
        restart=options["restart"] == "yes",
        f=options["f"],
        cr=options["cr"],
        random=random,
        members=members,
        trials=trials,
        values=np.zeros((2, len(members))),
    )
