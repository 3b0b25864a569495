import numpy as np
import pytest
from scipy import stats

import pvcore
from benchmarks.papers import ensemble_rounds, sandrolini_curve
from pvcore import Curve, InputError, Parameters, UsageError
from pvcore.methods import ensemble
from pvcore.methods.ensemble import EnsembleSettings
from pvcore.methods.settings import FitSettings
from tests.pvcore.oracles import rtc_france, true_errors

FEW = EnsembleSettings(runs=24)


@pytest.fixture(scope="module")
def rounds():
    return list(ensemble_rounds(sandrolini_curve(), FEW))


def area_error_of_means(curve, finished):
    order = np.argsort(curve.voltage)
    means = Parameters(**{spread.parameter: spread.mean for spread in finished.spreads})
    return true_errors(Curve(curve.voltage[order], curve.current[order]), means)["area"]


@pytest.mark.slow
@pytest.mark.parametrize("measured", [False, True], ids=["Sandrolini", "IV_5M_1"])
def test_the_second_round_accepts_every_run(request, measured):
    curve = sandrolini_curve()
    if measured:
        (curve,) = pvcore.read(request.getfixturevalue("public_data") / "tracers" / "IV_5M_1.csv")
    _, second = ensemble_rounds(curve, EnsembleSettings())
    assert [member.accepted for member in second.members] == [True] * 300
    assert area_error_of_means(curve, second) < 0.01


def test_each_run_is_scored_on_its_subset_and_on_the_whole_curve(rounds):
    curve, members = sandrolini_curve(), rounds[0].members
    assert [member.subset for member in members] == [1, 2, 3, 4] * 6
    for member in members[:4]:
        own = Curve(curve.voltage[member.subset - 1 :: 4], curve.current[member.subset - 1 :: 4])
        assert member.subset_quality == pytest.approx(true_errors(own, member.fit.parameters)["area"])
        assert member.fit.objective_value == pytest.approx(member.subset_quality)
        assert member.quality == pytest.approx(true_errors(curve, member.fit.parameters)["area"])


def test_statistics_are_scipys(rounds):
    for spread in rounds[0].spreads:
        values = [getattr(member.fit, spread.parameter) for member in rounds[0].members if member.accepted]
        expected = np.mean(values), stats.tstd(values), stats.variation(values, ddof=1), stats.skew(values)
        assert spread[1:5] == pytest.approx(expected, rel=1e-6, abs=0)
        assert spread.histogram_counts == np.histogram(values, spread.histogram_edges)[0].tolist()
        if spread.parameter in ("photocurrent", "resistance_series"):
            assert (spread.low, spread.high) == pytest.approx(
                stats.ttest_1samp(values, 0).confidence_interval(), rel=1e-4
            )


def test_the_next_round_searches_the_shrunk_ranges(rounds):
    first, second = rounds
    for before, after in zip(first.spreads, second.spreads, strict=True):
        values = np.array([getattr(member.fit, before.parameter) for member in second.members])
        assert (before.low * (1 - 1e-9) <= values).all() and (values <= before.high * (1 + 1e-9)).all()
        assert after.standard_deviation < before.standard_deviation
    assert second.mean_area_error == pytest.approx(area_error_of_means(sandrolini_curve(), second))
    assert second.mean_area_error < 0.01
    assert not {member.fit.seed for member in first.members} & {member.fit.seed for member in second.members}


def test_a_run_does_not_depend_on_its_task(rounds):
    member = rounds[0].members[6]
    (alone,) = ensemble.run_members(sandrolini_curve(), member.fit.recipe, FEW, [member.fit.seed])
    assert (alone[1:], alone.fit.numbers) == (member[1:], member.fit.numbers)


def test_too_few_runs_pass():
    (only,) = ensemble_rounds(sandrolini_curve(), EnsembleSettings(runs=3, threshold=1e-6))
    assert "too few runs passed" in only.message
    assert not only.spreads


def test_too_few_points_for_the_subsets():
    with pytest.raises(InputError, match=r"too few points.*--subsets 2"):
        next(ensemble_rounds(rtc_france(), FEW))


def test_wrong_settings():
    with pytest.raises(UsageError, match="stochastic"):
        ensemble.check_recipe(FitSettings().runs_for("curve")[0][0])
    with pytest.raises(UsageError, match="--subsets"):
        EnsembleSettings(subsets=0)
