"""Whole commands, from their start to their exit: `python -m benchmarks.ingest`.

The large logs repeat the outdoor curves, each time under another device's name. `benchmarks.viewer` ingests a million.
"""

import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import groupby, islice
from pathlib import Path

import pandas as pd
import pvlib
from numpy import ndarray

from benchmarks.cases import outdoor_curves
from benchmarks.timing import Cost, Row, best_time, cost, cost_table, public_data, scratch_folder, table
from tests.postgres import Postgres
from tests.processes import ROOT, free_port, serving

LOG, SMALL_FILES, DE_CURVES = 100_000, 20_000, 1500
EXAMPLE = ROOT / "examples" / "rtc_france.csv"
ROUNDS = 3
ONE_DIODE = ("ingest", "--model", "single")
ONE_DIODE_INTO = (*ONE_DIODE, "--db")
PEER = "a loop of pvlib's `rectify_iv_curve` and `fit_sandia_simple`, storing nothing"
COLUMNS = "curve,irradiance,temperature,voltage,current\n"


@cache
def outdoor_lines() -> list[list[str]]:
    lines = (public_data() / "outdoor" / "mitsubishi_3585_curves.csv").read_text().splitlines(keepends=True)
    rows = lines[lines.index(COLUMNS) + 1 :]
    return [list(of_curve) for _, of_curve in groupby(rows, lambda line: line.partition(",")[0])]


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


def _middle_round(command: list[object], peer: Callable[[], float], folder: Path) -> tuple[Cost, float]:
    """The costs of an ingest into a new database and of its peer, from the round whose ratio is the median.

    They take turns, since a shared machine's speed drifts within minutes.
    """
    rounds = []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory(dir=folder) as place:
            rounds.append((cost(*command, "--db", Path(place, "results.db")), peer()))
    rounds.sort(key=lambda costs: costs[1] / costs[0].seconds)
    return rounds[ROUNDS // 2]


def _cores_row(folder: Path) -> Row:
    log = write_log(folder / "small.csv", DE_CURVES)
    work = ["ingest", log, "--method", "de", "--max-evaluations", 100_000, "--model", "single", "--db"]
    seconds = {}
    for count in (1, 2):
        pin = partial(os.sched_setaffinity, 0, sorted(os.sched_getaffinity(0))[:count])
        seconds[count] = cost(*work, folder / f"{count}.db", preexec_fn=pin).seconds / DE_CURVES
    return Row("ingest with `de` on two cores, service running", "one core", seconds[2], seconds[1])


def _fit_row() -> Row:
    ours = min(cost("fit", EXAMPLE).seconds for _ in range(5))
    theirs = min(cost("-c", "import pvlib", program=sys.executable).seconds for _ in range(5))
    return Row("`pvchar fit` on one curve", "`import pvlib`", ours, theirs, "call")


def _warm_up(folder: Path) -> None:
    """Compile every kernel that the timed commands use, those for long logs and for values at STC too."""
    cost("ingest", EXAMPLE, "--method", "lsq", "--method", "de", "--db", folder / "warm.db")
    cost("ingest", write_log(folder / "warm.csv", len(outdoor_lines())), "--db", folder / "warm.db")


def measure(folder: Path) -> tuple[list[Row], dict[str, Cost]]:
    """The comparisons with a peer, and the costs of commands."""
    compiling = cost("fit", EXAMPLE, env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")})
    _warm_up(folder)
    log = write_log(folder / "log.csv", LOG)
    files = write_files(folder / "files", SMALL_FILES)

    loop_on_files = partial(_pvlib_loop_on_files, files)
    alone, loop = _middle_round([*ONE_DIODE, log], _pvlib_loop, folder)
    rows = [Row(f"whole one-diode ingest of {LOG:,} curves", PEER, alone.seconds / LOG, loop)]
    both, loop = _middle_round(["ingest", log], _pvlib_loop, folder)
    rows.append(Row("the default ingest of them, with both models", "the same", both.seconds / LOG, loop))
    small, loop = _middle_round([*ONE_DIODE, files], loop_on_files, folder)
    work = f"one-diode ingest of {SMALL_FILES:,} small files"
    rows.append(Row(work, "`read_csv` and that loop", small.seconds / SMALL_FILES, loop))
    with serving(folder, "--port", free_port()):
        served, loop = _middle_round([*ONE_DIODE, log], _pvlib_loop, folder)
        rows.append(Row(f"one-diode ingest of {LOG:,} curves, service running", "the loop", served.seconds / LOG, loop))
        rows.append(_cores_row(folder))
    rows.append(_fit_row())

    costs = {
        "first `pvchar fit`, which compiles": compiling,
        "ingest of one curve, which is all start and exit": cost(*ONE_DIODE_INTO, folder / "one.db", EXAMPLE),
        f"ingest of {LOG:,} curves": alone,
        f"ingest of {SMALL_FILES:,} files": small,
    }
    with Postgres() as server:
        costs[f"ingest of {LOG:,} curves into PostgreSQL"] = cost(*ONE_DIODE_INTO, server.new_database(), log)
    return rows, costs


def report() -> str:
    with scratch_folder() as folder:
        rows, costs = measure(folder)
    return f"{table(rows)}\n\n{cost_table(costs)}"


if __name__ == "__main__":
    print(report())
