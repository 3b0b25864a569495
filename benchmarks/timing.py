"""What the benchmarks share: the data, a stopwatch, and a row of the results table."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple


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


def _duration(seconds: float) -> str:
    unit, size = next((pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)) if seconds >= pair[1]), ("ns", 1e-9))
    return f"{seconds / size:.3g} {unit}"


def table(rows: list[Row]) -> str:
    lines = ["| work | peer | pvchar | the peer | times as fast |", "|---|---|---|---|---|"]
    for work, peer, ours, theirs, each in rows:
        ratio = theirs / ours
        times = f"{_duration(ours)} / {each} | {_duration(theirs)}"
        lines.append(f"| {work} | {peer} | {times} | {ratio:,.{0 if ratio >= 20 else 1 if ratio >= 3 else 2}f} |")
    return "\n".join(lines)
