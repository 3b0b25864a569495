"""The flows, on a real Prefect server."""

import csv
import io
import json
import os
import shutil
import statistics

import numpy as np
import pytest

from pvcore.results import NUMBERS
from scripts.simulate_device import simulate, write
from tests.curves import AT_STC, log_text, outdoor, write_datasheet, write_log
from tests.processes import start, wait_until

pytestmark = pytest.mark.usefixtures("prefect_api")
SINGLE = ("--model", "single")


def count(sql, view="results"):
    return sql(f"SELECT COUNT(*) AS n FROM {view}")[0]["n"]


def of_run(api, kind, run):
    return api.post(f"/{kind}/filter", json={"flow_runs": {"id": {"any_": [run]}}}).json()


@pytest.mark.slow
def test_the_main_job_on_the_outdoor_curves(pvchar, sql, public_data):
    log = public_data / "outdoor" / "mitsubishi_3585_curves.csv"
    assert "Stored 7,170 fits" in pvchar("ingest", log).err
    rows = sql("SELECT model, status, rmse FROM results")
    assert len(rows) == 7170 and not any(row["status"] == "failed" for row in rows)
    assert statistics.median(row["rmse"] for row in rows if row["model"] == "single") <= 3.853e-3
    assert "Already stored: 7,170" in pvchar("ingest", log).err and count(sql) == 7170
    pvchar("calibrate", "Mitsubishi PV-UE125MF5N")
    power = np.array([row["p_mp"] for row in sql("SELECT p_mp FROM device_history")], float)
    assert len(power) == 3585 and power.std() / power.mean() <= 0.006


def test_ingest_stores_what_fit_prints(pvchar, examples, tmp_path, address):
    (tmp_path / "bad.csv").write_text("voltage,current\n0,3\n1,n/a\n2,0\n")
    paths = [
        examples / "rtc_france.csv",
        "bad.csv",
        examples / "datasheets.csv",
        write_log(tmp_path / "a.csv", outdoor(5)),
    ]
    direct = pvchar("fit", *paths, "--json", status=1).rows
    for _ in range(2):  # the second time, everything comes from the database
        stored = pvchar("ingest", *paths, "--json", "--db", address, status=1).rows
        for one, other in zip(direct, stored, strict=True):
            assert {name: other[name] for name in one if name != "seconds"} == {
                k: one[k] for k in one if k != "seconds"
            }
    (problem,) = pvchar("sql", "SELECT * FROM problems", "--json", "--db", address).rows
    assert problem["source"].endswith("bad.csv") and "line 3" in problem["message"]


def test_a_run_leaves_tasks_an_artifact_an_event_and_a_true_state(pvchar, sql, examples, tmp_path, prefect_api):
    (tmp_path / "empty.csv").write_text("")
    pvchar("ingest", examples, "empty.csv", status=1)
    run = sql("SELECT flow_run_id FROM results")[0]["flow_run_id"]
    assert prefect_api.get(f"/flow_runs/{run}").json()["state_name"] == "CompletedWithProblems"
    wait_until(lambda: {"read", "extract", "store"} <= {task["name"] for task in of_run(prefect_api, "task_runs", run)})
    table = json.loads(of_run(prefect_api, "artifacts", run)[0]["data"])
    assert (table[0]["stored"], table[0]["refused"]) == (11, 1) and "the file is empty" in str(table)
    wanted = {"filter": {"resource": {"id": [f"pvchar.run.{run}"]}}}
    (event,) = wait_until(lambda: prefect_api.post("/events/filter", json=wanted).json()["events"])
    assert event["event"] == "pvchar.input.refused" and event["payload"]["count"] == 1


def test_the_password_reaches_neither_prefect_nor_the_screen(pvchar, examples, postgres, prefect_api):
    url = postgres.new_database()
    outcomes = [pvchar("ingest", examples, "--db", url), pvchar("ingest", examples, "--db", f"{url}x", status=1)]
    records = [
        prefect_api.post(f"/{kind}/filter", json={"sort": sort}).text
        for kind, sort in (("flow_runs", "START_TIME_DESC"), ("logs", "TIMESTAMP_DESC"), ("artifacts", "CREATED_DESC"))
    ]
    assert "does not exist" in outcomes[1].err and "does not exist" in records[0]
    assert postgres.password not in str([outcomes, records])


