"""Key points among the lines of a report, a certificate or a JSON document."""

import json

import pytest

import pvcore
from tests.pvcore.readers.samples import fact, flags, refusal, written

KEY_POINTS = "Isc,Voc,Imp,Vmp"
FLASHES = ("9.1,38.2,8.6,31.1", "9.2,38.3,8.7,31.2")


def test_a_list_of_key_points_has_the_facts_around_it(tmp_path):
    content = f"Time zone: UTC+1\nFlash finished: 2024-03-14 10:00\nSerial,Irragg. [W/m²],{KEY_POINTS}\n"
    first, _ = pvcore.read(written(tmp_path, content + f"A1,990,{FLASHES[0]}\nA2,995,{FLASHES[1]}\n"))
    assert (fact(first, "measured_at"), first.irradiance) == ("2024-03-14 09:00", 990)


def test_a_list_of_key_points_doubts_the_lines_around_it(tmp_path):
    content = f"Measured at 47 °C\nSerial,{KEY_POINTS}\nA1,{FLASHES[0]}\nA2,{FLASHES[1]}\n"
    assert flags(pvcore.read(written(tmp_path, content))[0]) == ["unused"]


def test_key_points_in_aligned_columns_keep_their_headings(tmp_path):
    header = "No de série   Tmod (°C)   Icc (A)   Vco (V)   Ipm (A)   Vpm (V)\n"
    lines = "".join(f"QC-{n}  24.3  {flash.replace(',', '  ')}\n" for n, flash in enumerate(FLASHES))
    records = pvcore.read(written(tmp_path, header + lines + "2 modules ont été contrôlés et sont acceptés\n"))
    assert [(record.device, record.i_sc) for record in records] == [("QC-0", 9.1), ("QC-1", 9.2)]


def test_a_flash_list_may_be_json(tmp_path):
    flash = {"vocV": 38.19, "iscA": 13.23, "vmpV": 31.92, "impA": 12.5, "moduleTempC": 25.4}
    document = {"items": [{"serial": name, "testedAt": "2024-06-14T22:00Z", "flash": flash} for name in ("M1", "M2")]}
    records = pvcore.read(written(tmp_path, json.dumps(document)))
    assert [(record.device, record.v_oc, record.temperature) for record in records] == [
        ("M1", 38.19, 25.4),
        ("M2", 38.19, 25.4),
    ]


def test_a_grid_of_powers_is_refused_with_the_layout_that_is_needed(tmp_path):
    content = "Irradiance [W/m2],15 °C,25 °C\n" + "".join(f"{g},{g * 0.41},{g * 0.4}\n" for g in range(200, 1200, 200))
    assert "a row for each irradiance and temperature" in refusal(written(tmp_path, content))


def test_rows_with_names_of_their_own_do_not_become_one_device_in_silence(tmp_path):
    lines = "".join(f"inv8-s{n},2025-02-26 11:0{n},809,50,{flash}\n" for n, flash in enumerate(FLASHES))
    path = written(tmp_path, f"File Name,Time,Irradiance,Temp,{KEY_POINTS}\n{lines}")
    assert flags(pvcore.read(path)[0]) == ["unused"]
    assert [record.device for record in pvcore.read(path, device_column="File Name")] == ["inv8-s0", "inv8-s1"]


def test_a_log_of_several_types_has_a_device_for_each(tmp_path):
    lines = "".join(f"T{n}00,2025-02-26 11:00,809,50,{flash}\n" for n, flash in enumerate(FLASHES, 3))
    records = pvcore.read(written(tmp_path, f"Model,Time,Irradiance,Temp,{KEY_POINTS}\n{lines}"))
    assert [record.device for record in records] == ["T300", "T400"]


def test_key_points_as_densities_are_refused_with_what_is_needed(tmp_path):
    lines = "".join(f"a{n},0.7{n},33.{n},0.58,30.8\n" for n in range(6))
    assert "times the area" in refusal(written(tmp_path, "Cell,Voc,Jsc,Vmpp,Jmpp\n" + lines))


