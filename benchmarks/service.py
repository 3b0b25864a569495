"""A service with default settings: `python -m benchmarks.service`.

With PVCHAR_PEER set to another installation's `pvchar` program, such as an earlier release's, that is measured too.
"""

import os
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import psutil

from tests.curves import outdoor, write_log
from tests.processes import PVCHAR, alive, family, free_port, run, serving, wait_until

DROPS = 3
IDLE = 120.0  # s; two scans of a service that scans every minute
REST = 12.0  # s after a scan, for its records to reach Prefect's database
DAY = 86_400


class Costs(NamedTuple):
    latencies: list[float]  # s from a dropped file to its rows
    idle_share: float  # of a core
    growth: float  # bytes a day


def _number(database: Path, query: str) -> int:
    with closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as connection:
        return connection.execute(query).fetchone()[0]


def _size(database: Path) -> int:
    return _number(database, "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")


def _cpu_seconds(processes: list[psutil.Process]) -> float:
    """With those of the children that have ended."""
    return sum(sum(process.cpu_times()[:4]) for process in alive(processes))


def _drop(folder: Path, number: int) -> float:
    write_log(folder / "inbox" / f"{number}.csv", outdoor(1, number))
    dropped = time.perf_counter()
    wait_until(lambda: _number(folder / "pvchar.db", "SELECT COUNT(*) FROM device_history") > number)
    return time.perf_counter() - dropped


def measure(program: Path, folder: Path) -> Costs:
    (folder / "inbox").mkdir()
    run("fit", write_log(folder / "warm.csv", outdoor(1)), program=program)
    port = free_port()
    records = folder / f"service-{port}" / "prefect.db"
    with serving(folder, "--inbox", "inbox", "--port", port, program=program, PVCHAR_HOME=str(folder)) as service:
        time.sleep(REST)
        latencies = []
        size_before_drops = _size(records)
        for number in range(DROPS):
            latencies.append(_drop(folder, number))
            time.sleep(REST)
        size, seconds = _size(records), _cpu_seconds(family(service))
        time.sleep(IDLE)
        idle_share = (_cpu_seconds(family(service)) - seconds) / IDLE
        # The hourly scans fall outside so short a wait. They are counted as if each had stored a file.
        hourly_scans = 24 * (size - size_before_drops) / DROPS if program == PVCHAR else 0
        return Costs(latencies, idle_share, (_size(records) - size) * DAY / IDLE + hourly_scans)


def report() -> str:
    programs = {"pvchar": PVCHAR} | ({"the peer": Path(peer)} if (peer := os.environ.get("PVCHAR_PEER")) else {})
    lines = ["| service | a dropped file is in SQL after | idle, share of a core | Prefect's database grows a day by |"]
    lines.append("|---|---|---|---|")
    for name, program in programs.items():
        with tempfile.TemporaryDirectory() as folder:
            costs = measure(program, Path(folder))
        latency = f"{min(costs.latencies):.1f} to {max(costs.latencies):.1f} s"
        lines.append(f"| {name} | {latency} | {100 * costs.idle_share:.1f} % | {costs.growth / 1e6:.1f} MB |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(report())
