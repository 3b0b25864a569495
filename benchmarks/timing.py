"""What the benchmarks share: the data, stopwatches for a function and for a command, and a row of the results table."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import psutil

from tests.processes import PVCHAR


class Row(NamedTuple):
    """pvchar and a peer on the same work, in the same run. Both times are in seconds for one `each`."""

    work: str
    peer: str
    ours: float
    theirs: float
    each: str = "curve"


def public_data() -> Path:
    folder = os.environ.get("PVCHAR_PUBLIC_DATA")
    if not folder:
        sys.exit("Skipped: set PVCHAR_PUBLIC_DATA to the folder of public measurements.")
    return Path(folder).resolve()


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several runs, in seconds. The first may have to compile."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


class Cost(NamedTuple):
    seconds: float
    memory: float  # the peak, in bytes, of the command and its children together

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.memory / 1e6:.0f} MB"


def cost(*arguments: object, program: Any = PVCHAR, **options: Any) -> Cost:
    """Of one command, from its start to its exit."""
    peak = 0
    started = time.perf_counter()
    process = psutil.Popen(
        [program, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, **options
    )
    while True:
        try:
            _, messages = process.communicate(timeout=0.2)
            break
        except subprocess.TimeoutExpired:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
    if process.returncode:
        sys.exit(messages.decode())
    return Cost(time.perf_counter() - started, peak)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """It is pvchar's home meanwhile, so that no command finds a service that the user has running."""
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, PVCHAR_HOME=folder):
        yield Path(folder)


def _duration(seconds: float) -> str:
    unit, size = next((pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)) if seconds >= pair[1]), ("ns", 1e-9))
    return f"{seconds / size:.3g} {unit}"


def cost_table(costs: Mapping[str, object]) -> str:
    return "\n".join(["| work | cost |", "|---|---|", *(f"| {work} | {spent} |" for work, spent in costs.items())])


def table(rows: list[Row]) -> str:
    lines = ["| work | peer | pvchar | the peer | times as fast |", "|---|---|---|---|---|"]
    for work, peer, ours, theirs, each in rows:
        ratio = theirs / ours
        times = f"{_duration(ours)} / {each} | {_duration(theirs)}"
        lines.append(f"| {work} | {peer} | {times} | {ratio:,.{0 if ratio >= 20 else 1 if ratio >= 3 else 2}f} |")
    return "\n".join(lines)
