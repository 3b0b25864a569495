"""Facts are found wherever a file has them, and what may have mattered and was not used is flagged with its remedy."""

import json

import pytest

import pvcore
from tests.pvcore.readers.samples import (
    CURRENT,
    POINTS,
    VOLTAGE,
    assert_points,
    explained,
    flags,
    refusal,
    rows,
    workbook,
    written,
)

PLAIN = "V,I\n" + rows("{v},{i}")
HALF = "V,I\n" + rows("{v},{half}")
TABLE = [["V", "I"], *POINTS]
HALF_TABLE = [["V", "I"], *((v, i / 2) for v, i in POINTS)]
ALL = [("A", 1000, 25), ("B", 500, 40)]
NAMES = [("Module A", None, None), ("Module B", None, None)]
TWO_MODULES = {
    "side by side": (
        "Module,A,,Module,B\nIrradiance,1000,,Irradiance,500\nTemperature,25,,Temperature,40\nV,I,,V,I\n"
        + rows("{v},{i},,{v},{half}"),
        ALL,
    ),
    "columns of their own": ("Sample,V,I,G,T,Sample,V,I,G,T\n" + rows("A,{v},{i},1000,25,B,{v},{half},500,40"), ALL),
    "a value for each": ("Module,A,B\nIrradiance,1000,500\nTemp,25,40\nV,I,I\n" + rows("{v},{i},{half}"), ALL),
    "under their blocks": (f"{PLAIN}Module: A\nG: 1000\nT: 25\n\n{HALF}Module: B\nG: 500\nT: 40\n", ALL),
    "a table above": (
        "Module,G,Temp\nB,500,40\nA,1000,25\n\nModule,V,I\n" + rows("A,{v},{i}") + rows("B,{v},{half}"),
        ALL,
    ),
    "a sheet that lists the others": (
        workbook(
            All=[["Sheet", "Serial", "G", "Tmod"], ["x", "A", 1000, 25], ["y", "B", 500, 40]], x=TABLE, y=HALF_TABLE
        ),
        ALL,
    ),
    "titles with conditions": (
        f"# Module A, 1000 W/m2, 25 C\n{PLAIN}# Module B, 500 W/m2, 40 °C\n{HALF}",
        [("Module A", 1000, 25), ("Module B", 500, 40)],
    ),
    "names over columns": ("Module A,,Module B,\nV,I,V,I\n" + rows("{v},{i},{v},{half}"), NAMES),
    "names under blocks": (f"{PLAIN}Module A\n\n{HALF}Module B\n", NAMES),
    "names under columns": ("V,I,,V,I\n" + rows("{v},{i},,{v},{half}") + "Module A,,,Module B,\n", NAMES),
    "framed names": ("== Module A ==\n" + rows("{v},{i}") + "== Module B ==\n" + rows("{v},{half}"), NAMES),
    "keys under the header": (
        "V,I\nModule: Module A\n" + rows("{v},{i}") + "Module: Module B\n" + rows("{v},{half}"),
        NAMES,
    ),
    "serial numbers alone": (
        "V,I\n# AB1\n" + rows("{v},{i}") + "# AB2\n" + rows("{v},{half}"),
        [("AB1", None, None), ("AB2", None, None)],
    ),
    "blocks along rows": (
        workbook(
            S=[
                ["Module", "Module A"],
                ["U", *VOLTAGE],
                ["I", *CURRENT],
                ["Module", "Module B"],
                ["U", *VOLTAGE],
                ["I", *CURRENT / 2],
            ]
        ),
        NAMES,
    ),
    "a name like a unit": (
        "Voltage,Current,\n,M1,M2\n" + rows("{v},{i},{half}"),
        [("M1", None, None), ("M2", None, None)],
    ),
    "conditions under headings": (
        "Voltage,Current,Current\n,1000 W/m2,500 W/m2\n" + rows("{v},{i},{half}"),
        [("sample", 1000, None), ("sample", 500, None)],
    ),
    "numbers under headings": ("V,V,I,I\n1,2,1,2\n" + rows("{v},{v},{i},{half}"), [("sample", None, None)] * 2),
    "names in headings": ("V,I Module A (A),I Module B (A)\n" + rows("{v},{i},{half}"), NAMES),
    "names as ids": ("curve,V,I\n" + rows("Module A,{v},{i}") + rows("Module B,{v},{half}"), NAMES),
    "names of sheets": (workbook(**{"Notes": [["by me"]], "Module A": TABLE, "Module B": HALF_TABLE}), NAMES),
    "names under headings": (
        "Voltage,Voltage,Current,Current\nA,B,A,B\n" + rows("{v},{v},{i},{half}"),
        [("A", None, None), ("B", None, None)],
    ),
    "merged headings": (
        workbook(S=[["U (V)", None, "I (A)", None], ["A", "B", "A", "B"], *((v, v, i, i / 2) for v, i in POINTS)]),
        [("A", None, None), ("B", None, None)],
    ),
    "places in a string": (
        "String,Module,V,I\n" + rows("S1,1,{v},{i}") + rows("S1,2,{v},{half}"),
        [("S1 1", None, None), ("S1 2", None, None)],
    ),
    "an average beside them": ("V,I [1],I [2],Average I\n" + rows("{v},{i},{half},{i}"), [("sample", None, None)] * 2),
}


