from dataclasses import replace

import numpy as np
import pytest
from pvlib.pvsystem import singlediode, v_from_i

import pvcore
from benchmarks.bypass import peer_rmse, stepped_curves
from pvcore import Curve
from pvcore.methods.jobs import perform
from pvcore.methods.planning import plan
from pvcore.methods.settings import FitSettings
from pvcore.plots.overview import telling_fit
from pvcore.results import BypassParameters, CellGroup, parameters_from
from tests.pvcore.screening.generated import Module, random_module, shaded, sweep, traced


def stepped(shares=(1, 1, 0.6), seed=0):
    return traced(np.random.default_rng(seed), shaded(Module(), shares), 0.0005)


def test_the_circuit_adds_pvlibs_voltages():
    light, dark, series, shunt, thermal = Module()
    weaker = (CellGroup(0.3, 7.0, 50.0), CellGroup(0.2, 3.0, 900.0))
    circuit = BypassParameters(*Module(), weaker=weaker, bypass_voltage=1.5)
    current = np.linspace(-1, light - 0.03, 20_000)
    voltage = sum(
        share * np.maximum(v_from_i(current, own, dark, series, leak, thermal), -1.5)
        for share, own, leak in ((0.5, light, shunt), *weaker)
    )
    assert pvcore.voltage(current[::50], circuit) == pytest.approx(voltage[::50], abs=1e-7)
    assert pvcore.current(voltage[::50], circuit) == pytest.approx(current[::50], abs=1e-6)
    assert pvcore.key_points(circuit).p_mp == pytest.approx(max(voltage * current), rel=1e-6)
    with pytest.raises(pvcore.InputError, match="bypass"):
        circuit.to_pvlib()


@pytest.mark.parametrize("pattern", ["ssw", "sww", "smw", "sssssw"])
def test_the_groups_of_any_module_are_found(pattern):
    rng, curves, truths = np.random.default_rng(len(pattern)), [], []
    for _ in range(40):
        module, weak = random_module(rng), rng.uniform(0.1, 0.88)
        dense = shaded(module, [{"s": 1, "m": (1 + weak) / 2, "w": weak}[letter] for letter in pattern])
        curves.append(traced(rng, dense, 0.001))
        truths.append((weak, 100 * (1 - max(dense[0] * dense[1]) / singlediode(*module)["p_mp"])))
    fits, (currents, losses) = pvcore.fit_many(curves, model="bypass"), np.transpose(truths)
    assert [fit.weak_share for fit in fits] == pytest.approx([pattern.count("w") / len(pattern)] * 40, abs=0.04)
    assert [fit.weak_current for fit in fits] == pytest.approx(currents, abs=0.02)
    assert np.median(np.abs([fit.mismatch_loss for fit in fits] - losses)) < 0.7
    assert np.mean([(fit.middle_share is not None) == ("m" in pattern) for fit in fits]) >= 0.95


@pytest.mark.parametrize("weak", [0.05, 0.1, 0.15])
def test_a_rounded_kink_does_not_split_the_weak_group(weak):
    light, *others = Module()
    current = light * np.r_[np.linspace(-0.02, 0.3, 20), np.linspace(0.31, 1, 500)]  # coarse around the kink
    voltage = sum(np.maximum(v_from_i(current, light * share, *others) / 3, -0.45) for share in (1, 1, weak))
    grid = np.linspace(0, np.interp(0, current, voltage), 120)
    noise = np.random.default_rng(0).normal(0, 0.005, len(grid))
    fit = pvcore.fit(Curve(grid, np.interp(grid, voltage[::-1], current[::-1]) + noise), model="bypass")
    assert fit.middle_share is None and fit.weak_share == pytest.approx(1 / 3, abs=0.02)


