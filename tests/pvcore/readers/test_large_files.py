"""Logs that are read in pieces, logs that grow, limits, and files that are no measurement."""

import io
import os
import zipfile

import numpy as np
import openpyxl
import pytest

from pvcore.readers import FileReading, ReadOptions, limits
from pvcore.readers.formats.gaps import with_gaps_closed
from tests.pvcore.readers.samples import POINTS, assert_points, records, refusal, rows, written

THERE_AND_BACK = rows("{v},{i}", POINTS[1:]), rows("{v},{i}", POINTS[-2::-1])


def log(style, count):
    """A header, and the text of each curve."""
    header, template = {
        "id": ("curve,V,I\n", "1{k:02},{{v}},{{i}}"),
        "id last": ("V,I,curve\n", "{{v}},{{i}},1{k:02}"),
        "time": ("time,device,V,I\n", '2024-03-14 10:{k:02}:00,"Süd, 1",{{v}},{{i}}'),
        "no key": ("V,I\n", "{{v}},{{i}}"),
        "one id": ("pixel,V,I\n", "a,{{v}},{{i}}"),
        "sections": ("", "{{v}} {{i}}"),
    }[style]
    above = "# temperature: {k}\nV I\n" if style == "sections" else ""
    return header, [above.format(k=k) + rows(template.format(k=k)) for k in range(count)]


STYLES = ["id", "id last", "time", "no key", "one id", "sections"]


@pytest.mark.parametrize("piece", [301, 2099])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("style", STYLES)
def test_pieces_leave_no_trace(tmp_path, monkeypatch, style, encoding, piece):
    header, curves = log(style, 30)
    path = written(tmp_path, (header + "".join(curves)).replace("\n", "\r\n").encode(encoding))
    whole = records(path)
    monkeypatch.setattr(limits, "PIECE_BYTES", piece)
    pieces = list(FileReading(path, ReadOptions()))
    cut = [curve for each in pieces for curve in each]
    assert max(map(len, pieces)) < 20
    assert len(cut) == 30
    assert [(c.record, c.identity, c.origin) for c in cut] == [(c.record, c.identity, c.origin) for c in whole]
    for curve in cut:
        assert_points(curve)


def test_turning_points_are_shared_across_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PIECE_BYTES", 700)
    curves = records(written(tmp_path, "V,I\n" + rows("{v},{i}", POINTS[:1]) + "".join(THERE_AND_BACK) * 10))
    assert len(curves) == 20
    for k, curve in enumerate(curves):
        assert_points(curve, order=slice(None, None, -1 if k % 2 else 1))


def test_a_fault_in_a_late_piece_has_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PIECE_BYTES", 1000)
    header, curves = log("id", 30)
    curves[20] = curves[20].replace("8.75", "x", 1)
    items = records(written(tmp_path, header + "".join(curves)))
    assert items.pop(20).message == f'line {20 * len(POINTS) + 2}: current "x" is not a number'
    assert [len(curve.voltage) for curve in items] == [len(POINTS)] * 29


@pytest.mark.parametrize("style", STYLES)
def test_a_growing_log_gives_only_complete_curves(tmp_path, style):
    header, curves = log(style, 4)
    content = (header + "".join(curves)).encode()
    for size in [*range(0, len(content), 37), *range(len(content) - 60, len(content) + 1)]:
        reading = FileReading(written(tmp_path, content[:size]), ReadOptions(), settle=60)
        found = [curve for piece in reading for curve in piece]
        assert not reading.complete
        for curve in found:
            assert_points(curve)
    assert len(found) == 3


@pytest.mark.parametrize(("points", "age", "count"), [(26, 100, 3), (10, 100, 2), (10, 1000, 3)])
def test_a_short_last_curve_is_waited_for_but_not_for_ever(tmp_path, points, age, count):
    header, curves = log("id", 2)
    path = written(tmp_path, header + "".join(curves) + rows("last,{v},{i}", POINTS[:points]))
    os.utime(path, (path.stat().st_mtime - age,) * 2)
    reading = FileReading(path, ReadOptions(), settle=60)
    assert sum(map(len, reading)) == count
    assert reading.complete == (count == 3)


def test_a_curve_of_a_million_points(tmp_path):
    voltage = np.arange(1_000_000)
    (curve,) = records(written(tmp_path, "V,I\n" + ",1.5\n".join(map(str, voltage.tolist())) + ",1.5\n"))
    np.testing.assert_array_equal(curve.voltage, voltage)


def test_too_many_points_are_refused_before_the_rest_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PIECE_BYTES", 1000)
    monkeypatch.setattr(limits, "CURVE_POINTS", 500)
    text = "V,I\n" + "".join(f"{k},1\n" for k in range(5000))
    assert "limit of 500 points" in refusal(written(tmp_path, text + "x" * 2 * limits.LINE_CHARACTERS))


def test_too_large_a_file_is_refused_unread(tmp_path):
    path = written(tmp_path, "V,I\n")
    os.truncate(path, limits.FILE_BYTES + 1)  # sparse, so it takes no room
    assert "limit of 8 GiB" in refusal(path)


def archive(name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr(name, content)
    return buffer.getvalue()


def test_a_workbook_that_unpacks_too_far(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 2**20)
    assert "unpacks to more" in refusal(written(tmp_path, archive("xl/sharedStrings.xml", " " * 2**21)))


def test_a_stray_cell_far_from_the_table_costs_no_memory(tmp_path):
    book = openpyxl.Workbook()
    for row in [("V", "I"), *POINTS]:
        book.active.append(row)
    book.active["AB1048576"] = book.active["XFD2"] = "x"
    book.save(tmp_path / "far.xlsx")
    (curve,) = records(tmp_path / "far.xlsx")
    assert_points(curve)
    closed = openpyxl.load_workbook(io.BytesIO(with_gaps_closed((tmp_path / "far.xlsx").read_bytes()))).active
    assert closed.max_row * closed.max_column < 1000


def test_a_sheet_that_spans_too_many_cells(tmp_path):
    book = openpyxl.Workbook()
    for k in range(1, 200):
        book.active.cell(row=500 * k, column=10 * k, value=1)
    book.save(tmp_path / "far.xlsx")
    assert "spans more than" in refusal(tmp_path / "far.xlsx")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (np.random.default_rng(0).bytes(5000), "binary"),
        (bytes(5000), "binary"),
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "HTML"),
        (archive("[Content_Types].xml", "a"), "another kind of document"),
        ("note\n" * 1001 + "V,I\n" + rows("{v},{i}"), "limit of 1,000 lines"),
        ('{"IV Curves": [{"Voltages": [1, 2', "cut off"),
        ('{"colour": "red"}', "IV Curves"),
        ("Dear all,\nthe lab is closed on 3 May.\n", 'it begins "Dear all'),
        ("wavelength,EQE\n" + rows("{n},{i}"), 'no voltage column among "wavelength", "EQE"'),
        ("# a remark\nvoltage,current\n", "line 2: the header has no rows"),
        ("voltage\n1\n2\n3\n", "no current column"),
        ("voltage,current\n" + rows("{v},"), 'column "current" has no numbers'),
        ("x" * (limits.LINE_CHARACTERS + 1), "line is longer"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_what_is_no_measurement_gets_a_reason(tmp_path, content, words):
    assert words in refusal(written(tmp_path, content))


def test_what_is_no_file_gets_a_reason(tmp_path):
    assert "cannot be read" in refusal(tmp_path / "missing.csv")
    assert "not a regular file" in refusal(tmp_path)
