"""From files to verdicts, in the command, the view, the workbook and the report."""

import io
import re
from datetime import UTC, datetime
from itertools import product

import numpy as np
import openpyxl
import pytest

from flows.answers.workbook import workbook
from scripts.simulate_lot import Cells, datasheet_text, key_points, write_flash_list, write_strings

pytestmark = pytest.mark.usefixtures("prefect_api")
FINDINGS = {"light": "low_current", "series": "series_resistance", "shunt": "shunt"}


def failures(rows):
    return {row["device"]: row["findings"] for row in rows if row["verdict"] != "pass"}


def test_of_500_modules_the_ten_weak_ones_fail_and_no_other(address, pvchar, sql, tmp_path, monkeypatch):
    monkeypatch.setenv("PVCHAR_DB", address)
    weak = {name: FINDINGS[cause] for name, cause in write_flash_list(tmp_path / "list.csv", 500).items()}
    pvchar("ingest", "list.csv")
    rows = pvchar("check", "--json", status=1).rows
    assert len(weak) == 10 and failures(rows) == weak and rows[0]["against"] == "batch"

    (tmp_path / "sheet.csv").write_text(datasheet_text())
    pvchar("ingest", "sheet.csv")
    rows = pvchar("check", "sim 305", "--json", "--output", "lot.xlsx", status=1).rows
    assert len(rows) == 500 and failures(rows) == weak and rows[0]["against"] == "rating"
    viewed = sql("SELECT * FROM device_status ORDER BY device")
    shared = [name for name in rows[0] if name != "losses"]
    assert [[row[name] for name in shared] for row in viewed] == [[row[name] for name in shared] for row in rows]
    assert {row["device"]: row["findings"] for row in pvchar("compare", "--json").rows if row["findings"]} == weak

    assert "Pmax, Isc" in pvchar("compare").out

    book = openpyxl.load_workbook(tmp_path / "lot.xlsx")
    assert {cell.value for cell in book["devices"]["A"][1:11]} == set(weak)
    lot = dict(zip(*book["lots"].values, strict=True))
    deviations = [row["deviation_percent"] for row in rows]
    assert (lot["count"], lot["failed_percent"]) == (500, 2)
    assert (lot["spread_percent"], lot["worst_percent"]) == pytest.approx((np.std(deviations, ddof=1), min(deviations)))


def test_the_settings_tolerance_reaches_the_view_and_a_failure_is_news_once(pvchar, sql, tmp_path):
    from flows.ingest import ingest

    weak = write_flash_list(tmp_path / "list.csv", 100)
    (tmp_path / "pvchar.toml").write_text('[tolerances]\n"SIM-305" = 8\n')
    pvchar("ingest", "list.csv")
    pvchar("compare")
    assert sql("SELECT DISTINCT verdict, tolerance_percent FROM device_status") == [
        {"verdict": "pass", "tolerance_percent": 8}
    ]
    assert "100 devices: 100 pass" in pvchar("check").out
    (tmp_path / "pvchar.toml").write_text("[tolerances]\n")
    pvchar("check", status=1)  # it finds the failures first, and leaves the news to the next flow
    news = ingest(["list.csv"], database="pvchar.db").failed_checks
    assert {sentence.split(":")[0] for sentence in news} == set(weak)
    (tmp_path / "pvchar.toml").write_text('[tolerances]\n"SIM-305" = 3.1\n')
    pvchar("check", status=1)
    assert ingest(["list.csv"], database="pvchar.db").failed_checks == ()
    first, second = weak
    pvchar("device", first, "--merge", "SN000000")
    (measurement,) = pvchar("device", second, "--json").rows
    pvchar("device", "--exclude", measurement["measurement_id"])
    assert len(sql("SELECT * FROM device_status")) == 98
    assert "no measurement in use" in pvchar("check", second, status=1).err


@pytest.mark.parametrize(
    ("facts", "against"),
    [
        (("modules_in_series", "irradiance", "temperature", "module_type"), "rating"),
        (("modules_in_series", "irradiance", "temperature"), "batch"),
        (("irradiance", "temperature"), "batch"),
    ],
)
def test_the_short_and_the_weak_string_fail_among_sound_ones(pvchar, tmp_path, facts, against):
    write_strings(tmp_path / "day", facts=facts)
    (tmp_path / "sheet.csv").write_text(datasheet_text())
    pvchar("ingest", "day", "sheet.csv", "--model", "single")
    rows = pvchar("check", "--json", status=1).rows
    assert failures(rows) == {"String 3": "missing_module", "String 6": "low_current"}
    assert {row["against"] for row in rows} == {against}
    if against == "rating":
        pvchar("report")
        page = (tmp_path / "pvchar-report.html").read_text()
        assert "8 devices: 2 fail, 6 pass" in page and "missing_module" in page


