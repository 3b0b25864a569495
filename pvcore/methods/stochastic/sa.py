"""`sa`: simulated annealing with Metropolis acceptance and geometric cooling.

The energy is the logarithm of the objective, so a temperature is a relative worsening that is accepted once in e
times, whatever the device's size. The step's length is tuned to keep a quarter of the moves; with the `adaptive`
proposal its shape follows the covariance of the recent path.
"""

from collections.abc import Mapping
from math import exp, inf, log
from typing import Any

import numpy as np
from numpy import ndarray

from pvcore.compiled.jit import kernel
from pvcore.methods.stochastic.problem import Problem, copy_row, evaluate, exhausted
from pvcore.methods.stochastic.random import CUBE_VARIANCE, draw_normal, factorize, reflect, scatter, uniform

ACCEPTANCE = 0.25
TUNING = 0.05  # how fast the step's length follows the acceptance
LEAST_WIDTH, MOST_WIDTH = 1e-9, 10.0  # of a step, in standard deviations of the proposal
MEMORY = 200  # moves over which the covariance is averaged
REFACTOR = 20  # moves between updates of the proposal's shape


@kernel
def _anneal(
    problem: Problem, start: float, end: float, adaptive: bool, random: ndarray, points: ndarray, shapes: ndarray
) -> None:
    here, mean, proposed, value, size = points[0], points[1], points[2:3], points[3], problem.space.size
    covariance, root = shapes[0], shapes[1]
    scatter(random, proposed)
    copy_row(proposed[0], mean)
    energy, width, temperature = inf, 1.0, start
    cooling = (end / start) ** (1.0 / problem.budget)
    while not exhausted(problem):
        evaluate(problem, proposed, value)
        accepted = value[0] <= energy * exp(-temperature * log(1.0 - uniform(random)))
        if accepted:
            energy = value[0]
            copy_row(proposed[0], here)
        width = min(max(width * exp(TUNING * (accepted - ACCEPTANCE)), LEAST_WIDTH), MOST_WIDTH)
        temperature *= cooling
        if adaptive:
            for row in range(size):
                for column in range(row + 1):
                    product = (here[row] - mean[row]) * (here[column] - mean[column])
                    covariance[row, column] += (product - covariance[row, column]) / MEMORY
            for j in range(size):
                mean[j] += (here[j] - mean[j]) / MEMORY
        if problem.spent[0] % REFACTOR == 1:
            factorize(covariance, root)
        draw_normal(random, here, root, width, proposed[0])
        for j in range(size):
            proposed[0, j] = reflect(proposed[0, j])


def minimize(problem: Problem, options: Mapping[str, Any], random: ndarray) -> None:
    size = problem.space.size
    _anneal(
        problem,
        start=options["start_temperature"],
        end=options["end_temperature"],
        adaptive=options["proposal"] == "adaptive",
        random=random,
        points=np.zeros((4, size)),
        shapes=np.stack([CUBE_VARIANCE * np.eye(size)] * 2),
    )
