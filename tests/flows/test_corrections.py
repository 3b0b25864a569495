"""Files that are edited and ingested again, and taking back what was ingested."""

import hashlib
import re
import shutil
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import db
from pvcore.measurements.likeness import same_record
from tests.curves import log_text, outdoor, write_log

pytestmark = pytest.mark.usefixtures("prefect_api")
CURVES = [replace(curve, measured_at=curve.measured_at + timedelta(seconds=20)) for curve in outdoor(4)]
LOG = log_text(CURVES)
LINES = LOG.splitlines(keepends=True)
EDITS = {  # each with the number of curves that it replaces
    "a temperature": (LOG.replace(f",{CURVES[1].temperature},", ",25,"), 1),
    "the device": (LOG.replace("SN-1", "SN-7"), 4),
    "the date": (LOG.replace("2024-05-01", "2024-01-05"), 4),
    "one point": (LOG.replace(LINES[10], LINES[10].rstrip() + "1\n"), 1),
    "a row deleted": (LOG.replace(LINES[50], ""), 1),
    "seconds dropped": (LOG.replace(":20+00:00", "+00:00"), 4),
    "a factor": (log_text([replace(curve, current=(-1.02 * curve.current).round(4)) for curve in CURVES]), 4),
    "fewer digits": (log_text([replace(curve, current=curve.current.round(2)) for curve in CURVES]), 4),
}


@pytest.fixture
def ingest(pvchar, tmp_path):
    def write_and_ingest(text, name="m.csv", **options):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return pvchar("ingest", name, "--model", "single", **options).err

    return write_and_ingest


@pytest.fixture
def in_use(sql):
    return lambda: [row["measurement_id"] for row in sql("SELECT measurement_id FROM device_history ORDER BY 1")]


@pytest.mark.slow
def test_each_edit_replaces_the_earlier_reading_and_can_be_edited_back(ingest, in_use, address, monkeypatch):
    monkeypatch.setenv("PVCHAR_DB", address)
    ingest(LOG)
    for name, (text, count) in EDITS.items() if "://" not in address else list(EDITS.items())[:1]:
        assert f"m.csv: this reading replaces {count} measurement" in ingest(text), name
        assert len(in_use()) == 4, name
        ingest(LOG)
        assert in_use() == [1, 2, 3, 4], name


def test_a_deleted_curve_goes_but_a_new_sweep_or_a_rolling_log_replaces_nothing(ingest, in_use):
    ingest(LOG)
    ingest(log_text([CURVES[0], *CURVES[2:]]))
    assert in_use() == [1, 3, 4]
    ingest(log_text([*CURVES[2:], outdoor(5)[4]]))
    assert in_use() == [1, 3, 4, 5]
    ingest(log_text(outdoor(1, seed=9)))
    assert in_use() == [1, 3, 4, 5, 6]


def test_new_noise_on_the_same_sweep_is_never_taken_for_an_edit():
    random = np.random.default_rng(0)
    for curve in outdoor(200):
        digits = random.integers(2, 5)
        before = replace(curve, measured_at=None, current=curve.current.round(digits))
        again = replace(before, current=(curve.current + random.normal(0, 0.004, 40)).round(digits))
        edited = replace(before, current=np.where(np.arange(40) == random.integers(40), 0.0, before.current))
        assert not same_record(before, again) and same_record(before, edited)


def test_a_copy_that_is_read_rightly_again_ends_its_wrong_reading(pvchar, ingest, sql):
    ingest(LOG, "in/a.csv")
    ingest(LOG.replace(",", ";"), "in/b.csv")
    pvchar("ingest", "in/b.csv", "--device", "Oops", "--model", "single")
    pvchar("ingest", "in", "--model", "single")
    assert [row["device"] for row in sql("SELECT device FROM device_history")] == ["SN-1"] * 4


def test_what_an_earlier_release_misread_is_superseded(ingest, in_use, tmp_path):
    """The stored reading is made unlike anything in the file, as a misreading is."""
    ingest(log_text(outdoor(2, seed=5)))
    (tmp_path / "m.csv").write_text(LOG)
    with db.connect("pvchar.db") as database, database.writing() as connection:
        digest = hashlib.sha256(LOG.encode()).hexdigest()
        connection.exec_driver_sql(f"UPDATE sources SET sha256 = '{digest}', path = '/elsewhere/m.csv'")
        connection.exec_driver_sql("UPDATE batches SET version = '0.1.0'")
    assert "replaces 2 measurements" in ingest(LOG) and in_use() == [3, 4, 5, 6]


