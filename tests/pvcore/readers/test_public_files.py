"""The public measurements, against what their instruments state or what other programs read in them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import pvcore
from tests.pvcore.readers.samples import refusal


@pytest.fixture
def fits(public_data):
    def of(name, **options):
        return pvcore.fit_many(pvcore.read(public_data / "tracers" / name, **options), model="single")

    return of


def key_points(fit):
    return fit.measured_i_sc, fit.measured_v_oc, fit.measured_p_mp


def test_six_currents_on_one_voltage_column(fits):
    six = fits("hzb_keithley2400_3pixels.txt")
    assert [fit.measurement.record for fit in six] == ["b_rev", "b_for", "c_rev", "c_for", "f_rev", "f_for"]
    assert {fit.measurement.area for fit in six} == {0.16}
    assert key_points(six[0]) == pytest.approx((3.518e-3, 1.2128, 3.411e-3), rel=0.01)
    assert six[0].efficiency == pytest.approx(21.32, rel=0.01)


def test_current_beside_its_density_is_one_curve_without_its_held_points(fits):
    (fit,) = fits("pvcomb_sosim_rev.jv.txt")
    assert key_points(fit) == pytest.approx((3.795e-3, 1.0781, 2.782e-3), rel=0.01)
    held = np.flatnonzero(fit.measurement.current > 4.99e-3)
    assert fit.left_out == tuple((point, "at_limit") for point in held)


@pytest.mark.parametrize("options", [{}, {"current_column": "SAMPLE_A_a2__I", "current_unit": "mA"}])
def test_notes_beside_the_data(fits, options):
    (fit,) = fits("empa_a2_light.txt", **options)
    assert key_points(fit) == pytest.approx((10.61e-3, 0.6215, 4.573e-3), rel=0.01)
    assert (fit.measurement.area, fit.measurement.temperature) == (0.32, 23)


def test_a_dark_curve_is_matched_in_every_decade(fits):
    (fit,) = fits("empa_a2_dark.txt")
    curve = fit.measurement
    ratio = pvlib.pvsystem.i_from_v(curve.voltage, **fit.to_pvlib()) / -curve.current
    decades = np.floor(np.log10(np.abs(curve.current)))
    assert fit.photocurrent == 0
    assert all(np.median(ratio[decades == decade]) == pytest.approx(1, abs=0.25) for decade in range(-6, -1))


def test_densities_without_a_unit_need_one(fits, public_data):
    assert "--current-unit" in refusal(public_data / "tracers/IBC2x2.csv")
    dark, lit = fits("IBC2x2.csv", current_unit="mA/cm2")
    assert "dark" in dark.flags
    assert "no_area" in lit.flags
    assert lit.measured_p_mp == pytest.approx(16.59e-3, rel=0.01)
    assert "units" in fits("IBC2x2.csv", current_unit="A")[1].flags


def test_a_sweep_that_reaches_neither_axis(fits):
    (fit,) = fits("STP6_22pt_descending.txt")
    assert (fit.status, "extrapolated" in fit.flags) == ("flagged", True)
    assert "Isc and Voc" in fit.message
    assert fit.measured_p_mp == pytest.approx(101.97, rel=0.01)


def test_a_mistyped_voltage_is_named(fits):
    (fit,) = fits("CurvasIV_PWP201_with_typos.txt")
    curve = fit.measurement
    assert (curve.device, curve.irradiance, curve.temperature) == ("STR_003", 996, 39.8)
    assert "outliers" in fit.flags
    assert [curve.voltage[point] for point, _ in fit.left_out] == [12.1231]
    assert "12.1231" in fit.message


@pytest.mark.parametrize(
    ("name", "power", "stepped"),
    [
        ("ST40+1000W+25C.txt", 39.81, False),
        ("ST40+1000W+70C.txt", 29.12, False),
        ("ST40+200W+25C.txt", 7.127, False),
        ("IV_step1.csv", 43.92, False),
        ("IV_step2.csv", 54.96, True),
        ("IV_step3.csv", 42.79, True),
        ("IV_4K.csv", 290.7, False),
        ("IV_5M_1.csv", 334.05, False),
        ("IV_daystar.csv", 0.1118, False),
    ],
)
def test_maximum_power_and_steps(fits, name, power, stepped):
    (fit,) = fits(name)
    assert fit.status != "failed"
    assert fit.measured_p_mp == pytest.approx(power, rel=0.01)
    assert ("stepped" in fit.flags) == stepped


def test_a_long_sweep_that_stops_short_of_voc(fits):
    (fit,) = fits("IV_4K.csv")
    assert len(fit.measurement.voltage) == 3637
    assert "stops short of Voc" in fit.message


@pytest.mark.parametrize(("name", "key"), [("mitsubishi_3585_curves.csv", "curve"), ("sdle_57_days.csv", "timestamp")])
def test_outdoor_logs_agree_with_pandas(public_data, name, key):
    curves = pvcore.read(public_data / "outdoor" / name)
    table = pd.read_csv(public_data / "outdoor" / name, comment="#")
    groups = table.groupby(key, sort=False)
    assert [len(curve.voltage) for curve in curves] == groups.size().tolist()
    for column in ("voltage", "current"):
        np.testing.assert_allclose(np.concatenate([getattr(c, column) for c in curves]), table[column], rtol=1e-14)
    for column in ("irradiance", "temperature"):
        assert [getattr(curve, column) for curve in curves] == pytest.approx(groups[column].first().tolist())
    if key == "timestamp":
        assert [curve.measured_at for curve in curves] == pd.to_datetime(table[key].unique()).tolist()


@pytest.mark.parametrize("name", ["rtc_france", "photowatt_pwp201", "stm6_40_36", "stp6_120_36"])
def test_benchmark_curves_agree_with_numpy(public_data, name):
    path = public_data / f"benchmarks/{name}.csv"
    (curve,) = pvcore.read(path)
    np.testing.assert_array_equal((curve.voltage, curve.current), np.loadtxt(path, delimiter=",", skiprows=1).T)


@pytest.mark.parametrize("name", ["case1", "case3a", "case3c"])
def test_ivcurves_sets(public_data, name):
    path = public_data / f"ivcurves/{name}.json"
    document = json.loads(path.read_text())
    for curve, entry in zip(pvcore.read(path), document["IV Curves"], strict=True):
        assert curve.current.tolist() == list(map(float, entry["Currents"]))
        assert (curve.temperature, curve.cells_in_series) == (25, document["cells_in_series"])


def test_matrices_agree_with_pandas(public_data):
    paths = sorted((public_data / "matrices").glob("*.txt"))
    assert len(paths) == 10
    for path in paths:
        lines = path.read_text("utf-8").splitlines()
        table = pd.read_csv(path, skiprows=next(k for k, line in enumerate(lines) if line.startswith("seqno,date")))
        (matrix,) = pvcore.read(path)
        np.testing.assert_allclose(matrix.rows, table[["irradiance", "temperature", "i_sc", "v_oc", "i_mp", "v_mp"]])
        assert matrix.device == path.stem
        assert f"  Cells_in_Series: {matrix.cells_in_series}" in lines
        assert 0.03 < table.p_mp.max() / (0.11 * matrix.area) < 0.25


@pytest.mark.parametrize("name", ["ET-M772BH550GL.PAN", "FS-6480-P_v7211.PAN", "Trina_TSM-375DE14A.PAN"])
def test_pan_files_agree_with_pvlib(public_data, name):
    (sheet,) = pvcore.read(public_data / "pan" / name)
    encoding = "cp1252" if name.startswith("Trina") else "utf-8-sig"
    pan = pvlib.iotools.read_panond(public_data / "pan" / name, encoding=encoding)["PVObject_"]
    assert sheet.device == pan["PVObject_Commercial"]["Model"]
    assert [*sheet.values(), sheet.cells_in_series] == [pan[key] for key in ("Isc", "Voc", "Imp", "Vmp", "NCelS")]
    coefficients = (pan["muISC"] / 1e3, pan["muVocSpec"] / 1e3, pan["muPmpReq"])
    assert (sheet.alpha_sc, sheet.beta_voc, sheet.gamma_pmp) == pytest.approx(coefficients)
    assert 90 < sheet.efficiency_200 < 100


def test_the_cec_library_agrees_with_pvlib():
    sheets = pvcore.read(Path(pvlib.__file__).parent / "data/sam-library-cec-modules-2019-03-05.csv")
    library = pvlib.pvsystem.retrieve_sam("CECMod").T
    assert len(sheets) == 21_535
    columns = {"i_sc": "I_sc_ref", "v_oc": "V_oc_ref", "i_mp": "I_mp_ref", "v_mp": "V_mp_ref", "p_mp": "STC"}
    columns |= {"alpha_sc": "alpha_sc", "beta_voc": "beta_oc", "gamma_pmp": "gamma_r", "noct": "T_NOCT"}
    for name, column in columns.items():
        np.testing.assert_allclose([getattr(sheet, name) for sheet in sheets], library[column].astype(float))
    np.testing.assert_allclose([sheet.area / 1e4 for sheet in sheets], library["A_c"].astype(float))
    assert [sheet.technology for sheet in sheets] == library["Technology"].tolist()
    assert [sheet.cells_in_series * (sheet.cells_in_parallel or 1) for sheet in sheets] == library["N_s"].tolist()
    assert [bool(sheet.bifaciality) for sheet in sheets] == library["Bifacial"].astype(bool).tolist()
    assert sheets[0].device == "A10Green Technology A10J-S72-175"
