import numpy as np
import pandas as pd
import pvlib
import pytest

import pvcore
from pvcore import InputError, UsageError
from pvcore.measurements.curve_columns import CurveColumns
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.formats.frames import read_frame

POINTS = 40


def log(curves=5):
    """Noisy curves from pvlib. The third has a wild point, and the fourth a step."""
    random, parts = np.random.default_rng(0), []
    for k in range(curves):
        circuit = (8 - 0.5 * k % 6, 2e-10, 0.3, 400, 1.6)
        voltage = np.linspace(0, pvlib.pvsystem.v_from_i(0, *circuit), POINTS)
        current = pvlib.pvsystem.i_from_v(voltage, *circuit) + random.normal(0, 0.002, POINTS)
        if k == 2:
            current[10] -= 2
        if k == 3:
            current[14:] = np.minimum(current[14:], 4)
        conditions = {"irradiance": 1000.0 - 50 * k % 600, "temperature": 25.0 + k % 20}
        parts.append(pd.DataFrame({"curve": k + 11, **conditions, "voltage": voltage, "current": current}))
    return pd.concat(parts, ignore_index=True).round(5)


def hours(table, zone=None):
    return pd.Timestamp("2024-03-14 08:00", tz=zone) + pd.to_timedelta(table.curve - 11, "h")


def changed(table, row, name, value):
    table = table.astype({name: object}) if isinstance(value, str) else table.copy()
    table.loc[row, name] = value
    return table


LOG = log()
PLAIN = {
    "ids": LOG,
    "one curve": LOG[["voltage", "current"]][:POINTS],
    "worded ids": LOG.assign(curve="c" + LOG.curve.astype(str)),
    "devices": LOG.assign(device="SN-" + (LOG.curve // 2).astype(str), cells_in_series=60, area=16000),
    "devices alone": LOG.assign(device=LOG.curve.astype(str).astype("category")).drop(columns="curve"),
    "local times": LOG.assign(timestamp=hours(LOG)).drop(columns="curve"),
    "times with a zone": LOG.assign(timestamp=hours(LOG, "Asia/Tokyo")),
    "times as text": LOG.assign(timestamp=hours(LOG).dt.strftime("%d.%m.%Y %H:%M")),
    "conditions alone": LOG.drop(columns="curve"),
    "a missing condition": LOG.assign(temperature=LOG.temperature.where(LOG.curve != 12)),
    "nullable types": LOG.convert_dtypes(),
    "falling": LOG[::-1],
}
OTHER = {
    "units": LOG.assign(current=1000 * LOG.current).rename(columns={"current": "I [mA]"}),
    "a gap": changed(LOG, 50, ["voltage", "current"], np.nan),
    "an error code": changed(LOG, 50, "current", -9999.0),
    "a drifting condition": changed(LOG, 50, "temperature", 27.0),
    "an impossible condition": LOG.assign(temperature=LOG.temperature.where(LOG.curve != 12, 300)),
    "mixed rows": LOG.iloc[np.argsort(LOG.index % POINTS, kind="stable")],
    "sweep after sweep": LOG[["voltage", "current"]],
    "ids that name devices": LOG.assign(curve="Module " + LOG.curve.astype(str)),
    "a string": LOG.assign(voltage=20 * LOG.voltage),
}


def as_from_a_file(table, path, reading=None, **settings):
    table.to_csv(path, index=False)
    fits = pvcore.fit_many(pvcore.read(path, **reading or {}), **settings)
    return pd.DataFrame(fit.as_dict() | ({"device": None} if fit.measurement.named_by_file else {}) for fit in fits)


def assert_same(ours, theirs):
    assert list(ours.columns) == list(theirs.columns)
    for name in ours.columns.drop(["source", "seconds"]):
        values = [[None if pd.isna(value) else value for value in frame[name]] for frame in (ours, theirs)]
        assert values[0] == values[1], name


@pytest.mark.parametrize("name", PLAIN | OTHER)
def test_a_table_gives_what_its_file_gives(name, tmp_path):
    table = (PLAIN | OTHER)[name]
    before = table.copy()
    assert isinstance(read_frame(table, ReadOptions()).curves, CurveColumns) == (name in PLAIN)
    assert_same(pvcore.fit_frame(table), as_from_a_file(table, tmp_path / "log.csv"))
    pd.testing.assert_frame_equal(table, before)


def test_the_circuit_that_made_the_curve_is_found():
    results = pvcore.fit_frame(LOG.set_index("curve"), cells=60)
    first = results.iloc[0]
    assert (first.record, first.model, first.status) == ("11", "single", "ok")
    assert (first.photocurrent, first.resistance_series, first.n_ns_vth) == pytest.approx((8, 0.3, 1.6), rel=0.02)
    assert results.model[results.record == "14"].tolist() == ["single", "double", "bypass"]


def test_settings_beat_the_columns(tmp_path):
    table = PLAIN["local times"]
    reading = {"device": "A", "cells": 60, "temperature": 40, "area": 1.6e4, "timezone": "Europe/Berlin"}
    settings = {"model": "single", "keep_all": True, "bounds": {"resistance_series": (0, 0.2)}}
    theirs = as_from_a_file(table, tmp_path / "log.csv", reading, **settings)
    assert_same(pvcore.fit_frame(table, method="lsq", **reading, **settings), theirs)


def test_results_depend_on_neither_jobs_nor_threads(monkeypatch):
    whole = pvcore.fit_frame(LOG, threads=1)
    for work in (1, 30_000):
        monkeypatch.setattr("pvcore.frames.JOB_WORK", work)
        assert_same(pvcore.fit_frame(LOG, threads=3), whole)


def test_a_bad_curve_is_a_row_in_its_place():
    table = changed(LOG, 50, "current", "oops").set_axis(LOG.index + 1000)
    results = pvcore.fit_frame(table, model="single")
    assert results.record.tolist() == ["11", "12", "13", "14", "15"]
    assert results.status[1] == "failed"
    assert "row 1050" in results.message[1]
    assert results.p_mp.notna().tolist() == [True, False, True, True, True]


def test_repeats_are_pooled_and_other_curves_are_not():
    first = LOG[:POINTS]
    repeats = pd.concat([first, first.assign(curve=12, current=first.current + 0.001)]).assign(device="A")
    results = pvcore.fit_frame(pd.concat([repeats, LOG.assign(device="B")]), model="single", pool=True)
    assert results.status.tolist() == ["ok", "failed"]
    assert "Pooled from 2" in results.message[0]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("log.csv", "must be a pandas DataFrame"),
        (LOG[:0], "empty"),
        (LOG.drop(columns="current"), "current"),
        (LOG.assign(current="high"), "current"),
        (pd.DataFrame({"i_sc": [8.2], "v_oc": [32.9], "i_mp": [7.6], "v_mp": [26.3]}), "no curves"),
    ],
)
def test_a_bad_table_says_what_is_needed(table, cause):
    with pytest.raises(InputError, match=cause) as raised:
        pvcore.fit_frame(table)
    assert '"voltage" in V' in str(raised.value)


@pytest.mark.parametrize("settings", [{"method": "exact"}, {"model": "triple"}, {"cells": 0}, {"threads": 0}])
def test_bad_settings_are_refused(settings):
    with pytest.raises(UsageError):
        pvcore.fit_frame(LOG, **settings)
