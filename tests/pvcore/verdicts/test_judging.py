"""States, verdicts and findings, on modules of two-diode cells, which is not the model that pvchar uses."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import pvcore
from pvcore.analysis.curves import columns_of
from pvcore.analysis.stc import translate
from pvcore.measurements.key_points import RATED
from pvcore.verdicts.criteria import Criteria
from pvcore.verdicts.groups import medians
from pvcore.verdicts.judging import judge
from pvcore.verdicts.ratings import add_rating
from pvcore.verdicts.states import states_of
from scripts.simulate_lot import Cells, datasheet_text, key_points, string_curve
from tests.curves import outdoor

START = datetime(2024, 5, 1, 12, tzinfo=UTC)
SOUND = Cells()


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    path = tmp_path_factory.mktemp("sheet") / "sheet.csv"
    path.write_text(datasheet_text())
    return pvcore.read(path)[0]


def curve(substrings=(SOUND,) * 3, day=0.0, light=900.0, warmth=45.0, device="A", **facts):
    voltage, current = string_curve(substrings, light, warmth, np.random.default_rng(round(day * 24)))
    known = {"irradiance": light, "temperature": warmth, "measured_at": START + timedelta(day)}
    return pvcore.Curve(voltage, current, device=device, **known | facts)


def flash(cells=SOUND, day=0.0, device="A", light=1000.0, warmth=25.0):
    points = dict(zip(("i_sc", "v_oc", "i_mp", "v_mp"), key_points(cells, light, warmth), strict=False))
    return pvcore.KeyPointRecord(
        **points, device=device, irradiance=light, temperature=warmth, measured_at=START + timedelta(day)
    )


def judged(measurements, sheet, **criteria):
    """The states and verdicts of the devices, in the order of their names."""
    curves, count = columns_of([pvcore.fit(own) for own in measurements]), len(measurements)
    curves["device_id"] = np.unique([own.device for own in measurements], return_inverse=True)[1]
    curves |= {
        "measurement_id": np.arange(count) + 1.0,
        "source_id": np.ones(count),
        **dict.fromkeys(RATED, np.full(count, np.nan)),
    }
    ids, states = states_of(curves, translate(curves, None, sheet, sheet and pvcore.fit(sheet).module, roughly=True))
    add_rating(states, sheet, None)
    states |= {
        "module_type": np.full(len(ids), sheet and sheet.device, object),
        "source": np.full(len(ids), "a", object),
    }
    return states, judge(states, Criteria(**criteria))


FAULTS = {
    "": (SOUND,) * 3,
    "mismatch": (SOUND, SOUND, SOUND._replace(light=6.0)),
    "lost_substring": (SOUND,) * 2,
    "low_current": (SOUND._replace(light=9.0),) * 3,
    "low_voltage": (SOUND._replace(diffusion=2e-10),) * 3,
    "series_resistance": (SOUND._replace(series=0.011),) * 3,
    "shunt": (SOUND._replace(shunt=0.4),) * 3,
}


@pytest.mark.parametrize("finding", FAULTS)
def test_each_fault_is_named_with_its_watts(sheet, finding):
    states, (verdict,) = judged([curve(FAULTS[finding])], sheet)
    voltage, current = string_curve(FAULTS[finding], 1000.0, 25.0, np.random.default_rng(0), 400)
    truth = (voltage * current).max()
    assert states["p_mp"][0] == pytest.approx(truth, rel=0.015)
    assert (verdict.findings, verdict.verdict) == (finding, "fail" if finding else "pass")
    if finding:
        assert verdict.losses[finding] == pytest.approx(sheet.p_mp - truth, rel=0.25)


def test_a_module_with_one_substring_left_does_not_drop_out(sheet):
    (verdict,) = judged([curve((SOUND,))], sheet)[1]
    assert verdict.findings == "lost_substring" and verdict.deviation_percent == pytest.approx(-66.7, abs=0.7)


@pytest.mark.parametrize("measure", [flash, lambda cells, day: curve((cells,) * 3, day, 1002.0, 25.4)])
def test_a_stress_test_needs_no_datasheet(measure):
    worse = SOUND._replace(shunt=0.3)
    steps = [measure(SOUND, 0), measure(SOUND._replace(shunt=1.0), 2), measure(worse, 4)]
    states, (verdict,) = judged(steps, None)
    assert verdict.deviation_percent == pytest.approx(100 * (key_points(worse)[4] / key_points(SOUND)[4] - 1), abs=0.2)
    assert (verdict.against, verdict.verdict, verdict.findings) == ("first", "fail", "shunt")
    assert states["time"][0] == steps[-1].measured_at.timestamp()


def test_two_flashes_in_one_hour_are_two_states(sheet):
    (verdict,) = judged([flash(), flash(SOUND._replace(light=9.0), 0.01)], sheet, against="first")[1]
    assert verdict.deviation_percent == pytest.approx(100 * (9.0 / SOUND.light - 1), abs=0.2)


def test_a_log_outvotes_one_shaded_curve_and_shows_a_lasting_fault(sheet):
    log = [curve(day=day) for day in range(20)]
    stepped = [curve(FAULTS["mismatch"], day) for day in range(20, 25)]
    assert judged([*log, stepped[0]], sheet)[1][0].verdict == "pass"
    assert judged([*log, *stepped], sheet)[1][0].findings == "mismatch"


def test_an_old_state_says_what_was_passed_over(sheet):
    states, (verdict,) = judged([curve(), curve(day=9, light=30.0)], sheet)
    assert states["time"][0] == START.timestamp()
    assert "1 newer measurement, up to 2024-05-10" in verdict.message and "too dim" in verdict.message


@pytest.mark.parametrize(
    ("lacking", "truth", "words"),
    [
        ("temperature", 45, "loss of voltage"),
        ("irradiance", 900, "loss of current"),
        ("modules_in_series", 12, "12 modules"),
    ],
)
def test_what_nobody_stated_is_derived_and_marked(sheet, lacking, truth, words):
    string = replace(curve((SOUND,) * 36, modules_in_series=12), **{lacking: None})
    translated = translate(columns_of([pvcore.fit(string)]), None, sheet, pvcore.fit(sheet).module)
    assert translated.completed[lacking][0] == pytest.approx(truth, rel=0.02) and translated.derived[0] == lacking
    (verdict,) = judged([string], sheet)[1]
    assert abs(verdict.deviation_percent) < 0.7 and words in verdict.message


def test_strings_in_parallel_are_counted_too(sheet):
    string = curve((SOUND,) * 36)
    (verdict,) = judged([replace(string, current=3 * string.current)], sheet)[1]
    assert abs(verdict.deviation_percent) < 0.7 and "--strings-in-parallel" in verdict.message


@pytest.mark.parametrize(
    ("low", "criteria", "word"),
    [
        (None, {}, "pass"),
        (0.0, {}, "fail"),
        (0.0, {"by_type": {"SIM-305": 2.5}}, "pass"),
        (0.0, {"by_type": {"sim 305": 2.5}}, "pass"),
        (0.0, {"by_type": {"SIM-306": 2.5}}, "fail"),
        (None, {"by_type": {"SIM-305": 2.5}, "tolerance": 1.0}, "fail"),
        (None, {"uncertainty": 1.5}, "marginal"),
        (None, {"rating": 330.0}, "fail"),
        (None, {"against": "first"}, "unknown"),
        (None, {"against": "batch"}, "unknown"),
    ],
)
def test_the_tolerance_comes_from_option_settings_or_datasheet(sheet, low, criteria, word):
    (verdict,) = judged(
        [flash(SOUND._replace(light=0.98 * SOUND.light))], replace(sheet, tolerance_low=low), **criteria
    )[1]
    assert verdict.verdict == word and bool(verdict.message) == (word != "pass")


def test_a_large_excess_passes_with_a_message(sheet):
    (verdict,) = judged([curve(irradiance=780.0)], sheet)[1]
    assert verdict.verdict == "pass" and "irradiance sensor" in verdict.message


def test_unlike_devices_are_no_batch():
    devices = [curve((SOUND,) * count, device=str(count)) for count in (2, 3, 6)]
    assert [verdict.verdict for verdict in judged(devices, None)[1]] == ["unknown"] * 3


def test_medians_of_groups_are_numpys():
    rng = np.random.default_rng(0)
    values, groups = rng.normal(size=300), rng.integers(0, 90, 300)
    expected = [np.median(values[groups == k]) if k in groups else np.nan for k in range(92)]
    np.testing.assert_allclose(medians(values, groups, 92), expected)


def test_a_flash_without_a_time_is_the_first_and_the_message_says_so(sheet):
    factory = replace(flash(), measured_at=None)
    (verdict,) = judged([flash(SOUND._replace(light=9.75)), factory], sheet, against="first")[1]
    assert verdict.deviation_percent == pytest.approx(-0.5, abs=0.05) and "without a time" in verdict.message


def test_a_string_that_was_counted_shorter_than_its_batch_says_so(sheet):
    strings = [curve((SOUND,) * 3 * count, device=name) for name, count in zip("ABC", (12, 12, 11), strict=True)]
    assert ["most of its batch have 12" in own.message for own in judged(strings, sheet)[1]] == [False, False, True]


def test_a_batch_that_fell_together_is_judged_against_its_first_state():
    worse = SOUND._replace(light=9.0)
    flashes = [flash(cells, day, name) for name in "ABC" for day, cells in enumerate((SOUND, worse))]
    assert {(own.verdict, own.against) for own in judged(flashes, None)[1]} == {("fail", "first")}
    verdicts = judged(flashes, None, against="batch")[1]
    assert all(own.verdict == "pass" and "lost 8.1 % since its first" in own.message for own in verdicts)


def test_typical_coefficients_fail_no_sound_module_that_was_measured_unlike_its_batch():
    words = set()
    for start in range(1, 60, 3):
        curves = [outdoor(1, seed, f"M{seed}")[0] for seed in range(start, start + 3)]
        for verdict in judged(curves, None)[1]:
            words.add(verdict.verdict)
            assert not verdict.findings and ("measure them alike" in verdict.message) == (verdict.verdict == "marginal")
    assert words == {"pass", "marginal"}


def test_a_loss_beyond_the_doubt_of_typical_coefficients_fails():
    weak = curve((SOUND._replace(light=8.0),) * 3, light=700.0, warmth=30.0, device="C")
    verdicts = judged([curve(), curve(device="B"), weak], None)[1]
    assert [verdict.verdict for verdict in verdicts] == ["pass", "pass", "fail"]


def test_a_flash_does_not_fail_on_a_first_state_that_typical_coefficients_took_from_afar():
    (hot,) = outdoor(1, 4)
    hot = replace(hot, temperature=hot.temperature + 15, device="A", measured_at=START - timedelta(9))
    first = judged([hot], None)[0]["p_mp"][0]
    later = flash(SOUND._replace(light=SOUND.light * 0.94 * first / key_points(SOUND)[4]))
    (verdict,) = judged([hot, later], None)[1]
    assert (verdict.against, verdict.verdict) == ("first", "marginal")


def test_a_flash_that_fails_only_by_its_move_to_stc_says_so(sheet):
    corrected = replace(flash(SOUND._replace(light=0.98 * SOUND.light)), temperature=20.5)
    (verdict,) = judged([corrected], sheet)[1]
    assert verdict.verdict == "fail" and "--irradiance 1000 --temperature 25" in verdict.message
