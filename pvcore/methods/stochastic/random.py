"""SplitMix64. Each run owns its state, so a seed repeats a run on any thread and any machine."""

from math import cos, log, pi, sqrt

import numpy as np
from numpy import ndarray, uint64

from pvcore.compiled.jit import helper, inline

CUBE_VARIANCE = 1 / 12  # of each coordinate of a point drawn evenly from the unit cube


def seeded(seed: int) -> ndarray:
    return np.random.SeedSequence(seed).generate_state(1, uint64)


@inline
def uniform(state: ndarray) -> float:
    """In [0, 1)."""
    z = state[0] + uint64(0x9E3779B97F4A7C15)
    state[0] = z
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> uint64(31))) >> uint64(11))) * 2.0**-53


@inline
def below(state: ndarray, count: int) -> int:
    return int(uniform(state) * count)


@helper
def normal(state: ndarray) -> float:
    return sqrt(-2.0 * log(1.0 - uniform(state))) * cos(2.0 * pi * uniform(state))


@helper
def scatter(state: ndarray, members: ndarray) -> None:
    """Spread a population evenly over the unit cube."""
    for member in range(members.shape[0]):
        for j in range(members.shape[1]):
            members[member, j] = uniform(state)


@helper
def factorize(covariance: ndarray, root: ndarray) -> None:
    """The lower Cholesky factor, with zeros for directions that have no spread left."""
    for row in range(len(root)):
        for column in range(row + 1):
            rest = covariance[row, column]
            for j in range(column):
                rest -= root[row, j] * root[column, j]
            if row == column:
                root[row, row] = sqrt(max(rest, 1e-14 * covariance[row, row]))
            else:
                root[row, column] = rest / root[column, column] if root[column, column] > 0.0 else 0.0


@helper
def draw_normal(state: ndarray, mean: ndarray, root: ndarray, width: float, point: ndarray) -> None:
    """A normal draw with the covariance width² root rootᵀ."""
    for j in range(len(point)):
        point[j] = normal(state)
    for row in range(len(point) - 1, -1, -1):
        step = 0.0
        for j in range(row + 1):
            step += root[row, j] * point[j]
        point[row] = mean[row] + width * step


@inline
def reflect(value: float) -> float:
    """Fold a coordinate back into [0, 1]."""
    return min(max(1.0 - abs(1.0 - abs(value)), 0.0), 1.0)
