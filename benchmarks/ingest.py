"""Whole commands, from their start to their exit: `python -m benchmarks.ingest`.

The large logs repeat the outdoor curves, each time under another device's name.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import groupby, islice
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import psutil
import pvlib
from numpy import ndarray

import db
from benchmarks.cases import outdoor_curves
from benchmarks.timing import Row, best_time, public_data, table
from tests.postgres import Postgres
from tests.processes import PVCHAR, ROOT, free_port, serving

LOG, HUGE_LOG, SMALL_FILES, DE_CURVES = 100_000, 1_000_000, 20_000, 1500
COLUMNS = "curve,irradiance,temperature,voltage,current\n"


class Cost(NamedTuple):
    seconds: float
    memory: float  # the peak, in bytes, of the command and its children together


def cost(*arguments: object, program: Any = PVCHAR, **options: Any) -> Cost:
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [program, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, **options
    )
    while True:
        try:
            _, messages = process.communicate(timeout=0.2)
            break
        except subprocess.TimeoutExpired:
            with suppress(psutil.Error):
                peak = max(peak, sum(own.memory_info().rss for own in (process, *process.children(recursive=True))))
    if process.returncode:
        sys.exit(messages.decode())
    return Cost(time.perf_counter() - started, peak)


@cache
def outdoor_lines() -> list[list[str]]:
    lines = (public_data() / "outdoor" / "mitsubishi_3585_curves.csv").read_text().splitlines(keepends=True)
    return [list(own) for _, own in groupby(lines[lines.index(COLUMNS) + 1 :], lambda line: line.partition(",")[0])]


def _curves(count: int) -> Iterator[tuple[str, list[str]]]:
    return islice(((f"m{turn}", lines) for turn in range(count) for lines in outdoor_lines()), count)


def write_log(path: Path, count: int) -> Path:
    with path.open("w") as log:
        log.write(f"# cells_in_series: 36\ndevice,{COLUMNS}")
        log.writelines(f"{device}," + f"{device},".join(lines) for device, lines in _curves(count))
    return path


def write_files(folder: Path, count: int) -> Path:
    folder.mkdir()
    for number, (device, lines) in enumerate(_curves(count)):
        (folder / f"{number}.csv").write_text(f"# device: {device}\n# cells_in_series: 36\n{COLUMNS}{''.join(lines)}")
    return folder


def _clean_and_fit(voltage: ndarray, current: ndarray) -> None:
    with suppress(RuntimeError):
        pvlib.ivtools.sde.fit_sandia_simple(*pvlib.ivtools.utils.rectify_iv_curve(voltage, current))


def _pvlib_loop() -> float:
    """Its time for one curve. The arrays are in memory already, and nothing is stored."""
    curves = outdoor_curves(public_data())

    def loop() -> None:
        for curve in curves:
            _clean_and_fit(curve.voltage, curve.current)

    with warnings.catch_warnings(action="ignore"):
        return best_time(loop) / len(curves)


def _pvlib_loop_on_files(folder: Path) -> float:
    """Its time for one file, on one file of each outdoor curve."""
    paths = [folder / f"{number}.csv" for number in range(len(outdoor_lines()))]

    def loop() -> None:
        for path in paths:
            points = pd.read_csv(path, comment="#")
            _clean_and_fit(points["voltage"].to_numpy(), points["current"].to_numpy())

    with warnings.catch_warnings(action="ignore"):
        return best_time(loop) / len(paths)


def _queries(address: str) -> str:
    """The times for one device's rows of the two views, counted by the database so that no transfer is timed."""
    with db.connect(address) as database:
        sql = "SELECT COUNT(*), AVG(measured_p_mp) FROM {} WHERE device = 'm7'"
        times = [
            best_time(partial(db.query, database, sql.format(view))) for view in ("device_history", "latest_results")
        ]
        size = (
            database.path.stat().st_size
            if database.path
            else db.query(database, "SELECT pg_database_size(current_database())").iloc[0, 0]
        )
    return f"{times[0] * 1e3:.0f} ms, {times[1] * 1e3:.0f} ms; {size / HUGE_LOG:,.0f} bytes a curve"