def test_a_copy_adds_nothing_and_a_grown_log_only_its_new_curves(pvchar, sql, tmp_path):
    curves = outdoor(6)
    plain = "voltage,current\n" + "".join(
        f"{v},{i}\n" for v, i in zip(curves[5].voltage, curves[5].current, strict=True)
    )
    (tmp_path / "first.csv").write_text(plain)
    pvchar("ingest", write_log(tmp_path / "log.csv", curves[:3]), "first.csv", *SINGLE)
    shutil.copy(tmp_path / "first.csv", tmp_path / "renamed.txt")
    write_log(tmp_path / "log.csv", curves[:5])
    assert "Stored 2 fits" in pvchar("ingest", ".", *SINGLE).err and count(sql) == 6


def test_a_problem_goes_when_its_file_is_mended_settled_or_removed(pvchar, sql, tmp_path):
    inbox, curve = tmp_path / "inbox", outdoor(1)[0]
    inbox.mkdir()
    rows = "".join(f"{v},{i},{2 * v}\n" for v, i in zip(curve.voltage, curve.current, strict=True))
    for name, text in (("ambiguous.csv", f"U1,I,U2\n{rows}"), ("cut.csv", ""), ("stray.txt", "hello")):
        (inbox / name).write_text(text)
    assert "--voltage-column" in pvchar("ingest", inbox, status=1).err and count(sql, "problems") == 3
    (inbox / "pvchar.toml").write_text('[reading]\nvoltage_column = "U1"')
    (inbox / "cut.csv").write_text(f"U1,I,U2\n{rows}")
    (inbox / "stray.txt").unlink()
    pvchar("ingest", inbox)
    assert (count(sql, "problems"), count(sql)) == (0, 2)


def test_a_file_name_in_no_encoding_is_stored(pvchar, sql, examples, tmp_path):
    shutil.copy(examples / "rtc_france.csv", tmp_path / os.fsdecode(b"m\xe9sure.csv"))
    pvchar("ingest", os.fsdecode(b"m\xe9sure.csv"))
    assert sql("SELECT source FROM results")[0]["source"].endswith("m\\xe9sure.csv")


def test_refit_gives_what_an_ingest_with_those_settings_gives(pvchar, sql, examples):
    options = ["--method", "de", "--method", "sa", "--runs", 2, "--max-evaluations", 800, "--json"]
    pvchar("ingest", examples)
    stored = pvchar("refit", "RTC France", "S36", *options).rows
    direct = [
        row for name in ("rtc_france.csv", "datasheets.csv") for row in pvchar("fit", examples / name, *options).rows
    ]
    direct = [row for row in direct if row["device"] in ("RTC France", "S36")]
    assert [[row[name] for name in NUMBERS] for row in stored] == [[row[name] for name in NUMBERS] for row in direct]
    assert [row["runs"] for row in sql("SELECT runs FROM method_comparison WHERE method = 'de'")] == [2] * 4
    assert 'did you mean "RTC France"' in pvchar("refit", "RTC Frnace", status=1).err


def test_pool_is_stored_once_and_unlike_sweeps_are_refused(pvchar, sql, public_data, tmp_path):
    for _ in range(2):
        (row,) = pvchar("ingest", public_data / "ivcurves" / "case3a.json", "--pool", *SINGLE, "--json").rows
    assert "Pooled from 50 sweeps" in row["message"] and count(sql) == 1
    pvchar("ingest", write_log(tmp_path / "log.csv", outdoor(4)), "--pool", status=1)
    assert "conditions differ" in sql("SELECT message FROM problems")[0]["message"]


@pytest.mark.slow
def test_an_ensemble_stores_its_runs_and_rounds_once(pvchar, sql, tmp_path, address, monkeypatch):
    monkeypatch.setenv("PVCHAR_DB", address)
    options = [write_log(tmp_path / "a.csv", outdoor(2)), "--runs", 12, "--subsets", 2, "--max-evaluations", 4000]
    assert "--record" in pvchar("ensemble", *options, status=2).err
    rounds = pvchar("ensemble", *options, "--record", 2, "--json").rows
    assert "not the parameters'" in pvchar("ensemble", *options, "--record", 2).out
    runs = sql("SELECT * FROM ensemble_runs WHERE round = 2 AND accepted")
    (series,) = (row for row in rounds if (row["round"], row["parameter"]) == (2, "resistance_series"))
    assert series["mean"] == pytest.approx(statistics.mean(run["resistance_series"] for run in runs))
    assert (len(runs), {run["subset"] for run in runs}) == (12, {1, 2})
    assert (count(sql), count(sql, "latest_results"), count(sql, "method_comparison")) == (24, 0, 0)
    assert "too few runs passed" in pvchar("ensemble", *options, "--record", 2, "--threshold", 1e-9, status=1).err
    assert "too few points" in pvchar("ensemble", options[0], "--record", 1, "--subsets", 9, status=1).err