def test_an_overview_draws_the_bypass_fit_of_a_stepped_curve_only():
    for shares, drawn in (((1, 1, 0.6), "bypass"), ((1, 1, 1), "single")):
        fits = [pvcore.fit(stepped(shares), model=model) for model in ("single", "double", "bypass")]
        assert telling_fit(fits).recipe.model == drawn


def test_a_real_shaded_module(public_data):
    fit = pvcore.fit(*pvcore.read(public_data / "tracers/IV_step3.csv"), model="bypass")
    assert fit.rmse < 0.007 * fit.measured_i_sc
    assert (fit.weak_share, fit.weak_current) == pytest.approx((1 / 3, 0.62), abs=0.03)


def test_it_fits_real_curves_as_well_as_scipy(public_data):
    for fit in pvcore.fit_many(stepped_curves(), model="bypass"):
        assert fit.rmse / fit.measured_i_sc <= 1.03 * peer_rmse(fit.measurement, 3 if fit.middle_share else 2)


def test_its_row_gives_the_circuit_again():
    curve = stepped((1, 0.7, 0.4))
    fit = pvcore.fit(curve, model="bypass", keep_all=True)
    circuit = parameters_from(fit.as_dict())
    assert np.sqrt(np.mean((pvcore.current(curve.voltage, circuit) - curve.current) ** 2)) == pytest.approx(fit.rmse)
    assert pvcore.key_points(circuit).p_mp == pytest.approx(fit.p_mp)


def test_a_sound_module_has_no_weak_cells():
    curves = [stepped((1, 1, 1), seed) for seed in range(50)]
    for fit, single in zip(*(pvcore.fit_many(curves, model=model) for model in ("bypass", "single")), strict=True):
        assert (fit.weak_share, fit.weak_current, fit.mismatch_loss, fit.status) == (0, None, 0, "ok")
        assert fit.parameters == single.parameters and fit.rmse == pytest.approx(single.rmse, rel=1e-5)


def test_only_a_stepped_curve_gets_it_by_default():
    curves = [Curve(*sweep()), stepped(), Curve(np.arange(3.0), np.ones(3))]
    fits = pvcore.fit_many(curves)
    assert [fit.recipe.model[0] for fit in fits] == list("sdsdbsd")
    assert fits[4].numbers == pvcore.fit_many(curves, model="bypass")[1].numbers
    assert len(pvcore.fit_many(curves, model="single")) == 3


@pytest.mark.parametrize(("stored", "made"), [(0, "sdsdb"), (1, "ddb"), (2, "b"), (3, "")])
@pytest.mark.parametrize("job_work", [1e8, 1])
def test_it_is_made_once_whatever_was_stored(stored, made, job_work):
    settings = FitSettings()
    done = [(recipe.text, seed) for recipe, seed in settings.runs_for("curve") + settings.runs_if_stepped("curve")]
    curves = [Curve(*sweep()), stepped()]
    jobs, _ = plan(curves, settings, {curve.identity: done[:stored] for curve in curves}, job_work)
    assert "".join(fit.recipe.model[0] for job in jobs for fit in perform(job).fits) == made


def test_a_dark_curve_and_unfit_settings_are_refused():
    voltage = np.linspace(0.1, 0.7, 40)
    dark = pvcore.fit(voltage, -1e-9 * np.expm1(voltage / 0.035), model="bypass")
    assert dark.status == "failed" and "needs light" in dark.message
    for settings in ({"method": "de"}, {"bounds": {"resistance_series": (0, 1)}}, {"pool": True}):
        with pytest.raises(pvcore.UsageError, match="--model bypass"):
            pvcore.fit(stepped(), model="bypass", **settings)


def test_scaling_a_curve_leaves_its_groups():
    curve = stepped()
    scaled = replace(curve, voltage=20 * curve.voltage, current=1e-2 * curve.current)
    first, second = pvcore.fit_many([curve, scaled], model="bypass")
    assert (second.weak_share, second.mismatch_loss) == pytest.approx((first.weak_share, first.mismatch_loss), rel=1e-4)
