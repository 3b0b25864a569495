from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

import pvcore
from benchmarks.accuracy import FIVE, ivcurves_case
from benchmarks.cases import LITERATURE_BOUNDS, benchmark_curve, outdoor_curves
from benchmarks.kernels import scipy_two_diodes
from benchmarks.papers import BEST_KNOWN
from pvcore import Curve, Parameters
from tests.pvcore.oracles import (
    MODULE_600_W,
    TWO_DIODE_CELL,
    made_curve,
    random_device,
    rtc_france,
    thermal_voltage,
    true_current,
    true_errors,
    true_key_points,
    values_of,
)

FREE = {"ideality": "free"}


def scipy_rmse(curve, start, free=FIVE):
    """The optimum nearest to `start`, on pvlib's current."""

    def errors(logs):
        changed = {name: getattr(start, name) * np.exp(log) for name, log in zip(free, logs, strict=True)}
        return (true_current(curve.voltage, replace(start, **changed)) - curve.current) / start.photocurrent

    found = least_squares(errors, np.zeros(len(free)), bounds=(-6, 6), ftol=1e-12, gtol=1e-14)
    return start.photocurrent * np.sqrt(np.mean(found.fun**2))


@pytest.mark.parametrize(("name", "model", "residual", "solved"), BEST_KNOWN)
def test_best_known_fits(public_data, name, model, residual, solved):
    curve, bounds = benchmark_curve(public_data, name), LITERATURE_BOUNDS if model == "double" else {}
    for objective, known in (("residual", residual), ("rmse", solved)):
        fit = pvcore.fit(curve, model=model, objective=objective, bounds=bounds)
        assert fit.objective_value == pytest.approx(known, rel=1e-6)
        assert true_errors(curve, fit.parameters)[objective] == pytest.approx(known, rel=1e-6)
        assert model == "single" or "at_bound" in fit.flags


def test_exact_ivcurves_parameters(public_data):
    curves, truths = ivcurves_case(public_data, "case1")
    for fit, truth in zip(pvcore.fit_many(curves, model="single"), truths, strict=True):
        assert values_of(fit.parameters) == pytest.approx(values_of(truth), rel=1e-6, abs=0)


def test_outdoor_curves(public_data):
    fits = pvcore.fit_many(outdoor_curves(public_data))
    assert len(fits) == 2 * 3585
    assert all(fit.status != "failed" for fit in fits)
    single, double = np.array([fit.rmse for fit in fits]).reshape(-1, 2).T
    assert np.median(single) <= 3.853e-3
    assert (double <= single * (1 + 1e-9)).all()
    assert np.mean([fit.status == "flagged" for fit in fits]) < 0.05
    assert np.mean([0.8 <= fit.ideality_factor <= 1.6 for fit in fits[1::2]]) >= 0.95


@pytest.mark.slow
def test_two_diodes_match_the_best_of_twenty_scipy_starts(public_data):
    random, curves, close = np.random.default_rng(0), outdoor_curves(public_data), []
    for fit in pvcore.fit_many(random.choice(curves, 200, replace=False), model="double", options=FREE):
        curve, scales = fit.measurement, (fit.measured_i_sc, fit.measured_v_oc)
        starts = random.uniform([0.99, 0.0, 0.001, 0.1, 0.1, 15, 2], [1.01, 0.1, 0.05, 0.9, 0.9, 59, 22], (20, 7))
        close.append(fit.rmse <= 1.001 * min(scipy_two_diodes(curve, *scales, start) for start in starts))
    assert np.mean(close) >= 0.99


@pytest.mark.parametrize(("diodes", "model"), [(1, "single"), (2, "double")])
def test_exact_curves_of_any_device_give_back_their_parameters(diodes, model):
    devices = [random_device(seed, diodes) for seed in range(40)]
    for device, fit in zip(devices, pvcore.fit_many(map(made_curve, devices), model=model, options=FREE), strict=True):
        assert values_of(fit.parameters) == pytest.approx(values_of(device), rel=1e-5, abs=0)


def test_noisy_curves_of_any_device_reach_the_optimum_beside_the_truth():
    for seed in range(40):
        device = random_device(seed)
        curve = made_curve(device, points=15 + 5 * seed, noise=10 ** (-2 - seed % 3), seed=seed)
        single, double = pvcore.fit_many([curve], keep_all=True)
        assert single.rmse <= scipy_rmse(curve, device) * (1 + 1e-6)
        assert double.rmse <= single.rmse * (1 + 1e-9)
        assert double.n_ns_vth <= double.n_ns_vth_2


