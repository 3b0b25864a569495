"""Device, time and conditions, from the file, its name and the options."""

from datetime import UTC, datetime

import pytest

from pvcore.errors import UsageError
from pvcore.readers import ReadOptions
from tests.pvcore.readers.samples import flags, records, rows, written

TABLE = "V,I\n" + rows("{v},{i}")
NOON = datetime(2024, 3, 14, 12, 30, tzinfo=UTC)


def below(tmp_path, above, delimiter=",", **options):
    (curve,) = records(written(tmp_path, above + "\n" + TABLE.replace(",", delimiter)), **options)
    return curve


@pytest.mark.parametrize(
    ("above", "delimiter"),
    [
        ("# device: M 1\n# irradiance: 800\n# temperature: 45\n# area: 2.5\n# cells_in_series: 60", ","),
        ("Sample,M 1\nIrradiance [mW/cm²],80\nCell temperature (K),318.15\nArea (mm2),250\nNs,60", ","),
        ("Module:\tM 1\nIntensity:\t0.8\t[suns]\nT:\t113\t[°F]\nCell area:\t2.5\t[cm²]\nCells:\t60", "\t"),
        ("Probe;M 1\nEinstrahlung;800 W/m²;Modultemperatur;45,0 °C\nFläche;2,5 cm²\nZellen;60", ";"),
        ("% ID=M 1\n% G=800 W/m2 T=45 C\n% Area=2.5, Ns=60", " "),
        ("Device: M 1, Irradiance: 800 W/m2 (AM1.5), Temperature: 45 °C ± 1\nArea: 2.5\nCells: 60", ","),
        ("Location,Lab 2\nSample,M 1\nArea = 2.500000 cm2\nNs,60\nIsc[A],Voc[V],Er[W/m2],Temp[C]\n8,37,800,45", ","),
        ("Serial number,G,Tmod,Area,Cells\nM 1,800,45,2.5,60", ","),
        ("Module test report\nName: M 1\nIrradiance 800 W/m2\nCell area 2.5\nTemp 45\nNumber of cells 60", " "),
        ('Name,x\nS/N,M 1\nAmbient temperature,9\nTemp (air),9\nTemp,45\nG,800\nArea,"[2.5, 2.5]"\nCells,60', ","),
    ],
)
def test_facts_above_the_table(tmp_path, above, delimiter):
    curve = below(tmp_path, above, delimiter)
    assert (curve.device, curve.cells_in_series, flags(curve)) == ("M 1", 60, [])
    assert (curve.irradiance, curve.temperature, curve.area) == pytest.approx((800, 45, 2.5))


@pytest.mark.parametrize("nothing", ["", "NaN", "n/a"])
def test_a_silent_sensor_is_no_fault(tmp_path, nothing):
    text = "curve,T,V,I\n" + "".join(rows(f"{k},{t},{{v}},{{i}}") for k, t in enumerate([nothing, 30, nothing]))
    assert [(c.temperature, flags(c)) for c in records(written(tmp_path, text))] == [(None, []), (30, []), (None, [])]


def test_conditions_in_columns_are_averaged_over_the_sweep(tmp_path):
    (curve,) = records(written(tmp_path, "V,I,G (kW/m2),T (K)\n" + rows("{v},{i},0.8{n:02},300")))
    assert (curve.irradiance, curve.temperature) == pytest.approx((813.5, 26.85))


