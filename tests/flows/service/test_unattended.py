"""A service that is left alone: what it notices, whom it tells, and whom it leaves in peace."""

import json
import threading
import time
from collections import Counter
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest

import db
from flows.service.api import api_client
from tests.curves import outdoor, write_datasheet, write_log
from tests.processes import family, free_port, run, serving, wait_until, without_server

pytestmark = pytest.mark.slow
SECRET = "t0ps3cret"
# Loaded into every Python process of a service: opening a file of these names kills it, or makes it hang.
TRAP = """
import os, signal, sys, time
def trap(event, arguments):
    if event == "open" and str(arguments[0]).endswith("deadly.csv"):
        os.kill(os.getpid(), signal.SIGKILL)
    if event == "open" and str(arguments[0]).endswith("endless.csv"):
        time.sleep(600)
sys.addaudithook(trap)
"""


class Webhook(HTTPServer):
    def __init__(self):
        self.messages = []
        self.refusals_left = 0
        super().__init__(("127.0.0.1", 0), self.Handler)
        self.url = f"json://127.0.0.1:{self.server_port}/{SECRET}"

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            if self.server.refusals_left:
                self.server.refusals_left -= 1
                self.send_error(503)
                return
            self.server.messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    def await_one(self, title):
        """The text of the next message, which must have this title."""
        wait_until(lambda: self.messages, 300)
        message = self.messages.pop(0)
        assert title in message["title"], message
        return message["message"]


@pytest.fixture
def webhook():
    with Webhook() as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def trapped(tmp_path):
    (tmp_path / "trap").mkdir()
    (tmp_path / "trap" / "sitecustomize.py").write_text(TRAP)
    return {"PYTHONPATH": str(tmp_path / "trap")}


def rows(address, query):
    with db.connect(address) as database:
        return db.query(database, query)


def devices(address):
    return set(rows(address, "SELECT device FROM results").device)


def test_a_watched_inbox_and_one_message_for_each_failure(tmp_path, webhook, trapped, start_postgres):
    port, inbox = free_port(), tmp_path / "inbox"
    inbox.mkdir()
    write_datasheet(inbox / "sheet.csv")
    nowhere = f"json://127.0.0.1:{free_port()}/{SECRET}?retry=1&wait=1"
    (tmp_path / "pvchar.toml").write_text(
        f'notify = ["{webhook.url}", "{nowhere}"]\n[server]\nport = {port}\n[[inbox]]\npath = "inbox"\nsettle = 1'
        '\n[reading]\nmodule_type = "Type A"'
    )
    with (
        start_postgres() as postgres,
        serving(tmp_path, "--db", (url := postgres.new_database()), **trapped) as service,
        api_client(f"http://127.0.0.1:{port}/api") as api,
    ):

        def drop(number):
            write_log(inbox / f"{number}.csv", outdoor(1, number, f"SN-{number}"))

        def await_stored(number):
            wait_until(lambda: f"SN-{number}" in devices(url), 300)

        def states():
            return Counter(found["state_type"] for found in api.post("/flow_runs/filter", json={}).json())

        def is_idle():
            before = states()
            time.sleep(6)
            return states() == before and set(before) == {"COMPLETED", "SCHEDULED"}

        drop(1)
        await_stored(1)
        wait_until(is_idle, 90)
        assert not webhook.messages

        (inbox / "bad.csv").write_text("hello")
        (inbox / "dangling.csv").symlink_to(inbox / "nowhere.csv")
        text = webhook.await_one("new problem")
        assert str(inbox / "bad.csv") in text and "dangling.csv" in text

        write_log(inbox / "0-deadly.csv", outdoor(1))
        drop(2)
        assert "crashed" in webhook.await_one("failed or crashed")
        assert "0-deadly.csv: the scan's process died 3 times" in webhook.await_one("new problem")
        await_stored(2)

        inbox.rename(tmp_path / "unmounted")
        assert "mount its share" in webhook.await_one("inbox is missing")
        failed = states()["FAILED"]
        inbox.mkdir()
        wait_until(lambda: states()["FAILED"] > failed)
        assert len(rows(url, "SELECT * FROM problems")) == 3
        (tmp_path / "unmounted").replace(inbox)
        write_log(inbox / "3.csv", outdoor(1, 3, "SN-3", I_L_ref=7.0))
        assert "SN-3" in webhook.await_one("a device failed its check")
        wait_until(lambda: "RUNNING" not in states())

        postgres.stop()
        drop(4)
        assert "the database" in webhook.await_one("failed or crashed")
        postgres.start()
        await_stored(4)
        time.sleep(3)
        assert not webhook.messages

        events = api.post("/events/filter", json={"filter": {"event": {"prefix": ["prefect.automation"]}}}).text
        records = [api.post(f"/{kind}/filter", json={}).text for kind in ("flow_runs", "logs", "automations")]
        assert "action.failed" in events and SECRET not in str([events, records])

        (server,) = (member for member in family(service) if "flows.service.launcher" in member.cmdline())
        folder = server.cwd()
        server.kill()
        assert service.wait(60) == 1 and "Prefect server has died" in webhook.await_one("has stopped")
    logs = (tmp_path / "serve.log").read_text()
    assert "Prefect server has died" in logs
    with open(f"{folder}/server.log", "a+") as log:  # noqa: PTH123
        log.write("last words\n")
        log.seek(0)
        assert SECRET not in logs + log.read()
    with serving(tmp_path), open(f"{folder}/server.log") as log:  # noqa: PTH123
        assert "last words" in log.read()