def test_values_at_stc_follow_what_is_known_of_the_device(pvchar, sql, tmp_path, address, monkeypatch):
    monkeypatch.setenv("PVCHAR_DB", address)

    def at_stc():
        rows = sql("SELECT * FROM device_history WHERE kind = 'curve'")
        (method,) = {row["stc_method"] for row in rows}
        if method:
            assert [row["p_mp"] for row in rows] == pytest.approx([AT_STC["p_mp"]] * len(rows), rel=0.015)
        return method or rows[0]["stc_message"]

    pvchar("ingest", write_log(tmp_path / "a.csv", outdoor(20)), "--module-type", "Type A")
    assert "datasheet" in at_stc()
    pvchar("ingest", write_datasheet(tmp_path / "sheet.csv"))
    assert at_stc() == "IEC 60891 procedure 1"
    pvchar("device", "SN-1", "--module-type", "")
    assert "datasheet" in at_stc()
    (model,) = pvchar("calibrate", "SN-1", "--json").rows
    assert at_stc() == "module model" and model["conditions"] == 20
    assert pvchar("predict", "SN-1", "--json").rows[0]["p_mp"] == pytest.approx(AT_STC["p_mp"], rel=3e-3)
    pvchar("device", "--exclude", 3)
    assert at_stc() == "module model" and count(sql, "device_history WHERE kind = 'curve'") == 19
    assert sql("SELECT conditions FROM module_models WHERE basis = 'curves'") == [{"conditions": 19}]
    pvchar("device", "SN-1", "--include", 3)
    assert at_stc() == "module model" and count(sql, "device_history WHERE kind = 'curve'") == 20


def test_a_mistyped_serial_number_is_merged(pvchar, tmp_path):
    pvchar("ingest", write_log(tmp_path / "a.csv", outdoor(2, 1, "SN-10") + outdoor(1, 2, "SN-1O")))
    assert "--merge" in pvchar("device", "SN-1O", "--rename", "SN-10", status=1).err
    assert "has no measurement 3" in pvchar("device", "SN-10", "--exclude", 3, status=1).err
    pvchar("device", "SN-1O", "--merge", "SN-10")
    pvchar("device", "SN-10", "--rename", "Roof 1")
    assert [(row["device"], row["curves"]) for row in pvchar("device", "--json").rows] == [("Roof 1", 3)]
    assert [row["measurement_id"] for row in pvchar("device", "Roof 1", "--json").rows] == [1, 2, 3]


def test_history_names_the_rate_and_the_cause(pvchar, tmp_path, examples):
    record = simulate(3, {"series resistance": 1.0})
    write(record, tmp_path / "log.csv", "Aged")
    pvchar("ingest", "log.csv", examples, write_log(tmp_path / "short.csv", outdoor(30)), *SINGLE)
    rates = {row["quantity"]: row for row in pvchar("history", "Aged", "--json").rows}
    assert rates["p_mp"]["percent_per_year_low"] < record.true_rate < rates["p_mp"]["percent_per_year_high"]
    assert rates["resistance_series"]["percent_per_year"] == pytest.approx(11, rel=0.05)
    assert "main cause is series resistance" in " ".join(pvchar("history", "Aged").out.split())
    assert "too short" in pvchar("history", "SN-1").out
    assert "timestamp" in pvchar("history", "RTC France", status=1).out


def test_compare_marks_the_odd_device_even_when_asked_for_it_alone(pvchar, tmp_path):
    batch = [curve for k in range(5) for curve in outdoor(3, k, f"SN-{k}", R_s=0.7 if k == 2 else 0.33)]
    pvchar("ingest", write_log(tmp_path / "a.csv", batch), write_datasheet(tmp_path / "b.csv"), "--module-type=Type A")
    rows = pvchar("compare", "Type A", "--json").rows
    assert [row["outlier"] for row in rows] == [False, False, True, False, False]
    assert abs(rows[0]["p_mp_vs_datasheet"]) < 1 and rows[2]["p_mp_vs_datasheet"] < -8
    assert "series resistance" in pvchar("compare", "SN-2").out


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(pvchar, tmp_path):
    names = ["=1+1", "+SUM(A1)", "@cmd", "-2+3", 'a,"b"']
    (tmp_path / "a.csv").write_text(log_text([outdoor(1, k, name)[0] for k, name in enumerate(names)]))
    pvchar("ingest", "a.csv", *SINGLE)
    query = "SELECT device, -1.5 AS number FROM results ORDER BY fit_id"
    rows = list(csv.reader(io.StringIO(pvchar("sql", query, "--format", "csv").out)))
    assert rows[1:] == [[f"'{name}", "-1.5"] for name in names[:4]] + [[names[4], "-1.5"]]
    assert [row["device"] for row in pvchar("sql", query, "--json").rows] == names
    assert "The views are" in pvchar("sql", "SELECT * FROM result", status=2).err


