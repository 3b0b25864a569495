import json
import os
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.processes import ROOT, free_port

FLOW_COMMANDS = ("ingest", "refit", "ensemble", "calibrate")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    assert "prefect" not in sys.modules, "import flows inside a test, or Prefect never learns of the tests' server"


@pytest.fixture(scope="session", autouse=True)
def own_home():
    """No test touches the user's own pvchar or Prefect, or their database."""
    with tempfile.TemporaryDirectory() as home, pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("PREFECT_") or name in ("PVCHAR_DB", "PVCHAR_SETTINGS"):
                patch.delenv(name)
        patch.setenv("PVCHAR_HOME", home)
        yield Path(home)


@pytest.fixture(scope="session")
def need():
    """Skip a test that lacks something, unless PVCHAR_NO_SKIPS is set, as it is in CI."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("PVCHAR_NO_SKIPS") else pytest.skip)(reason)

    return check


@pytest.fixture(scope="session")
def public_data(need):
    folder = os.environ.get("PVCHAR_PUBLIC_DATA")
    need(folder and (ROOT / folder).is_dir(), "set PVCHAR_PUBLIC_DATA to the folder of public measurements")
    return (ROOT / folder).resolve()


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def start_postgres(need):
    """For a test that stops its server, and so needs one of its own."""
    from tests.postgres import MISSING, Postgres, server_programs

    need(server_programs(), MISSING)
    return Postgres


@pytest.fixture(scope="session")
def postgres(start_postgres):
    with start_postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def address(request, tmp_path):
    """Where a new database can be made: once for each kind."""
    if request.param == "sqlite":
        return str(tmp_path / "test.db")
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture(scope="session")
def prefect_api(own_home):
    """A real Prefect server, which flows in this process and in its children use."""
    from flows.service import api, home
    from flows.service.server import Server

    (own_home / "shared").mkdir()
    server = Server(own_home / "shared", "127.0.0.1", free_port(), False, {"PREFECT_SERVER_UI_ENABLED": "false"})
    try:
        home.point_prefect_at(server.url)
        server.wait()
        with api.api_client(server.url) as client:
            yield client
    finally:
        server.stop(gently=False)


class Outcome(NamedTuple):
    out: str
    err: str

    @property
    def rows(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def pvchar(capsys, tmp_path, monkeypatch, request):
    """Run a command in this process, in an empty folder, and check its exit status."""
    from flows.cli import run

    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        if arguments and arguments[0] in FLOW_COMMANDS:  # a temporary server would be this process's for good
            request.getfixturevalue("prefect_api")
        returned = run([str(argument) for argument in arguments])
        outcome = Outcome(*capsys.readouterr())
        assert returned == status, outcome.err
        return outcome

    return call


@pytest.fixture
def sql(pvchar):
    return lambda query: pvchar("sql", query, "--json").rows
