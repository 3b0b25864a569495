"""A curve that no device gives is never `ok`, and its message names the likely cause."""

import numpy as np
import pytest

import pvcore


def sweep(i_sc, v_oc):
    voltage = np.linspace(0, v_oc, 40)
    return voltage, i_sc * (1 - np.expm1(22 * voltage / v_oc) / np.expm1(22) - 0.01 * voltage / v_oc)


@pytest.mark.parametrize(
    ("i_sc", "v_oc", "irradiance", "cause"),
    [
        (2721, 1450, None, "raw counts"),
        (9, 38_000, None, "mV"),
        (0.0035, 1100, None, "mV"),
        (9, 38, 1, "suns"),
        (9, 38, 100, "mW/cm²"),
        (9, 38, 8500, "--irradiance-unit"),
    ],
)
def test_an_impossible_size_is_flagged(i_sc, v_oc, irradiance, cause):
    fit = pvcore.fit(*sweep(i_sc, v_oc), irradiance=irradiance)
    assert "units" in fit.flags and "no_light" not in fit.flags
    assert cause in fit.message


@pytest.mark.parametrize(
    ("i_sc", "v_oc", "irradiance"), [(18, 1450, 1000), (1.8, 45, 100), (0.04, 900, 6), (3, 3.1, 500_000)]
)
def test_large_strings_weak_light_and_concentrators_are_not(i_sc, v_oc, irradiance):
    assert "units" not in pvcore.fit(*sweep(i_sc, v_oc), irradiance=irradiance).flags
