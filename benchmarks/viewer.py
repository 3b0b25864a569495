"""The viewer's pages on a large database, at rest and during an ingest: `python -m benchmarks.viewer [DATABASE]`.

The log repeats the outdoor curves, as a hundred weekly curves of each of 10,000 devices of one module type.
"""

import statistics
import sys
import tempfile
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx

import db
from benchmarks.ingest import COLUMNS, outdoor_lines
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


def _fill(address: str, folder: Path) -> None:
    (folder / "roof.csv").write_text(DATASHEET)
    run("ingest", folder / "roof.csv", "--db", address)
    with db.connect(address) as database:
        if len(db.query(database, "SELECT device FROM device_status")) >= DEVICES:
            return
    process = start("ingest", _write_log(folder / "log.csv", range(DEVICES)), "--model", "single", "--db", address)
    assert "Stored" in process.communicate()[1]
    (folder / "log.csv").unlink()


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
    _fill(address, folder)
    before = _newest_fit(address)
    later_log = _write_log(folder / "later.csv", range(before, before + LATER_DEVICES))
    port = free_port()
    viewer, ingest = start("view", "--port", port, "--db", address), None
    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120) as client:
            wait_until(lambda: _answers(client))
            _times(client)  # the first pages load the libraries and the kernels
            at_rest = _times(client)
            ingest = start("ingest", later_log, "--model", "single", "--db", address)
            wait_until(lambda: _newest_fit(address) > before)
            busy = _times(client)
            assert ingest.poll() is None, "the ingest ended before the pages were timed"
    finally:
        for process in filter(None, (viewer, ingest)):
            kill_family(process)
    return at_rest, busy


def report(address: str | None = None) -> str:
    with tempfile.TemporaryDirectory() as folder:
        at_rest, busy = measure(address or f"{folder}/large.db", Path(folder))
    lines = ["| page | at rest: median, slowest | during an ingest: median, slowest |", "|---|---|---|"]
    for name in at_rest:
        cells = [f"{statistics.median(times[name]):.2f} s, {max(times[name]):.2f} s" for times in (at_rest, busy)]
        lines.append(f"| {name} | {' | '.join(cells)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(report(*sys.argv[1:]))
