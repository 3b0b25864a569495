"""One curve or several, laid out as instruments and people lay them out."""

from datetime import UTC, datetime

import numpy as np
import pytest

import pvcore
from tests.pvcore.readers.samples import (
    CURRENT,
    POINTS,
    VOLTAGE,
    assert_points,
    flags,
    records,
    refusal,
    rows,
    written,
)

PLAIN = rows("{v},{i}")
HALVED = [(v, i / 2) for v, i in POINTS]
BACKWARDS = slice(None, None, -1)

ONE_CURVE = {
    "symbols": "U;I\n" + rows("{v};{i}"),
    "current first": "Strom [mA]\tSpannung [V]\n" + rows("{ma}\t{v}"),
    "iv swinger 2": "Volts, Amps, Watts, Ohms\n" + rows("{v},{i},{p},99999999"),
    "units after a slash": "U/mV,I/mA\n" + rows("{mv},{ma}"),
    "units after in": "U in V;I in mA\n" + rows("{v};{ma}"),
    "units after a comma": "Voltage,V\tCurrent,mA\n" + rows("{v}\t{ma}"),
    "units after a dash": "Voltage-V,Current-mA\n" + rows("{v},{ma}"),
    "units within": "V_fwd,I_mA_fwd\n" + rows("{v},{ma}"),
    "units in words": "voltageVolts,currentMilliAmps\n" + rows("{v},{ma}"),
    "units as R mangles them": '"Voltage..V.","Current..mA."\n' + rows("{v},{ma}"),
    "units on a second row": "Voltage,Current\nmV,mA\nremark,remark\n" + rows("{mv},{ma}"),
    "units below Volts and Amps": "Volts,Amps\n(V),(mA)\n" + rows("{v},{ma}"),
    "a setting that names a voltage": "Setup,Channel,V1\nSize,26,26\nName,V1,I1\n" + rows("Value,{v},{i}"),
    "applied and measured": "Potential applied (V),Current (A),Potential (V)\n" + rows("{n},{i},{v}"),
    "measured and simulated": "V,I simulated,I measured\n" + rows("{v},{n},{i}"),
    "a total and its parts": "# area: 1\nv(V),jtot(A/cm2),j_rec(A/cm2),j_gen(A/cm2)\n" + rows("{v},{i},{n},9"),
    "spice": "v1\tI(V1)\n" + rows("{v}\t{i}"),
    "units alone": "mV,mA\n" + rows("{mv},{ma}"),
    "units in the cells": "V,I\n" + rows("{v} V,{ma} mA"),
    "units in columns": "Index,Reading,Unit,Value,Unit\n" + rows("{n},{i},Amp DC,{v},Volt DC"),
    "spaces within headings": "Voltage V Current mA\n" + rows("{v} {ma}"),
    "spaces and brackets": "# Bias voltage (V) Cell current (mA)\n" + rows("  {v}   {ma}"),
    "settings above, among spaces": "Start voltage 0 V\nStop voltage: 37.5 V\nV I\n" + rows("{v} {i}"),
    "a title that names both": "Current against voltage\nV I\n" + rows("{v} {i}"),
    "units stated above": "# units: mV, mA\nV,I\n" + rows("{mv},{ma}"),
    "units over the header": "mV,mA\nVoltage,Current\n" + rows("{mv},{ma}"),
    "a header with another delimiter": "Voltage Current(mA)\n" + rows("{v},{ma}"),
    "a battery beside": "pv_voltage_V,pv_current_A,batt_voltage_V\n" + rows("{v},{i},12"),
    "a summary in densities above": "Scan,Voc,Jsc,V_MPP\n,V,mA/cm²,V\n" + "FW,1,20,0.9\n" * 6 + "V,I\n" + PLAIN,
    "no header, below a summary": "Isc,Voc,Imp,Vmp\n8.75,37.6,8.3,32\n\n" + PLAIN,
    "run together": "Vload,Iload\n" + rows("{v},{i}"),
    "channel names": "Item,SMU-1 Time (s),SMU-1 Voltage (V),SMU-1 Current (A)\n" + rows("{n},{n}.5,{v},{i}"),
    "set and measured": "Set Voltage (V),Voltage (V),Current (A),Abs Current (A)\n" + rows("{n},{v},{i},{i}"),
    "translated beside measured": "V,I,V_STC,I_STC\n" + rows("{v},{i},{v}1,{i}1"),
    "a monitor cell": "V (V),I (A),I ref (A),Monitor (V)\n" + rows("{v},{i},0.1,2.5"),
    "a counter called i": "i,voltage,current\n" + rows("{n},{v},{i}"),
    "a running time called t": "t,V,I\n" + rows("0.{n:02},{v},{i}"),
    "a stamp on each point": "time,V,I\n" + rows("2024-03-14T10:00:{n:02}Z,{v},{i}"),
    "date and clock among spaces": "Time V I\n" + rows("2024-03-14 10:00:00 {v} {i}"),
    "row numbers from pandas": ",V,I\n" + rows("{n},{v},{i}"),
    "row numbers from R": '"V" "I"\n' + rows('"{n}" {v} {i}'),
    "an unnamed third column": "v,i,\n" + rows("{v},{i},0.15") + ",,\n,,\n",
    "a delimiter at the end": "V;I\n" + rows("{v};{i};"),
    "markdown": "| V | I |\n|---|---|\n" + rows("| {v} | {i} |"),
    "chinese": "电压(V),电流(mA)\n" + rows("{v},{ma}"),
    "russian": "Напряжение, В;Ток, мА\n" + rows("{v};{ma}"),
    "no header": PLAIN,
    "no header, with power": rows("{v} {i} {p}"),
    "no header, below a key": "Sample,A1\n" + PLAIN,
    "no header, below key points": "Isc: 8.75 A\nVoc: 37.6 V\nImp: 8.3 A\nVmp: 32 V\n" + rows("{v}\t{i}"),
    "labels above": "Label1:\tVoltage\t[V]\nLabel2:\tCurrent\t[mA]\nLabel3:\tMonitor\t[V]\n\nData\n"
    + rows("{v}\t{ma}\t2.6"),
    "a summary above": "Scan,Voc,Isc,Vmpp,Impp\n,V,A,V,A\nFW,37.6,8.75,32,8.3\n\nV (V),I (A)\n" + PLAIN,
    "a summary below": "V,I\n" + PLAIN + "\nIsc,Voc\n8.75,37.6\n",
    "keys below": "V,I\n" + PLAIN + "\nIsc,8.75\nPoints,26\nEnd of file\n",
    "a total below": "name,V,I\n" + rows("a,{v},{i}") + "Total,487.5,210.1\n",
    "a point commented out": "n,V,I\n" + rows("{n},{v},{i}") + "# 27,38,-5\n",
    "not measured": "VOLTS,AMPS\n" + PLAIN + "=NA(),=NA()\n38,=NA()\n",
    "in rows": "Voltage (V)," + ",".join(map(str, VOLTAGE)) + "\nCurrent (A)," + ",".join(map(str, CURRENT)),
}


