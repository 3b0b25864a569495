from dataclasses import replace

import numpy as np
import pytest

import pvcore
from benchmarks.accuracy import held, ivcurves_case, score
from pvcore import InputError
from tests.pvcore.oracles import MODULE_600_W, TWO_DIODE_CELL, made_curve, values_of


def repeats(count, noise=1e-3, first_seed=0, device=MODULE_600_W, **facts):
    return [made_curve(device, noise=noise, seed=first_seed + seed, **facts) for seed in range(count)]


def pooled(curves, model="single"):
    (fit,) = pvcore.fit_many(curves, model=model, pool=True)
    return fit


@pytest.mark.parametrize(("name", "limit"), [("case3a", 0.08), ("case3c", 0.06)])
def test_ivcurves_scores(public_data, name, limit):
    curves, (truth,) = ivcurves_case(public_data, name)
    fit = pooled(curves)
    assert score(fit, truth) <= limit
    assert len(fit.pooled) == 50


def test_intervals_hold_and_narrow_with_the_root_of_the_count():
    fits = [pooled(repeats(9, first_seed=9 * k)) for k in range(60)]
    assert 0.88 <= held(fits, MODULE_600_W).mean() <= 0.99
    alone = pvcore.fit_many(repeats(60), model="single")
    widths = [np.median([fit.n_ns_vth_high - fit.n_ns_vth_low for fit in some]) for some in (alone, fits)]
    assert widths[0] / widths[1] == pytest.approx(3, rel=0.2)


def test_noisy_sweeps_count_for_little():
    quiet = repeats(3, noise=2e-5)
    mixed = pooled(quiet + repeats(6, noise=2e-3, first_seed=3))
    assert values_of(mixed.parameters) == pytest.approx(values_of(pooled(quiet).parameters), rel=2e-3, abs=0)


def test_two_diodes():
    fit = pooled(repeats(10, noise=1e-5, device=TWO_DIODE_CELL), "double")
    assert values_of(fit.parameters) == pytest.approx(values_of(TWO_DIODE_CELL), rel=0.05, abs=0)


def test_order_and_copies_change_nothing():
    curves = repeats(5)
    again = pooled(curves[::-1] + repeats(2))
    assert again.numbers == pooled(curves).numbers
    assert len(again.pooled) == 5


def test_each_device_has_its_own_pool():
    curves = [replace(curve, device="ab"[k % 2]) for k, curve in enumerate(repeats(5))]
    fits = pvcore.fit_many(curves, model="single", pool=True)
    assert [(fit.measurement.device, len(fit.pooled)) for fit in fits] == [("a", 3), ("b", 2)]


@pytest.mark.parametrize(
    ("odd", "named"),
    [
        ({"temperature": 28.0}, "temperature"),
        ({"irradiance": 950.0}, "irradiance"),
        ({"device": replace(MODULE_600_W, photocurrent=17.0)}, "Isc"),
    ],
)
def test_sweeps_under_other_conditions_are_refused(odd, named):
    facts = {"temperature": 25.0, "irradiance": 1000.0}
    with pytest.raises(InputError, match=f"conditions differ: {named}"):
        pooled(repeats(3, **facts) + repeats(1, first_seed=3, **facts | odd))


def test_an_unusable_sweep_is_left_out():
    fit = pooled([*repeats(3), pvcore.Curve([0, 1], [1, 1])])
    assert len(fit.pooled) == 3
    assert "left out" in fit.message
