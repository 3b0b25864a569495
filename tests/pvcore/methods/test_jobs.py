"""A result is a function of the measurement, the settings and the seed alone."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import pvcore
from pvcore import Curve
from pvcore.api import fit_all
from pvcore.methods.jobs import perform
from pvcore.methods.planning import plan
from pvcore.methods.settings import FitSettings
from tests.pvcore.oracles import KC200GT, made_curve, random_device

CURVES = [made_curve(random_device(seed), 12 + 13 * seed, noise=1e-3, seed=seed) for seed in range(9)]
SHEETS = [replace(KC200GT, v_mp=v_mp) for v_mp in (24.0, 26.3, 29.0)]
SETTINGS = {
    "defaults": FitSettings(),
    "total-error": FitSettings(methods=["total-error"]),
    "stochastic": FitSettings(methods=["de", "sa"], runs=2, max_evaluations=300, polish=True),
}


def outcomes(fits):
    return {
        (fit.measurement.identity, fit.recipe, fit.seed): (fit.numbers, fit.verdict, fit.evaluations, fit.module)
        for fit in fits
    }


@pytest.mark.parametrize("settings", SETTINGS.values(), ids=SETTINGS)
def test_order_chunks_and_threads_change_no_digit(settings):
    measurements = CURVES + SHEETS
    together = outcomes(fit_all(measurements, settings))
    assert outcomes(fit_all(measurements[::-1], settings)) == together
    jobs, _ = plan(measurements, settings, job_work=1)
    assert len(jobs) == len(together)
    with ThreadPoolExecutor(2) as threads:
        assert outcomes(fit for made in threads.map(perform, jobs) for fit in made.fits) == together


@pytest.mark.parametrize("settings", SETTINGS.values(), ids=SETTINGS)
def test_a_bad_curve_fails_alone(settings):
    voltage = np.linspace(0, 1, 20)
    bad = [Curve([], []), Curve([0, 1], [1, 0]), Curve(voltage, voltage * np.nan), Curve(voltage, 0 * voltage)]
    fits = fit_all([bad[0], CURVES[0], *bad[1:], CURVES[1]], settings)
    assert outcomes(fit for fit in fits if fit.status != "failed") == outcomes(fit_all(CURVES[:2], settings))
    for fit in (fit for fit in fits + fit_all(bad[:1], settings) if fit.measurement in bad):
        assert fit.message
        assert fit.photocurrent is fit.rmse is None


@pytest.mark.parametrize("settings", SETTINGS.values(), ids=SETTINGS)
@pytest.mark.filterwarnings("error")
def test_rubbish_is_never_ok_and_every_number_is_finite(settings):
    random, curves = np.random.default_rng(0), []
    for _ in range(150):
        points, scales = random.integers(8, 40), 10.0 ** random.integers(-12, 12, 2)
        curves.append(Curve(scales[0] * random.uniform(-0.2, 1, points), scales[1] * random.normal(0.5, 1, points)))
    for fit in fit_all(curves, settings):
        assert fit.status != "ok"
        assert all(number is None or np.isfinite(number) for number in fit.numbers)


def test_results_keep_the_inputs_order():
    mixed = [CURVES[0], SHEETS[0], CURVES[1], SHEETS[1]]
    assert list(dict.fromkeys(fit.measurement for fit in pvcore.fit_many(mixed))) == mixed


def test_only_missing_fits_are_planned():
    single, double = FitSettings().runs_for("curve")
    stored = {CURVES[0]: {(single[0].text, 0), (double[0].text, 0)}, CURVES[1]: {(single[0].text, 0)}}
    jobs, _ = plan(CURVES[:3], FitSettings(), {curve.identity: runs for curve, runs in stored.items()})
    assert [(job.measurements, list(job.runs)) for job in jobs] == [
        ([CURVES[1]], [double]),
        ([CURVES[2]], [single, double]),
    ]
