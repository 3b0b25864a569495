"""What a scan of an inbox takes. The scan flow runs here with no schedule."""

import os
import time

import pytest

from tests.curves import log_text, outdoor, write_log

pytestmark = pytest.mark.usefixtures("prefect_api")


@pytest.fixture
def scan(tmp_path):
    from db import Database
    from flows import ingest
    from flows.config.settings import Inbox, Settings
    from flows.tasks.workspace import Workspace

    def once(**options):
        inbox = Inbox(
            path=tmp_path / "inbox", name="inbox", fitting={"model": "single"}, **{"settle": 60, "every": 60} | options
        )
        workspace = Workspace(Settings(inbox=[inbox]), Database(tmp_path / "pvchar.db"), served=True)
        return ingest.scan("inbox", workspace=workspace, return_state=True), workspace.tally

    return once


def aged(path):
    os.utime(path, (time.time() - 3600,) * 2)
    return path


def test_unchanged_files_are_not_opened_until_the_settings_change(scan, tmp_path, monkeypatch):
    from flows.intake import chunks

    for k, curve in enumerate(outdoor(50)):
        aged(write_log(tmp_path / "inbox" / f"{k}.csv", [curve]))
    (tmp_path / "inbox" / "bad.csv").write_text("hello")
    aged(tmp_path / "inbox" / "bad.csv")
    before = {path: path.read_bytes() for path in (tmp_path / "inbox").iterdir()}
    assert scan()[1].statuses.total() == 50
    with monkeypatch.context() as patch:
        patch.delattr(chunks, "FileReading")
        state, tally = scan()
    assert (state.name, tally.unchanged) == ("Completed", 51)
    state, tally = scan(reading={"area": 16000})
    assert (tally.superseded, tally.refused) == (50, 1)
    assert before == {path: path.read_bytes() for path in (tmp_path / "inbox").iterdir()}


def test_a_growing_log_gives_only_its_complete_curves(scan, sql, tmp_path):
    path, text = write_log(tmp_path / "inbox" / "log.csv", []), log_text(outdoor(4))
    assert (scan()[1].waiting, sql("SELECT * FROM problems")) == (1, [])
    path.write_text(text[: int(0.65 * len(text))])
    assert scan()[1].statuses == {"ok": 2}
    path.write_text(text)
    assert scan()[1].statuses == {"ok": 1}
    aged(path)
    assert scan()[1].statuses == {"ok": 1}
    assert len(sql("SELECT * FROM results")) == 4


def test_a_missing_inbox_is_a_failed_run_with_a_reason(scan):
    state, _ = scan()
    assert state.is_failed() and "inbox cannot be read: No such file" in state.message


def test_a_link_out_of_the_inbox_is_not_followed(scan, sql, tmp_path):
    outside = aged(write_log(tmp_path / "private" / "a.csv", outdoor(1)))
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "file.csv").symlink_to(outside)
    (tmp_path / "inbox" / "folder").symlink_to(outside.parent)
    scan()
    assert not sql("SELECT * FROM results")
    assert ["leads out" in row["message"] for row in sql("SELECT message FROM problems")] == [True, True]


def test_an_inbox_that_is_suddenly_empty_fails_and_keeps_its_problems(scan, sql, pvchar, tmp_path):
    aged(write_log(tmp_path / "inbox" / "a.csv", outdoor(1)))
    (tmp_path / "inbox" / "bad.csv").write_text("hello")
    aged(tmp_path / "inbox" / "bad.csv")
    scan()
    (tmp_path / "inbox").rename(tmp_path / "unmounted")
    (tmp_path / "inbox").mkdir()
    state, _ = scan()
    assert state.is_failed() and "suddenly empty" in state.message and len(sql("SELECT * FROM problems")) == 1
    pvchar("ingest", "inbox")
    assert scan()[0].name == "Completed" and not sql("SELECT * FROM problems")


def test_a_problem_is_new_only_once(scan, tmp_path):
    too_short = "device,timestamp,irradiance,temperature,cells_in_series,voltage,current\n"
    too_short += "".join(f"SN-1,2024-04-01T12:00:00Z,800,25,60,{v},{5 - v}\n" for v in range(3))
    log = write_log(tmp_path / "inbox" / "log.csv", [])
    (tmp_path / "inbox" / "dangling.csv").symlink_to(tmp_path / "inbox" / "nowhere.csv")
    counts = []
    for curves in (1, 2, 3):
        log.write_text(too_short + log_text(outdoor(3)[:curves]).split("\n", 1)[1])
        aged(log)
        counts.append(len(scan()[1].new_problems))
    assert counts == [2, 0, 0]


@pytest.mark.parametrize("ending", ["uploading", "a8Xq"])
def test_a_copy_that_stalls_counts_only_when_whole(scan, sql, tmp_path, ending):
    text, part = log_text(outdoor(2)), tmp_path / "inbox" / f"x.csv.{ending}"
    part.parent.mkdir()
    part.write_text(text[: int(0.8 * len(text))])
    aged(part)
    scan()
    part.write_text(text)
    aged(part.rename(part.with_suffix("")))
    scan()
    assert [row["flags"] for row in sql("SELECT flags FROM latest_results")] == ["", ""]


def test_a_grown_log_costs_only_what_was_added(scan, sql, tmp_path, monkeypatch):
    from pvcore.readers import limits

    monkeypatch.setattr(limits, "PIECE_BYTES", 20_000)
    curves = outdoor(203)
    log = aged(write_log(tmp_path / "inbox" / "log.csv", curves[:200]))
    log.write_text(log.read_text().replace(f",{curves[50].current[3]}\n", ",n/a\n", 1))
    aged(log)
    (refused,) = scan()[1].problems
    with log.open("a") as stream:
        stream.write(log_text(curves[200:]).split("\n", 1)[1])
    _, tally = scan()
    assert (tally.statuses.total(), tally.waiting) == (2, 1) and tally.measurements < 20
    aged(log)
    _, tally = scan()
    assert tally.statuses.total() == 1 and tally.measurements < 20
    assert sql("SELECT message FROM problems") == [{"message": refused.message}]
    assert len(sql("SELECT * FROM latest_results")) == 202


def test_failures_of_the_database_set_no_file_aside(scan, sql, tmp_path, monkeypatch):
    import db
    from flows.tasks.pipeline import delivery

    def fail(*_):
        raise db.DatabaseError("the database failed")

    aged(write_log(tmp_path / "inbox" / "a.csv", outdoor(1)))
    with monkeypatch.context() as patch:
        patch.setattr(delivery, "_store_whole", fail)
        assert [scan()[0].is_failed() for _ in range(4)] == [True] * 4
    assert scan()[0].name == "Completed" and len(sql("SELECT * FROM results")) == 1
