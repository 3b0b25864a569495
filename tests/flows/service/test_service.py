"""The service, as real processes."""

import json
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

import httpx
import pytest

import db
from tests.curves import outdoor, write_log
from tests.processes import alive, family, free_port, kill_family, run, serving, wait_until, without_server

pytestmark = pytest.mark.slow


def stored(folder):
    with db.connect(folder / "pvchar.db") as database:
        return db.query(database, "SELECT device, method FROM results")


def runs(port, *types, **options):
    wanted = {"flow_runs": {"state": {"type": {"any_": types}}}}
    return httpx.post(f"http://127.0.0.1:{port}/api/flow_runs/filter", json=wanted, **options).json()


def test_a_served_inbox_and_every_way_to_trigger(tmp_path):
    port, inbox = free_port(), tmp_path / "inbox"
    api, environment = f"http://127.0.0.1:{port}/api", without_server()
    write_log(tmp_path / "private.csv", outdoor(1, 9, "private"))
    inbox.mkdir()

    def trigger(*arguments, status=0):
        return run("trigger", *arguments, "--wait", "--port", port, status=status, cwd=tmp_path, env=environment).stderr

    with serving(tmp_path, "--inbox", "inbox", "--every", 8, "--port", port) as service:
        assert "already serving" in run("serve", "--port", port, status=1, cwd=tmp_path, env=environment).stderr
        write_log(inbox / "a.csv", outdoor(8))
        wait_until(lambda: len(stored(tmp_path)) == 16)

        assert "Stored 16 fits" in trigger("ingest", "a.csv", "--objective", "residual")
        assert "outside the inboxes" in trigger("ingest", "../private.csv", status=1)
        assert "Stored 1 module model" in trigger("calibrate", "SN-1")
        small = ["-p", "record=1", "-p", "options.subsets=2", "--runs", 10, "--max-evaluations", 4000]
        assert "Stored 20 fits" in trigger("ensemble", "inbox/a.csv", *small)
        assert "runs" in trigger("refit", "SN-1", "-p", "fitting.runs=many", status=2)

        deployment = httpx.get(f"{api}/deployments/name/refit/refit").json()
        schema = deployment["parameter_openapi_schema"]
        fields = [schema["properties"]["devices"], *schema["definitions"]["Fitting"]["properties"].values()]
        assert all(field["description"] for field in fields)
        body = {"parameters": {"devices": ["SN-1"], "fitting": {"method": ["total-error"]}}}
        httpx.post(f"{api}/deployments/{deployment['id']}/create_flow_run", json=body).raise_for_status()
        parameters = json.dumps({"devices": ["SN-1"], "fitting": {"method": ["pmax-error"]}})
        own = {"PREFECT_API_URL": api, "PREFECT_HOME": str(tmp_path), "DO_NOT_TRACK": "1"}
        prefect = Path(sys.executable).with_name("prefect")
        run("deployment", "run", "refit/refit", "--params", parameters, program=prefect, env=environment | own)
        wait_until(lambda: {"total-error", "pmax-error"} <= set(stored(tmp_path).method))

        later = {"state": {"type": "SCHEDULED", "state_details": {"scheduled_time": "2100-01-01T00:00:00Z"}}} | body
        with ThreadPoolExecutor(8) as callers:
            address = f"{api}/deployments/{deployment['id']}/create_flow_run"
            assert set(callers.map(lambda _: httpx.post(address, json=later, timeout=60).status_code, range(40))) == {
                201
            }

        assert "temporary" not in run("ingest", "inbox", cwd=tmp_path, env=environment).stderr
        assert "Prefect" in httpx.get(f"http://127.0.0.1:{port}/", follow_redirects=True).text
        foreign = httpx.get(f"{api}/health", headers={"Origin": "http://example.invalid"})
        assert "access-control-allow-origin" not in foreign.headers
        members = family(service)
        sockets = [own for member in alive(members) for own in member.net_connections()]
        assert {end.ip for own in sockets for end in (own.laddr, own.raddr) if end} == {"127.0.0.1"}
        service.send_signal(signal.SIGINT)
        assert service.wait(60) == 0 and not alive(members)
    assert "private" not in set(stored(tmp_path).device) and "Traceback" not in (tmp_path / "serve.log").read_text()


def test_the_schedule_resumes_after_the_whole_service_is_killed_mid_run(tmp_path):
    port, login = free_port(), {"auth": ("lab", "secret")}
    secured = {"PREFECT_SERVER_API_AUTH_STRING": "lab:secret"}
    (tmp_path / "pvchar.toml").write_text(
        f'[server]\nport = {port}\n[[inbox]]\npath = "inbox"\nevery = 2\nsettle = 0\n'
        '[inbox.fitting]\nmodel = "single"\nmethod = ["de"]\nmax_evaluations = 200000'
    )
    write_log(tmp_path / "inbox" / "a.csv", outdoor(600))
    with serving(tmp_path, **secured) as service:
        assert httpx.post(f"http://127.0.0.1:{port}/api/flow_runs/filter").status_code == 401
        wait_until(lambda: len(stored(tmp_path)))
        (killed,) = runs(port, "RUNNING", **login)
        kill_family(service)
    assert len(stored(tmp_path)) < 600
    with serving(tmp_path, **secured) as service:
        wait_until(lambda: len(stored(tmp_path)) == 600)
        write_log(tmp_path / "inbox" / "b.csv", outdoor(1, 1, "later"))
        wait_until(lambda: len(stored(tmp_path)) == 601)
        assert killed["id"] in [one["id"] for one in runs(port, "CRASHED", **login)]
        done = wait_until(lambda: len(own := runs(port, "COMPLETED", **login)) > 2 and own)
        times = [
            datetime.fromisoformat(one[end])
            for one in sorted(done, key=lambda one: one["start_time"])
            for end in ("start_time", "end_time")
        ]
        assert times == sorted(times)

        members = family(service)
        service.kill()  # only the parent: its server and its runs must follow it
        wait_until(lambda: not alive(members), 30)


def test_serve_uses_the_server_that_prefect_api_url_names(tmp_path, prefect_api):
    write_log(tmp_path / "inbox" / "a.csv", outdoor(1))
    url = str(prefect_api.base_url).rstrip("/")
    with serving(tmp_path, "--inbox", "inbox", "--every", 3, "--port", free_port(), PREFECT_API_URL=url) as service:
        wait_until(lambda: len(stored(tmp_path)) == 2)
        members = family(service)
        service.terminate()
        assert service.wait(60) == 0 and not alive(members)
    assert prefect_api.get("/deployments/name/scan/inbox").json()["paused"]
