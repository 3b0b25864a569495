"""A stranger's first hour: the wheel in a new environment, outside the checkout."""

import os
import shutil
import sys
import venv

import httpx
import pytest

import db
from scripts.make_datasheet import example, save
from tests.curves import outdoor, write_log
from tests.processes import ROOT, free_port, run, serving, wait_until, without_server

pytestmark = pytest.mark.slow


def test_the_wheel_runs_the_main_job_the_service_and_the_report(tmp_path, examples):
    run("-m", "build", "--outdir", tmp_path / "dist", ROOT, program=sys.executable)
    venv.create(tmp_path / "environment", with_pip=True)
    programs, work = tmp_path / "environment" / "bin", tmp_path / "work"
    run("install", "--quiet", *(tmp_path / "dist").glob("*.whl"), program=programs / "pip")

    (work / "db").mkdir(parents=True)
    for own in ("flows.py", "db/__init__.py"):
        (work / own).write_text("raise SystemExit('the user\\'s own module was imported')")
    home = {"PVCHAR_HOME": str(tmp_path / "home")}
    options = {"program": programs / "pvchar", "cwd": work, "env": without_server(**home)}
    first = run("ingest", shutil.copytree(examples, work / "examples"), **options)
    assert "Stored 11 fits" in first.stderr and "Compiling" in first.stderr and "temporary Prefect" in first.stderr

    def methods():
        with db.connect(work / "pvchar.db") as database:
            return set(db.query(database, "SELECT method FROM results WHERE device = 'SN-1'").method)

    port = free_port()
    with serving(work, "--inbox", "inbox", "--every", 3, "--port", port, program=programs / "pvchar", **home):
        write_log(work / "inbox" / "a.csv", outdoor(2))
        wait_until(methods)
        deployments = f"http://127.0.0.1:{port}/api/deployments"
        ingest = httpx.get(f"{deployments}/name/ingest/ingest").json()["id"]
        parameters = {"paths": [os.fspath(work / "inbox")], "fitting": {"method": ["total-error"]}}
        httpx.post(f"{deployments}/{ingest}/create_flow_run", json={"parameters": parameters}).raise_for_status()
        wait_until(lambda: methods() == {"lsq", "total-error"})
    run("report", **options)
    assert "RTC France" in (work / "pvchar-report.html").read_text()
    for name, outlines in (("text.pdf", False), ("drawn.pdf", True)):  # this environment has no OCR
        save(work / name, example(outlines))
    assert "EX-435M" in run("predict", "text.pdf", **options).stdout
    assert ".[ocr]" in run("predict", "drawn.pdf", status=1, **options).stderr
    assert ".[postgres]" in run("device", "--db", "postgresql://127.0.0.1/x", status=1, **options).stderr
