"""What every metaheuristic must do. A new line in the table of methods is tested here by itself."""

from dataclasses import replace

import numpy as np
import pytest

import pvcore
from benchmarks.cases import LITERATURE_BOUNDS
from benchmarks.papers import STOCHASTIC
from pvcore import Parameters
from pvcore.methods.registry import METHODS
from pvcore.recipe import CURVE_OBJECTIVES
from tests.pvcore.oracles import (
    KC200GT,
    MODULE_600_W,
    made_curve,
    rtc_france,
    true_current,
    true_errors,
    true_key_points,
)

pytestmark = pytest.mark.parametrize("method", STOCHASTIC)
models = pytest.mark.parametrize("model", ["single", "double"])
CELL = rtc_france()


@models
@pytest.mark.parametrize("objective", CURVE_OBJECTIVES)
def test_each_objective_is_what_it_says_and_is_minimized(method, model, objective):
    fit = pvcore.fit(CELL, model=model, method=method, objective=objective)
    assert fit.objective_value == pytest.approx(true_errors(CELL, fit.parameters)[objective], rel=1e-7)
    rival = pvcore.fit(CELL, objective="residual" if "residual" in objective else "rmse").parameters
    assert fit.objective_value <= 1.001 * true_errors(CELL, rival)[objective]
    assert model == "single" or fit.n_ns_vth <= fit.n_ns_vth_2


@models
@pytest.mark.parametrize("objective", ["total-error", "pmax-error"])
@pytest.mark.parametrize("measurement", [KC200GT, CELL], ids=["datasheet", "curve"])
def test_on_key_points_it_searches_the_resistances(method, model, objective, measurement):
    fit, newton = pvcore.fit_many([measurement], model=model, methods=[method, objective], objective=objective)
    missed = abs(true_key_points(fit.parameters) - [fit.measured_i_sc, fit.measured_v_oc, fit.measured_p_mp])
    assert fit.objective_value == pytest.approx(missed.sum() if objective == "total-error" else missed[2], abs=1e-8)
    assert fit.objective_value <= newton.objective_value + 1e-6 * fit.p_mp
    resistances = {name: getattr(fit, name) for name in ("resistance_series", "resistance_shunt")}
    assert fit.parameters == replace(newton.parameters, **resistances)


@models
def test_a_600_watt_module_needs_no_bounds(method, model):
    curve = made_curve(MODULE_600_W, noise=1e-3)
    assert pvcore.fit(curve, model=model, method=method).rmse <= 1.05 * pvcore.fit(curve, model=model).rmse


def test_a_dark_curve(method):
    device, voltage = Parameters(0.0, 1e-10, 0.5, 1e5, 0.035), np.linspace(0.02, 0.8, 40)
    fit = pvcore.fit(voltage, true_current(voltage, device), method=method)
    assert fit.to_pvlib() == pytest.approx(device.to_pvlib(), rel=0.02, abs=0)


@models
def test_a_seed_repeats_a_run(method, model):
    settings = {"model": model, "methods": [method], "max_evaluations": 1000}
    first, second = pvcore.fit_many([CELL], runs=2, seed=7, **settings)
    (again,) = pvcore.fit_many([CELL], seed=8, **settings)
    assert again.numbers == second.numbers != first.numbers
    assert (again.trace == second.trace).all()


@pytest.mark.parametrize("budget", [1, 7, 1234])
def test_the_budget_is_spent_exactly_and_traced(method, budget):
    fit = pvcore.fit(CELL, method=method, max_evaluations=budget)
    assert fit.evaluations == budget
    assert fit.trace[-1].tolist() == [budget, fit.objective_value]
    assert (np.diff(fit.trace[:, 0]) > 0).all() and (np.diff(fit.trace[:, 1]) <= 0).all()


def test_a_short_run_gets_no_help_and_is_not_called_ok(method):
    fit = pvcore.fit(CELL, method=method, max_evaluations=10)
    assert fit.rmse > 5 * 7.730063e-4
    assert "poor_fit" in fit.flags
    assert not fit.recipe.polish


@models
@pytest.mark.parametrize("space", ["anchored", "plain"])
@pytest.mark.parametrize("polish", [False, True])
def test_bounds_hold(method, model, space, polish):
    bounds = LITERATURE_BOUNDS | {
        "photocurrent": (0.76, 0.76),
        "resistance_series": (0.04, 0.05),
        "saturation_current": (1e-8, 1e-7),
        "ideality_factor_2": (1.8, 2.0),
    }
    settings = {"bounds": bounds, "options": {"space": space}, "polish": polish, "max_evaluations": 3000}
    for fit in pvcore.fit_many([CELL], model=model, methods=[method], runs=3, **settings):
        for name, (low, high) in bounds.items():
            if model == "double" or not name.endswith("_2"):
                assert low * (1 - 1e-12) <= getattr(fit, name) <= high * (1 + 1e-12)


@pytest.mark.parametrize(("objective", "optimum"), [("rmse", 7.730063e-4), ("residual", 9.860219e-4)])
def test_polish_reaches_the_optimum_and_is_recorded(method, objective, optimum):
    fit = pvcore.fit(CELL, method=method, objective=objective, max_evaluations=200, polish=True)
    assert fit.objective_value == pytest.approx(optimum, rel=1e-6)
    assert fit.trace[-1, 1] > 1.01 * optimum
    assert fit.evaluations > 200
    assert '"polish": true' in fit.recipe.text


@models
def test_polish_never_spoils_another_objective(method, model):
    settings = {"model": model, "method": method, "objective": "iae", "max_evaluations": 10_000}
    assert pvcore.fit(CELL, polish=True, **settings).iae <= pvcore.fit(CELL, **settings).iae * (1 + 1e-12)


def test_every_option_changes_the_search(method):
    def trace(**options):
        return pvcore.fit(CELL, method=method, objective="residual", options=options, max_evaluations=20_000).trace

    usual = trace()
    for name, option in METHODS[method].options.items():
        if option.default is not None and name != "restart":  # a restart shows only where it finds better
            for value in option.choices[1:] or [type(option.default)(option.default / 2)]:
                assert (trace(**{name: value}) != usual).any(), name