@pytest.mark.parametrize("name", ONE_CURVE)
def test_one_curve(tmp_path, name):
    (curve,) = records(written(tmp_path, ONE_CURVE[name]))
    assert_points(curve)
    assert (flags(curve), curve.temperature, curve.irradiance) == ([], None, None)


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        *((unit, 1e-6) for unit in ("µA", "μA", "uA", "ÂµA", "microamps")),
        *((unit, 2e-3) for unit in ("mA/cm²", "mA cm-2", "mA.cm^-2", "mA/sq cm", "mA cm⁻²", "mA/cm?")),
        ("A/cm2", 2),
        ("A/m²", 2e-4),
    ],
)
def test_units_of_current(tmp_path, unit, factor):
    (curve,) = records(written(tmp_path, f"# area: 2 cm2\nVoltage (V),Current ({unit})\n" + PLAIN))
    assert_points(curve, factor)


def paired(template):
    return "".join(template.format(v=v, i=i, half=i / 2) + "\n" for v, i in POINTS)


TWO_CURVES = {
    "by id": ("curve,V,I\n" + rows("a,{v},{i}") + rows("b,{v},{i}", HALVED), ["a", "b"]),
    "by id, stated once": ("curve,V,I\n7" + rows(",{v},{i}") + "8" + rows(",{v},{i}", HALVED), ["7", "8"]),
    "by id, alternating": ("curve,V,I\n" + paired("a,{v},{i}\nb,{v},{half}"), ["a", "b"]),
    "by time": ("Date,V,I\n" + rows("2024-03-14,{v},{i}") + rows("2024-03-15,{v},{i}", HALVED), ["1", "2"]),
    "by irradiance": ("G,V,I\n" + rows("1000,{v},{i}") + rows("500,{v},{i}", HALVED), ["1", "2"]),
    "one after the other": ("V,I\n" + PLAIN + rows("{v},{i}", HALVED), ["1", "2"]),
    "under repeated headers": ("V,I\n" + PLAIN + "\nSecond\nV,I\n" + rows("{v},{i}", HALVED), ["1", "2"]),
    "with summaries between": (
        "V,I\n" + PLAIN + "Isc,Voc\n8.7,37\nV,I\n" + rows("{v},{i}", HALVED) + "Isc,Voc\n4.3,37\n",
        ["1", "2"],
    ),
    "in pairs": ("V_a,I_a,V_b,I_b\n" + paired("{v},{i},{v},{half}"), ["1", "b"]),
    "in pairs with the label last": (
        "Voltage (V)_fwd\tCurrent (A)_fwd\tVoltage (V)_rev\tCurrent (A)_rev\n" + paired("{v}\t{i}\t{v}\t{half}"),
        ["fwd", "rev"],
    ),
    "in pairs under titles": (
        "Pixel 1,,Pixel 2,\nV (V),I (A),V (V),I (A)\n" + paired("{v},{i},{v},{half}"),
        ["Pixel 1", "Pixel 2"],
    ),
    "on one voltage": ("V,I1,I2\n" + paired("{v},{i},{half}"), ["1", "2"]),
}


