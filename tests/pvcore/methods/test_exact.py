from dataclasses import replace

import numpy as np
import pytest

import pvcore
from benchmarks.accuracy import departures, matrix_errors, published_classes, pvsyst_key_points, stacked
from benchmarks.cases import cec_library
from pvcore import Datasheet, ModuleModel
from pvcore.modules.pvsyst import key_points_at
from tests.pvcore.oracles import KC200GT

HIGH_CURRENT = Datasheet(
    i_sc=18.49, v_oc=45.9, i_mp=17.43, v_mp=38.5, alpha_sc=0.0074, beta_voc=-0.115, gamma_pmp=-0.34
)


@pytest.fixture(scope="module")
def library():
    return pvcore.fit_many(cec_library(), methods=["exact"])


def efficiency_200(model):
    low, full = pvsyst_key_points(model.to_pvlib(), np.array([200, 1000]), 25)[:, 4]
    return 100 * low / (0.2 * full)


def test_every_cec_datasheet_is_matched_by_a_physical_model(library):
    arguments = stacked(library)
    assert len(library) == 21_535
    assert (arguments["R_s"] >= 0).all()
    assert all((arguments[name] > 0).all() for name in ("R_sh_ref", "R_sh_0", "I_o_ref", "gamma_ref"))
    ratings = [fit.measurement.values() for fit in library]
    np.testing.assert_allclose(pvsyst_key_points(arguments, 1000, 25)[:, :4], ratings, rtol=1e-6)


def test_a_model_is_flagged_if_and_only_if_it_leaves_its_lines(library):
    sample = library[::7]
    departed = departures(sample)
    assert [("temperature_lines" in fit.flags) for fit in sample] == (departed.max(axis=1) > 1.5).tolist()
    assert (np.median(departed, axis=0) < [1.3, 1.0]).all()


def test_published_classes_follow_their_lines(public_data):
    departed = departures(pvcore.fit_many(published_classes(public_data), methods=["exact"]))
    assert len(departed) == 91
    assert (np.median(departed, axis=0) < [1.1, 1.0]).all()


def test_no_model_gains_in_low_light_or_loses_on_cooling_without_a_flag(library):
    models = ModuleModel(**stacked(library))
    gains = key_points_at(models, 200, 25)[:, 4] > 0.2 * key_points_at(models, 1000, 25)[:, 4]
    assert [("low_light" in fit.flags) for fit in library] == gains.tolist()
    for light in (100, 200, 500):
        powers = [key_points_at(models, light, heat)[:, 4] for heat in range(85, -41, -25)]
        losing = np.flatnonzero((np.diff(powers, axis=0) <= 0).any(axis=0))
        assert all("cooling" in library[k].flags and "cools" in library[k].module.message for k in losing)
    assert any("cooling" in fit.flags for fit in library)


@pytest.mark.filterwarnings("error")
def test_power_keeps_rising_down_to_minus_forty(library):
    arguments = stacked(library)
    powers = [key_points_at(ModuleModel(**arguments), 1000, heat)[:, 4] for heat in range(85, -41, -5)]
    losing = np.flatnonzero((np.diff(powers, axis=0) <= 0).any(axis=0))
    assert all("cooling" in library[k].flags for k in losing)
    assert len(losing) < 0.001 * len(library)
    np.testing.assert_allclose(powers[-1], pvsyst_key_points(arguments, 1000, -40)[:, 4], rtol=1e-7)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("light", [0, 1e-17])
def test_no_light_gives_no_power(library, light):
    key_points = key_points_at(ModuleModel(**stacked(library)), light, 25)
    assert (key_points >= 0).all()
    assert (key_points[:, 4] < 1e-20).all()


def test_prediction_on_measured_matrices(public_data):
    errors = list(matrix_errors(public_data).values())
    assert len(errors) == 10
    assert (np.median(errors, axis=0) <= [2.87, 1.9, 0.8]).all()


