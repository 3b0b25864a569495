from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import pvcore
from benchmarks.history import fitted, history_of, outcome, scores
from benchmarks.simulated_records import KINDS, START, Kind, State, simulate
from pvcore.analysis.curves import calibrate, take
from pvcore.analysis.history import analyze
from pvcore.analysis.history.causes import CAUSES
from pvcore.analysis.stc import translate
from pvcore.measurements import KeyPointRecord
from scripts import simulate_device
from tests.curves import RATINGS


def aged(seed, losses, **options):
    """A record of pvlib's De Soto model, and its true rate."""
    record = simulate_device.simulate(seed, losses, **options)
    curves = [
        pvcore.Curve(v, i, measured_at=time, irradiance=light, temperature=warmth, cells_in_series=60)
        for time, light, warmth, v, i in zip(*record[:5], strict=True)
    ]
    return fitted(curves), record.true_rate


def self_calibrated(curves):
    return analyze(curves, translate(curves, calibrate(curves)[0], None))


def curves_of(state, seed=0, **options):
    return simulate(Kind(lambda age, random: state(age), **options), seed).curves


def years(moment, curves):
    return (moment - curves[0].measured_at) / timedelta(days=365.25)


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_of_record(name):
    kind, (found, truth) = KINDS[name], outcome(name, 1)
    assert len(found.events) == kind.events
    assert not kind.caveat or any(kind.caveat in caveat for caveat in found.caveats)
    assert all(caveat in found.message for caveat in found.caveats)
    assert f"{abs(found.total.percent):.1f} %" in found.statements[0]
    if name != "a drifting probe":
        # One record in 20 may miss by over a point, so that share is held over many seeds, below.
        assert found.total.percent == pytest.approx(truth, abs=min(found.total.high - found.total.low, 2))
    if kind.cause:
        assert (found.verdict, found.cause) == ("declined", kind.cause)
    elif "sound" in name:
        assert (found.verdict, found.cause) == ("stable", None)
    if kind.dirty:
        assert 4.5 < found.soiling.deepest < 10 and len(found.soiling.washes) >= 2


@pytest.mark.slow
def test_verdicts_and_intervals_over_many_seeds():
    found = {name: scores(name, [outcome(name, seed) for seed in range(2, 7)]) for name in KINDS}
    losses = [found[name] for name, kind in KINDS.items() if kind.cause]
    sound = [found[name] for name in KINDS if "sound" in name]
    assert np.mean([(row.declined, row.right_cause) for row in losses], axis=0).min() >= 0.95
    assert np.mean([row.within_a_point for row in losses]) >= 0.95
    assert np.mean([row.declined + 1 - row.right_events for row in sound]) < 0.05
    assert np.mean([row.covered for row in losses + sound]) >= 0.92