@pytest.mark.parametrize(
    ("facts", "fault"),
    [(("irradiance", "temperature"), "missing module"), (("irradiance", "modules_in_series"), "lost voltage")],
)
def test_a_short_string_that_passes_on_derived_values_says_what_is_not_ruled_out(pvchar, tmp_path, facts, fault):
    write_strings(tmp_path / "day", facts=("module_type", *facts))
    (tmp_path / "sheet.csv").write_text(datasheet_text())
    pvchar("ingest", "day", "sheet.csv", "--model", "single")
    printed = pvchar("check", status=1).out
    assert re.search(f"^String 3 .* pass +{fault}$", printed, re.MULTILINE)
    assert "7 pass. Of those that pass, 7 lack a stated count or condition" in printed
    pvchar("report")
    assert f">{fault}</td>" in (tmp_path / "pvchar-report.html").read_text()


def test_a_report_takes_a_module_type_however_it_is_spelt(address, pvchar, tmp_path, monkeypatch):
    monkeypatch.setenv("PVCHAR_DB", address)
    for name, spelling in (("A", "SIM-305"), ("B", "sim 305"), ("C", "SIM-310")):
        (tmp_path / f"{name}.csv").write_text(f"Module type: {spelling}\nSN,Isc,Voc,Imp,Vmp\n{name}1,9.8,40,9.3,33\n")
    pvchar("ingest", "A.csv", "B.csv", "C.csv")
    for names, count in ((["SIM-305"], 2), (["Sim305"], 2), (["C1"], 1), (["sim 305", "C1"], 3)):
        pvchar("report", *names)
        page = (tmp_path / "pvchar-report.html").read_text()
        assert f"Devices: {count}." in page and f">{count} ok<" in page and f">{count} device" in page


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "device", "least"), [("gantner_module_78", "78", 880), ("nrel_cocoa_mSi0188", "", 416)]
)
def test_a_real_log_gives_a_model_and_values_at_stc(pvchar, sql, public_data, name, device, least):
    pvchar("ingest", public_data / "key_points" / f"{name}.csv", status=int(bool(device)))
    assert "calibrate" in sql("SELECT stc_message FROM device_history WHERE irradiance > 500")[0]["stc_message"]
    pvchar("calibrate", device or name)
    rows = sql("SELECT p_mp, measured_p_mp, irradiance, temperature FROM device_history")
    bright = np.array([list(row.values()) for row in rows if row["irradiance"] > 600])
    # The usual straight line through power for each sun over temperature, which knows no diode.
    warming, each_sun = bright[:, 3] - 25, 1000 * bright[:, 1] / bright[:, 2]
    line = np.polyfit(warming, each_sun, 1)
    assert len(rows) >= least and np.median(bright[:, 0]) == pytest.approx(line[1], rel=0.03)
    assert np.std(bright[:, 0]) < 1.2 * np.std(each_sun - line[0] * warming)


