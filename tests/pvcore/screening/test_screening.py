import numpy as np
import pytest
from pvlib.pvsystem import i_from_v, singlediode

import pvcore
from pvcore.measurements import Curve, Datasheet
from pvcore.screening import screen
from pvcore.screening.notes import datasheet_notes
from tests.pvcore.screening.generated import Module, random_module, sweep

CELL = Module(0.035, 1e-11, 1.0, 5e3, 0.03)


def test_key_points_agree_with_pvlib():
    rng = np.random.default_rng(0)
    modules = [random_module(rng) for _ in range(100)]
    found = screen([Curve(*sweep(module, 100, -0.02, 1.01)) for module in modules]).findings
    truth = singlediode(*np.array(modules).T)
    for name, tolerance in (("i_sc", 1e-4), ("v_oc", 1e-3), ("p_mp", 1e-3), ("v_mp", 5e-3)):
        np.testing.assert_allclose(found[name], truth[name], rtol=tolerance)
    assert not (found["far_from_isc"] | found["far_from_voc"] | found["faults"]).any()


def test_key_points_beyond_the_sweep_are_extrapolated_and_marked():
    fit, truth = pvcore.fit(*sweep(start=0.2, stop=0.96)), singlediode(*Module())
    assert "extrapolated" in fit.flags
    assert (fit.measured_i_sc, fit.measured_v_oc) == pytest.approx((truth["i_sc"], truth["v_oc"]), rel=0.003)


def test_efficiency_needs_area_and_irradiance():
    expected = 100 * singlediode(*Module())["p_mp"] / (800 * 1.6)
    assert pvcore.fit(*sweep(), area=16_000, irradiance=800).efficiency == pytest.approx(expected, rel=1e-3)
    assert pvcore.fit(*sweep(), irradiance=800).efficiency is None


@pytest.mark.parametrize("point", [0, 1, 20, 50, 58, 59])
@pytest.mark.parametrize("wild", [25.0, 9.9e37])
def test_a_wild_point_is_named_and_does_not_move_the_fit(point, wild):
    voltage, current = sweep()
    current[point] = wild
    fit = pvcore.fit(voltage, current)
    assert fit.left_out == ((point, "outlier"),)
    assert f"point {point + 1} " in fit.message
    assert fit.resistance_series == pytest.approx(Module().resistance_series, rel=1e-4)
    assert fit.measurement.current[point] == wild


@pytest.mark.parametrize("point", [5, 30, 55])
def test_a_dropout_is_left_out(point):
    voltage, current = sweep()
    current[point] = 0.0
    assert screen([Curve(voltage, current)]).left_out == {0: ((point, "outlier"),)}


def test_an_overflow_in_the_voltage_is_left_out():
    voltage, current = sweep()
    voltage[10] = 9.9e37
    assert screen([Curve(voltage, current)]).left_out == {0: ((10, "outlier"),)}


def test_zeros_that_fill_a_buffer_are_left_out():
    fit = pvcore.fit(*(np.append(values, np.zeros(40)) for values in sweep()))
    assert [point for point, _ in fit.left_out] == list(range(60, 100))
    assert fit.resistance_series == pytest.approx(Module().resistance_series, rel=1e-4)


def test_keep_all_fits_every_point():
    voltage, current = sweep()
    current[20] = 0.0
    screened = screen([Curve(voltage, current)], keep_all=True)
    np.testing.assert_array_equal(screened.points(0), (voltage, current))


def test_points_held_at_a_compliance_limit_are_left_out():
    voltage, current = sweep(CELL, 100, stop=1.4)
    fit = pvcore.fit(voltage, np.maximum(current, -0.05))
    assert "at_limit" in fit.flags
    assert fit.left_out == tuple((k, "at_limit") for k in np.flatnonzero(current <= -0.05))
    assert fit.resistance_series == pytest.approx(CELL.resistance_series, rel=1e-4)


@pytest.mark.parametrize("name", ["rtc_france", "photowatt_pwp201", "stm6_40_36", "stp6_120_36"])
def test_benchmark_curves_lose_no_point(public_data, name):
    assert screen(pvcore.read(public_data / f"benchmarks/{name}.csv")).left_out == {}