@pytest.mark.parametrize("cause", CAUSES)
def test_the_losses_add_up_and_fall_on_the_right_cause(cause):
    curves, truth = aged(0, {cause: 1.5})
    found = analyze(curves, translate(curves, None, pvcore.Datasheet(**RATINGS)))
    losses = {loss.quantity: loss.percent_per_year for loss in found.losses}
    assert found.cause == cause and losses[cause] == pytest.approx(truth, abs=0.2)
    assert sum(losses.values()) == pytest.approx(found.rates[0].percent_per_year, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("cause", CAUSES)
def test_a_device_without_a_datasheet_gets_its_rate(cause):
    curves, truth = aged(3, {cause: 0.8})
    found = self_calibrated(curves)
    assert found.rates[0].percent_per_year == pytest.approx(truth, abs=0.12)
    assert (found.cause, found.events) == (cause, [])


def test_a_sudden_change_is_dated_and_kept_out_of_the_rate():
    curves, truth = aged(1, {"photocurrent": 0.5}, jump=(1.7, 1.3))
    found = self_calibrated(curves)
    assert abs(found.step.before.timestamp() - curves["time"][0] - 1.7 * 365.25 * 86_400) < 10 * 86_400
    assert found.step.cause == "series resistance" and found.step.percent == pytest.approx(-2.7, abs=0.4)
    assert found.rates[0][2] < truth < found.rates[0][3]


def test_every_one_of_many_steps_is_dated():
    ages = [0.4, 0.9, 1.3, 2.0, 2.6]
    curves = curves_of(lambda age: State(series=0.3 + 0.08 * np.searchsorted(ages, age)))
    found = history_of(fitted(curves))
    assert [years(event.before, curves) for event in found.events] == pytest.approx(ages, abs=0.03)
    assert found.rates[0].percent_per_year == pytest.approx(0, abs=0.6)


def test_a_run_of_bad_sensor_readings_does_not_move_the_rate():
    curves, _ = aged(2, {"series resistance": 0.8})
    numbers = np.arange(1096)
    spoiled = curves | {"irradiance": curves["irradiance"] * np.where(numbers % 9 < numbers // 600, 1.2, 1)}
    assert self_calibrated(spoiled).rates[0][1] == pytest.approx(self_calibrated(curves).rates[0][1], abs=0.03)


def test_half_a_year_outdoors_gives_no_rate_but_shows_a_failure():
    sound, failed = (
        history_of(fitted(curves_of(lambda age, lost=lost: State(substrings=3.0 - lost * (age > 0.3)))[:90]))
        for lost in (0, 1)
    )
    assert "too short" in sound.message and all(rate.percent_per_year is None for rate in sound.rates)
    assert sound.verdict in ("stable", "unknown") and (failed.verdict, failed.cause) == ("declined", "lost substring")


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
    found = [self_calibrated(take(aged(seed, {}, years=2)[0], days)) for seed in range(5)]
    assert not any(history.cause or history.events for history in found) and all(history.losses for history in found)


def test_a_module_that_has_died_is_not_called_stable():
    curves, random = curves_of(lambda age: State()), np.random.default_rng(0)
    dead = [replace(curve, current=random.normal(0, 0.004, len(curve.voltage))) for curve in curves[-30:]]
    found = history_of(fitted(curves[:-30] + dead))
    assert found.verdict == "unknown" and "is left out" in found.caveats[0] and "no_light" in found.caveats[0]
    assert found.left_out["distrusted by screening"] > 20


def test_a_crack_in_the_last_days_is_the_news():
    found = history_of(fitted(curves_of(lambda age: State(weak=np.where(age >= age[-5], 0.7, 1.0)))))
    assert (found.verdict, found.cause) == ("declined", "mismatch") and "is stepped" in found.caveats[0]
    assert found.total.percent < -15


@pytest.mark.parametrize(
    ("rows", "failure", "options"),
    [
        (slice(-100, None), {"substrings": (3.0, 2.0)}, {}),
        (slice(-1, None, -18), {"light": (1.0, 0.7)}, {}),
        (slice(None), {"light": (1.0, 0.9)}, {"flashes": tuple(range(30))}),
    ],
    ids=["voltage outdoors", "current in monthly curves", "current in daily flashes"],
)
def test_a_failure_in_the_newest_curve_alone_is_not_called_stable(rows, failure, options):
    def state(age):
        return State(**{name: np.where(age < age[-1], *values) for name, values in failure.items()})

    found = history_of(fitted(curves_of(state, **options)[rows]))
    assert found.verdict == "unknown" and "% less Pmax" in found.caveats[0]


def test_a_cloud_on_the_newest_curve_changes_nothing():
    curves = curves_of(lambda age: State(light=np.where(age < age[-1], 1.0, 0.8)))
    assert history_of(fitted(curves)).verdict == "stable"


def test_a_loss_far_deeper_than_any_dirt_is_not_called_stable():
    curves = curves_of(lambda age: State(light=np.interp(age, [2.4, 3], [1, 0.75])), dirty=True)
    assert history_of(fitted(curves)).verdict in ("declined", "unknown")


@pytest.mark.parametrize(
    ("state", "suspect"),
    [
        (lambda age: State(sensor=1 - 0.02 * age), "irradiance sensor"),
        (lambda age: State(sensor=1 - 0.01 * age, probe=-1.5 * age), "temperature probe"),
        (lambda age: State(series=1.2, sensor=np.where(age > 1.5, 0.88, 1.0)), "irradiance sensor"),
    ],
    ids=["alone", "with a drifting probe", "with a large Rs"],
)
def test_a_sensor_that_reads_low_makes_a_sound_module_neither_better_nor_worse(state, suspect):
    found = history_of(fitted(curves_of(state)))
    assert found.verdict == "unknown" and any(suspect in caveat for caveat in found.caveats)


def test_a_gain_in_voltage_is_an_improvement():
    found = history_of(fitted(curves_of(lambda age: State(recombination=np.where(age > 1, 0.6, 1.0)))))
    assert found.verdict == "improved"


def test_constants_in_the_place_of_sensors_give_no_answer():
    curves = [replace(curve, irradiance=1000.0, temperature=25.0) for curve in curves_of(lambda age: State())]
    found = history_of(fitted(curves))
    assert (found.verdict, found.total, found.rates[0].percent_per_year) == ("unknown", None, None)
    assert "cannot be the true one" in found.caveats[0]


def test_derived_conditions_show_a_loss_of_fill_factor_and_vouch_for_nothing():
    for growth, verdict in ((0.0, "unknown"), (0.06, "declined")):
        curves = curves_of(lambda age, growth=growth: State(series=0.3 + growth * age))
        found = history_of(fitted([replace(curve, irradiance=None, temperature=None) for curve in curves]))
        assert found.verdict == verdict and "cannot show" in found.caveats[0]


def test_dirt_that_comes_at_once_and_goes_at_once_is_soiling():
    found = history_of(fitted(curves_of(lambda age: State(light=np.where((age > 1.2) & (age < 1.6), 0.93, 1.0)))))
    assert (found.verdict, found.events) == ("stable", []) and found.soiling.deepest == pytest.approx(7, abs=1.5)


@pytest.mark.parametrize("seed", [0, 1])
def test_key_points_without_curves_have_a_history(seed):
    record = simulate(KINDS["two steps in Rs"], seed)
    logged = [
        KeyPointRecord(
            **{name: getattr(fit, f"measured_{name}") for name in ("i_sc", "v_oc", "i_mp", "v_mp")},
            **{name: getattr(fit.measurement, name) for name in ("measured_at", "irradiance", "temperature")},
        )
        for fit in pvcore.fit_many(record.curves, model="single")
    ]
    found = history_of(fitted(logged))
    assert (found.verdict, found.cause, len(found.events)) == ("declined", "series resistance", 2)
    first, second = (years(event.before, record.curves) for event in found.events)
    assert second - first == pytest.approx(1, abs=0.05) and "mismatch" in found.caveats[0]
    assert found.total.percent == pytest.approx(record.true_total, abs=1)


def test_the_order_of_the_curves_does_not_matter():
    curves = fitted(simulate(KINDS["a crack"], 1).curves)
    shuffled = take(curves, np.random.default_rng(0).permutation(len(curves["time"])))
    assert history_of(shuffled).message == history_of(curves).message


@pytest.mark.parametrize("name", ["a crack", "Rs rises, with seasonal dirt"])
def test_any_part_of_a_record_gets_a_finite_answer(name):
    curves, random = fitted(simulate(KINDS[name], 2).curves), np.random.default_rng(0)
    count = len(curves["time"])
    for size in (1, 2, 3, 5, 8, 12, 13, 21, 34):
        first = random.integers(count - size)
        for rows in (random.choice(count, size, replace=False), np.arange(first, first + size)):
            found = history_of(take(curves, rows))
            numbers = [value for rate in found.rates + found.losses for value in rate[1:] if value is not None]
            assert found.message and np.isfinite(numbers).all()
            assert found.total is None or found.total.low < found.total.percent < found.total.high
            assert found.total is not None or found.verdict == "unknown"
