from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

import pvcore
from pvcore import Parameters
from pvcore.methods.settings import FitSettings
from pvcore.results.flags import stored_warnings
from tests.pvcore.oracles import made_curve, rtc_france, thermal_voltage, true_current, values_of

RELEASED_DEFAULT = '{"method": "lsq", "model": "double", "objective": "rmse"}'


def cell(second: float) -> Parameters:
    """A cell of 240 cm² at 25 °C, with idealities 1 and 2."""
    return Parameters(9.0, 1e-10, 0.004, 30.0, thermal_voltage(25), second, 2 * thermal_voltage(25))


def texts(**settings):
    return [recipe.text for recipe, _ in FitSettings(**settings).runs_for("curve")]


def test_only_free_idealities_are_the_released_setting():
    single, free = texts(options={"ideality": "free"})
    assert free == RELEASED_DEFAULT
    assert texts()[0] == texts(options={"ideality": "fixed"})[0] == single
    assert len({free, texts()[1], texts(options={"lsq.ideality": "fixed"})[1]}) == 3
    assert "options" not in texts(bounds={"n_ns_vth_2": (1, 2)})[1]


def test_a_number_for_the_ideality_still_goes_to_the_methods_that_take_one():
    settings = FitSettings(options={"ideality": 1.1})
    assert texts(options={"ideality": 1.1}) == texts()
    assert dict(settings.runs_for("datasheet")[-1][0].options) == {"ideality": 1.1}
    assert FitSettings(options={"ideality": "fixed"}).runs_for("datasheet") == FitSettings().runs_for("datasheet")


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"options": {"ideality": "loose"}}, "tied, fixed or free"),
        ({"options": {"ideality": 1.2}, "methods": ["lsq"]}, "tied, fixed, free"),
        ({"options": {"ideality": "fixed"}, "bounds": {"ideality_factor": (1, 2)}}, "--bound"),
    ],
)
def test_what_cannot_be_meant_is_refused(settings, said):
    with pytest.raises(pvcore.UsageError, match=said):
        FitSettings(**settings)


@pytest.mark.parametrize("second", [1e-7, 1e-6, 1e-5, 1e-4, 1e-3])
def test_tied_diodes_come_back_whichever_carries_the_current(second):
    fit = pvcore.fit(made_curve(cell(second)), model="double")
    assert values_of(fit.parameters) == pytest.approx(values_of(cell(second)), rel=1e-4, abs=0)


def test_the_tied_optimum_is_scipys():
    curve = rtc_france()
    fit = pvcore.fit(curve, model="double")

    def errors(logs):
        *first, n_ns_vth, second = np.exp(logs)
        return true_current(curve.voltage, Parameters(*first, n_ns_vth, second, 2 * n_ns_vth)) - curve.current

    found = least_squares(errors, np.log([0.76, 2e-7, 0.037, 55, 0.038, 5e-6]), ftol=1e-13, gtol=1e-14)
    assert fit.rmse == pytest.approx(np.sqrt(np.mean(found.fun**2)), rel=1e-6)
    assert fit.n_ns_vth_2 == pytest.approx(2 * fit.n_ns_vth, rel=1e-12)


def test_pooled_sweeps_stay_tied():
    sweeps = [replace(made_curve(cell(1e-5), noise=1e-4, seed=k), device=str(k // 4)) for k in range(160)]
    fits = pvcore.fit_many(sweeps, model="double", pool=True)
    assert [fit.n_ns_vth_2 for fit in fits] == pytest.approx([2 * fit.n_ns_vth for fit in fits], rel=1e-12)
    assert np.mean([fit.n_ns_vth_low < thermal_voltage(25) < fit.n_ns_vth_high for fit in fits]) >= 0.85


def test_fixed_diodes_give_current_densities():
    curve = replace(made_curve(cell(1e-5)), cells_in_series=1, temperature=25.0)
    fit = pvcore.fit(curve, model="double", options={"ideality": "fixed"}, area=240)
    assert (fit.ideality_factor, fit.ideality_factor_2) == pytest.approx((1, 2))
    assert (fit.j01, fit.j02) == pytest.approx((1e-10 / 240, 1e-5 / 240), rel=1e-4, abs=0)
    assert pvcore.fit(curve, model="double", options={"ideality": "fixed"}).j01 is None


def test_fixed_diodes_need_a_cell_count_and_a_temperature():
    fit = pvcore.fit(made_curve(cell(1e-5)), model="double", options={"ideality": "fixed"})
    assert fit.status == "failed" and "--cells and --temperature" in fit.message


@pytest.mark.parametrize(
    ("status", "flags", "warnings"),
    [
        ("ok", "second_diode,undetermined", []),
        ("flagged", "stepped,second_diode,undetermined", ["stepped"]),
        ("flagged", "second_diode,at_bound", ["at_bound"]),
    ],
)
def test_notes_are_not_among_a_stored_fits_warnings(status, flags, warnings):
    assert stored_warnings(status, flags) == warnings
