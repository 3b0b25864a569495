import math

import pytest

from pvcore import UsageError
from pvcore.methods.settings import FitSettings, parse_bounds, parse_options


def test_defaults():
    def runs(kind):
        return [(recipe.method, recipe.model) for recipe, _ in FitSettings().runs_for(kind)]

    assert runs("curve") == [("lsq", "single"), ("lsq", "double")]
    assert runs("datasheet") == [("exact", "single"), ("total-error", "single"), ("total-error", "double")]
    assert runs("matrix") == [("lsq", "single")]


def test_settings_that_a_method_ignores_do_not_change_its_identity():
    others = FitSettings("single", ["lsq", "de"], bounds={"n_ns_vth_2": (1, 2)}, runs=3, seed=5, polish=True)
    first, *stochastic = others.runs_for("curve")
    assert first == FitSettings().runs_for("curve")[0]
    assert first[0].text == '{"method": "lsq", "model": "single", "objective": "rmse"}'
    assert [seed for _, seed in stochastic] == [5, 6, 7]


def test_an_option_can_name_its_method():
    settings = FitSettings("single", ["de", "pso"], options=parse_options(["population=20", "DE.population = 7"]))
    assert [dict(recipe.options)["population"] for recipe, _ in settings.runs_for("curve")] == [7, 20]


def test_bounds_as_text():
    assert parse_bounds(["a=1e-3:2", "b=:5", "c=5:"]) == {"a": (0.001, 2), "b": (0, 5), "c": (5, math.inf)}
    for text in ("a", "a=1", "a=x:2", "a=1:2:3"):
        with pytest.raises(UsageError, match="NAME=LOW:HIGH"):
            parse_bounds([text])


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"model": "triple"}, "single, double, both"),
        ({"methods": ["newton"]}, "not one of lsq"),
        ({"methods": ["exact"], "model": "double"}, "one diode only"),
        ({"objective": "iae"}, "add --method de"),
        ({"bounds": {"rs": (0, 1)}}, "resistance_series"),
        ({"bounds": {"photocurrent": (2, 1)}}, "LOW <= HIGH"),
        ({"bounds": {"photocurrent": (math.nan, 1)}}, "LOW <= HIGH"),
        ({"bounds": {"resistance_shunt": (0, 0)}}, "cannot be zero"),
        ({"bounds": {"ideality_factor": (1, 2), "n_ns_vth": (1, 2)}}, "one parameter"),
        ({"runs": 3}, "stochastic"),
        ({"seed": -1}, "--seed"),
        ({"methods": ["de"], "pool": True}, "lsq only"),
        ({"methods": ["de"], "options": {"inertia": 1}}, "Their options: cr,"),
        ({"methods": ["de"], "options": {"population": 7.5}}, "whole number"),
        ({"methods": ["de"], "options": {"strategy": "x"}}, "rand/1"),
    ],
)
def test_a_wrong_setting_says_what_is_right(settings, said):
    with pytest.raises(UsageError, match=said):
        FitSettings(**settings)
