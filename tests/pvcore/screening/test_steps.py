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


def test_few_outdoor_curves_are_stepped(public_data):
    curves = pvcore.read(public_data / "outdoor/mitsubishi_3585_curves.csv")
    assert np.mean(screen(curves).findings["steps"] > 0) <= 0.02