@pytest.mark.parametrize(
    ("above", "name"),
    [
        ("# temperature: 298.15", "temperature"),
        ("# irradiance: -9999", "irradiance"),
        ("Irradiance (lux),500", "irradiance"),
        ("# area: 3 V", "area"),
        ("# cells: 36.5", "cells_in_series"),
    ],
)
def test_a_doubtful_condition_is_flagged_and_not_used(tmp_path, above, name):
    curve = below(tmp_path, above)
    assert (getattr(curve, name), flags(curve)) == (None, ["conditions"])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("2024-03-14T12:30:00Z", {"timezone": "Asia/Tokyo"}),
        ("2024-03-14 14:30+02:00", {}),
        ("2024-03-14 13:30", {"timezone": "Europe/Berlin"}),
        ("2024-03-14_12-30-00", {}),
        ("2024/3/14 12:30", {}),
        ("20240314_123000", {}),
        ("14.03.2024 12:30:00", {}),
        ("12:30:00 - 14.03.2024", {}),
        ("3/14/2024 12:30 PM", {}),
        ("14/03/24 12:30", {"date_order": "dmy"}),
        ("14-Mar-24 12:30", {"date_order": "dmy"}),
        ("Thursday, March 14th, 2024 7:30 am", {"timezone": "-05:00"}),
        ("Thu Mar 14 12:30:00 2024", {}),
        ("1710419400", {}),
        ("45365.5208333", {}),
    ],
)
def test_times_are_in_utc(tmp_path, text, options):
    curve = below(tmp_path, f"# timestamp: {text}", **options)
    assert (curve.measured_at, flags(curve)) == (NOON, [])


def test_date_and_time_of_day_in_two_columns(tmp_path):
    (curve,) = records(written(tmp_path, "Time,Date,V,I\n" + rows("12:30:00,14.03.2024 00:00,{v},{i}")))
    assert curve.measured_at == NOON


def test_a_heading_that_says_utc_beats_the_zone(tmp_path):
    path = written(tmp_path, "Time (UTC),V,I\n" + rows("2024-03-14 12:30,{v},{i}"))
    assert records(path, timezone="Asia/Tokyo")[0].measured_at == NOON


@pytest.mark.parametrize("text", ["03/04/2024 12:30", "24/06/21", "2024-03-14 12:30 CST", "yesterday", "31.02.2024"])
def test_a_doubtful_date_is_never_guessed(tmp_path, text):
    curve = below(tmp_path, f"# date: {text}")
    assert (curve.measured_at, flags(curve)) == (None, ["time"])


def test_the_order_of_day_and_month_comes_from_the_option_or_another_row(tmp_path):
    assert below(tmp_path, "# date: 03/04/2024", date_order="mdy").measured_at.month == 3
    text = "date,V,I\n" + rows("03/04/2024,{v},{i}") + rows("13/04/2024,{v},{i}")
    assert [curve.measured_at.day for curve in records(written(tmp_path, text))] == [3, 13]


def test_a_time_in_a_clock_change_is_flagged(tmp_path):
    assert flags(below(tmp_path, "# date: 2024-10-27 02:30", timezone="Europe/Berlin")) == ["time"]


def test_options_beat_the_name_and_the_name_beats_the_file(tmp_path):
    path = written(tmp_path, "# device: old\n# temperature: 1\n# cells: 2\n" + TABLE, "ST40+800W+70C.txt")
    (curve,) = records(path, name_pattern="{device}+{irradiance}W+{temperature}C", irradiance=900)
    assert (curve.device, curve.irradiance, curve.temperature, curve.cells_in_series) == ("ST40", 900, 70, 2)
    assert flags(*records(path, name_pattern="{device}_x")) == ["conditions"]


def test_identity_follows_the_values_and_origin_the_file(tmp_path):
    (plain,) = records(written(tmp_path, TABLE))
    (renamed,) = records(written(tmp_path, "mV;mA\n" + rows("{mv};{ma}"), "copy.txt"))
    (corrected,) = records(written(tmp_path, TABLE), temperature=30, current_unit="mA")
    (named,) = records(written(tmp_path, TABLE), device="A")
    assert plain.identity == renamed.identity
    assert len({plain.identity, corrected.identity, named.identity}) == 3
    assert plain.origin == corrected.origin == named.origin != renamed.origin


@pytest.mark.parametrize(
    "options",
    [
        {"cells": 0},
        {"cells": 36.5},
        {"area": 0},
        {"temperature": "warm"},
        {"irradiance": float("nan")},
        {"current_unit": "V"},
        {"voltage_unit": 1},
        {"decimal": "dot"},
        {"encoding": "rot13"},
        {"timezone": "Mars/Olympus"},
        {"name_pattern": "{colour}"},
    ],
)
def test_a_wrong_option_is_named(options):
    with pytest.raises(UsageError, match="--" + next(iter(options)).replace("_", "-")):
        ReadOptions(**options)
