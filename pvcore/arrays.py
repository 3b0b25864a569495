"""Python's values to an array, and back."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy import ndarray


def objects(values: Iterable[object]) -> ndarray:
    """An array of these values, even where they are tuples or arrays themselves."""
    return np.fromiter(values, object)


def floats(values: Sequence[Any]) -> ndarray:
    """An array of these numbers, with NaN for None."""
    if len(values) and values[0] is None and values.count(None) == len(values):  # NumPy is slow to convert None
        return np.full(len(values), np.nan)
    return np.array(values, float)


def nullable(values: ndarray) -> list[Any]:
    """Numbers as Python's values, with None for NaN."""
    absent = np.isnan(values)
    if absent.all():
        return [None] * len(values)
    return np.where(absent, None, values).tolist() if absent.any() else values.tolist()  # type: ignore[call-overload]
