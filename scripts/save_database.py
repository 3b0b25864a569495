"""Save a small database of today's format, with rows in every view, for the tests of later migrations.

python -m scripts.save_database [NAME]
"""

import sqlite3
import sys
import tempfile
from contextlib import chdir, closing
from pathlib import Path

from db.schema.migrate import REVISIONS
from tests.curves import outdoor, write_datasheet, write_log, write_matrix
from tests.processes import ROOT, run

FLASH_LIST = "Serial number,Isc,Voc,Imp,Vmp\nAB1,8.99,38.2,8.44,30.6\nAB2,8.97,38.1,8.42,30.6\nAB3,8.2,38.1,7.7,30.6\n"

name = "-".join([REVISIONS[-1], *sys.argv[1:]])
with tempfile.TemporaryDirectory() as folder, chdir(folder):
    write_log(Path("log.csv"), outdoor(6))
    write_datasheet(Path("sheet.csv"))
    write_matrix(Path("matrix.csv"))
    run("export", "sheet.csv", "--to", "pan", "--device", "Type B", "--output", "module.PAN")
    Path("empty.csv").touch()
    write_log(Path("one.csv"), outdoor(1, 1, "SN-2O"))
    run("ingest", "log.csv", "one.csv", "--module-type", "Type A")
    run("ingest", ".", status=1)
    run("ingest", "matrix.csv", "--method", "exact", status=1)
    run("ingest", "one.csv", "--temperature", 30, "--pool")
    run("device", "SN-2O", "--rename", "SN-20", "--exclude", 7)
    run("calibrate", "SN-1")
    Path("flash.csv").write_text(FLASH_LIST)
    run("ingest", "flash.csv", "--module-type", "Type A")
    run("remove", "--device", "AB2")
    run("refit", "SN-20", "--method", "de", "--model", "single", "--runs", 2, "--max-evaluations", 200)
    small = ["--runs", 2, "--subsets", 2, "--model", "single", "--max-evaluations", 2000]
    run("ensemble", "log.csv", "--record", 1, *small)
    with closing(sqlite3.connect("pvchar.db")) as database:
        dump = "\n".join(database.iterdump()).replace(str(Path.cwd()), "/inbox")
(ROOT / "tests" / "db" / "saved" / f"{name}.sql").write_text(dump + "\n", "utf-8")
