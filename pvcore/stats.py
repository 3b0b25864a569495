"""Small statistical tools that several steps share."""

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

DEVIATIONS_A_MAD = 1.4826  # the standard deviation of normal data over their median absolute deviation


def student_t(freedom: ArrayLike) -> ndarray:
    """The 97.5 % quantile of Student's t, to 0.2 %. scipy has it exactly, but takes longer to import than a fit."""
    n = np.maximum(np.asarray(freedom, float), 1.0)
    series = 1.959964 + 2.372272 / n + 2.822499 / n**2 + 2.555850 / n**3 + 1.589534 / n**4
    return np.where(n < 2, 12.706, np.where(n < 3, 4.303, series))


def robust_deviation(values: ndarray) -> float:
    """The standard deviation that the median absolute deviation implies for normal data."""
    return DEVIATIONS_A_MAD * float(np.median(np.abs(values - np.median(values))))
