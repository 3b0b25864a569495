"""`ga`: a real-coded genetic algorithm, with tournaments, blending crossover and Gaussian mutation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy import ndarray

from pvcore.compiled.jit import inline, kernel
from pvcore.methods.stochastic.problem import Problem, copy_row, evaluate, exhausted
from pvcore.methods.stochastic.random import below, normal, reflect, scatter, uniform

BLEND = 0.5  # BLX-alpha: how far a gene may lie beyond its parents', as a share of their distance
LINE = 1.2  # the same for a child on the line through both parents, which follows a valley in any direction
OFF_LINE = 0.25  # how far such a child strays from the line, as a share of the distance between two other members
LARGEST_MUTATION, SMALLEST_SHARE = 0.3, 1e-4  # a standard deviation in the unit cube, and the least share of it


@inline
def _tournament(random: ndarray, values: ndarray, entrants: int) -> int:
    winner = below(random, len(values))
    for _ in range(entrants - 1):
        rival = below(random, len(values))
        winner = rival if values[rival] < values[winner] else winner
    return winner


@kernel
def _breed(
    problem: Problem,
    on_line: bool,
    crossover_rate: float,
    mutation_rate: float,
    entrants: int,
    random: ndarray,
    members: ndarray,
    children: ndarray,
    values: ndarray,
) -> None:
    count, size = members.shape
    scatter(random, members)
    evaluate(problem, members, values[0])
    while not exhausted(problem):
        for child in range(count):
            mother, father = _tournament(random, values[0], entrants), below(random, count)
            aunt, uncle = below(random, count), below(random, count)
            crossed = uniform(random) < crossover_rate
            along, aside = (2.0 * uniform(random) - 1.0) * LINE, OFF_LINE * normal(random)
            for j in range(size):
                gene, gap = members[mother, j], members[father, j] - members[mother, j]
                if crossed and on_line:
                    gene += along * gap + aside * (members[aunt, j] - members[uncle, j])
                elif crossed:
                    gene += ((1.0 + 2.0 * BLEND) * uniform(random) - BLEND) * gap
                if uniform(random) < mutation_rate:  # of every size, so that it helps both early and late
                    gene += normal(random) * LARGEST_MUTATION * SMALLEST_SHARE ** uniform(random)
                children[child, j] = reflect(gene)
        evaluate(problem, children, values[1])
        for child in range(count):  # each child contends for one place, so the best member always survives
            if values[1, child] < values[0, child]:
                values[0, child] = values[1, child]
                copy_row(children[child], members[child])


def minimize(problem: Problem, options: Mapping[str, Any], random: ndarray) -> None:
    members, children = np.zeros((2, options["population"], problem.space.size))
    _breed(
        problem,
        on_line=options["crossover"] == "line",
        crossover_rate=options["crossover_rate"],
        mutation_rate=options["mutation_rate"],
        entrants=options["tournament"],
        random=random,
        members=members,
        children=children,
        values=np.zeros((2, len(members))),
    )
