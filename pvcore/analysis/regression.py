"""A robust linear fit to a record in time, whose intervals allow for errors that last days or weeks."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.stats import robust_deviation, student_t

HUBER = 1.345  # deviations, beyond which a point's pull stops growing; 95 % efficient on normal noise
REJECTION = 5.0  # deviations, beyond which a point has no pull at all
ROUNDS = 12
LEAST_BLOCKS = 12  # for a jackknife; with fewer, the textbook interval is the better one
LARGEST_CORRELATION = 0.7  # between neighbouring blocks; more than this is a trend, not noise


class Regression(NamedTuple):
    coefficients: ndarray
    margins: ndarray  # half the 95 % interval of each
    residuals: ndarray
    weights: ndarray


def _solve(design: ndarray, values: ndarray, weights: ndarray) -> ndarray:
    weighted = design.T * weights
    return np.linalg.lstsq(weighted @ design, weighted @ values, rcond=1e-13)[0]


def _jackknife(design: ndarray, pulls: ndarray, stiffness: ndarray, blocks: ndarray) -> ndarray:
    """The coefficients' variances, from how they move when each block of time is left out."""
    starts = np.flatnonzero(np.diff(blocks, prepend=blocks[0] - 1))
    scores = np.add.reduceat(design * pulls[:, None], starts)
    parts = zip(np.split(design, starts[1:]), np.split(stiffness, starts[1:]), strict=True)
    grams = np.array([(rows.T * own) @ rows for rows, own in parts])
    moves = (np.linalg.pinv(grams.sum(axis=0) - grams, hermitian=True) @ scores[..., None])[..., 0]
    level = scores[:, 0]
    correlation = np.clip(level[1:] @ level[:-1] / max(level @ level, 1e-300), 0, LARGEST_CORRELATION)
    return (moves**2).sum(axis=0) * (1 - 1 / len(starts)) * (1 + correlation) / (1 - correlation)


def regress(design: ndarray, values: ndarray, precision: ndarray, blocks: ndarray, reject: bool = True) -> Regression:
    """Huber's regression. The design's first column is ones; rows are in order of time, and numbered by block.

    `precision` is each value's inverse noise, up to a common factor.
    """
    count, size = design.shape
    weights, floor = precision**2, 1e-12 * float(np.abs(values).max()) + 1e-300
    for turn in range(ROUNDS):
        coefficients = _solve(design, values, weights)
        residuals = values - design @ coefficients
        scale = max(robust_deviation(residuals * precision) * (1 + size / max(count - size, 1)), floor)
        far = np.maximum(np.abs(residuals) * precision / scale, HUBER)
        weights = precision**2 * HUBER / far
        if reject and turn >= ROUNDS // 2 and np.mean(far > REJECTION) < 0.4 and count > 2 * size:
            weights[far > REJECTION] = 0
    block_count = len(np.unique(blocks))
    if block_count >= LEAST_BLOCKS:
        variances = _jackknife(design, weights * residuals, precision**2 * (far <= HUBER), blocks)
    else:  # values of one block count as one value
        spread = weights @ residuals**2 / max(block_count - size, 1)
        variances = spread * np.diag(np.linalg.pinv((design.T * weights) @ design))
    margins = float(student_t(max(block_count - size, 1))) * np.sqrt(np.abs(variances))
    return Regression(coefficients, margins, residuals, weights)


def likeliest_step(design: ndarray, fitted: Regression, allowed: ndarray) -> int:
    """The row, among those allowed, from which a jump in level would explain most of the residuals."""
    weighted = design * fitted.weights[:, None]
    tails = np.cumsum(weighted[::-1], axis=0)[::-1]
    pulls = np.cumsum((fitted.weights * fitted.residuals)[::-1])[::-1]
    unexplained = tails[:, 0] - ((tails @ np.linalg.pinv(weighted.T @ design)) * tails).sum(axis=1)
    return int(np.argmax(np.where(allowed, pulls**2 / np.maximum(unexplained, 1e-12), -1)))
