"""Keys and names as instruments and people write them give their facts, or a flag whose remedy works."""

from datetime import UTC, datetime

import pytest

import pvcore
from tests.pvcore.readers.samples import POINTS, assert_points, explained, flags, rows, workbook, written

PLAIN = "V,I\n" + rows("{v},{i}")
TABLE = [["V", "I"], *POINTS]
FLASHES = "Lot,Cell,Isc,Voc,Imp,Vmp,Temp\n" + 3 * "{},9.8,0.68,9.2,0.57,25\n"
NOON = datetime(2024, 3, 14, 12, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    ("above", "facts"),
    [
        ("Module in Reihe: 20", {"modules_in_series": 20}),
        ("Référence du panneau: PV-07\nTempérature face arrière (°C): 52", {"device": "PV-07", "temperature": 52}),
        ("Tª célula: 49 ºC\nTª ambiente: 24 ºC", {"temperature": 49}),
        ("BOM_Temp,48\nG_pyr (W/m2),801", {"temperature": 48, "irradiance": 801}),
        ("moduleTempC,40\nirradianceWm2,780", {"temperature": 40, "irradiance": 780}),
        ("GlobInc,947\nTArray,48", {"temperature": 48, "irradiance": 947}),
        ("#\tLight Intensity: 1 sun", {"irradiance": 1000}),
        ("Pin (mW/cm2),100", {"irradiance": 1000}),
        ("# Bestrahlungsstärke E = 650 W/m², Temperatur ϑ = 31 °C", {"irradiance": 650, "temperature": 31}),
        ("Sample Name = \"HJT-091\"\nModel: 'XY'", {"device": "HJT-091", "module_type": "XY"}),
        ("Test item: 2023-114", {"device": "2023-114"}),
        ("Mar. 14, 2024   12:05:00", {"measured_at": NOON}),
        ("Run Date,2024-03-14 12:05", {"measured_at": NOON}),
        ("ts,1710417900", {"measured_at": NOON}),
        ("DUT,T7\nStart time,2024-03-14 12:05", {"device": "T7", "measured_at": NOON}),
        ("[Module]\nType=CS6K\nCell area=244\nModule area=16368", {"module_type": "CS6K", "area": 16368}),
        ("Temperatur (Soll): 60 °C\nTemperatur (Ist): 59 °C", {"temperature": 59}),
        ("Irraggiamento: 880 W/m2 - Temperatura: 47 °C", {"irradiance": 880, "temperature": 47}),
        ("ID,991\nString name,s1", {"device": "s1"}),
        ("Serial,'001201", {"device": "001201"}),
        ("Row,3\nTable,2\nString,5", {"device": "3-2-5"}),
        ("Tester: Ann Lee\nSerial: 4711", {"device": "4711"}),
        ("Instrument: IV-5\nModel: 2450\nModule type: XY-300", {"module_type": "XY-300"}),
        ("Model: Keithley 2400", {"module_type": None}),
    ],
)
def test_a_key_gives_its_fact(tmp_path, above, facts):
    (curve,) = pvcore.read(written(tmp_path, f"{above}\n{PLAIN}"))
    assert {name: getattr(curve, name) for name in facts} == facts
    assert not flags(curve)


@pytest.mark.parametrize(
    ("above", "remedy", "facts"),
    [
        ("Instrument,SMU-1\nSerial Number,0408", {"device_column": "none"}, {"device": "sample"}),
        ("Instrument,SMU-1\nSerial Number,0408", {"device_column": "Serial Number"}, {"device": "0408"}),
        ("Instrument,SMU-1\nModel,2450", {"module_type_column": "none"}, {"module_type": None}),
        ("Device: IVT-10\nModule: A-17", {"device_column": "Module"}, {"device": "A-17"}),
        ("N. moduli: 14", {"modules_in_series_column": "N. moduli"}, {"modules_in_series": 14}),
        ("Power density,100 mW/cm2", {"irradiance_column": "Power density"}, {"irradiance": 1000}),
        ("Relevé du 12 juillet 2023", {"time_column": "none"}, {"measured_at": None}),
    ],
)
def test_a_doubtful_key_is_flagged_until_an_option_settles_it(tmp_path, above, remedy, facts):
    path = written(tmp_path, f"{above}\n{PLAIN}")
    (curve,) = pvcore.read(path)
    assert flags(curve) == ["unused"]
    (option,) = remedy
    assert "--" + option.replace("_", "-") in curve.notes[-1].text
    (curve,) = pvcore.read(path, **remedy)
    assert {name: getattr(curve, name) for name in facts} == facts
    assert not flags(curve)


@pytest.mark.parametrize(
    ("text", "devices"),
    [
        ("Inverter,String,V,I\n" + rows("A,PV1,{v},{i}") + rows("B,PV1,{v},{i}"), ["A-PV1", "B-PV1"]),
        ("Inverter,A\nString,V,I\n" + rows("1,{v},{i}") + rows("2,{v},{i}"), ["A-1", "A-2"]),
        (f"Inverter,A\nCombiner,3\nString,1\n{PLAIN}String,2\n{PLAIN}Inverter,B\n{PLAIN}", ["A-3-1", "A-3-2", "B-3-2"]),
        ("Batch,Sample,V,I\n" + rows("L1,1,{v},{i}") + rows("L2,1,{v},{i}"), ["L1-1", "L2-1"]),
        (f"Inverter,A\nString,A-CB2-S07\n{PLAIN}", ["A-CB2-S07"]),
        (f"Lot,7\nSerial,12\n{PLAIN}", ["12"]),
        (f"逆变器编号,NB1\n组串编号,3\n{PLAIN}", ["NB1-3"]),
        (FLASHES.format("A,1", "A,2", "B,1"), ["A-1", "A-2", "B-1"]),
        ("mod_id,V,I\n" + rows("m1,{v},{i}"), ["m1"]),
    ],
)
def test_a_number_within_an_inverter_or_a_batch_is_no_name_of_its_own(tmp_path, text, devices):
    assert [curve.device for curve in pvcore.read(written(tmp_path, text))] == devices