def _cores_row(folder: Path) -> Row:
    log, cores = write_log(folder / "small.csv", DE_CURVES), sorted(os.sched_getaffinity(0))
    work = ["ingest", log, "--method", "de", "--max-evaluations", 100_000, "--model", "single", "--db"]
    one, two = (cost(*work, folder / f"{n}.db", preexec_fn=partial(os.sched_setaffinity, 0, cores[:n])) for n in (1, 2))
    return Row(
        "ingest with `de` on two cores, service running", "one core", two.seconds / DE_CURVES, one.seconds / DE_CURVES
    )


def measure(folder: Path) -> tuple[list[Row], dict[str, str]]:
    """The comparisons with a peer, and other figures."""
    example, ingest = ROOT / "examples" / "rtc_france.csv", ("ingest", "--model", "single", "--db")
    compiling = cost("fit", example, env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")})
    cost("ingest", example, "--method", "lsq", "--method", "de", "--db", folder / "warm.db")
    fit = min(cost("fit", example).seconds for _ in range(5))
    importing = min(cost("-c", "import pvlib", program=sys.executable).seconds for _ in range(5))
    peer, loop = "a loop of pvlib's `rectify_iv_curve` and `fit_sandia_simple`, storing nothing", _pvlib_loop()
    log, files = write_log(folder / "log.csv", LOG), write_files(folder / "files", SMALL_FILES)
    # The kernels for long logs and for values at STC are compiled before anything is timed.
    cost("ingest", "--db", folder / "warm.db", write_log(folder / "warm.csv", len(outdoor_lines())))
    alone, small = cost(*ingest, folder / "alone.db", log), cost(*ingest, folder / "files.db", files)
    both = cost("ingest", "--db", folder / "both.db", log)
    starting = cost(*ingest, folder / "one.db", example)
    rows = [
        Row(f"whole one-diode ingest of {LOG:,} curves", peer, alone.seconds / LOG, loop),
        Row("the default ingest of them, with both models", "the same", both.seconds / LOG, loop),
        Row(
            f"one-diode ingest of {SMALL_FILES:,} small files",
            "`read_csv` and that loop",
            small.seconds / SMALL_FILES,
            _pvlib_loop_on_files(files),
        ),
    ]
    with serving(folder, "--port", free_port()):
        served = cost(*ingest, folder / "served.db", log)
        rows.append(Row(f"one-diode ingest of {LOG:,} curves, service running", "the loop", served.seconds / LOG, loop))
        rows.append(_cores_row(folder))
    rows.append(Row("`pvchar fit` on one curve", "`import pvlib`", fit, importing, "call"))

    log = write_log(log, HUGE_LOG)
    huge = cost(*ingest, folder / "huge.db", log)
    figures = {
        "first `pvchar fit`, which compiles": f"{compiling.seconds:.0f} s",
        "ingest of one curve, which is all start and exit": f"{starting.seconds:.1f} s",
        f"ingest of {LOG:,} curves": f"{alone.seconds:.1f} s, {alone.memory / 1e6:.0f} MB",
        f"ingest of {HUGE_LOG:,} curves, a log of {log.stat().st_size / 1e9:.1f} GB": (
            f"{huge.seconds:.0f} s ({huge.seconds / alone.seconds:.1f} times as long), {huge.memory / 1e6:.0f} MB"
        ),
        f"ingest of {SMALL_FILES:,} files": f"{small.seconds:.1f} s, {small.memory / 1e6:.0f} MB",
        "SQLite: one device's history, its latest results; size": _queries(str(folder / "huge.db")),
    }
    (folder / "huge.db").unlink()
    with Postgres() as server:
        url = server.new_database()
        remote = cost(*ingest, url, log)
        figures[f"ingest of {HUGE_LOG:,} curves into PostgreSQL"] = (
            f"{remote.seconds:.0f} s, {remote.memory / 1e6:.0f} MB"
        )
        figures["PostgreSQL: one device's history, its latest results; size"] = _queries(url)
    return rows, figures


def report() -> str:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PVCHAR_HOME"] = folder
        rows, figures = measure(Path(folder))
    return "\n".join([table(rows), "", "| work | cost |", "|---|---|", *(f"| {k} | {v} |" for k, v in figures.items())])


if __name__ == "__main__":
    print(report())
