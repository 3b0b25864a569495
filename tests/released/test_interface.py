"""A program written against a release keeps working: what each release offered is still offered."""

import json
from pathlib import Path

import numpy as np
import pytest

import pvcore
from tests.curves import outdoor
from tests.released import interface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def assert_still_callable(before, now, name):
    assert now["positional"][: len(before["positional"])] == before["positional"], name
    assert {key: now["named"].get(key, "gone") for key in before["named"]} == before["named"], name
    assert set(now["required"]) <= set(before["required"]), name


def test_commands_keep_their_flags_and_choices(released):
    now = interface.commands()
    for command, flags in released["commands"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now[command][flag]), (command, flag)


def test_python_names_keep_their_arguments_and_attributes(released):
    now = interface.python_names()
    for name, before in released["python"].items():
        assert set(before.get("attributes", ())) <= set(now[name].get("attributes", ())), name
        if "arguments" in before:
            assert_still_callable(before["arguments"], now[name]["arguments"], name)


def test_the_settings_that_0_1_0_took_as_keywords_are_still_taken(examples):
    """Its signatures did not list them."""
    curve = outdoor(1)[0]
    shared = {"objective": "iae", "bounds": {"resistance_series": (0, 1)}, "options": {"population": 10}, "seed": 3}
    shared |= {"max_evaluations": 200, "polish": True, "keep_all": True}
    one = pvcore.fit(curve, method="de", pool=False, **shared)
    many = pvcore.fit_many([curve], model="single", methods=["de"], runs=2, pool=False, **shared)
    assert [fit.seed for fit in many] == [3, 4] and many[0].rmse == one.rmse

    facts = {"device": "A", "module_type": "B", "cells": 2, "temperature": 20, "irradiance": 900, "area": 25}
    layout = {"voltage_column": "1", "current_column": "2", "voltage_unit": "V", "current_unit": "A"}
    text = {"decimal": "point", "encoding": "utf-8", "timezone": "UTC", "date_order": "dmy"}
    (read,) = pvcore.read(examples / "rtc_france.csv", name_pattern="{device}_france", **facts, **layout, **text)
    assert (read.device, read.cells_in_series, np.size(read.voltage)) == ("A", 2, 26)


def test_deployments_keep_their_parameters(released, prefect_api):
    now = interface.deployments()
    for name, before in released["deployments"].items():
        assert_still_callable(before["arguments"], now[name]["arguments"], name)
        for title, parts in before["parts"].items():
            assert set(parts) <= set(now[name]["parts"][title]), (name, title)


def test_views_keep_their_columns_in_their_places(released, tmp_path):
    now = interface.views(tmp_path)
    for view, columns in released["views"].items():
        assert now[view][: len(columns)] == columns, view


def test_json_keeps_its_fields(released, pvchar, prefect_api, tmp_path):
    now = interface.json_fields(tmp_path, lambda *call: pvchar(*call).rows)
    for call, fields in released["json"].items():
        assert set(fields) <= set(now[call]), call