@pytest.mark.parametrize("name", TWO_CURVES)
def test_two_curves(tmp_path, name):
    text, names = TWO_CURVES[name]
    first, second = records(written(tmp_path, text))
    assert_points(first)
    assert_points(second, 0.5)
    assert [first.record, second.record] == names


@pytest.mark.parametrize("padding", ["", ",,", ",NaN,NaN"])
def test_pairs_of_unequal_length(tmp_path, padding):
    text = "V1,I1,V2,I2\n" + rows("{v},{i},{v},{i}", POINTS[:20]) + rows("{v},{i}" + padding, POINTS[20:])
    long, short = records(written(tmp_path, text))
    assert_points(long)
    assert_points(short, order=slice(20))


@pytest.mark.parametrize("back", [POINTS[::-1], POINTS[-2::-1]], ids=["turn repeated", "turn shared"])
def test_there_and_back_is_two_curves(tmp_path, back):
    there, again = records(written(tmp_path, "V,I\n" + PLAIN + rows("{v},{i}", back)))
    assert_points(there)
    assert_points(again, order=BACKWARDS)


def test_jitter_and_a_ticking_clock_make_no_new_curve(tmp_path):
    rng = np.random.default_rng(0)
    voltage = np.append(np.linspace(0, 37, 100), np.full(60, 37.0)) + rng.normal(0, 0.3, 160)
    lines = [f"2024-03-14 10:00:{k // 20:02},{v:.3f},1\n" for k, v in enumerate(voltage)]
    (curve,) = records(written(tmp_path, "time,V,I\n" + "".join(lines)))
    assert len(curve.voltage) == 160


def test_a_dead_curve_in_a_log_stays_apart(tmp_path):
    text = "time,V,I\n" + rows("2024-03-14,{v},{i}") + rows("2024-03-15,0,0") + rows("2024-03-16,{v},{i}")
    assert [len(curve.voltage) for curve in records(written(tmp_path, text))] == [len(POINTS)] * 3


def test_each_section_has_its_own_facts(tmp_path):
    text = "".join(f"# device: M{k}\n# temperature: {20 * k}\nV,I\n{PLAIN}" for k in (1, 2, 3))
    curves = records(written(tmp_path, text))
    assert [(curve.device, curve.temperature) for curve in curves] == [("M1", 20), ("M2", 40), ("M3", 60)]


def test_a_device_in_a_merged_cell_holds_for_the_curves_below(tmp_path):
    text = "device,curve,V,I\nA" + rows(",1,{v},{i}") + rows(",2,{v},{i}") + "B" + rows(",3,{v},{i}")
    assert [curve.device for curve in records(written(tmp_path, text))] == ["A", "A", "B"]


