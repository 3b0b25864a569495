"""Statistics of many groups at once. A group is a number from 0, given for each row."""

from collections.abc import Hashable, Iterable

import numpy as np
from numpy import ndarray

from pvcore.stats import DEVIATIONS_A_MAD


def numbered(labels: Iterable[Hashable]) -> ndarray:
    """A group for each label, numbered as they first appear."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], int)


def medians(values: ndarray, groups: ndarray, count: int, rows: ndarray | bool = True) -> ndarray:
    """Each group's median over the finite values in `rows`; NaN if it has none."""
    kept = np.isfinite(values) & rows
    values, groups = values[kept], groups[kept]
    ordered = np.append(values[np.lexsort((values, groups))], np.nan)
    sizes = np.bincount(groups, minlength=count)
    starts = np.cumsum(sizes) - sizes
    middle = (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2
    return np.where(sizes > 0, middle, np.nan)


def robust_deviations(values: ndarray, groups: ndarray, count: int) -> ndarray:
    """Each group's standard deviation, as its median absolute deviation implies it."""
    from_median = np.abs(values - medians(values, groups, count)[groups])
    return DEVIATIONS_A_MAD * medians(from_median, groups, count)


def first_rows(groups: ndarray, count: int, rows: ndarray) -> ndarray:
    """Each group's first row among `rows`, or -1."""
    found = np.full(count, -1)
    places = np.flatnonzero(rows)[::-1]
    found[groups[places]] = places
    return found


def ranks(groups: ndarray, rows: ndarray) -> ndarray:
    """For rows in the order of their groups, how many of `rows` stand before each in its group."""
    before = np.cumsum(rows) - rows
    return before - before[np.searchsorted(groups, groups)]
