"""`pso`: particle swarm optimization, with Clerc and Kennedy's constriction as its default coefficients."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy import ndarray

from pvcore.compiled.jit import kernel
from pvcore.methods.stochastic.problem import Problem, copy_row, evaluate, exhausted
from pvcore.methods.stochastic.random import scatter, uniform

REBOUND = -0.5  # what a wall does to a particle's velocity


@kernel
def _fly(
    problem: Problem,
    ring: bool,
    inertia: float,
    cognitive: float,
    social: float,
    coupling: float,
    random: ndarray,
    swarm: ndarray,
    values: ndarray,
) -> None:
    positions, velocities, memories = swarm[0], swarm[1], swarm[2]
    count, size = positions.shape
    scatter(random, positions)
    while not exhausted(problem):
        evaluate(problem, positions, values[1])
        for particle in range(count):
            if values[1, particle] <= values[0, particle]:
                values[0, particle] = values[1, particle]
                copy_row(positions[particle], memories[particle])
        for particle in range(count):
            leader = particle
            for neighbour in ((particle + 1) % count, (particle + count - 1) % count):
                leader = neighbour if values[0, neighbour] < values[0, leader] else leader
            # Weights drawn anew for each coordinate throw a particle out of a slanted valley. `coupling` is the
            # share of moves that use one pair of weights for all coordinates.
            coupled, to_memory, to_leader = uniform(random) < coupling, uniform(random), uniform(random)
            for j in range(size):
                if not coupled:
                    to_memory, to_leader = uniform(random), uniform(random)
                here, led = positions[particle, j], memories[leader, j] if ring else problem.best[j]
                velocity = inertia * velocities[particle, j] + cognitive * to_memory * (memories[particle, j] - here)
                velocity += social * to_leader * (led - here)
                positions[particle, j] = min(max(here + velocity, 0.0), 1.0)
                velocities[particle, j] = velocity if 0.0 <= here + velocity <= 1.0 else REBOUND * velocity


def minimize(problem: Problem, options: Mapping[str, Any], random: ndarray) -> None:
    count = options["population"]
    _fly(
        problem,
        ring=options["topology"] == "ring",
        inertia=options["inertia"],
        cognitive=options["cognitive"],
        social=options["social"],
        coupling=options["coupling"],
        random=random,
        swarm=np.zeros((3, count, problem.space.size)),
        values=np.full((2, count), np.inf),
    )
