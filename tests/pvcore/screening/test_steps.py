import numpy as np
import pytest

import pvcore
from pvcore.measurements import Curve
from pvcore.screening import screen
from tests.pvcore.screening.generated import Module, random_module, shaded, sweep, traced

CURVES = 400


def share_stepped(seed, noise, depths):
    rng = np.random.default_rng(seed)
    curves = []
    for _ in range(CURVES):
        dim = 1 - rng.uniform(*depths)
        curves.append(traced(rng, shaded(random_module(rng), [1, rng.choice([1, dim]), dim]), noise))
    return np.mean(screen(curves).findings["steps"] > 0)


@pytest.mark.parametrize("noise", [0.0005, 0.002, 0.005])
def test_steps_of_five_percent_or_more_are_found(noise):
    assert share_stepped(1, noise, (0.05, 0.5)) >= 0.95


def test_the_smallest_steps_are_found_under_a_good_tracers_noise():
    assert share_stepped(2, 0.002, (0.05, 0.06)) >= 0.95


@pytest.mark.parametrize("noise", [0.0005, 0.002, 0.005])
def test_clean_curves_are_left_alone(noise):
    assert share_stepped(3, noise, (0, 0)) <= 0.01


@pytest.mark.parametrize(("shares", "count"), [([1, 1, 0.6], "1 step:"), ([1, 0.7, 0.4], "2 steps:")])
def test_a_stepped_curve_is_counted_and_keeps_its_measured_power(shares, count):
    voltage, current = shaded(Module(), shares)
    even = np.linspace(0, voltage[-1], 200)
    fit = pvcore.fit(Curve(even, np.interp(even, voltage, current)))
    assert fit.status == "flagged"
    assert "stepped" in fit.flags
    assert count in fit.message
    assert fit.measured_p_mp == pytest.approx(max(voltage * current), rel=0.005)


def test_rounded_currents_are_no_steps():
    rng = np.random.default_rng(4)
    sweeps = [sweep(random_module(rng)) for _ in range(100)]
    curves = [Curve(voltage, np.round(current / current[0], 2)) for voltage, current in sweeps]
    assert np.mean(screen(curves).findings["steps"] > 0) <= 0.01


@pytest.mark.parametrize(("amperes", "volts"), [(0.03, 1e-6), (0.06, 1e-6), (0.1, 1e-6), (1e-6, 0.03), (0.04, 0.02)])
@pytest.mark.parametrize("noise", [0, 0.002])
def test_coarse_readings_are_no_steps_and_hide_no_large_one(amperes, volts, noise):
    rng = np.random.default_rng(5)
    for shares, least, most in (([1, 1, 1], 0, 0.02), ([1, 1, 0.5], 0.9, 1)):
        curves = []
        for _ in range(100):
            curve = traced(rng, shaded(random_module(rng), shares), noise)
            step_v, step_i = volts * curve.voltage.max(), amperes * curve.current.max()
            curves.append(Curve(step_v * np.round(curve.voltage / step_v), step_i * np.round(curve.current / step_i)))
        assert least <= np.mean(screen(curves).findings["steps"] > 0) <= most


def test_a_jump_in_the_first_volts_is_the_tracers():
    voltage, current = sweep(points=180)
    fits = pvcore.fit_many([Curve(voltage, current * np.where(voltage < 2.2, 1.025, 1))])
    assert [fit.warnings for fit in fits] == [("early_jump",)] * 2


@pytest.mark.parametrize("cells", [None, 1])
def test_an_s_shaped_cell_is_not_shaded(cells):
    voltage = np.linspace(0, 1.05, 80)
    current = 0.02 / (1 + np.exp((voltage - 0.7) / 0.06)) - 2e-4 * np.exp((voltage - 1.0) / 0.04)
    fits = pvcore.fit_many([Curve(voltage, current, cells_in_series=cells)])
    assert len(fits) == 2 and all("s_shaped" in fit.warnings and "stepped" not in fit.flags for fit in fits)


def test_few_outdoor_curves_are_stepped(public_data):
    curves = pvcore.read(public_data / "outdoor/mitsubishi_3585_curves.csv")
    assert np.mean(screen(curves).findings["steps"] > 0) <= 0.02
