"""Curves as a report or a serial monitor prints them, and numbers that have no units."""

import numpy as np
import pytest

import pvcore
from pvcore.readers import limits
from tests.pvcore.readers.samples import POINTS, assert_points, flags, rows, workbook, written

HEAD = "Module: A\nV,I\n"


def lines(points):
    return rows("{v},{i}", points)


@pytest.mark.parametrize("between", ["V,I\n", "\n\fPage 2\nV,I\n", "\nPage 2 of 3\n", HEAD])
@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_a_page_break_starts_no_curve(tmp_path, between, order):
    points = POINTS[order]
    text = HEAD + between.join(lines(page) for page in (points[:12], points[12:25], points[25:]))
    (curve,) = pvcore.read(written(tmp_path, text))
    assert_points(curve, order=order)
    assert curve.device == "A"


@pytest.mark.parametrize(
    "text",
    [
        HEAD + lines(POINTS[:13]) + "Module: B\nV,I\n" + lines(POINTS[13:]),
        HEAD + lines(POINTS) + HEAD + lines(POINTS),
        HEAD + lines(POINTS) + HEAD + lines(POINTS[::-1]),
    ],
)
def test_a_header_before_another_device_or_sweep_starts_one(tmp_path, text):
    assert len(pvcore.read(written(tmp_path, text))) == 2


@pytest.mark.parametrize(
    "line",
    [
        "Voltage: {v} V  Current: {ma} mA  Power: {p} W",
        "12:00:01.{n:03} -> V={v}, I={ma}mA",
        "Bus Voltage: {mv} mV\tLoad Current: {i} A",
        "V={v} I={i}",
    ],
)
def test_lines_that_name_their_values(tmp_path, monkeypatch, line):
    monkeypatch.setattr(limits, "PIECE_BYTES", 700)
    first, second = pvcore.read(written(tmp_path, "Ready\nPanel temp: 38 C\n" + 2 * rows(line) + "Done.\n"))
    assert_points(first)
    assert_points(second)
    assert first.temperature == 38


def test_a_pixels_number_is_no_power(tmp_path):
    text = "V (V),I_fw P1 (mA),I_fw P2 (mA),P1 (W)\n" + rows("{v},{ma},{ma},{p}")
    first, second = pvcore.read(written(tmp_path, text))
    assert_points(first)
    assert_points(second)


@pytest.mark.parametrize(
    ("volts", "amperes", "remedy"),
    [(16, 14, {"voltage_unit": "mV", "current_unit": "mA"}), (30, 0.2, {"voltage_unit": "mV"}), (0.016, 4, {})],
)
def test_a_cell_in_thousandths_with_no_units_is_flagged(tmp_path, volts, amperes, remedy):
    path = written(tmp_path, "U,I\n" + lines([(volts * v, amperes * i) for v, i in POINTS]))
    assert flags(pvcore.read(path)[0]) == ["units"]
    assert not flags(pvcore.read(path, **{"current_unit": "mA"} | remedy)[0])


def test_a_matrix_with_each_irradiance_written_once(tmp_path):
    text = "Irradiance,Tmod,Isc,Voc,Imp,Vmp\n"
    for light in (1000, 600, 200):
        for heat in (25, 50):
            text += f"{light if heat == 25 else ''},{heat},"
            text += f"{0.009 * light},{41 - heat / 8},{0.0085 * light},{34 - heat / 8}\n"
    (matrix,) = pvcore.read(written(tmp_path, text))
    assert sorted(row[0] for row in matrix.rows) == [200, 200, 600, 600, 1000, 1000]


def test_units_under_some_of_the_aligned_headings_go_by_their_place(tmp_path):
    header = "  PT   VOLTAGE   CURRENT\n          (mV)      (mA)\n"
    assert_points(pvcore.read(written(tmp_path, header + rows("{n:4} {mv:9} {ma:9}")))[0])


def test_a_delimiter_at_the_end_of_numbered_rows_shifts_no_heading(tmp_path):
    assert_points(pvcore.read(written(tmp_path, "No,V,I,P\n" + rows("{n},{v},{i},{p},")))[0])


def test_facts_side_by_side_that_differ_in_kind_hold_for_every_pair_of_columns(tmp_path):
    above = "Sample,S3,,Type,XY-380\nDate,2024-02-20,,By,SK\n1000 W/m2,,800 W/m2,\nV,I,V,I\n"
    curves = pvcore.read(written(tmp_path, above + rows("{v},{i},{v},{half}")))
    facts = [(curve.device, curve.module_type, curve.measured_at.day, curve.irradiance) for curve in curves]
    assert facts == [("S3", "XY-380", 20, 1000), ("S3", "XY-380", 20, 800)]


def test_a_list_in_a_cell_may_run_over_many_lines(tmp_path):
    columns = zip(*POINTS, strict=True)
    voltages, currents = (np.array2string(np.array(column), 14, 6, separator=", ")[1:-1] for column in columns)
    assert voltages.count("\n") > 10
    assert_points(pvcore.read(written(tmp_path, f'G,v,i\n350,"[{voltages}]","[{currents}]"\n'))[0])


def test_a_block_pasted_with_the_other_decimal_mark_is_not_in_thousands(tmp_path):
    pasted = rows("{v:.3f};{i:.3f}").replace(".", ",")
    _, second = pvcore.read(written(tmp_path, "Module: A\nV;I\n" + rows("{v};{i}") + "Module: B\nV;I\n" + pasted))
    np.testing.assert_allclose(np.column_stack([second.voltage, second.current]), POINTS, atol=1e-3)


def test_keys_on_the_left_of_a_sheet_take_no_points_away(tmp_path):
    notes = [("Serial", "A1"), ("Irradiance", 998), ("Pmax", 269.5), *[(None, None)] * len(POINTS)]
    sheet = [("Client", "Smith", None, "V", "I")]
    sheet += [(*note, None, *point) for note, point in zip(notes, POINTS, strict=False)]
    (curve,) = pvcore.read(written(tmp_path, workbook(S=sheet)))
    assert_points(curve)
    assert (curve.device, curve.irradiance, flags(curve)) == ("A1", 998, [])


def test_a_remark_within_a_sweep_takes_no_points_away_in_silence(tmp_path):
    def read(remark):
        content = "V I\n" + rows("{v} {i}", POINTS[:9]) + f"OL ---\n{remark}\n" + rows("{v} {i}", POINTS[9:])
        return pvcore.read(written(tmp_path, content))[0]

    assert_points(read("(swapped to the other range)"))
    assert flags(read("Swapped to the other range")) == ["unused"]


def test_thousands_marks_stay_what_they_are(tmp_path):
    content = "V,I (mA)\n" + rows('{v},"{ma:,.0f}"') + "end,of data\n"
    assert pvcore.read(written(tmp_path, content))[0].current[0] == 8.75


@pytest.mark.parametrize("parting", [";", "   "])
def test_a_curve_folded_into_two_blocks_is_one(tmp_path, parting):
    numbered = [(n, v, i) for n, (v, i) in enumerate(POINTS, 1)]
    halves = zip(numbered[:13], numbered[13:], strict=True)
    table = [("No", "V", "I") * 2, *(left + right for left, right in halves)]
    content = "Module: A1\n" + "".join(parting.join(map(str, row)) + "\n" for row in table)
    (curve,) = pvcore.read(written(tmp_path, content))
    assert_points(curve)
    assert curve.device == "A1"
