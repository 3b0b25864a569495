import numpy as np
import pytest

import pvcore
from benchmarks.cases import LITERATURE_BOUNDS, benchmark_curve
from benchmarks.papers import CLAIMS, STOCHASTIC, de_paper_fit, runs_for, runs_of
from tests.pvcore.oracles import rtc_france, thermal_voltage

CELL = rtc_france()
LITERATURE = {"objective": "residual", "bounds": LITERATURE_BOUNDS}


def five_digits(value):
    return float(f"{value:.4e}")


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: f"{claim.method}-{claim.model}-{claim.statistic}")
def test_our_median_is_as_good_as_the_papers_best(claim):
    assert five_digits(np.median(runs_for(claim, CELL))) <= claim.figure


def test_de_finds_the_optimum_with_every_seed():
    assert list(map(five_digits, runs_of(CELL, "de", model="single", **LITERATURE))) == [9.8602e-4] * 30


@pytest.mark.parametrize("strategy", ["current-to-best/1", "rand/1", "best/1"])
@pytest.mark.parametrize("crossover", ["binomial", "exponential"])
def test_each_variant_of_de_finds_it(strategy, crossover):
    fit = pvcore.fit(CELL, method="de", options={"strategy": strategy, "crossover": crossover}, **LITERATURE)
    assert five_digits(fit.rmse_residual) == 9.8602e-4


def test_two_diode_de_with_the_papers_budget():
    assert five_digits(runs_of(CELL, "de", model="double", max_evaluations=500_000, **LITERATURE).min()) <= 9.8249e-4


@pytest.mark.parametrize(
    ("model", "rmse", "table"),
    [
        ("single", 9.8602e-4, (0.7608, 0.3230, 0.0364, 53.7185, 1.3956)),
        ("double", 9.8113e-4, (0.7608, 0.2398, 0.0367, 55.6025, 1.3712, 1.0, 2.0)),
    ],
)
def test_the_de_papers_own_tables(model, rmse, table):
    fit = de_paper_fit(CELL, model)
    assert thermal_voltage(fit.measurement.temperature) == pytest.approx(0.028, abs=1e-6)
    assert five_digits(fit.rmse_residual) == rmse
    found = fit.photocurrent, 1e6 * fit.saturation_current, fit.resistance_series, fit.resistance_shunt
    second = (1e6 * fit.saturation_current_2, fit.ideality_factor_2) if model == "double" else ()
    assert (*found, fit.ideality_factor, *second) == pytest.approx(table, abs=6e-5)


@pytest.mark.slow
@pytest.mark.parametrize("method", STOCHASTIC)
@pytest.mark.parametrize("model", ["single", "double"])
@pytest.mark.parametrize("name", ["rtc_france", "photowatt_pwp201"])
def test_with_default_ranges_the_median_is_within_a_tenth_of_the_optimum(public_data, name, model, method):
    curve = benchmark_curve(public_data, name)
    same_parameters = {"ideality": "free"} if model == "double" else {}
    for objective in ("residual", "rmse"):
        optimum = pvcore.fit(curve, model=model, objective=objective, options=same_parameters).objective_value
        values = runs_of(curve, method, model=model, objective=objective)
        assert np.median(values) <= 1.1 * optimum
        assert values.min() >= optimum * (1 - 1e-6), "lsq has missed the optimum"


@pytest.mark.parametrize("method", ["de", "ce"])
def test_restarts_escape_the_one_diode_valley(public_data, method):
    curve, settings = benchmark_curve(public_data, "photowatt_pwp201"), {"model": "double", "objective": "residual"}
    with_them, without = (runs_of(curve, method, options={"restart": word}, **settings) for word in ("yes", "no"))
    assert with_them.mean() < without.mean()
