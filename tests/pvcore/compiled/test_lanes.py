from math import exp, log

import numba
import numpy as np
import pytest

from pvcore.compiled.jit import OPTIONS
from pvcore.compiled.lanes import WIDTH, aligned_zeros, largest, load, store, total


@numba.njit(**OPTIONS)
def apply(values, results):
    for k in range(0, len(values), WIDTH):
        store(results, (0, k), exp(load(values, k)))
        store(results, (1, k), log(load(results, (0, k))))
        results[2, k], results[3, k] = total(load(values, k)), largest(load(values, k))


def test_lanes_compute_what_numpy_does():
    values, results = np.random.default_rng(0).uniform(-599, 599, 8000), aligned_zeros(4, 8000)
    apply(values, results)
    assert results.ctypes.data % 64 == 0
    np.testing.assert_allclose(results[0], np.exp(values), rtol=1e-15)
    np.testing.assert_allclose(results[1], values, rtol=0, atol=5e-11)
    assert results[2, ::WIDTH] == pytest.approx(values.reshape(-1, WIDTH).sum(axis=1))
    assert (results[3, ::WIDTH] == values.reshape(-1, WIDTH).max(axis=1)).all()


def test_exp_saturates():
    results = aligned_zeros(4, WIDTH)
    apply(np.array([1e3, 1e300, np.inf, 600, -1e3, -1e300, -np.inf, -600]), results)
    np.testing.assert_allclose(results[0], np.exp([600] * 4 + [-600] * 4), rtol=1e-15)
