"""No record can stop the rest, whether it breaks a reader, a method or the database."""

import json
import secrets

import pytest

from tests.curves import outdoor, write_datasheet, write_log

pytestmark = pytest.mark.usefixtures("prefect_api")
SINGLE = ("--model", "single")


@pytest.fixture(autouse=True)
def in_each_database(address, monkeypatch):
    monkeypatch.setenv("PVCHAR_DB", address)


def devices(sql):
    return sorted(row["device"] for row in sql("SELECT DISTINCT device FROM results"))


def test_text_that_no_database_takes_is_made_storable(pvchar, sql, tmp_path):
    for number, name in enumerate(["SN\udce9", "SN-2\0\0"]):
        (curve,) = outdoor(1, number)
        document = {"device": name, "voltage": curve.voltage.tolist(), "current": curve.current.tolist()}
        (tmp_path / f"{number}.json").write_text(json.dumps(document))
    write_log(tmp_path / "good.csv", outdoor(1, 5))
    pvchar("ingest", ".", *SINGLE)
    assert len(devices(sql)) == 3 and {"SN-1", "SN-2"} < set(devices(sql))


def test_a_record_that_the_database_refuses_lands_in_problems(pvchar, sql, tmp_path, address):
    import db

    with db.connect(address, create=True) as database, database.writing() as connection:
        if database.path:
            refuse = "WHEN length(NEW.name) > 2000 BEGIN SELECT RAISE(ABORT, 'too long'); END"
            connection.exec_driver_sql(f"CREATE TRIGGER too_long BEFORE INSERT ON devices {refuse}")
    curves = outdoor(4) + outdoor(1, 1, secrets.token_hex(4000)) + outdoor(4, 2, "SN-2")  # too long for an index
    assert "record 5 could not be stored" in pvchar("ingest", write_log(tmp_path / "log.csv", curves), status=1).err
    assert devices(sql) == ["SN-1", "SN-2"] and len(sql("SELECT fit_id FROM results")) == 16
    assert [(row["source"][-7:], row["record"]) for row in sql("SELECT * FROM problems")] == [("log.csv", "5")]


def test_errors_that_nobody_foresaw_in_a_reader_and_in_a_method_cost_only_their_records(
    pvchar, sql, tmp_path, monkeypatch
):
    from flows.intake import chunks
    from pvcore.methods import lsq

    solve = lsq.solve

    def solve_unless_odd(batch, recipe, seed):
        if any(measurement.device == "odd" for measurement in batch.measurements):
            raise ZeroDivisionError("in the method")
        return solve(batch, recipe, seed)

    class Reading(chunks.FileReading):
        def __iter__(self):
            yield from super().__iter__()
            if self.path.name == "a.csv":
                raise KeyError("in the reader")

    monkeypatch.setattr(lsq, "solve", solve_unless_odd)
    monkeypatch.setattr(chunks, "FileReading", Reading)
    write_log(tmp_path / "in" / "a.csv", outdoor(2))
    write_log(tmp_path / "in" / "b.csv", outdoor(2, 1, "SN-2") + outdoor(1, 2, "odd") + outdoor(2, 3, "SN-3"))
    for command in ("fit", "ingest"):
        rows = pvchar(command, "in", *SINGLE, "--json", status=1).rows
        assert [row["status"] == "failed" for row in rows] == [False, False, True, False, False, True, False, False]
    messages = [row["message"] for row in sql("SELECT message FROM problems ORDER BY source")]
    assert "could not be read (KeyError" in messages[0] and "record 3 could not be fitted" in messages[1]
    assert devices(sql) == ["SN-1", "SN-2", "SN-3"]


def test_a_device_that_breaks_the_translation_to_stc_stops_no_other(pvchar, sql, tmp_path, monkeypatch):
    from flows.tasks import stc

    translate = stc.translate

    def translate_unless_odd(curves, *arguments):
        if (curves["temperature"] == odd[0].temperature).any():
            raise FloatingPointError("overflow")
        return translate(curves, *arguments)

    monkeypatch.setattr(stc, "translate", translate_unless_odd)
    odd = outdoor(1, 1, "odd")
    write_log(tmp_path / "in" / "log.csv", outdoor(2) + odd)
    write_datasheet(tmp_path / "in" / "sheet.csv")
    pvchar("ingest", "in", "--module-type", "Type A", *SINGLE)
    states = {row["device"]: row for row in sql("SELECT * FROM device_status")}
    sound, broken = states["SN-1"], states["odd"]
    assert (sound["verdict"], broken["verdict"]) == ("pass", "unknown") and "FloatingPointError" in broken["message"]