@pytest.mark.parametrize("layout", TWO_MODULES)
def test_each_of_two_curves_has_its_own_facts(tmp_path, layout):
    content, expected = TWO_MODULES[layout]
    curves = pvcore.read(written(tmp_path, content))
    assert [(one.device, one.irradiance, one.temperature) for one in curves] == expected
    assert_points(curves[0])
    assert_points(curves[1], 0.5)
    assert not flags(curves[0]) + flags(curves[1])


LISTS = {"V": VOLTAGE.tolist(), "I": CURRENT.tolist()}
ONE_MODULE = {
    "another sheet": workbook(Info=[["Module", "A-17"], ["Irradiance", 1012], ["Temperature", 41.5]], Data=TABLE),
    "two keys a line": "Type,XY-300,,Serial number,A-17\nIrradiance [W/m²],1012,,Temperature [°C],41.5\n" + PLAIN,
    "a footer": PLAIN + "\nModule: A-17\nG = 1012 W/m2\nTcell = 41.5 C\n",
    "commas in numbers": "Module: A-17\nIrradiance: 1,012 W/m2\nTemperature: 41,5\n" + PLAIN,
    "values on the next line": "Sample\nA-17\nIrradiance\n1012\nTemperature\n41.5\n" + PLAIN,
    "units on lines of their own": "Module,A-17\nG,101.2\nG unit,mW/cm2\nT,106.7\nT unit,F\n" + PLAIN,
    "after the instrument's": "Instrument,SMU\nSerial,0441\nSample,A-17\nSolar sim. intensity [mW/cm2]:,101.2\nT,41.5\n"
    + PLAIN,
    "after the reference cell's": "Reference cell\nSerial,R1\nT,30\n\nModule,A-17\nG,1012\nTemp,41.5\n" + PLAIN,
    "beside the table": workbook(
        S=[
            ["V", "I", None, "Module", "A-17"],
            [*POINTS[0], None, "Irradiance", 1012],
            [*POINTS[1], None, "T", 41.5],
            *POINTS[2:],
        ]
    ),
    "the nearest object": json.dumps(
        {
            "parameters": {"irradiance": 101},
            "data": [
                {
                    "sample": "A-17",
                    "curve_parameters": {"irradiance [mW/cm2]": 101.2, "T": {"value": 314.65, "unit": "K"}},
                    **LISTS,
                }
            ],
        }
    ),
    "points with settings": json.dumps(
        [
            {"V_meas": v, "I": i, "V_end": 37.5, "sample_id": 5, "sample_name": "A-17", "G": 1012, "Tmod": 41.5}
            for v, i in POINTS
        ]
    ),
}


@pytest.mark.parametrize("place", ONE_MODULE)
def test_facts_are_found(tmp_path, place):
    (curve,) = pvcore.read(written(tmp_path, ONE_MODULE[place]))
    assert (curve.device, curve.irradiance, curve.temperature) == ("A-17", pytest.approx(1012), pytest.approx(41.5))
    assert_points(curve)
    assert not flags(curve)