def test_solmetric(tmp_path):
    above = """Report Date,3/20/2024
Measurement Date,3/14/2024
Measurement Time,1:05:30 PM (GMT-7)
Array Location,"Inverter 1, String 2"
Module Model,XY-300
,MEASUREMENTS,MODEL PREDICTIONS
Pmax,265,270
Vmpp,32,32
Impp,8.3,8.4
Voc,37.6,38
Isc,8.75,8.8
Irradiance (W/m^2),912.5
Temperature Thermocouple 1 (Deg C),=NA()
Temperature Thermocouple 2 (Deg C),41.5
Irradiance used in model (W/m^2),900

IV Measurements:
VOLTS,AMPS,WATTS
"""
    (curve,) = records(written(tmp_path, above + rows("{v},{i},{p}")))
    assert_points(curve)
    assert (curve.device, curve.module_type) == ("Inverter 1, String 2", "XY-300")
    assert (curve.irradiance, curve.temperature, flags(curve)) == (912.5, 41.5, [])
    assert curve.measured_at == datetime(2024, 3, 14, 20, 5, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "words", "options"),
    [
        ("Ch1,Ch2\n" + PLAIN, ['"Ch1", "Ch2"', "--voltage-column"], {"voltage_column": "ch1", "current_column": "2"}),
        ("U1,U2,I\n" + rows("{n},{v},{i}"), ['"U1", "U2"', "--voltage-column"], {"voltage_column": "U2"}),
        ("voltage,series1\n" + PLAIN, ['"series1"', "--current-column"], {"current_column": "series1"}),
        ("V,J\n" + rows("{v},{ma}"), ['"J"', "--current-unit"], {"current_unit": "mA/cm2"}),
        ("V,I (?A)\n" + rows("{v},{ma}"), ['"?A"', "--current-unit"], {"current_unit": "mA"}),
        ("V,I (10^-3 A)\n" + rows("{v},{ma}"), ["10^-3 A", "--current-unit"], {"current_unit": "mA"}),
        ("V,I,J\n" + rows("{v},{ma},1"), ["no units", "--current-unit"], {"current_unit": "mA"}),
        (rows("{i},{v}"), ["looks like the current", "--voltage-column"], {"voltage_column": "2"}),
        (rows("{n},{v},{i}"), ["3 columns", "--current-column"], {"voltage_column": "2", "current_column": "3"}),
    ],
)
def test_an_ambiguous_table_names_the_option_that_settles_it(tmp_path, text, words, options):
    path = written(tmp_path, text)
    message = refusal(path)
    assert all(word in message for word in ["sample.csv, line 1:", *words]), message
    assert_points(*records(path, **options))


def test_a_column_without_its_neighbours_unit_is_ambiguous(tmp_path):
    assert "--current-unit" in refusal(written(tmp_path, "V,I1 (mA),I2\n" + rows("{v},{ma},{ma}")))


def test_lettered_cells_are_not_amperes(tmp_path):
    path = written(tmp_path, "V,Cell A,Cell B,Cell C\n" + rows("{v},{ma},{ma},{ma}"))
    assert "--current-unit" in refusal(path)
    assert [curve.record for curve in records(path, current_unit="mA")] == ["Cell A", "Cell B", "Cell C"]


def test_a_comma_before_three_digits_everywhere_is_ambiguous(tmp_path):
    path = written(tmp_path, "V;I\n" + "".join(f"{k},500;{9 - k},250\n" for k in range(1, 8)))
    assert "--decimal" in refusal(path)
    assert records(path, decimal="comma")[0].voltage[0] == 1.5
    assert records(path, decimal="point")[0].voltage[0] == 1500


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("b,3.1,n/a", 'current "n/a" is not a number'),
        ("b,#DIV/0!,2", 'voltage "#DIV/0!" is not a number'),
        ("b,3.1,inf", 'current "inf" is not a number'),
        ("b,3.1,", "current is empty"),
        ("b,3.1", "the row is cut off"),
        ("b,3,1,8,7", "the row has 5 cells where the table has 3; is a decimal comma also the separator?"),
    ],
)
def test_a_bad_row_refuses_only_its_curve(tmp_path, line, cause):
    text = "curve,V,I\n" + rows("a,{v},{i}") + line + "\n" + rows("b,{v},{i}") + rows("c,{v},{i}")
    first, bad, last = records(written(tmp_path, text))
    assert (bad.record, bad.located) == ("b", f"sample.csv, line {len(POINTS) + 2}: {cause}")
    assert_points(first)
    assert_points(last)


def test_a_bad_cell_does_not_hide_the_first_rows_of_a_bare_table(tmp_path):
    text = PLAIN.replace("3.0,", "n/a,", 1)
    assert refusal(written(tmp_path, text)) == 'sample.csv, line 3: voltage "n/a" is not a number'


def test_a_later_table_in_other_units_is_refused(tmp_path):
    first, second = records(written(tmp_path, "V,I (A)\n" + PLAIN + "V,I (mA)\n" + rows("{v},{ma}")))
    assert_points(first)
    assert "other columns or units" in second.message


def test_read_raises_at_the_first_fault(tmp_path):
    with pytest.raises(pvcore.InputError, match=r"sample\.csv, line 28: the row is cut off"):
        pvcore.read(written(tmp_path, "V,I\n" + PLAIN + "38"))


def test_long_prose_is_refused_whatever_words_and_numbers_it_has(tmp_path):
    rng, words = np.random.default_rng(0), ["the", "voltage", "and", "current", "of", "12", "sites", "fell,", "3.5"]
    text = "\n".join(" ".join(rng.choice(words, rng.integers(100, 400))) for _ in range(300))
    assert "no table" in refusal(written(tmp_path, text))
