"""Currents that were saved without their sign."""

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v

import pvcore
from pvcore.measurements import Curve
from pvcore.screening import screen
from tests.pvcore.screening.generated import Module, random_module, sweep, traced


@pytest.mark.parametrize("points", [40, 150, 2000])
@pytest.mark.parametrize(("sign_v", "sign_i"), [(1, 1), (-1, 1), (1, -1)])
def test_a_lit_curve_gets_its_signs_back(points, sign_v, sign_i):
    rng = np.random.default_rng(points)
    sweeps = [sweep(random_module(rng), points, -0.1, rng.uniform(1.1, 1.3)) for _ in range(50)]
    screened = screen([Curve(sign_v * voltage, sign_i * np.abs(current)) for voltage, current in sweeps])
    for k, (_, current) in enumerate(sweeps):
        np.testing.assert_allclose(screened.points(k)[1], current, atol=0.01 * current[0])


def test_the_fit_says_that_it_restored_the_signs():
    voltage, current = sweep(stop=1.1)
    fit = pvcore.fit(voltage, np.abs(current))
    assert fit.resistance_series == pytest.approx(Module().resistance_series, rel=1e-5)
    assert (fit.status, "no sign" in fit.message) == ("ok", True)


def test_a_dark_curve_gets_its_signs_back():
    voltage = np.linspace(-20, 42, 90)
    fit = pvcore.fit(voltage, np.abs(i_from_v(voltage, *Module(photocurrent=0.0))))
    assert fit.flags == ("dark",)
    assert fit.resistance_shunt == pytest.approx(Module().resistance_shunt, rel=1e-5)


def test_dropouts_and_noise_at_open_circuit_are_no_folds():
    rng, curves = np.random.default_rng(0), []
    for _ in range(500):
        curve = traced(rng, sweep(random_module(rng), 500), 0.003)
        dropped = np.where(np.arange(len(curve.current)) == rng.integers(len(curve.current)), 0.0, curve.current)
        resting = np.append(curve.voltage, curve.voltage[-1] * np.linspace(1.001, 1.05, 8))
        curves.append(Curve(curve.voltage, np.abs(dropped)))
        curves.append(Curve(resting, np.abs(np.append(curve.current, rng.normal(0, 0.003 * curve.current[0], 8)))))
    assert np.isnan(screen(curves).findings["fold"]).all()