def test_a_ditto_stands_for_the_cell_above(tmp_path):
    content = f"Serial,Model,Date,Heure,{KEY_POINTS}\nA1,SV-405,14/02/2024,10h05,{FLASHES[0]}\n"
    _, second = pvcore.read(written(tmp_path, content + f"A2,idem,〃,10h15,{FLASHES[1]}\n"))
    assert (second.module_type, fact(second, "measured_at")) == ("SV-405", "2024-02-14 10:15")


@pytest.mark.parametrize(
    "line",
    ["Permitted module temperature: 85 °C", "Efficiency at 200 W/m2: 96 %", "NOCT: 45 °C", "Cell area: 243 cm2"],
)
def test_a_line_of_other_ratings_leaves_a_datasheet_as_it_is(tmp_path, line):
    (sheet,) = pvcore.read(written(tmp_path, f"{line}\nName,Cells,{KEY_POINTS}\nXY-300,60,{FLASHES[0]}\n"))
    assert (sheet.kind, sheet.area, flags(sheet)) == ("datasheet", None, [])


@pytest.mark.parametrize(("key", "kind"), [("Serial number", "key_points"), ("Model", "datasheet")])
def test_each_of_several_blocks_of_key_points_is_read(tmp_path, key, kind):
    def block(name, flash):
        values = zip(KEY_POINTS.split(","), flash.split(","), strict=True)
        return f"\n{key}: {name}\n" + "".join(f"{point}: {value}\n" for point, value in values)

    read = pvcore.read(written(tmp_path, "Cells: 60\n" + "".join(map(block, ("AB1", "AB2"), FLASHES))))
    assert [(one.kind, one.device, one.i_sc, one.cells_in_series) for one in read] == [
        (kind, "AB1", 9.1, 60),
        (kind, "AB2", 9.2, 60),
    ]


@pytest.mark.parametrize("titles", ["Rated,Measured", "Soll,Messwert"])
def test_a_certificate_s_nameplate_and_uncertainties_are_no_measurements(tmp_path, titles):
    values = (("Pmax (W)", 270, 267.5), ("Voc (V)", 38, 38.2), ("Isc (A)", 9, 9.1), ("Vmp (V)", 31, 31.1))
    lines = "".join(f"{name},{rated},{measured},1.2 %\n" for name, rated, measured in (*values, ("Imp (A)", 8.7, 8.6)))
    (record,) = pvcore.read(
        written(tmp_path, f"Serial No.,VT-22,Model No.,VT 270\nParameter,{titles},Uncertainty\n" + lines)
    )
    assert (record.device, record.p_mp, record.rated.p_mp) == ("VT-22", 267.5, 270)


def test_a_module_s_columns_each_keep_their_date(tmp_path):
    lines = zip(KEY_POINTS.split(","), *(flash.split(",") for flash in FLASHES), strict=True)
    content = "Sample,LID-31\n,before,after\nDate,13.05.2024,15.05.2024\n" + "\n".join(map(",".join, lines))
    records = pvcore.read(written(tmp_path, content))
    assert [(record.device, record.measured_at.day) for record in records] == [("LID-31", 13), ("LID-31", 15)]


def test_a_log_in_json_has_the_facts_around_it(tmp_path):
    points = {"isc": 9.1, "voc": 38.2, "imp": 8.6, "vmp": 31.1, "irradiance": 800, "temperature": 40}
    log = [{"time": f"2024-05-02T09:0{minute}Z", **points} for minute in (0, 5)]
    records = pvcore.read(written(tmp_path, json.dumps({"module": {"serial": "TF-93", "type": "CT6"}, "records": log})))
    assert [(record.device, record.module_type) for record in records] == [("TF-93", "CT6")] * 2


@pytest.mark.parametrize(
    ("title", "name"), [("At NOCT", "XY-300"), ("Nominal operation", "XY-300"), ("NMOT", "XY-300 N")]
)
def test_a_second_block_at_other_conditions_is_no_second_datasheet(tmp_path, title, name):
    at_stc = "Model,XY-300\nIsc,9.1\nVoc,38.2\nImp,8.6\nVmp,31.1\n"
    warm = f"\n{title}\nModel,{name}\nIsc,7.3\nVoc,35.2\nImp,6.9\nVmp,28.4\n"
    (sheet,) = pvcore.read(written(tmp_path, at_stc + warm))
    assert sheet.i_sc == 9.1