def test_a_scan_that_hangs_is_reported_once_though_the_receiver_is_down_at_first(tmp_path, webhook, trapped):
    webhook.refusals_left = 1
    write_log(tmp_path / "inbox" / "endless.csv", outdoor(1))
    (tmp_path / "pvchar.toml").write_text('[[inbox]]\npath = "inbox"\noverdue = 10')
    eager = {"PREFECT_SERVER_EVENTS_PROACTIVE_GRANULARITY": "PT2S"}
    with serving(tmp_path, "--port", free_port(), PVCHAR_NOTIFY=webhook.url, **trapped, **eager):
        assert 'inbox "inbox"' in webhook.await_one("no finished scan")
        time.sleep(25)
        assert not webhook.messages


@pytest.fixture
def guarded_server(tmp_path):
    """A Prefect server with CSRF protection."""
    from flows.service.server import Server

    (tmp_path / "server").mkdir()
    settings = {"PREFECT_SERVER_UI_ENABLED": "false", "PREFECT_SERVER_CSRF_PROTECTION_ENABLED": "true"}
    server = Server(tmp_path / "server", "127.0.0.1", free_port(), False, settings)
    try:
        server.wait()
        assert httpx.post(f"{server.url}/flows/count", json={}).status_code == 403
        yield server.url
    finally:
        server.stop(gently=False)


def test_two_named_services_share_a_server(tmp_path, guarded_server, trapped):
    shared = {"PREFECT_API_URL": guarded_server}
    for name in ("lab", "roof"):
        write_log(tmp_path / name / "inbox" / "a.csv", outdoor(1, 0, name))

    def service(name):
        return serving(tmp_path / name, "--name", name, "--inbox", "inbox", **shared, **trapped)

    def trigger(*arguments, status=0):
        return run("trigger", *arguments, status=status, cwd=tmp_path, env=without_server(**shared))

    def methods(name):
        return set(rows(tmp_path / name / "pvchar.db", "SELECT method FROM results").method)

    with api_client(guarded_server) as api, service("lab"):
        flow = api.post("/flows/", json={"name": "mine"}).json()["id"]
        api.post("/deployments/", json={"name": "mine", "flow_id": flow, "tags": ["pvchar"]}).raise_for_status()
        wait_until(lambda: methods("lab"))
        endless = write_log(tmp_path / "lab" / "inbox" / ".hidden" / "endless.csv", outdoor(1))
        busy = json.loads(trigger("ingest", endless, "--name", "lab", "--json").stdout)["flow_run_id"]
        wait_until(lambda: api.get(f"/flow_runs/{busy}").json()["state_type"] == "RUNNING")

        with service("roof") as roof:
            wait_until(lambda: methods("roof"))
            assert "--name" in trigger("refit", "roof", status=2).stderr
            trigger("refit", "roof", "--name", "roof", "--method", "total-error", "--wait")
            trigger("refit/lab-refit", "lab", "--method", "pmax-error", "--wait")
            assert (methods("lab"), methods("roof")) == ({"lsq", "pmax-error"}, {"lsq", "total-error"})
            for home in ({}, {"PVCHAR_HOME": str(tmp_path / "another machine")}):
                clash = run("serve", "--name", "lab", status=1, cwd=tmp_path, env=without_server(**shared, **home))
                assert "is running on this Prefect server" in clash.stderr
            roof.terminate()
            assert roof.wait(60) == 0

        paused = {found["name"]: found["paused"] for found in api.post("/deployments/filter", json={}).json()}
        assert (paused["lab-inbox"], paused["roof-inbox"], paused["mine"]) == (False, True, False)
        assert api.get(f"/flow_runs/{busy}").json()["state_type"] == "RUNNING"
        write_log(tmp_path / "lab" / "inbox" / "b.csv", outdoor(1, 1, "later"))
        wait_until(lambda: devices(tmp_path / "lab" / "pvchar.db") == {"lab", "later"})
        assert devices(tmp_path / "roof" / "pvchar.db") == {"roof"}