@pytest.mark.parametrize(
    ("points", "flag", "status"),
    [
        (sweep(stop=0.6), "no_knee", "failed"),
        (sweep(start=0.9), "no_knee", "failed"),
        (sweep(points=4), "too_few_points", "failed"),
        (sweep(points=8), "too_few_points", "flagged"),
        ((np.linspace(0, 30, 50), np.zeros(50)), "no_light", "failed"),
        ((np.linspace(0, 30, 50), np.full(50, np.nan)), "not_finite", "failed"),
    ],
)
def test_an_unusable_curve_says_why_and_spares_its_neighbours(points, flag, status):
    before, bad, after = pvcore.fit_many([Curve(*sweep()), Curve(*points), Curve(*sweep())], model="single")
    assert (bad.status, flag in bad.flags) == (status, True)
    assert before.status == after.status == "ok"


def test_noise_alone_is_no_light():
    rng = np.random.default_rng(0)
    curves = [Curve(np.linspace(0, 30, 80), rng.normal(0, 1e-3, 80)) for _ in range(100)]
    assert all("no_light" in fit.flags for fit in pvcore.fit_many(curves, model="single"))


@pytest.mark.parametrize(("cells", "flagged"), [(60, False), (120, True), (20, True)])
def test_a_wrong_cell_count_is_flagged(cells, flagged):
    assert ("cell_count" in pvcore.fit(*sweep(), cells=cells).flags) == flagged


@pytest.mark.parametrize(
    ("module", "facts", "flagged"),
    [
        (Module(39, 1e-9, 1e-3, 5, 0.028), {}, True),  # silicon in mA/cm²
        (Module(20, 1e-11, 3e-3, 5, 0.04), {}, True),  # a perovskite in mA/cm²
        (Module(4, 1e-11, 0.01, 50, 0.025), {"area": 0.1}, True),  # a small cell in mA
        (Module(18, 1e-10, 2e-3, 50, 0.027), {"area": 441}, False),
        (Module(13, 1e-10, 4e-3, 50, 0.049), {"cells": 2}, False),
        (Module(4, 1e-11, 0.01, 50, 0.025), {"area": 0.25, "irradiance": 5e5}, False),  # under a concentrator
    ],
)
def test_milliamperes_taken_for_amperes_are_flagged(module, facts, flagged):
    assert ("units" in pvcore.fit(*sweep(module), **facts).flags) == flagged


@pytest.mark.parametrize("sign", [1, -1])
def test_a_dark_curve_is_fitted_over_all_its_decades(sign):
    dark = Module(0.0, 1e-11, 1.0, 1e6, 0.035)
    voltage = np.linspace(-0.3, 0.9, 121)
    current = i_from_v(voltage, *dark) * np.random.default_rng(0).normal(1, 0.002, 121)
    fit = pvcore.fit(voltage, sign * current)
    assert "dark" in fit.flags
    assert fit.photocurrent == 0
    assert (fit.resistance_shunt, fit.n_ns_vth, fit.resistance_series) == pytest.approx((1e6, 0.035, 1.0), rel=0.02)


def test_every_sdle_curve_gets_a_fit_or_a_reason(public_data):
    curves = pvcore.read(public_data / "outdoor/sdle_57_days.csv")
    assert len(curves) == 57
    for curve, fit in zip(curves, pvcore.fit_many(curves, model="single"), strict=True):
        assert ("no_light" in fit.flags) == (curve.irradiance < 5)
        if "no_light" not in fit.flags:
            assert fit.status != "failed"
            assert fit.measured_p_mp == pytest.approx(max(curve.voltage * curve.current), rel=0.02)


@pytest.mark.parametrize(
    ("changes", "flags"),
    [
        ({}, []),
        ({"alpha_sc": -0.001}, []),
        ({"alpha_sc": 0.05}, ["coefficients"]),
        ({"p_mp": 220.0}, ["power_mismatch"]),
        ({"cells_in_series": 108}, ["cell_count"]),
    ],
)
def test_doubts_about_a_datasheet(changes, flags):
    values = {"i_sc": 8.21, "v_oc": 32.9, "i_mp": 7.61, "v_mp": 26.3, "alpha_sc": 0.00318, "beta_voc": -0.123}
    assert [note.flag for note in datasheet_notes(Datasheet(**values | changes))] == flags