def test_files_of_one_name_in_two_folders_are_not_joined_in_silence(pvchar, ingest, sql):
    for site, curve in zip("AB", CURVES, strict=False):
        points = "".join(f"{v},{i}\n" for v, i in zip(curve.voltage, curve.current, strict=True))
        said = ingest(f"V,I\n{points}", f"site{site}/curve.csv")
        assert ("--device" in said) == (site == "B")
    pvchar("ingest", "siteB", "--device", "B", "--model", "single")
    assert [row["device"] for row in sql("SELECT device FROM device_history ORDER BY 1")] == ["B", "curve"]


def test_remove_hides_a_file_a_run_or_a_device_until_undone(pvchar, ingest, in_use, sql, address, monkeypatch):
    monkeypatch.setenv("PVCHAR_DB", address)
    ingest(LOG, "in/a.csv")
    ingest(log_text(outdoor(2, 1, "SN-2")), "b.csv")
    pvchar("refit", "SN-1", "--method", "total-error")
    first, second, refit = (
        row["id"] for row in sql("SELECT flow_run_id AS id FROM results GROUP BY 1 ORDER BY MIN(fit_id)")
    )
    for chosen, left in (
        (["--source", "in/a.csv"], [5, 6]),
        (["--source", "in"], [5, 6]),
        (["--run", second], [1, 2, 3, 4]),
        (["--device", "SN-2"], [1, 2, 3, 4]),
    ):
        pvchar("remove", *chosen)
        assert in_use() == left and len(sql("SELECT DISTINCT measurement_id FROM results")) == 6
        pvchar("remove", *chosen, "--undo")
        assert len(in_use()) == 6
    pvchar("remove", "--run", first)
    assert re.search("stay hidden.*: 4", ingest(LOG, "in/a.csv"))
    assert "brought no measurement" in pvchar("remove", "--run", refit, status=1).err
    assert "nothing is stored from" in pvchar("remove", "--source", "i", status=1).err
    assert "one of --source" in pvchar("remove", status=2).err


def test_no_command_overwrites_an_ingested_file_or_the_database(pvchar, examples, tmp_path):
    write_log(tmp_path / "log.csv", CURVES)
    shutil.copy(tmp_path / "log.csv", tmp_path / "log.pdf")
    pvchar("ingest", "log.csv")
    sheet = [examples / "datasheets.csv", "--device", "S36", "--to", "pvlib"]
    for target in ("log.csv", "pvchar.db"):
        before = (tmp_path / target).read_bytes()
        for call in (["report"], ["export", *sheet]):
            assert "not overwritten" in pvchar(*call, "--output", target, status=2).err
        assert (tmp_path / target).read_bytes() == before
    assert "not overwritten" in pvchar("fit", examples / "rtc_france.csv", "--plot", "log.pdf", status=2).err
    for _ in range(2):
        pvchar("export", *sheet, "--output", "model.json")


def flash_list(serials, power=300):
    rows = (
        f"AB{serial},{power + serial / 10},9.7{serial % 10},39.{serial % 10},{(power + serial / 10) / 32:.3f},32\n"
        for serial in serials
    )
    return "Serial number,Pmax,Isc,Voc,Imp,Vmp\n" + "".join(rows)


def test_records_that_move_to_another_file_or_are_flashed_again_or_roll_on_all_stay(pvchar, ingest, in_use, tmp_path):
    ingest(flash_list(range(6)), "in/a.csv")
    (tmp_path / "in" / "a.csv").write_text(flash_list(range(4)))
    ingest(flash_list([4, 5]), "in/b.csv")
    pvchar("ingest", "in")
    assert len(in_use()) == 6
    ingest(flash_list(range(10, 16)))
    ingest(flash_list(range(12, 18)))
    ingest(flash_list(range(12, 18), power=297))
    assert len(in_use()) == 6 + 8 + 6
    assert "replaces 1 measurement" in ingest(flash_list(range(12, 18), power=297).replace("39.3", "39.35"))


def test_a_file_is_followed_through_a_new_name_and_an_exclusion_through_an_edit(pvchar, ingest, in_use, tmp_path):
    ingest(LOG, "a.csv")
    (tmp_path / "a.csv").unlink()
    ingest(LOG, "b.csv")
    pvchar("device", "--exclude", 2)
    assert "replaces 1 measurement" in ingest(EDITS["a temperature"][0], "b.csv") and in_use() == [1, 3, 4]
    pvchar("remove", "--device", "SN-1")
    pvchar("remove", "--device", "SN-1", "--undo")
    assert in_use() == [1, 3, 4]
