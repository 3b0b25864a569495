from datetime import timedelta

import numpy as np
import pytest

import pvcore
from benchmarks.history import fitted, scores, simulated
from pvcore.analysis.curves import calibrate, take
from pvcore.analysis.history import analyze
from pvcore.analysis.losses import CAUSES
from pvcore.analysis.stc import translate
from tests.curves import RATINGS, START


def history(curves, sheet=None):
    return analyze(curves, translate(curves, None if sheet else calibrate(curves)[0], sheet))


@pytest.mark.slow
@pytest.mark.parametrize("cause", [None, *CAUSES])
def test_the_rate_its_interval_and_its_cause_over_many_seeds(cause):
    found = scores(cause, 50)
    assert found.within >= 0.9 and found.covered >= 0.9
    assert found.right_cause >= (1.0 if cause else 0.9) and found.false_steps == 0


@pytest.mark.parametrize("cause", CAUSES)
def test_the_losses_add_up_and_fall_on_the_right_cause(cause):
    curves, truth = simulated(0, {cause: 1.5})
    found = history(curves, pvcore.Datasheet(**RATINGS))
    losses = {loss.quantity: loss.percent_per_year for loss in found.losses}
    assert found.cause == cause and losses[cause] == pytest.approx(truth, abs=0.2)
    assert sum(losses.values()) == pytest.approx(found.rates[0].percent_per_year, abs=0.05)


def test_a_sudden_change_is_dated_and_kept_out_of_the_rate():
    curves, truth = simulated(1, {"photocurrent": 0.5}, jump=(1.7, 1.3))
    found = history(curves)
    assert abs(found.step.before.timestamp() - curves["time"][0] - 1.7 * 365.25 * 86_400) < 10 * 86_400
    assert found.step.cause == "series resistance" and found.step.percent == pytest.approx(-2.7, abs=0.4)
    assert found.rates[0][2] < truth < found.rates[0][3]


def test_a_run_of_bad_sensor_readings_does_not_move_the_rate():
    curves, _ = simulated(2, {"series resistance": 0.8})
    spoiled = curves | {
        "irradiance": curves["irradiance"] * np.where(np.arange(1096) % 9 < np.arange(1096) // 600, 1.2, 1)
    }
    assert history(spoiled).rates[0][1] == pytest.approx(history(curves).rates[0][1], abs=0.03)


def test_half_a_year_outdoors_is_too_short():
    curves, _ = simulated(0, {"photocurrent": 2.0})
    found = history(take(curves, np.arange(180)))
    assert "too short" in found.message and all(rate.percent_per_year is None for rate in found.rates)


def test_a_few_laboratory_flashes_give_a_rate():
    voltage, flashes = np.linspace(0, 38, 50), []
    for year, error in enumerate([0.0004, -0.0006, 0.0005, -0.0002, 0.0001]):
        current = pvcore.current(voltage, pvcore.Parameters(9 * (1 - 0.01 * year + error), 5e-10, 0.33, 350, 1.6))
        time = START + timedelta(days=365.25 * year)
        flashes.append(pvcore.Curve(voltage, current, measured_at=time, irradiance=1000, temperature=25))
    curves = fitted(flashes)
    found = analyze(curves, translate(curves, None, None))
    assert found.rates[1].quantity == "i_sc" and found.rates[1][2] < -1 < found.rates[1][3] < -0.8
    assert found.cause == "photocurrent"


def test_two_campaigns_in_different_seasons_make_no_false_trend():
    days = np.r_[100:130, 640:670]
    found = [history(take(simulated(seed, {}, years=2)[0], days)) for seed in range(10)]
    assert not any(own.cause or own.step for own in found) and all(own.losses for own in found)
