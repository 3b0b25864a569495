from dataclasses import replace

import numpy as np
import pvlib
import pytest
from scipy import stats

import pvcore
from benchmarks.accuracy import FIVE, MODULE, held, noisy_sweeps_held, white_noise_curves
from pvcore.stats import student_t
from tests.pvcore.oracles import MODULE_600_W, TWO_DIODE_CELL, made_curve


def test_on_a_tracers_noise(public_data):
    holding = noisy_sweeps_held(public_data)
    assert holding.shape == (100, 5)
    assert 0.88 <= holding.mean() <= 0.99


@pytest.mark.parametrize("points", [25, 100, 400])
def test_on_white_noise(points):
    assert 0.92 <= held(pvcore.fit_many(white_noise_curves(points), model="single"), MODULE).mean() <= 0.98


def test_on_white_noise_they_are_as_wide_as_the_fits_scatter():
    fits = pvcore.fit_many(white_noise_curves(200), model="single")
    for name in FIVE:
        values, low, high = (np.array([getattr(fit, name + end) for fit in fits]) for end in ("", "_low", "_high"))
        assert ((low <= values) & (values <= high)).all()
        assert np.median(high - low) == pytest.approx(2 * 1.96 * values.std(), rel=0.15)


def test_on_wandering_noise_with_noise_in_the_voltage():
    random, voltage, curves = np.random.default_rng(0), np.linspace(0, 43.8, 120), []
    for _ in range(400):
        wander = np.zeros(len(voltage))
        for k in range(len(voltage)):
            wander[k] = 0.9 * wander[k - 1] + random.normal(0, 0.001)
        current = pvlib.pvsystem.i_from_v(voltage * random.normal(1, 3e-4, len(voltage)), **MODULE.to_pvlib())
        curves.append(pvcore.Curve(voltage, current + wander))
    assert 0.88 <= held(pvcore.fit_many(curves, model="single"), MODULE).mean() <= 0.99


def test_diodes_that_the_curve_cannot_tell_apart_get_open_ends():
    curves = [made_curve(MODULE_600_W, noise=1e-3, seed=seed) for seed in range(30)]
    for fit in pvcore.fit_many(curves, model="double", options={"ideality": "free"}):
        assert fit.saturation_current_2_high is fit.n_ns_vth_2_high is fit.n_ns_vth_low is None
        assert "undetermined" in fit.flags


@pytest.mark.parametrize("ideality", ["free", "tied"])
def test_diodes_that_it_can_get_intervals_that_hold(ideality):
    cell = replace(TWO_DIODE_CELL, n_ns_vth_2=2 * TWO_DIODE_CELL.n_ns_vth)
    curves = [made_curve(cell, noise=2e-5, seed=seed) for seed in range(60)]
    fits = pvcore.fit_many(curves, model="double", options={"ideality": ideality})
    assert np.mean([fit.n_ns_vth_2_low <= cell.n_ns_vth_2 <= fit.n_ns_vth_2_high for fit in fits]) >= 0.88


def test_a_value_lies_inside_its_interval_where_the_circuit_misses_the_curves_shape(public_data):
    fits = pvcore.fit_many(pvcore.read(public_data / "outdoor/sdle_57_days.csv"), model="single")
    for name in ("resistance_series", "n_ns_vth"):
        ends = np.array([[getattr(fit, name + end) for end in ("_low", "", "_high")] for fit in fits], float)
        closed = ends[np.isfinite(ends).all(axis=1) & (ends[:, 1] > 0)]
        assert len(closed) > 50 and (np.diff(closed) > 0).all()


def test_a_dark_curve_of_a_wide_gap_cell():
    cell, random = pvcore.Parameters(0.0, 4.5e-27, 2.0, 1e9, 0.027), np.random.default_rng(0)
    voltage = np.linspace(0.05, 1.75, 90)
    exact = pvlib.pvsystem.i_from_v(voltage, **cell.to_pvlib())
    curves = [pvcore.Curve(voltage, exact * random.normal(1, 0.005, 90)) for _ in range(40)]
    fits = pvcore.fit_many(curves, model="single")
    assert not any("at_bound" in fit.flags for fit in fits)
    assert np.mean([fit.saturation_current_low < 4.5e-27 < fit.saturation_current_high for fit in fits]) >= 0.85


def test_an_ideality_stopped_by_a_bound_has_no_interval():
    fit = pvcore.fit(made_curve(MODULE_600_W, noise=1e-4), bounds={"n_ns_vth": (2.0, 3.0)})
    assert fit.n_ns_vth == pytest.approx(2.0) and fit.n_ns_vth_low is fit.saturation_current_low is None


def test_a_fixed_parameter_has_no_width_and_narrows_the_rest():
    curve = made_curve(MODULE_600_W, noise=1e-3)
    free, fixed = pvcore.fit(curve), pvcore.fit(curve, bounds={"n_ns_vth": (1.71, 1.71)})
    assert (fixed.n_ns_vth_low, fixed.n_ns_vth_high) == pytest.approx((1.71, 1.71))
    widths = [fit.resistance_series_high - fit.resistance_series_low for fit in (fixed, free)]
    assert widths[0] < widths[1] / 2


def test_students_t():
    freedom = np.array([1, 2, 3, 4, 10, 1000])
    assert student_t(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=0.002)