def test_text_stays_text_in_a_workbook(pvchar, tmp_path, examples):
    texts = ["=1+1", "007", "1E5", "http://localhost/a", "<r><t>a</t></r>", "{=A1}"]
    row = [*texts, 10**17 + 1, 1.5, None, datetime(2024, 5, 1, tzinfo=UTC)]
    cells = openpyxl.load_workbook(io.BytesIO(workbook({"a": (["=x"] * len(row), [row])})))["a"][2]
    assert [cell.value for cell in cells] == [*texts, str(10**17 + 1), 1.5, None, datetime(2024, 5, 1)]
    assert {(cell.data_type, cell.hyperlink) for cell in cells[:7]} == {("s", None)}
    pvchar("ingest", examples / "datasheets.csv")
    pvchar("sql", "SELECT '=' || device AS name FROM device_history WHERE device = 'S36'", "--output", "a.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "a.xlsx").active.values) == [("name",), ("=S36",)]
    assert ".xlsx" in pvchar("sql", "SELECT 1", "--output", "a.csv", status=2).err


def test_a_stored_flash_keeps_its_nameplate_and_rear_through_a_refit(pvchar, sql, tmp_path):
    header = "SN,Class,Rated power,Rated Isc,Rated Voc,Pmax,Isc,Voc,Imp,Vmp,Rear Pmax,Rear Isc,Rear Voc"
    (tmp_path / "a.csv").write_text(f"{header}\nK1,B,400,13.8,37,380,13.1,37,12.26,31,285,9.8,36.6\n")
    beside = {"rated_p_mp": 400, "power_class": "B", "rear_p_mp": 285, "bifaciality": 0.75}
    assert pvchar("fit", "a.csv", "--json").rows[0].items() >= beside.items()
    pvchar("ingest", "a.csv")
    pvchar("refit", "K1", "--bound", "resistance_series=0:5")
    assert sql(f"SELECT {', '.join(beside)} FROM results") == [beside] * 2
    (row,) = pvchar("check", "--json", status=1).rows
    assert (row["reference_p_mp"], row["deviation_percent"]) == pytest.approx((400, -5)) and row[
        "findings"
    ] == "low_current"


def test_a_long_record_is_judged_by_its_ends(pvchar, sql, tmp_path, monkeypatch):
    monkeypatch.setattr("flows.tasks.stc.FITS_AT_ONCE", 25)
    monkeypatch.setattr("flows.tasks.stc.AT_EACH_END", 10)
    days = np.datetime64("2024-01-01") + np.random.default_rng(0).permutation(60)
    currents = 10 - (days - days.min()).astype(int) / 59
    rows = [f"K1,{day},{current},40,{0.94 * current},33" for day, current in zip(days, currents, strict=True)]
    (tmp_path / "a.csv").write_text("\n".join(["SN,Date,Isc,Voc,Imp,Vmp", *rows]))
    pvchar("ingest", "a.csv")
    (row,) = sql("SELECT * FROM device_status")
    assert row["deviation_percent"] == pytest.approx(-10) and row["measured_at"].startswith("2024-02-29")
    assert sql("SELECT COUNT(p_mp) AS count FROM device_history") == [{"count": 60}]


def test_modules_with_only_a_matrix_are_judged_by_their_models(pvchar, sql, tmp_path):
    lines = ["Serial,Date,G,T,Isc,Voc,Imp,Vmp"]
    for name, light in (("A", 9.8), ("B", 9.82), ("C", 9.0)):
        for conditions in product((200, 600, 1000), (25, 50)):
            values = (*conditions, *key_points(Cells(light), *conditions)[:4])
            lines.append(f"{name},2024-05-14 10:00Z,{','.join(f'{value:.4f}' for value in values)}")
    (tmp_path / "a.csv").write_text("\n".join(lines))
    pvchar("ingest", "a.csv")
    rows = pvchar("check", "--json", status=1).rows
    assert failures(rows) == {"C": "low_current"} and rows[0]["measured_at"].startswith("2024-05-14")
    assert [row["measured_at"] for row in sql("SELECT * FROM device_status")] == [row["measured_at"] for row in rows]


def test_a_list_of_powers_alone_gets_verdicts(pvchar, tmp_path):
    powers = {"A1": 306.2, "A2": 305.4, "A3": 288.1, "A4": 307.0}
    rows = [f"{name},{power},2024-05-01 10:00\n" for name, power in powers.items()]
    (tmp_path / "list.csv").write_text("".join(["Serial,Pmax,Date\n", *rows, "A1,305.9,2024-06-01 10:00\n"]))
    (tmp_path / "sheet.csv").write_text(datasheet_text())
    pvchar("ingest", "list.csv")
    assert failures(pvchar("check", "--json", status=1).rows) == {"A3": ""}
    pvchar("ingest", "sheet.csv", "list.csv", "--module-type", "SIM-305")
    rows = pvchar("check", "--json", status=1).rows
    assert {row["device"]: row["p_mp"] for row in rows} == powers | {"A1": 305.9}
    assert rows[2]["against"] == "rating" and "Isc and Voc" in rows[2]["message"]
    assert [row["outlier"] for row in pvchar("compare", "--json").rows] == [False, False, True, False]
    pvchar("report")