def test_a_batch_that_is_no_part_of_the_name_is_listed_as_unused(tmp_path):
    (curve,) = explained(written(tmp_path, f"Lot,7\nSerial,12\n{PLAIN}"))
    assert curve.account.unused == ("line 1: Lot: 7",)


def test_a_summary_sheet_with_typed_times_describes_the_other_sheets(tmp_path):
    noon = NOON.replace(tzinfo=None)
    summary = [["String", "Time", "Irradiance"], ["S1", noon, 905], ["S2", noon, 880]]
    curves = pvcore.read(written(tmp_path, workbook(Summary=summary, S1=TABLE, S2=TABLE), "day.xlsx"))
    assert [(c.device, c.irradiance, c.measured_at) for c in curves] == [("S1", 905, NOON), ("S2", 880, NOON)]


def test_notes_are_found_beside_a_column_of_powers(tmp_path):
    first, second, third, *others = rows("{v},{i},{p}").splitlines()
    lines = ["V,I,P,,Panel,P-3", first + ",,Irradiance,930", second + ",,Tcell,46", third, *others]
    (curve,) = pvcore.read(written(tmp_path, "\n".join(lines)))
    assert (curve.device, curve.irradiance, curve.temperature) == ("P-3", 930, 46)


def test_notes_in_the_row_of_headings(tmp_path):
    (curve,) = pvcore.read(written(tmp_path, "V,I,,Serial: S12,Irradiance: 900 W/m2\n" + rows("{v},{i}")))
    assert (curve.device, curve.irradiance) == ("S12", 900)


@pytest.mark.parametrize(
    "text",
    [
        "Date: 2024-03-14\n09:00,,12:05,\nG,500,,950\nV,I,V,I\n" + rows("{v},{half},{v},{i}"),
        "Data;Ora;V;I\n" + (rows("14/03/2024;09_00;{v};{i}") + rows("14/03/2024;12_05;{v};{i}")).replace(".", ","),
    ],
)
def test_times_of_day_over_the_columns_or_with_a_point(tmp_path, text):
    curves = pvcore.read(written(tmp_path, text.replace("_", ".")))
    assert [curve.measured_at for curve in curves] == [NOON.replace(hour=9, minute=0), NOON]


@pytest.mark.parametrize(
    ("content", "column", "devices"),
    [
        ("Channel,V,I\n" + rows("1,{v},{i}") + rows("2,{v},{half}"), "Channel", ["1", "2"]),
        (workbook(**{"1001": TABLE, "1002": TABLE}), "label", ["1001", "1002"]),
    ],
    ids=["channels", "sheets"],
)
def test_numbers_that_may_be_devices_are_flagged(tmp_path, content, column, devices):
    path = written(tmp_path, content)
    assert [flags(curve) for curve in pvcore.read(path)] == [["unused"], ["unused"]]
    curves = pvcore.read(path, device_column=column)
    assert [curve.device for curve in curves] == devices
    assert not any(map(flags, curves))


def test_a_measured_temperature_beats_its_setting_in_columns(tmp_path):
    (curve,) = pvcore.read(written(tmp_path, "Temp (set) [°C],Temp [°C],V,I\n" + rows("60,59,{v},{i}")))
    assert curve.temperature == 59


def test_sheets_named_in_watts_are_flagged(tmp_path):
    sheets = {name: [["Module", "M9"], *TABLE] for name in ("200W", "600W")}
    path = written(tmp_path, workbook(**sheets))
    assert [flags(curve) for curve in pvcore.read(path)] == [["unused"], ["unused"]]
    assert not any(map(flags, pvcore.read(path, irradiance_column="none")))


def test_unknown_keys_in_a_footer_are_no_points(tmp_path):
    footer = "\nIrradiance\t998\nHumidity\t45\nRef Cell Temp\t23\n"
    (curve,) = pvcore.read(written(tmp_path, "I\tV\n" + rows("{i}\t{v}") + footer))
    assert_points(curve)
    assert curve.irradiance == 998


def test_a_loggers_hour_and_minute_in_one_number(tmp_path):
    text = "Year,DOY,HHMM,V,I\n" + rows("2024,74,5,{v},{i}") + rows("2024,74,1205,{v},{i}")
    assert [curve.measured_at for curve in pvcore.read(written(tmp_path, text))] == [NOON.replace(hour=0), NOON]


def test_chinese_headings_of_facts_give_the_code_page_away(tmp_path):
    text = "序号,条码,测试日期,功率档,Isc,Voc,Ipm,Vpm\n1,0023102,2024-03-14 12:05,550,13.95,49.8,13.14,41.95\n"
    (record,) = pvcore.read(written(tmp_path, text.encode("gbk")))
    assert (record.device, record.measured_at) == ("0023102", NOON)
