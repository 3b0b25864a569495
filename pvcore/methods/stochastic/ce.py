"""`ce`: the cross-entropy method. It samples a normal distribution, and refits that to the best samples."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
from numpy import ndarray

from pvcore.compiled.jit import kernel
from pvcore.methods.stochastic.problem import Problem, copy_row, evaluate, exhausted
from pvcore.methods.stochastic.random import CUBE_VARIANCE, draw_normal, factorize, reflect, uniform

# The first start covers the cube. Later ones cover a random part of it: from the whole cube, each would end in the
# same broad valley, and never in a narrow one that is deeper.
RESTART_VARIANCE = 0.1**2
SETTLED = 1e-6  # elite values that agree to this share have converged


@kernel
def _sample(
    problem: Problem,
    smoothing: float,
    mean_smoothing: float,
    full: bool,
    restart: bool,
    random: ndarray,
    samples: ndarray,
    values: ndarray,
    elite: ndarray,
    mean: ndarray,
    shapes: ndarray,
) -> None:
    covariance, root, (count, size) = shapes[0], shapes[1], samples.shape
    settled = True
    while not exhausted(problem):
        if settled:
            first = problem.spent[0] == 0
            for row in range(size):
                mean[row] = 0.5 if first else uniform(random)
                for column in range(size):
                    covariance[row, column] = (row == column) * (CUBE_VARIANCE if first else RESTART_VARIANCE)
        factorize(covariance, root)
        for sample in range(count):
            draw_normal(random, mean, root, 1.0, samples[sample])
            for j in range(size):
                samples[sample, j] = reflect(samples[sample, j])
        evaluate(problem, samples, values)
        least = inf
        for rank in range(len(elite)):
            best = 0
            for sample in range(count):
                best = sample if values[sample] < values[best] else best
            copy_row(samples[best], elite[rank])
            least = min(least, values[best])
            settled = restart and values[best] <= least * (1.0 + SETTLED)
            values[best] = inf
        # The spread is taken about the old mean. About the new one it would collapse before the mean has arrived.
        for row in range(size):
            for column in range(0 if full else row, row + 1):
                product = 0.0
                for rank in range(len(elite)):
                    product += (elite[rank, row] - mean[row]) * (elite[rank, column] - mean[column])
                covariance[row, column] += smoothing * (product / len(elite) - covariance[row, column])
        for j in range(size):
            centre = 0.0
            for rank in range(len(elite)):
                centre += elite[rank, j]
            mean[j] += mean_smoothing * (centre / len(elite) - mean[j])


def minimize(problem: Problem, options: Mapping[str, Any], random: ndarray) -> None:
    size, count = problem.space.size, options["population"]
    elite_count = max(2, round(options["elite"] * count))
    _sample(
        problem,
        smoothing=options["smoothing"],
        mean_smoothing=options["mean_smoothing"],
        full=options["covariance"] == "full",
        restart=options["restart"] == "yes",
        random=random,
        samples=np.zeros((count, size)),
        values=np.zeros(count),
        elite=np.zeros((elite_count, size)),
        mean=np.zeros(size),
        shapes=np.zeros((2, size, size)),
    )
