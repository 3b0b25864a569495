"""`ce`: the cross-entropy method. It samples a normal distribution, and refits that to the best samples."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
from numpy import ndarray

from pvcore.compiled.jit import kernel
from pvcore.optimizers.problem import SETTLED, Problem, copy_row, evaluate, exhausted
from pvcore.optimizers.random import draw_normal, factorize, reflect


@kernel
def _sample(
    problem: Problem,
    smoothing: float,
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
        if settled:  # start from the whole cube
            for row in range(size):
                mean[row] = 0.5
                for column in range(size):
                    covariance[row, column] = (row == column) / 12.0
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
            mean[j] += smoothing * (centre / len(elite) - mean[j])


def minimize(problem: Problem, options: Mapping[str, Any], random: ndarray) -> None:
    size, count = problem.space.size, options["population"]
    samples, elite = np.zeros((count, size)), np.zeros((max(2, round(options["elite"] * count)), size))
    habits = options["covariance"] == "full", options["restart"] == "yes"
    distribution = np.zeros(size), np.zeros((2, size, size))
    _sample(problem, options["smoothing"], *habits, random, samples, np.zeros(count), elite, *distribution)
