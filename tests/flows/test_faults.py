"""Crashes, rivals, outages and clusters, as real processes."""

import random
import resource
import sys
import time
from contextlib import suppress

import pandas as pd
import pytest

import db
from tests.curves import outdoor, write_datasheet, write_log
from tests.processes import free_port, kill_family, run, start, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("prefect_api")]
CURVES = 12_000
VARYING = ["seconds", "flow_run_id", "fitted_at", "noticed_at"]


@pytest.fixture(scope="module")
def inbox(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inbox")
    write_datasheet(folder / "0.csv", "SN-1")
    (folder / "1.csv").write_text("")
    write_log(folder / "2.csv", outdoor(CURVES))
    return folder


def contents(address):
    with db.connect(address) as database:
        views = [
            db.query(database, f"SELECT * FROM {view} ORDER BY 1") for view in ("results", "device_history", "problems")
        ]
    return [view.drop(columns=VARYING, errors="ignore") for view in views]


@pytest.fixture(scope="module")
def undisturbed(inbox, tmp_path_factory, prefect_api):
    path = tmp_path_factory.mktemp("undisturbed") / "a.db"
    run("ingest", inbox, "--db", path, "--threads", 1, status=1)
    expected = contents(path)
    assert [len(view) for view in expected] == [2 * CURVES + 3, CURVES + 1, 1]

    def check(address):
        for found, wanted in zip(contents(address), expected, strict=True):
            pd.testing.assert_frame_equal(found, wanted, check_dtype=False, check_exact=True)

    return check


def fits_in(address):
    with suppress(db.DatabaseError), db.connect(address) as database:
        return db.query(database, "SELECT COUNT(*) AS n FROM results").n[0]
    return 0


def test_reruns_after_kill_9_leave_the_rows_of_an_undisturbed_run(inbox, address, undisturbed):
    chance, counts = random.Random(1), [0]
    for _ in range(4):
        process = start("ingest", inbox, "--db", address, "--threads", 2)
        wait_until(lambda process=process: fits_in(address) > counts[-1] or process.poll() is not None)
        time.sleep(chance.uniform(0, 0.3))
        kill_family(process)
        counts.append(fits_in(address))
    assert 0 < counts[1] < 2 * CURVES
    run("ingest", inbox, "--db", address, "--threads", 2, status=1)
    undisturbed(address)


def test_four_overlapping_ingests_at_once_while_a_reader_queries(address, tmp_path):
    curves = outdoor(7000)
    logs = [write_log(tmp_path / f"{k}.csv", curves[1000 * k : 1000 * k + 4000]) for k in range(4)]
    processes = [start("ingest", log, "--db", address) for log in logs]
    wait_until(lambda: fits_in(address))
    with db.connect(address) as database:
        query = "SELECT COUNT(*) AS fits, COUNT(DISTINCT measured_at) AS curves FROM results"
        while any(process.poll() is None for process in processes):
            assert db.query(database, query).eval("fits == 2 * curves").all()
            time.sleep(0.2)
        assert [process.returncode for process in processes] == [0] * 4, [one.stderr.read() for one in processes]
        assert db.query(database, query).to_numpy().tolist() == [[14_000, 7000]]


def test_a_database_outage_is_waited_out(inbox, undisturbed, start_postgres):
    with start_postgres() as server:
        url = server.new_database()
        process = start("ingest", inbox, "--db", url)
        before = wait_until(lambda: fits_in(url))
        server.stop()
        time.sleep(3)
        assert before < 2 * CURVES and process.poll() is None
        server.start()
        assert "Database:" in process.communicate()[1]
        undisturbed(url)


def test_a_full_disk_fails_the_run_clearly_and_the_next_completes_it(inbox, undisturbed, tmp_path):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (6 << 20, 6 << 20))

    failed = run("ingest", inbox, "--db", tmp_path / "a.db", status=1, preexec_fn=little_room)
    assert f"the database {tmp_path / 'a.db'} failed" in failed.stderr and "disk" in failed.stderr
    assert 0 < fits_in(tmp_path / "a.db") < 2 * CURVES
    run("ingest", inbox, "--db", tmp_path / "a.db", status=1)
    undisturbed(tmp_path / "a.db")


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and its two worker processes. They start in a folder with no file and no database."""
    port = free_port()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    options = {"program": sys.executable, "stderr": -3, "cwd": tmp_path}
    scheduler = start("-m", "dask", "scheduler", "--port", port, *local, **options)
    worker = ["-m", "dask", "worker", f"tcp://127.0.0.1:{port}", "--nthreads", 1, "--no-nanny", *local]
    workers = [start(*worker, **options) for _ in range(2)]
    yield f"tcp://127.0.0.1:{port}", workers
    for process in (*workers, scheduler):
        kill_family(process)


def test_dask_gives_the_same_parameters_also_when_a_worker_is_killed(inbox, undisturbed, cluster, tmp_path):
    from distributed import Client

    scheduler, workers = cluster
    with Client(scheduler, timeout=120) as client:
        client.wait_for_workers(2, timeout=120)
        process = start("ingest", inbox, "--db", tmp_path / "a.db", "--dask", scheduler)
        wait_until(lambda: fits_in(tmp_path / "a.db"))
        pids = client.run(lambda: __import__("os").getpid())
        busy = wait_until(lambda: [worker for worker, tasks in client.processing().items() if tasks], 30)
        kill_family(next(worker for worker in workers if worker.pid == pids[busy[0]]))
        assert "Database:" in process.communicate()[1]
    undisturbed(tmp_path / "a.db")


def test_workers_that_cannot_reach_the_prefect_api_are_named_before_the_run(cluster):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from flows.tasks.dask import dask_runner
    from pvcore import PvcharError

    nowhere = temporary_settings({PREFECT_API_URL: f"http://127.0.0.1:{free_port()}/api"})
    with nowhere, pytest.raises(PvcharError, match=r"cannot reach the Prefect API.*--host"), dask_runner(cluster[0]):
        pass