# A file, the option that its flag names, and what that option then gives.
DOUBTS = [
    ("V,I,Pt100 (°C)\n" + rows("{v},{i},41"), {"temperature_column": "Pt100 (°C)"}, {"temperature": 41}),
    ("Si-01 [mW/cm2],85\n" + PLAIN, {"irradiance_column": "Si-01 [mW/cm2]"}, {"irradiance": 850}),
    ("Blende: 0.16 cm2\n" + PLAIN, {"area_column": "Blende"}, {"area": 0.16}),
    ("Measured in the sun at 870 W/m2 today\n" + PLAIN, {"irradiance": 870}, {"irradiance": 870}),
    ("Logged,V,I\n" + rows("2024-03-14,{v},{i}"), {"time_column": "Logged"}, {}),
    ("Where,V,I\n" + rows("roof,{v},{i}") + rows("shed,{v},{half}"), {"device_column": "Where"}, {"device": "roof"}),
    (f"Roof\n{PLAIN}\nShed\n{HALF}", {"device_column": "label"}, {"device": "Roof"}),
    ("V,I,Other\n" + rows("{v},{i},{half}"), {"current_column": "I,Other"}, {"record": "I"}),
    ("Temperature= 123\n" + PLAIN, {"temperature_unit": "K"}, {"temperature": pytest.approx(-150.15)}),
    (json.dumps({"roof": {"irradiance": 850}, **LISTS}), {"irradiance_column": "roof.irradiance"}, {"irradiance": 850}),
]


@pytest.mark.parametrize(("content", "options", "expected"), DOUBTS, ids=[next(iter(one[1])) for one in DOUBTS])
def test_a_doubt_names_a_remedy_that_works(tmp_path, content, options, expected):
    path = written(tmp_path, content)
    (note,) = [note for note in pvcore.read(path)[0].notes if note.flag]
    assert "--" + next(iter(options)).replace("_", "-") in note.text
    curve = pvcore.read(path, **options)[0]
    assert not flags(curve)
    assert {name: getattr(curve, name) for name in expected} == expected
    assert bool(curve.measured_at) == ("time_column" in options)


def test_what_is_plainly_something_else_is_listed_and_not_flagged(tmp_path):
    above = "Operator: Kim\nCalibration date: 2023-01-20\nAmbient temperature: 20 °C\nModule: A-17\n"
    (curve,) = explained(written(tmp_path, above + "U (mV),I,Leistung,G\n" + rows("{mv},{i},{p},850") + "The end\n"))
    assert not flags(curve)
    assert [text.split(":")[0] for text in curve.account.unused] == [
        *(f"line {k}" for k in (1, 2, 3)),
        'column 3, "Leistung"',
        "line 32",
    ]
    origins = dict(curve.account.origins)
    assert origins["voltage"] == 'column 1, "U (mV)", in mV'
    assert (origins["device"], origins["irradiance"]) == ('line 4, "Module"', 'column 4, "G"')


def test_a_column_can_be_turned_off_or_missed(tmp_path):
    path = written(tmp_path, "V,I,T\n" + rows("{v},{i},41"))
    (curve,) = pvcore.read(path, temperature_column="none")
    assert (curve.temperature, flags(curve)) == (None, [])
    assert flags(pvcore.read(path, temperature_column="Pt100")[0]) == ["conditions"]


def test_a_matrix_takes_named_columns(tmp_path):
    lines = [f"{g},{t},{g / 100},{40 - t / 10},{g / 110},{33 - t / 10}\n" for g in (200, 600, 1000) for t in (25, 50)]
    path = written(tmp_path, "Lamp,Plate,Isc,Voc,Imp,Vmp\n" + "".join(lines))
    (matrix,) = pvcore.read(path, irradiance_column="Lamp", temperature_column="2")
    assert matrix.rows[:2, :2].tolist() == [[200, 25], [200, 50]]


