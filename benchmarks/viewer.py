"""A million curves: their ingest, and the viewer's pages on them, at rest and during another ingest.

    python -m benchmarks.viewer [DATABASE]

The log repeats the outdoor curves, as a hundred weekly curves of each of 10,000 devices of one module type.
"""

import statistics
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import httpx

import db
from benchmarks.ingest import COLUMNS, ONE_DIODE_INTO, outdoor_lines
from benchmarks.timing import Cost, best_time, cost, cost_table, scratch_folder
from tests.processes import free_port, kill_family, run, start, wait_until

DEVICES, CURVES_EACH = 10_000, 100
LATER_DEVICES = 3000  # in the ingest that runs meanwhile
REPEATS = 5
DATASHEET = "name,i_sc,v_oc,i_mp,v_mp,alpha_sc,beta_voc,cells_in_series\nRoof,7.65,21.8,7.0,17.3,0.0054,-0.0774,36\n"
START = datetime(2023, 1, 2, 12, tzinfo=UTC)


def _write_log(path: Path, devices: range) -> Path:
    curves = outdoor_lines()
    times = [(START + timedelta(weeks=week)).isoformat() for week in range(CURVES_EACH)]
    with path.open("w") as log:
        log.write(f"# cells_in_series: 36\n# module_type: Roof\ndevice,timestamp,{COLUMNS}")
        for device in devices:
            for week, moment in enumerate(times):
                facts = f"m{device},{moment},"
                log.write(facts + facts.join(curves[(device + 37 * week) % len(curves)]))
    return path


def _ingest(devices: int, address: str, folder: Path) -> Cost:
    (folder / "roof.csv").write_text(DATASHEET)
    run("ingest", folder / "roof.csv", "--db", address)
    log = _write_log(folder / "log.csv", range(devices))
    spent = cost(*ONE_DIODE_INTO, address, log)
    log.unlink()
    return spent


def _fill(address: str, folder: Path) -> dict[str, object]:
    """The costs of filling the database, and of a tenth of that in SQLite. One that is full already stays as it is."""
    with db.connect(address, create=True) as database:
        if len(db.query(database, "SELECT device FROM device_status")) >= DEVICES:
            return {}
    _ingest(DEVICES // 100, f"{folder}/compiling.db", folder)
    tenth = _ingest(DEVICES // 10, f"{folder}/tenth.db", folder)
    whole = _ingest(DEVICES, address, folder)
    work = "ingest of {:,} curves of {:,} devices"
    return {
        work.format(CURVES_EACH * DEVICES // 10, DEVICES // 10): tenth,
        work.format(CURVES_EACH * DEVICES, DEVICES): f"{whole}; {whole.seconds / tenth.seconds:.1f} times as long",
    }


def _queries(address: str) -> dict[str, object]:
    """The times for one device's rows of two views, counted by the database so that no transfer is timed."""
    costs: dict[str, object] = {}
    with db.connect(address) as database:
        for view in ("device_history", "latest_results"):
            sql = f"SELECT COUNT(*), AVG(measured_p_mp) FROM {view} WHERE device = 'm7'"
            costs[f"one device's rows of `{view}`"] = f"{best_time(partial(db.query, database, sql)) * 1e3:.0f} ms"
        if database.path:
            size = database.path.stat().st_size
        else:
            size = db.query(database, "SELECT pg_database_size(current_database())").iloc[0, 0]
    return costs | {"the database's size": f"{size / _newest_fit(address):,.0f} bytes a fit"}


def _addresses(turn: int) -> dict[str, str]:
    return {
        "Start": "/",
        "Devices": f"/devices?sort=p_mp&page={40 * turn + 1}",
        "Devices, searched": f"/devices?search={turn}7",
        "Module type": "/type?name=Roof",
        "Device": f"/devices/{1000 * turn + 17}",
        "Measurement": f"/measurements/{100_000 * turn + 1234}",
        "Problems": "/problems",
    }


def _times(client: httpx.Client) -> dict[str, list[float]]:
    """Each page whole, with its figures."""
    times: dict[str, list[float]] = {name: [] for name in _addresses(0)}
    for turn in range(REPEATS):
        for name, address in _addresses(turn).items():
            started = time.perf_counter()
            client.get(address).raise_for_status()
            times[name].append(time.perf_counter() - started)
    return times


def _answers(client: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return client.get("/problems").is_success
    return False


def _newest_fit(address: str) -> int:
    with db.connect(address) as database:
        return int(db.query(database, "SELECT MAX(id) FROM fits").iloc[0, 0])


def measure(address: str, folder: Path) -> tuple[dict[str, list[float]], dict[str, list[float]]]:
    before = _newest_fit(address)
    later_log = _write_log(folder / "later.csv", range(before, before + LATER_DEVICES))
    port = free_port()
    viewer, ingest = start("view", "--port", port, "--db", address), None
    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120) as client:
            wait_until(lambda: _answers(client))
            _times(client)  # the first pages load the libraries and the kernels
            at_rest = _times(client)
            ingest = start(*ONE_DIODE_INTO, address, later_log)
            wait_until(lambda: _newest_fit(address) > before)
            busy = _times(client)
            assert ingest.poll() is None, "the ingest ended before the pages were timed"
    finally:
        for process in filter(None, (viewer, ingest)):
            kill_family(process)
    return at_rest, busy


def report(address: str | None = None) -> str:
    with scratch_folder() as folder:
        address = address or f"{folder}/large.db"
        costs = _fill(address, folder) | _queries(address)
        at_rest, busy = measure(address, folder)
    lines = [
        cost_table(costs),
        "",
        "| page | at rest: median, slowest | during an ingest: median, slowest |",
        "|---|---|---|",
    ]
    for name in at_rest:
        cells = [f"{statistics.median(times[name]):.2f} s, {max(times[name]):.2f} s" for times in (at_rest, busy)]
        lines.append(f"| {name} | {' | '.join(cells)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(report(*sys.argv[1:]))
