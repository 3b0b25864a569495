"""A delivery's flash list, from the file to its verdicts: `python -m benchmarks.lots`."""

from functools import partial
from pathlib import Path

import db
from benchmarks.timing import Cost, best_time, cost, scratch_folder
from scripts.simulate_lot import datasheet_text, write_flash_list

SMALL, LARGE = 10_000, 100_000
PAGE = "SELECT * FROM device_status ORDER BY device LIMIT 50 OFFSET 50000"
WORST = "SELECT * FROM device_status WHERE verdict = 'fail' ORDER BY deviation_percent LIMIT 50"


def _costs(folder: Path, count: int) -> dict[str, Cost]:
    """Each command's cost. The tolerance is one that all pass, so that `check` exits with 0."""
    folder.mkdir()
    write_flash_list(folder / "list.csv", count)
    (folder / "datasheet.csv").write_text(datasheet_text())
    commands = {
        "ingest": ["ingest", "datasheet.csv", "list.csv"],
        "check": ["check", "--json", "--tolerance", 10],
        "compare": ["compare", "--json"],
        "report": ["report"],
    }
    costs = {name: cost(*arguments, cwd=folder) for name, arguments in commands.items()}
    ingest, check = costs["ingest"], costs["check"]
    return {"ingest and check": Cost(ingest.seconds + check.seconds, max(ingest.memory, check.memory))} | costs


def report() -> str:
    with scratch_folder() as folder:
        _costs(folder / "compiling", 100)
        small, large = _costs(folder / "small", SMALL), _costs(folder / "large", LARGE)
        with db.connect(folder / "large" / "pvchar.db") as database:
            page, worst = (best_time(partial(db.query, database, sql)) for sql in (PAGE, WORST))
    lines = [f"| work | {SMALL:,} serial numbers | {LARGE:,} | times as long |", "|---|---|---|---|"]
    for work, few in small.items():
        lines.append(f"| {work} | {few} | {large[work]} | {large[work].seconds / few.seconds:.1f} |")
    lines.append(
        f"| `device_status`: a page from the middle; the 50 worst | | {page * 1e3:.0f} ms; {worst * 1e3:.0f} ms | |"
    )
    return "\n".join(lines)


if __name__ == "__main__":
    print(report())