@pytest.mark.parametrize(
    ("role", "code"), [("irradiance", -999), ("irradiance", 0), ("temperature", -127), ("temperature", 0)]
)
def test_a_dropout_is_not_averaged_in(tmp_path, role, code):
    lines = [f"{v},{i},{code if n == 5 else 85.5}\n" for n, (v, i) in enumerate(POINTS)]
    (curve,) = pvcore.read(written(tmp_path, f"V,I,{role}\n" + "".join(lines)))
    assert (getattr(curve, role), flags(curve)) == (85.5, ["conditions"])


@pytest.mark.parametrize(
    "rest", ["0,0,0\n" * 30, "27,-9999,-9999\n", "27,38,9.91e37\n", "Min,0,0.5\nStdDev,11,2\nCV,0.6,0.2\n"]
)
def test_filling_and_statistics_are_no_points(tmp_path, rest):
    (curve,) = pvcore.read(written(tmp_path, "Index,V,I\n" + rows("{n},{v},{i}") + rest))
    assert_points(curve)


def test_columns_are_paired_by_their_names(tmp_path):
    first, second = pvcore.read(written(tmp_path, "I_x,I_y,V_y,V_x\n" + rows("{i},{half},{n},{v}")))
    assert_points(first)
    assert second.voltage[0] == 1


def test_a_scale_in_a_heading_is_not_ignored(tmp_path):
    assert "x10" in refusal(written(tmp_path, "V (x10),I\n" + rows("{v},{i}")))


def test_a_serial_number_that_a_spreadsheet_has_rounded_is_flagged(tmp_path):
    (curve,) = pvcore.read(written(tmp_path, "Serial,V,I\n" + rows("1.23457E+11,{v},{i}")))
    assert flags(curve) == ["conditions"]


def test_hundreds_of_volts_with_no_unit_get_a_message(tmp_path):
    (curve,) = pvcore.read(written(tmp_path, "V,I\n" + rows("{v},{i}", [(30 * v, i) for v, i in POINTS])))
    assert "--voltage-unit mV" in curve.notes[0].text


def test_a_legend_under_the_headings_is_a_condition_and_no_point(tmp_path):
    (curve,) = pvcore.read(written(tmp_path, "Voltage (V),Current (A)\n800 W/m2,\n" + rows("{v},{i}")))
    assert_points(curve)
    assert curve.irradiance == 800


def test_another_table_is_not_joined_to_the_curve(tmp_path):
    (curve,) = pvcore.read(written(tmp_path, PLAIN + "\nWavelength,EQE\n" + "400,0.8\n" * 8))
    assert_points(curve)
    assert flags(curve) == ["unused"]


def test_points_that_may_be_thousands_get_a_question(tmp_path):
    lines = [f"{round(v * 1e3):,};{round(i * 1e3):,}\n".replace(",", ".") for v, i in POINTS]
    path = written(tmp_path, "U (mV);I (mA)\n" + "".join(lines))
    assert "--decimal comma" in refusal(path)
    assert pvcore.read(path, decimal="comma")[0].voltage[-1] == 37.5


SUMMARY = "Isc (A),8.75\nVoc (V),37.6\n"


@pytest.mark.parametrize(
    "table",
    [
        SUMMARY + "V,I\n" + rows("{mv},{ma}"),
        SUMMARY + "step,ch1,ch2\n" + rows("{n},{i},{v}"),
        SUMMARY + rows("{i},{v}"),
        "Area,250\nJsc,35\nVoltage,CurrentDensity,Current\n" + rows("{v},{density},{i}"),
    ],
)
def test_stated_key_points_settle_units_and_columns(tmp_path, table):
    (curve,) = pvcore.read(written(tmp_path, table))
    assert_points(curve)
    assert not flags(curve)


def test_a_curve_that_misses_its_stated_key_points_is_flagged(tmp_path):
    (wrong,) = pvcore.read(written(tmp_path, SUMMARY + "V,I (A)\n" + rows("{v},{ma}")))
    assert flags(wrong) == ["stated"] and "--current-unit" in wrong.notes[-1].text
    first, second = pvcore.read(written(tmp_path, f"{PLAIN}Isc,8.75\n\n{HALF}Isc,8.75\n"))
    assert (flags(first), flags(second)) == ([], ["stated"])
    (rated,) = pvcore.read(written(tmp_path, SUMMARY + "Irradiance,500\n" + HALF))
    assert not flags(rated)
