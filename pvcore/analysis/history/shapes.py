"""The ways in which a record can leave a straight line. Times are in days from its first curve."""

from enum import IntEnum
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy import ndarray


class Kind(IntEnum):
    STEP = 0  # a sudden change just before the curve at `at`
    BEND = 1  # a change of rate at `at`, which has added its whole size after `length`
    SETTLING = 2  # a change from the start on that dies away, with the time constant `length`
    RUNAWAY = 3  # a change that grows up to `at`, with the time constant `length`
    CURVE = 4  # like a bend, but its rate goes on growing
    DIRT = 5  # builds up for `length`, and is washed off just before the curve at `at`


BENDS = (Kind.BEND, Kind.CURVE)


class Shape(NamedTuple):
    """Each runs from 0 to 1, so that its coefficient is the size of the change."""

    kind: Kind
    at: float
    length: float = 1.0


def evaluate(shapes: list[Shape], days: ndarray, after: ndarray | None = None) -> ndarray:
    """A row for each day and a column for each shape.

    Where a row is the mean of several curves, `after` gives the share of them at or after each shape's `at`.
    """
    kinds, at, length = np.fromiter(chain.from_iterable(shapes), float).reshape(-1, len(Shape._fields)).T
    since = days[:, None] - at
    after = (since >= 0).astype(float) if after is None else after
    values = after.copy()
    for kind in set(kinds.tolist()) - {Kind.STEP}:
        chosen = kinds == kind
        progress = since[:, chosen] / length[chosen]
        if kind == Kind.BEND:
            values[:, chosen] = np.maximum(progress, 0)
        elif kind == Kind.CURVE:
            values[:, chosen] = np.maximum(progress, 0) ** 2
        elif kind == Kind.SETTLING:
            values[:, chosen] = -np.expm1(-progress)
        elif kind == Kind.RUNAWAY:
            values[:, chosen] = np.exp(progress)
        else:
            values[:, chosen] = np.clip(progress + 1, 0, 1) * (1 - after[:, chosen])
    return values


def of_kinds(shapes: list[Shape], *kinds: Kind) -> ndarray:
    """For each shape, whether it is of one of the kinds."""
    return np.array([shape.kind in kinds for shape in shapes], bool)
