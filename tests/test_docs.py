"""The commands, code and queries in the README and the docs run as written."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import psycopg
import pytest

import db
import pvcore
from db.schema.views import VIEWS
from scripts.simulate_device import simulate, write
from tests.curves import outdoor, write_datasheet, write_log
from tests.processes import ROOT, free_port, serving, without_server

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SERVICE, SQL = ROOT / "docs" / "service.md", ROOT / "docs" / "sql.md"
SET_UP = ("make ", "python3 -m venv", ". .venv", "pip install")  # .ci/run and test_installed.py run these


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [(language, text) for language, text in found if language in languages]


def steps(page):
    for language, text in blocks(page, "sh", "python"):
        lines = [line for line in text.splitlines() if not line.startswith(SET_UP)]
        yield from [(language, text)] if language == "python" else ((language, line) for line in lines)


@pytest.fixture
def shell(tmp_path):
    for folder in ("examples", "scripts"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    own = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "HOME": str(tmp_path)}
    return lambda line: subprocess.run(line, shell=True, check=True, cwd=tmp_path, env=without_server(**own))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page != SERVICE and any(steps(page))], ids=lambda page: page.name
)
def test_a_page_runs(page, shell, pvchar, prefect_api):
    names = {}
    for language, text in steps(page):
        if language == "python":
            exec(text, names)
        elif text.startswith("pvchar "):
            assert any(pvchar(*shlex.split(text, comments=True)[1:], status=int("# exits with 1" in text)))
        else:
            shell(text)


@pytest.mark.slow
def test_the_service_page_runs(shell, tmp_path):
    port = str(free_port())
    with ExitStack() as stack:
        for language, text in steps(SERVICE):
            text = text.replace("4200", port)
            if language == "python":
                exec(text, {})
            elif text.startswith("pvchar serve"):
                stack.enter_context(serving(tmp_path, *shlex.split(text)[2:]))
            else:
                shell(text)
    with db.connect(tmp_path / "pvchar.db") as database:
        assert {"de", "pso"} <= set(db.query(database, "SELECT method FROM results").method)


def test_each_of_the_ten_queries_finds_rows(address, pvchar, sql, prefect_api, tmp_path, examples, monkeypatch):
    monkeypatch.setenv("PVCHAR_DB", address)
    write(simulate(0, {}, years=0.3), tmp_path / "shaded.csv", "Roof")
    (tmp_path / "empty.csv").touch()
    write_datasheet(tmp_path / "sheet.csv")
    write_log(tmp_path / "log.csv", [*outdoor(2), replace(outdoor(1)[0], irradiance=20.0)])
    pvchar("ingest", ".", "--module-type", "Type A", status=1)
    pvchar("refit", "SN-1", "--method", "de", "--runs", 2, "--max-evaluations", 300)
    pvchar("ensemble", examples / "rtc_france.csv", "--runs", 4, "--subsets", 2, "--rounds", 1)
    assert [bool(sql(query)) for _, query in blocks(SQL, "sql")] == [True] * 10


def test_the_read_only_role_reads_and_cannot_write(postgres):
    url = postgres.new_database()
    db.connect(url, create=True).close()
    with psycopg.connect(url) as connection:
        connection.execute(blocks(SERVICE, "postgresql")[0][1])
    with db.connect(url.replace(f"pvchar:{postgres.password}", "analyst:change%20me")) as database:
        assert db.query(database, "SELECT * FROM results").empty
        with pytest.raises(db.DatabaseError, match="permission denied"), database.writing() as connection:
            connection.exec_driver_sql("DELETE FROM fits")


def test_every_column_and_public_name_is_in_the_docs(tmp_path):
    with db.connect(tmp_path / "a.db", create=True) as database:
        columns = {name for view in VIEWS for name in db.query(database, f"SELECT * FROM {view}")}
    plain = {re.sub(r"^measured_(?!at)|_(low|high)$", "", name) for name in columns}
    assert not {name for name in plain if f"`{name}`" not in SQL.read_text("utf-8")}
    listed = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert [name for name in pvcore.__all__ if f"`{name}`" not in listed] == ["__version__"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
