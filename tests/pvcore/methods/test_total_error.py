from dataclasses import replace

import numpy as np
import pytest

import pvcore
from benchmarks.accuracy import key_points_by_pvlib
from benchmarks.cases import cec_library
from benchmarks.papers import ABDULLAH
from pvcore import InputError
from tests.pvcore.oracles import KC200GT, residual, rtc_france, thermal_voltage, true_key_points, values_of


def fit_of(sheet, model="single", method="total-error", **settings):
    return pvcore.fit(sheet, model=model, method=method, **settings)


@pytest.mark.parametrize("model", ["single", "double"])
def test_the_papers_cases(examples, model):
    for sheet in pvcore.read(examples / "datasheets.csv"):
        ideality, *published = ABDULLAH[sheet.device]
        settings = {"options": {"ideality": ideality} if model == "single" else {}}
        fit, baseline = fit_of(sheet, model, **settings), fit_of(sheet, model, "pmax-error", **settings)
        missed = abs(true_key_points(fit.parameters) - [sheet.i_sc, sheet.v_oc, sheet.i_mp * sheet.v_mp])
        assert fit.total_error == pytest.approx(missed.sum(), abs=1e-8)
        assert fit.total_error < published[model == "double"]
        assert fit_of(sheet, model).total_error < published[model == "double"]
        assert fit.total_error <= baseline.total_error + 1e-9
        assert abs(baseline.p_mp - sheet.i_mp * sheet.v_mp) <= missed[2] + 1e-9

        assert fit.photocurrent == sheet.i_sc
        assert (fit.ideality_factor, fit.ideality_factor_2) == pytest.approx(
            (ideality, None) if model == "single" else (1, 1.2)
        )
        assert residual(sheet.v_mp, sheet.i_mp, fit.parameters) == pytest.approx(0, abs=1e-12)
        assert fit.v_mp_offset == pytest.approx(fit.v_mp - sheet.v_mp)
        assert fit.evaluations < 150, "that many would be a grid"


@pytest.mark.slow
def test_no_series_resistance_on_a_fine_scan_does_better():
    sheets = [replace(sheet, p_mp=None) for sheet in cec_library()[::500]]
    for sheet, fit in zip(sheets, pvcore.fit_many(sheets, model="single", methods=["total-error"]), strict=True):
        series = np.linspace(0, (sheet.v_oc - sheet.v_mp) / sheet.i_mp, 400)
        junction = sheet.v_mp + sheet.i_mp * series
        leak = (sheet.i_sc - sheet.i_mp - fit.saturation_current * np.expm1(junction / fit.n_ns_vth)) / junction
        usable = leak > 1e-6 * sheet.i_sc / sheet.v_oc
        scan = key_points_by_pvlib((sheet.i_sc, fit.saturation_current, series[usable], 1 / leak[usable], fit.n_ns_vth))
        errors = abs(scan[:, [0, 1, 4]] - [sheet.i_sc, sheet.v_oc, sheet.i_mp * sheet.v_mp]).sum(axis=1)
        assert fit.total_error <= errors.min() + 1e-7


def test_every_cec_datasheet_gets_a_positive_shunt():
    fits = pvcore.fit_many(cec_library(), methods=["total-error"])
    assert all(fit.status != "failed" and fit.resistance_shunt > 0 and fit.resistance_series >= 0 for fit in fits)
    lowered = [fit for fit in fits[::2] if "ideality_lowered" in fit.flags]
    assert 0.01 < len(lowered) / len(fits[::2]) < 0.05
    assert all(fit.ideality_factor < 1.3 for fit in lowered)


def test_without_a_cell_count_it_says_what_it_took():
    fit = fit_of(replace(KC200GT, cells_in_series=None))
    assert fit.ideality_factor is None
    assert "Without a cell count" in fit.message
    assert fit.total_error < 0.1


def test_on_a_curves_own_key_points():
    fit = fit_of(rtc_france())
    measured = fit.measured_i_sc, fit.measured_v_oc, fit.measured_p_mp
    assert true_key_points(fit.parameters) == pytest.approx(measured, rel=0.005)
    assert "poor_fit" in fit.flags, "the points show that this cell's ideality is not the 1.3 that was assumed"
    assert fit_of(rtc_france(), options={"ideality": 1.48}).rmse < 0.01


def test_diodes_that_were_turned_round_are_pointed_out():
    fit = fit_of(KC200GT, "double", options={"ideality": 1.2, "ideality_2": 1.0})
    assert (fit.ideality_factor, fit.ideality_factor_2) == pytest.approx((1.2, 1))
    assert "Diode 1 has the higher ideality" in fit.message
    assert "Diode 1" not in fit_of(KC200GT, "double").message


def test_bounds():
    fit = fit_of(KC200GT, bounds={"resistance_series": (0, 0.1), "photocurrent": (9, 10)})
    assert fit.resistance_series == pytest.approx(0.1)
    assert set(fit.flags) >= {"at_bound", "outside_bound"}


@pytest.mark.parametrize("model", ["single", "double"])
def test_translation_follows_the_coefficients(model):
    fit = fit_of(KC200GT, model)
    same = pvcore.translate(fit.parameters, KC200GT, 1000, 25)
    assert values_of(same) == pytest.approx(values_of(fit.parameters), rel=1e-9, abs=0)
    hot = pvcore.translate(fit.parameters, KC200GT, 1000, 75)
    assert true_key_points(hot)[:2] == pytest.approx([8.21 + 50 * 0.00318, 32.9 - 50 * 0.123], rel=0.005)
    assert hot.n_ns_vth == pytest.approx(fit.ideality_factor * 54 * thermal_voltage(75))
    assert pvcore.translate(fit.parameters, KC200GT, 200, 25).photocurrent == pytest.approx(8.21 / 5)
    with pytest.raises(InputError, match="beta_voc"):
        pvcore.translate(fit.parameters, replace(KC200GT, beta_voc=None), 800, 45)