def test_any_possible_key_points_are_matched_or_refused_with_a_reason():
    shapes = np.random.default_rng(0).uniform(0.505, 0.995, (1000, 2))
    fits = pvcore.fit_many([replace(KC200GT, i_mp=8.21 * i, v_mp=32.9 * v) for i, v in shapes], methods=["exact"])
    solved = [fit for fit in fits if fit.status != "failed"]
    ratings = [fit.measurement.values() for fit in solved]
    np.testing.assert_allclose(pvsyst_key_points(stacked(solved), 1000, 25)[:, :4], ratings, rtol=1e-6)
    for (current, voltage), fit in zip(shapes, fits, strict=True):
        if fit.status == "failed":
            assert max(current, voltage) > 0.97 or min(current, voltage) < 0.52
            assert "check i_mp and v_mp" in fit.message


@pytest.mark.parametrize("cells", [None, 1, 66, 132])
def test_the_curves_do_not_depend_on_the_cell_count(cells):
    model, listed = (pvcore.fit(HIGH_CURRENT, cells=count).module for count in (cells, 60))
    assert pvcore.predict(model, 300, 60) == pytest.approx(pvcore.predict(listed, 300, 60), rel=1e-9)
    assert ("estimate" in model.message) == (cells is None)


def test_one_cell_of_a_module_has_its_ideality_and_a_share_of_its_resistances():
    module = pvcore.fit(KC200GT)
    cell = pvcore.fit(replace(KC200GT, v_oc=32.9 / 54, v_mp=26.3 / 54, beta_voc=-0.123 / 54, cells_in_series=1))
    assert cell.ideality_factor == pytest.approx(module.ideality_factor)
    assert 54 * cell.resistance_series == pytest.approx(module.resistance_series)
    assert 54 * cell.resistance_shunt == pytest.approx(module.resistance_shunt)


@pytest.mark.parametrize("stated", [95.0, 97.0, 99.0])
def test_a_stated_low_light_efficiency_is_met(stated):
    fit = pvcore.fit(replace(KC200GT, efficiency_200=stated))
    assert efficiency_200(fit.module) == pytest.approx(stated, abs=0.01)
    assert fit.status == "ok"


def test_one_that_cannot_be_met_is_flagged():
    assert "efficiency_200" in pvcore.fit(replace(KC200GT, efficiency_200=120.0)).flags


@pytest.mark.parametrize(
    ("technology", "default"), [(None, 94.6), ("n-type TOPCon", 97), ("HJT", 97), ("CdTe", 91.4), ("CIGS", 92.5)]
)
@pytest.mark.parametrize("i_mp", [7.5, 6.8], ids=["by the ideality", "by the dark shunt"])
def test_otherwise_the_technology_sets_it(technology, default, i_mp):
    sheet = replace(KC200GT, i_mp=i_mp, technology=technology)
    assert efficiency_200(pvcore.fit(sheet).module) == pytest.approx(default, abs=0.01)


@pytest.mark.parametrize("change", [{"gamma_pmp": -0.35}, {"area": 10_000.0}, {"cells_in_parallel": 2}], ids=str)
def test_modern_silicon_is_known_by_its_ratings_too(change):
    assert efficiency_200(pvcore.fit(replace(KC200GT, i_mp=7.5, **change)).module) == pytest.approx(97, abs=0.01)


def test_a_knee_too_sharp_for_a_diode_is_flagged():
    fit = pvcore.fit(replace(KC200GT, i_mp=8.1))
    assert "ideality" in fit.flags
    assert "98.7% of Isc" in fit.message


def test_without_gamma_the_ideality_is_constant():
    model = pvcore.fit(replace(KC200GT, gamma_pmp=None)).module
    slopes = np.diff(pvsyst_key_points(model.to_pvlib(), 1000, np.array([-25, 75])), axis=0)[0] / 100
    assert model.mu_gamma == 0
    assert slopes[:2] == pytest.approx([0.00318, -0.123], rel=0.005)


@pytest.mark.parametrize("missing", ["alpha_sc", "beta_voc"])
def test_without_a_coefficient_there_is_a_circuit_and_no_module(missing):
    fit = pvcore.fit(replace(KC200GT, **{missing: None}))
    assert fit.module is None
    assert fit.p_mp == pytest.approx(7.61 * 26.3)
    assert "STC only" in fit.message
