"""Save a small database of today's format, with rows in every view, for the tests of later migrations.

python -m scripts.save_database
"""

import sqlite3
import tempfile
from contextlib import chdir, closing
from pathlib import Path

from db.migrate import REVISIONS
from tests.curves import outdoor, write_datasheet, write_log
from tests.processes import ROOT, run

with tempfile.TemporaryDirectory() as folder, chdir(folder):
    write_log(Path("log.csv"), outdoor(6))
    write_datasheet(Path("sheet.csv"))
    Path("empty.csv").touch()
    write_log(Path("one.csv"), outdoor(1, 1, "SN-2O"))
    run("ingest", ".", "--module-type", "Type A", status=1)
    run("ingest", "one.csv", "--temperature", 30, "--pool")
    run("device", "SN-2O", "--rename", "SN-20", "--exclude", 7)
    run("calibrate", "SN-1")
    run("refit", "SN-20", "--method", "de", "--model", "single", "--runs", 2, "--max-evaluations", 200)
    run(
        "ensemble",
        "log.csv",
        "--record",
        1,
        "--runs",
        2,
        "--subsets",
        2,
        "--model",
        "single",
        "--max-evaluations",
        2000,
    )
    with closing(sqlite3.connect("pvchar.db")) as database:
        dump = "\n".join(database.iterdump()).replace(str(Path.cwd()), "/inbox")
(ROOT / "tests" / "db" / "saved" / f"{REVISIONS[-1]}.sql").write_text(dump + "\n", "utf-8")
