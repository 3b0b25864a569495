"""The flows, called from a user's own Python."""

import json
import threading
from pathlib import Path

import pytest

import db
from tests.curves import outdoor, write_log

pytestmark = pytest.mark.usefixtures("prefect_api")
SINGLE = {"model": "single"}


@pytest.fixture
def ingest(tmp_path, monkeypatch):
    from flows.ingest import ingest

    monkeypatch.chdir(tmp_path)
    write_log(tmp_path / "log.csv", outdoor(8))
    (tmp_path / "empty.csv").touch()
    return ingest


def stored_fits(address):
    with db.connect(address) as database:
        return len(db.query(database, "SELECT fit_id FROM results"))


def test_a_flow_returns_a_summary_and_ends_in_its_state(ingest):
    from flows import Fitting, RunFailed, Summary

    summary = ingest([Path("log.csv"), "empty.csv"], fitting=Fitting(model="single"))
    assert isinstance(summary, Summary)
    assert (summary.measurements, summary.fits, summary.flagged, summary.failed, summary.refused) == (8, 8, 0, 0, 1)
    assert summary.devices == ("SN-1",) and summary.problems == ("empty.csv: the file is empty",)

    state = ingest(Path(), fitting=SINGLE, return_state=True)
    assert (state.name, state.result().fits, state.result().already_stored) == ("CompletedWithProblems", 0, 8)
    assert ingest("log.csv", fitting=SINGLE, return_state=True).name == "Completed"
    with pytest.raises(RunFailed, match="the file is empty") as caught:
        ingest(["empty.csv"])
    assert caught.value.summary.refused == 1
    assert ingest([write_log(Path("~a.csv"), outdoor(1, 1))]).fits == 2


def test_the_flows_chain_as_subflows(ingest, prefect_api):
    from prefect import flow

    from flows.calibrate import calibrate
    from flows.refit import refit

    @flow
    def nightly():
        devices = ingest(["log.csv"], fitting=SINGLE).devices
        return refit(devices, {"method": ["total-error"]}), calibrate(devices)

    refitted, calibrated = nightly()
    assert (refitted.fits, calibrated.models) == (16, 1)
    assert prefect_api.get(f"/flow_runs/{calibrated.flow_run_id}").json()["parent_task_run_id"]


def test_the_callers_task_runner_makes_the_fits(ingest):
    from prefect.task_runners import ThreadPoolTaskRunner

    submitted = []

    class Recording(ThreadPoolTaskRunner):
        def submit(self, task, *arguments, **options):
            submitted.append((task.name, threading.get_ident()))
            return super().submit(task, *arguments, **options)

    assert ingest.with_options(task_runner=Recording(max_workers=1))(["log.csv"]).fits == 16
    assert [name for name, _ in submitted] == ["extract"]


@pytest.mark.slow
def test_a_pool_of_processes_makes_the_fits(ingest):
    from prefect.task_runners import ProcessPoolTaskRunner

    assert ingest.with_options(task_runner=ProcessPoolTaskRunner(max_workers=1))(["log.csv"]).fits == 16


def test_the_database_is_chosen_by_a_secret_block_or_a_file(ingest, postgres, prefect_api, tmp_path):
    from prefect.blocks.system import Secret

    from flows import RunFailed

    url = postgres.new_database()
    Secret(value=url).save("lab-database", overwrite=True)
    summary = ingest(["log.csv"], database="lab-database")
    assert stored_fits(url) == 16
    assert postgres.password not in prefect_api.get(f"/flow_runs/{summary.flow_run_id}").text

    ingest(["log.csv"], fitting=SINGLE, database=tmp_path / "other")
    assert stored_fits(tmp_path / "other") == 8 and not (tmp_path / "pvchar.db").exists()
    with pytest.raises(RunFailed, match='no Secret block "other"'):
        ingest(["log.csv"], database="other")
    with pytest.raises(RunFailed, match="holds a password"):
        ingest(["log.csv"], database="postgresql://pvchar:made-up@127.0.0.1/none")


def test_a_deployment_offers_the_choices_and_rest_refuses_others(ingest, prefect_api):
    deployment = ingest.to_deployment("choices").apply()
    schema = prefect_api.get(f"/deployments/{deployment}").json()["parameter_openapi_schema"]
    assert list(schema["properties"]) == ["paths", "reading", "fitting", "database"]
    fitting = schema["definitions"]["Fitting"]["properties"]
    assert {"lsq", "de"} <= set(fitting["method"]["items"]["enum"]) and "iae" in json.dumps(
        fitting["objective"]["anyOf"]
    )

    def status(**fitting):
        body = {"parameters": {"paths": ["log.csv"], "fitting": fitting}}
        return prefect_api.post(f"/deployments/{deployment}/create_flow_run", json=body).status_code

    assert [status(method=["de"]), status(method=["nope"]), status(objective="nope")] == [201, 409, 409]


def test_a_wrong_choice_on_the_command_line_gets_a_plain_message(pvchar, examples):
    assert pvchar("fit", examples, "--method", "zz", status=2).err.startswith(
        'pvchar: --method: "zz" is not one of lsq'
    )
