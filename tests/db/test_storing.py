import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import db
import pvcore
from db.queries import results
from db.store import devices, latest, measurements
from pvcore.measurements import Source
from tests.curves import RATINGS, log_text, outdoor, write_log

DE = {"model": "single", "methods": ["de"], "max_evaluations": 300}


def test_results_holds_every_field_of_a_fit_exactly(database, store, examples):
    given = [*outdoor(2, device="Ünï 电池'; DROP TABLE fits; --%s :x"), *pvcore.read(examples / "datasheets.csv")]
    saved = store(given)
    rows = db.query(database, "SELECT * FROM results ORDER BY fit_id")
    assert len(rows) == 2 * 2 + 3 * 3
    for (_, row), fit in zip(rows.iterrows(), saved.fits.values(), strict=True):
        assert {name: None if pd.isna(row[name]) else row[name] for name in fit.as_dict()} == fit.as_dict()
        assert (row.flow_run_id, row.version) == ("a run", pvcore.__version__)
        assert json.loads(row.settings)["method"] == fit.recipe.method


def test_every_kind_of_measurement_comes_back_whole(database):
    rows = [[light, 25 + light / 50, light / 100, 40, light / 110, 32] for light in (200, 400, 600, 800)]
    given = [outdoor(1)[0], pvcore.Datasheet(device="A", technology="CdTe", **RATINGS), pvcore.Matrix(rows, device="B")]
    with database.writing() as connection:
        loaded = measurements.load(connection, list(measurements.store(connection, given).ids.values()))
    assert [repr(one) for one in loaded] == [repr(one) for one in given]
    assert all(np.array_equal(a.values(), b.values()) for a, b in zip(loaded, given, strict=True))
    assert db.points(database, 3).to_numpy().tolist() == rows


def test_points_keep_their_order_and_say_what_a_fit_left_out(database, store):
    curve = outdoor(1)[0]
    current = curve.current.copy()
    current[10] = 0.5
    store([replace(curve, voltage=curve.voltage[::-1], current=current[::-1])], model="single")
    points = db.points(database, 1, fit_id=1)
    assert points.current.tolist() == current[::-1].tolist()
    assert points.index[points.left_out == "outlier"].tolist() == [29]


def test_the_same_input_adds_nothing_and_other_settings_add_fits(store, column):
    curves = outdoor(3)
    assert len(store(curves + curves).fits) == 6
    assert not store([replace(curve, source=Source("elsewhere.csv")) for curve in curves]).fits
    assert len(store(outdoor(3) + outdoor(1, seed=1), objective="residual").fits) == 8
    assert column("SELECT COUNT(DISTINCT measurement_id) FROM results") == [4]


def test_equal_numbers_under_two_names_are_two_datasheets(store):
    assert store([pvcore.Datasheet(device=name, **RATINGS) for name in "AB"]).fits.keys() == set(range(1, 7))


def test_latest_results_has_the_best_run_of_the_newest_settings(store, column):
    curves = outdoor(1)
    store(curves, **DE | {"max_evaluations": 5000})
    runs = store(curves, **DE, runs=3).fits | store(curves, **DE, runs=6).fits
    assert len(runs) == 6
    assert column("SELECT fit_id FROM latest_results") == [min(runs, key=lambda fit: runs[fit].rmse)]


def test_device_history_prefers_one_diode_least_squares_whatever_the_order(store, column):
    curves = outdoor(1)
    store(curves, model="double")
    (wanted,) = store(curves, model="single").fits
    store(curves, **DE)
    assert column("SELECT fit_id FROM device_history") == [wanted]


def test_method_comparison_agrees_with_pandas(database, store):
    saved = store(outdoor(1), **DE | {"methods": ["de", "pso", "lsq"], "max_evaluations": 2500}, runs=5)
    runs = pd.DataFrame(fit.as_dict() for fit in saved.fits.values())
    view = db.query(database, "SELECT * FROM method_comparison").set_index("method").sort_index()
    expected = runs.groupby("method").objective_value.agg(["count", "min", "mean", "max", "std"])
    np.testing.assert_allclose(view[["runs", "best", "mean", "worst", "spread"]].astype(float), expected, rtol=1e-6)
    reached = (runs.objective_value <= runs.objective_value.min() * 1.0001).groupby(runs.method).mean()
    assert view.share_at_best.tolist() == pytest.approx(reached.tolist())
    trace = db.trace(database, 1)
    assert trace.best.is_monotonic_decreasing and trace.evaluations.iloc[-1] == 2500


