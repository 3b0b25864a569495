"""Rows that only fill a table: an instrument's code for no reading, and zeros after the end of a sweep."""

import numpy as np
from numpy import ndarray

CODES = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, 999.9, 9999.0, 9999.9, 99999.0, 99999999.0)
OVERFLOW = 9e37  # SCPI instruments write 9.9e37 for an overflow, and 9.91e37 for no reading
STANDS_OUT = 3.0  # a code is this many times the largest reading; a smaller one may be a reading
FEW_ROWS = 500
_LEAST_CODE = min(map(abs, CODES))


def _codes(values: ndarray) -> ndarray | None:
    size = np.abs(values)
    if not np.count_nonzero(size >= _LEAST_CODE):
        return None
    is_code = np.isin(values, CODES) | (size > OVERFLOW)
    is_code &= size > STANDS_OUT * np.fmax.reduce(size[~is_code], initial=0.0)
    return is_code


def _zeros(voltage: ndarray, current: ndarray) -> ndarray | None:
    """One point at the origin may belong to a dark curve. Several in a row are filling."""
    zero = voltage == 0
    if np.count_nonzero(zero) < 2:
        return None
    zero &= current == 0
    pairs = zero[1:] & zero[:-1]
    return np.append(pairs, False) | np.append(False, pairs) if pairs.any() else None


def filling(voltage: ndarray, current: ndarray) -> ndarray | None:
    """For each row, whether it holds no reading. None if all do."""
    is_small = voltage.dot(voltage) + current.dot(current) < _LEAST_CODE**2 if len(voltage) < FEW_ROWS else False
    if is_small and np.count_nonzero(voltage) >= len(voltage) - 1:  # the quickest look, for a file of one curve
        return None
    masks = [mask for mask in (_codes(voltage), _codes(current), _zeros(voltage, current)) if mask is not None]
    if not masks:
        return None
    rows = np.logical_or.reduce(masks)
    return rows if rows.any() else None
