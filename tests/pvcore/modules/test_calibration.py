import numpy as np
import pvlib
import pytest

import pvcore
from benchmarks.accuracy import outdoor_error, power_error, pvsyst_key_points
from pvcore import InputError, Matrix, ModuleModel
from pvcore.modules.calibration import fit_module, is_undetermined
from pvcore.modules.pvsyst import coefficients, range_warning

TRUTH = ModuleModel(0.005, 1.05, -0.0003, 9.9, 1.5e-10, 400.0, 2000.0, 0.3, 72, 5.5, 1.12)


def measured(irradiances, temperatures):
    light, heat = (values.ravel() for values in np.meshgrid(irradiances, temperatures))
    return np.column_stack((light, heat, pvsyst_key_points(TRUTH.to_pvlib(), light, heat)[:, :4]))


GRID = measured([100, 200, 400, 600, 800, 1000, 1100], [15, 25, 50, 75])


@pytest.mark.parametrize("cells", [72, None])
def test_a_matrix_gives_back_its_module(cells):
    fit = pvcore.fit(Matrix(GRID), cells=cells)
    assert power_error(fit.module, measured([150, 700, 1200], [0, 40, 80])) < 0.05
    assert fit.resistance_series == pytest.approx(0.3, rel=0.02)
    assert fit.p_mp == pytest.approx(fit.measured_p_mp, rel=1e-3)
    assert fit.status == "ok"


def test_the_model_carries_its_errors_and_its_range():
    rows = GRID * np.random.default_rng(0).normal(1, [0, 0, 0.005, 0.002, 0.005, 0.005], GRID.shape)
    model = pvcore.fit(Matrix(rows)).module
    assert model.error_p_mp == pytest.approx(power_error(model, rows))
    assert range_warning(model, 100, 75) == ""
    assert "100 to 1100 W/m², 15 to 75 °C" in range_warning(model, 800, 5)


def test_half_the_outdoor_curves_predict_the_rest(public_data):
    assert outdoor_error(public_data) <= 0.6


def test_a_robust_fit_ignores_a_shaded_sensor():
    rows = np.tile(GRID, (2, 1))
    rows[::9, 0] *= 0.7
    plain, robust = (power_error(fit_module(rows, 72, robust)[0], GRID) for robust in (False, True))
    assert robust < 0.1 < 1 < plain


@pytest.mark.parametrize(
    ("rows", "said"),
    [(measured([200, 400, 700, 1000], [25]), "temperatures"), (measured([1000], [15, 25, 50, 75]), "irradiances")],
)
def test_conditions_that_are_too_alike_are_flagged(rows, said):
    fit = pvcore.fit(Matrix(rows))
    assert "undetermined" in fit.flags
    assert f"{said} are too alike" in fit.message
    assert is_undetermined(fit.module)
    assert power_error(fit.module, rows) < 0.1


def test_too_few_conditions():
    assert "needs 4 different" in pvcore.fit(Matrix(GRID[:3])).message


@pytest.mark.parametrize("conditions", [(1000, 25), (5, -40), (1400, 90)])
def test_predictions_are_pvlibs(conditions):
    circuit = pvlib.pvsystem.calcparams_pvsyst(*conditions, **TRUTH.to_pvlib())
    assert list(pvcore.circuit_at(TRUTH, *conditions).to_pvlib().values()) == pytest.approx(circuit, rel=1e-10, abs=0)
    assert pvcore.predict(TRUTH, *conditions)[:5] == pytest.approx(pvsyst_key_points(TRUTH.to_pvlib(), *conditions)[0])


def test_coefficients_are_pvlibs_slopes():
    cold, middle, warm = pvsyst_key_points(TRUTH.to_pvlib(), 1000, np.array([24, 25, 26]))
    slopes = (warm - cold) / 2
    assert coefficients(TRUTH) == pytest.approx((slopes[0], slopes[1], 100 * slopes[4] / middle[4]), rel=1e-4)


@pytest.mark.parametrize("conditions", [(-1, 25), (np.nan, 25), (1000, -300), (1000, -270), (1000, 4000)])
def test_impossible_conditions(conditions):
    with pytest.raises(InputError, match="°C"):
        pvcore.predict(TRUTH, *conditions)