def test_an_experiment_with_bounds_moves_neither_the_history_nor_a_later_plain_fit(pvchar, sql, tmp_path):
    pvchar("ingest", write_log(tmp_path / "a.csv", outdoor(2)), *SINGLE)
    pvchar("refit", "SN-1", *SINGLE, "--bound", "resistance_series=0:0")
    views = ("latest_results", "device_history")
    assert [sql(f"SELECT MIN(fit_id) AS id FROM {view}")[0]["id"] for view in views] == [3, 1]
    pvchar("refit", "SN-1", *SINGLE)
    assert [sql(f"SELECT MAX(fit_id) AS id FROM {view}")[0]["id"] for view in views] == [2, 2]


def test_a_datasheet_that_is_put_right_again_beats_its_typo(pvchar, tmp_path, examples):
    text = (examples / "datasheets.csv").read_text()
    for v_oc in ("21.4", "24.1", "21.4", "24.1"):
        (tmp_path / "sheets.csv").write_text(text.replace("21.4", v_oc))
        pvchar("ingest", "sheets.csv", "--method", "exact")
        assert pvchar("predict", "S36", "--json").rows[0]["v_oc"] == pytest.approx(float(v_oc))


def test_a_corrected_reading_keeps_the_users_corrections(pvchar, sql, tmp_path, examples):
    points = (examples / "rtc_france.csv").read_text().split("\n", 5)[5]
    for name in ("a.csv", "copy.csv"):
        (tmp_path / name).write_text(points)
    pvchar("ingest", "a.csv", *SINGLE)
    pvchar("device", "a", "--rename", "SN-7", "--exclude", 1)
    pvchar("ingest", "copy.csv", "--temperature", 33, *SINGLE)
    rows = sql("SELECT device, excluded, superseded FROM results ORDER BY fit_id")
    assert [tuple(row.values()) for row in rows] == [("SN-7", True, True), ("SN-7", True, False)]
    assert rows[0]["excluded"] is True


def test_a_merger_counts_a_measurement_once_and_swapped_names_can_be_mended(pvchar, sql, tmp_path):
    logs = [
        write_log(tmp_path / f"{name}.csv", outdoor(2, seed, name)) for name, seed in (("A", 1), ("typo", 1), ("B", 2))
    ]
    pvchar("ingest", *logs, *SINGLE)
    assert "had 2 of its" in pvchar("device", "typo", "--merge", "A").err
    for old, new in (("A", "spare"), ("B", "A"), ("spare", "B")):
        pvchar("device", old, "--rename", new)
    pvchar("ingest", logs[0], logs[2], *SINGLE)
    rows = sql("SELECT device FROM latest_results ORDER BY fit_id")
    assert [row["device"] for row in rows] == ["B", "B", "A", "A"]


def test_a_named_module_type_beats_a_correction_and_a_wrong_one_is_noticed(pvchar, sql, examples):
    pvchar("ingest", examples, "--module-type", "S36")
    pvchar("device", "RTC France", "--module-type", "KC200GT")
    pvchar("ingest", examples, "--module-type", "S36")
    (row,) = sql("SELECT * FROM device_history WHERE kind = 'curve'")
    assert (row["module_type"], row["p_mp"]) == ("S36", None) and "check the device's module type" in row["stc_message"]
    assert [row["device"] for row in pvchar("compare", "nobody", "S36", "--json", status=1).rows] == [
        "RTC France",
        "nobody",
    ]
    assert "not overwritten" in pvchar("report", "--output", "pvchar.db", status=2).err


def test_a_refit_solves_the_problem_of_a_method_that_declined(pvchar, sql, examples):
    pvchar("ingest", examples / "rtc_france.csv", "--method", "exact", status=1)
    assert count(sql, "problems") == 1
    pvchar("refit", "RTC France")
    assert count(sql, "problems") == 0


@pytest.mark.slow
def test_an_ingest_goes_on_when_its_reader_closes_the_pipe(sql, tmp_path):
    process = start("ingest", write_log(tmp_path / "a.csv", outdoor(4000)), *SINGLE, "--json", stdout=-1, cwd=tmp_path)
    process.stdout.readline()
    process.stdout.close()
    assert "Stored 4,000 fits" in process.stderr.read() and process.wait() == 0 and count(sql) == 4000