def test_statistics_follow_their_definitions():
    curve = rtc_france()
    for fit in pvcore.fit_many([curve]):
        error, errors = true_current(curve.voltage, fit.parameters) - curve.current, true_errors(curve, fit.parameters)
        measured = fit.measured_i_sc, fit.measured_v_oc, fit.measured_p_mp
        expected = {
            "rmse": errors["rmse"],
            "rmse_residual": errors["residual"],
            "iae": errors["iae"],
            "area_error": errors["area"],
            "mbe": error.mean(),
            "mabe": abs(error).mean(),
            "mare": abs(error / curve.current).mean(),
            "r2": 1 - (error**2).mean() / curve.current.var(),
            "total_error": abs(true_key_points(fit.parameters) - measured).sum(),
            "ideality_factor": fit.n_ns_vth / thermal_voltage(33),
        }
        assert {name: getattr(fit, name) for name in expected} == pytest.approx(expected, rel=1e-7, abs=1e-11)
    biased = pvcore.fit(curve, bounds={"photocurrent": (0.8, 0.8)})
    assert biased.mbe == pytest.approx(np.mean(true_current(curve.voltage, biased.parameters) - curve.current))


@pytest.mark.parametrize("model", ["single", "double"])
def test_scaling_a_curve_scales_its_parameters(model):
    curve = made_curve(TWO_DIODE_CELL, noise=1e-4)
    amperes, volts = 1e-3, 2000.0
    scaled = pvcore.fit(volts * curve.voltage, amperes * curve.current, model=model).parameters
    factors = [amperes, amperes, volts / amperes, volts / amperes, volts, amperes, volts]
    expected = [a * b for a, b in zip(values_of(pvcore.fit(curve, model=model).parameters), factors, strict=False)]
    assert values_of(scaled) == pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize("name", FIVE)
@pytest.mark.parametrize("ends", [(1.02, 1.02), (1.02, 2.0), (0.5, 0.98)], ids=["fixed", "above", "below"])
def test_a_bound_holds_and_the_rest_is_optimal(name, ends):
    curve = rtc_france()
    free = pvcore.fit(curve).parameters
    low, high = (end * getattr(free, name) for end in ends)
    fit, nearest = pvcore.fit(curve, bounds={name: (low, high)}), low if ends[0] > 1 else high
    assert getattr(fit, name) == pytest.approx(nearest, rel=1e-9, abs=0)
    others = [other for other in FIVE if other != name]
    assert fit.rmse <= scipy_rmse(curve, replace(free, **{name: nearest}), others) * (1 + 1e-6)
    assert (f"{name.replace('n_ns_vth', 'ideality_factor')} rests on" in fit.message) == (low < high)


def test_a_bound_on_ideality_needs_cells_and_temperature():
    fit = pvcore.fit(made_curve(MODULE_600_W), bounds={"ideality_factor": (1, 2)})
    assert fit.status == "failed"
    assert "--cells and --temperature" in fit.message


def test_a_shunt_too_large_to_measure_stops_and_is_a_note():
    fit = pvcore.fit(made_curve(replace(MODULE_600_W, resistance_shunt=np.inf)))
    assert fit.resistance_shunt == pytest.approx(1e6 * fit.measured_v_oc / fit.measured_i_sc)
    assert "too large to measure" in fit.message
    assert fit.resistance_shunt_high is None
    assert (fit.status, fit.flags, fit.warnings) == ("ok", ("at_bound", "undetermined"), ())


def test_a_shunt_stopped_by_the_users_bound_is_a_warning():
    fit = pvcore.fit(made_curve(MODULE_600_W), bounds={"resistance_shunt": (0, 50)})
    assert fit.status == "flagged" and "at_bound" in fit.warnings and "too large" not in fit.message


def test_a_second_diode_is_flagged_only_where_there_is_none():
    for device, flagged in ((MODULE_600_W, True), (TWO_DIODE_CELL, False)):
        fits = pvcore.fit_many([made_curve(device, noise=1e-4, seed=seed) for seed in range(20)], model="double")
        assert np.mean([("second_diode" in fit.flags) == flagged for fit in fits]) >= 0.9
        assert all(fit.status == "ok" for fit in fits if "second_diode" in fit.flags)


def test_a_dark_curve_has_no_photocurrent_and_weights_every_decade():
    device, voltage = Parameters(0.0, 1e-12, 0.5, 1e6, 0.03, 1e-8, 0.06), np.linspace(0.02, 0.8, 60)
    fit = pvcore.fit(voltage, true_current(voltage, device), model="double")
    assert values_of(fit.parameters) == pytest.approx(values_of(device), rel=1e-4, abs=0)
    assert fit.p_mp is None


@pytest.mark.parametrize("model", ["single", "double"])
def test_a_curve_without_a_knee_is_never_ok(model):
    curve = made_curve(MODULE_600_W, noise=1e-4)
    fit = pvcore.fit(Curve(curve.voltage[:40], curve.current[:40]), model=model)
    assert fit.status != "ok"
    assert "knee" in fit.message