def test_one_measurements_comparison_is_its_rows_of_the_view(database, store):
    store(outdoor(3), **DE | {"methods": ["de", "pso"]}, runs=2)
    with database.reading() as connection:
        own = results.compared_methods(connection, 2)
        of_view = results.view_rows(connection, "method_comparison", "measurement_id", [2])
    assert len(own) == 2
    by_method = {row["method"]: row for row in of_view}
    for row in own:
        assert row == pytest.approx(by_method[row["method"]])


def test_corrected_facts_supersede_and_the_first_reading_can_come_back(store, column, tmp_path):
    path = write_log(tmp_path / "a.csv", outdoor(1))
    (first,) = pvcore.read(path)
    store([first], model="single")
    assert store(pvcore.read(path, temperature=70), model="single").superseded == 1
    assert column("SELECT temperature FROM results ORDER BY fit_id") == [first.temperature, 70]
    for view in ("latest_results", "device_history"):
        assert column(f"SELECT temperature FROM {view}") == [70]
    assert not store([first], model="single").fits
    assert column("SELECT temperature FROM latest_results") == [first.temperature]


def test_new_content_under_an_old_name_is_a_new_measurement(store, column, tmp_path):
    for seed in (1, 2):
        store(pvcore.read(write_log(tmp_path / "last.csv", outdoor(1, seed))), model="single")
    assert column("SELECT COUNT(*) FROM latest_results") == [2]


def test_a_curve_that_a_growing_log_completes_replaces_its_first_part(store, column, tmp_path):
    path, text = tmp_path / "log.csv", log_text(outdoor(3))
    for content in (text[: text.rindex("\n", 0, -700) - 1], text):
        path.write_text(content)
        store(pvcore.read(path), model="single")
    assert column("SELECT COUNT(*) FROM results") == [4]
    assert column("SELECT status FROM latest_results") == ["ok"] * 3


def test_a_failed_fit_is_a_problem_until_its_measurement_is_excluded(database, store, column):
    store([pvcore.Curve([0, 1, 2], [3, 3, 0], device="short"), *outdoor(1)], model="single")
    assert "too few points" in column("SELECT message FROM problems")[0]
    assert column("SELECT status FROM results ORDER BY fit_id") == ["failed", "ok"]
    with database.writing() as connection:
        devices.set_excluded(connection, [1], True)
    assert (column("SELECT source FROM problems"), column("SELECT COUNT(*) FROM results")) == ([], [2])


def test_a_renamed_device_takes_files_with_either_name_once(database, store, column):
    store(outdoor(2, device="SN-1O"), model="single")
    with database.writing() as connection:
        devices.rename(connection, devices.find(connection, "SN-1O"), "SN-10")
    assert not store(outdoor(2, device="SN-1O"), model="single").fits
    assert not store(outdoor(2, device="SN-10"), model="single").fits
    store(outdoor(1, seed=5, device="SN-1O"), model="single")
    assert column("SELECT device FROM results") == ["SN-10"] * 3


def test_a_pooled_fit_is_known_by_its_sweeps(database, store, column):
    base, random = outdoor(1)[0], np.random.default_rng(0)
    sweeps = [replace(base, current=base.current + random.normal(0, 0.003, 40)) for _ in range(4)]
    pooled = {"model": "single", "pool": True}
    assert [len(store(own, **pooled).fits) for own in (sweeps[1:], sweeps[1:], sweeps)] == [1, 0, 1]
    assert column("SELECT message FROM latest_results") == ["Pooled from 4 sweeps."]
    with database.writing() as connection:
        devices.set_excluded(connection, [4], True)
        latest.update_pools(connection, [4])
    assert column("SELECT message FROM latest_results") == ["Pooled from 3 sweeps."]


def test_a_transaction_that_breaks_off_stores_nothing(database, column):
    with pytest.raises(KeyboardInterrupt), database.writing() as connection:
        measurements.store(connection, outdoor(2))
        raise KeyboardInterrupt
    assert column("SELECT COUNT(*) FROM measurements") == [0]


@pytest.mark.parametrize("view", ["latest_results", "device_history"])
def test_one_devices_rows_come_by_index(database, store, view):
    store([curve for k in range(150) for curve in outdoor(10, k, f"SN-{k}")], model="single")
    with database.writing() as connection:
        connection.exec_driver_sql("SELECT 1" if database.path else "ANALYZE")
    explain = "EXPLAIN QUERY PLAN" if database.path else "EXPLAIN"
    plan = " ".join(db.query(database, f"{explain} SELECT * FROM {view} WHERE device = 'SN-7'").iloc[:, -1])
    assert "ix_measurements_device_id" in plan and "SCAN f" not in plan and "Seq Scan on fits" not in plan
