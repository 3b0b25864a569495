"""A curve, a log and a datasheet table give the clean file's result however they are saved."""

import csv
import io
import re
from datetime import datetime

import numpy as np
import openpyxl
import pytest

import pvcore
from tests.pvcore.readers.samples import POINTS, flags, records, refusal, written

NAME = "Módulo 7, Süd"
TABLES = {
    "curve": [["voltage", "current"], *map(list, POINTS)],
    "log": [
        ["device", "timestamp", "irradiance [W/m²]", "temperature [°C]", "voltage", "current"],
        *(
            [NAME, datetime(2024, 3, day, 9, 5), 1000.5 + day, -2.5, v, i * day / 16]
            for day in (8, 14)
            for v, i in POINTS
        ),
    ],
    "datasheets": [
        ["name", "i_sc", "v_oc", "i_mp", "v_mp", "alpha_sc", "beta_voc [%/°C]", "cells_in_series"],
        [NAME, 8.21, 32.9, 7.61, 26.3, 0.00318, -0.37, 54],
        ["B", 3.8, 21.1, 3.5, 17.1, 0.003, -0.38, 36],
    ],
}


def saved(table, delimiter=",", number=str, time="%Y-%m-%d %H:%M:%S", **dialect):
    def text(cell):
        return number(cell) if isinstance(cell, float) else cell.strftime(time) if isinstance(cell, datetime) else cell

    buffer = io.StringIO()
    writer = csv.writer(buffer, **{"delimiter": delimiter, "lineterminator": "\n"} | dialect)
    writer.writerows([list(map(text, row)) for row in table])
    return buffer.getvalue()


def comma(number):
    return str(number).replace(".", ",")


def workbook(*sheets, corner=(0, 0)):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for number, table in enumerate(sheets, 1):
        sheet = book.create_sheet(f"S{number}")
        for row in [[]] * corner[0] + table:
            sheet.append([None] * corner[1] + row)
    book.save(buffer)
    return buffer.getvalue()


WAYS = {
    "byte-order mark": lambda t: saved(t).encode("utf-8-sig"),
    "utf-16": lambda t: saved(t, "\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda t: saved(t).encode("utf-16-be"),
    "utf-32": lambda t: saved(t).encode("utf-32"),
    "windows": lambda t: saved(t, lineterminator="\r\n").encode("cp1252"),
    "old mac": lambda t: saved(t, lineterminator="\r"),
    "doubled returns": lambda t: saved(t, lineterminator="\r\r\n"),
    "no last line end": lambda t: saved(t).rstrip(),
    "german": lambda t: saved(t, ";", comma, "%d.%m.%Y %H:%M").encode("cp1252"),
    "american": lambda t: saved(t, number=lambda x: f"{x:,}", time="%m/%d/%Y %I:%M %p"),
    "thousands points": lambda t: saved(t, ";", lambda x: f"{x:,}".translate(str.maketrans(",.", ".,"))),
    "quoted decimal commas": lambda t: saved(t, ",", comma),
    "tabs and decimal commas": lambda t: saved(t, "\t", comma),
    "all quoted": lambda t: saved(t, quoting=csv.QUOTE_ALL),
    "bars": lambda t: saved(t, "|"),
    "spaces": lambda t: saved(t, " "),
    "padded": lambda t: re.sub(";", " ;  ", saved(t, ";")),
    "separator line": lambda t: "sep=;\n" + saved(t, ";"),
    "scientific": lambda t: saved(t, number="{:+.12E}".format),
    "typographic minus": lambda t: saved(t, number=lambda x: str(x).replace("-", "−")),
    "accountant's minus": lambda t: saved(t, number=lambda x: f"({-x})" if x < 0 else x),
    "title and footer": lambda t: saved([["Results, spring 2024"], [], *t, [], ["Printed by the lab"]]),
    "blank rows": lambda t: saved([row for each in t for row in (each, [""] * len(each))]),
    "empty columns": lambda t: saved([["", *row, "", ""] for row in t]),
    "columns reversed": lambda t: saved([row[::-1] for row in t]),
    "capitals": lambda t: saved([[cell.upper() for cell in t[0]], *t[1:]]),
    "a column of remarks": lambda t: saved([[*t[0], "remark"], [*t[1], 'two\n"lines"'], *([*r, ""] for r in t[2:])]),
    "one no-break space": lambda t: saved(t).replace("o 7", "o\u00a07", 1),
    "each row in one cell": lambda t: saved([[line] for line in saved(t).splitlines()]),
    "workbook with each row in one cell": lambda t: workbook([[line] for line in saved(t).splitlines()]),
    "workbook": workbook,
    "workbook, off the corner": lambda t: workbook([["Results"], *t], corner=(3, 2)),
    "workbook with notes": lambda t: workbook([["Notes"], ["none"]], [], t),
    "workbook of text": lambda t: workbook([[comma(c) if isinstance(c, float) else c for c in row] for row in t]),
}


def facts(one):
    names = ("kind", "record", "device", "measured_at", "irradiance", "temperature", "cells_in_series")
    return {name: getattr(one, name) for name in names} | one.details() | {"flags": flags(one)}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", TABLES)
def test_saved_again(tmp_path, kind, way):
    clean = pvcore.read(written(tmp_path, saved(TABLES[kind])))
    again = pvcore.read(written(tmp_path, WAYS[way](TABLES[kind])))
    assert list(map(facts, again)) == list(map(facts, clean))
    for one, other in zip(again, clean, strict=True):
        np.testing.assert_allclose(one.values(), other.values(), rtol=1e-12)
        assert one.identity == other.identity


def test_the_clean_log_is_what_was_written(tmp_path):
    curves = pvcore.read(written(tmp_path, saved(TABLES["log"])))
    points = [
        [one.device, one.measured_at.replace(tzinfo=None), one.irradiance, one.temperature, v, i]
        for one in curves
        for v, i in zip(one.voltage, one.current, strict=True)
    ]
    assert points == TABLES["log"][1:]


@pytest.mark.parametrize(
    ("encoding", "header", "name"),
    [
        ("cp1251", "V,I", "Модуль первый"),
        ("gbk", "电压,电流", "组件一"),
        ("cp932", "電圧,電流", "モジュール"),
        ("cp949", "전압,전류", "태양광 모듈"),
    ],
)
def test_a_guessed_code_page_is_flagged(tmp_path, encoding, header, name):
    path = written(tmp_path, f"# device: {name}\n{header}\n{saved(POINTS)}".encode(encoding))
    (guessed,), (told,) = records(path), records(path, encoding=encoding)
    assert (guessed.device, flags(guessed)) == (name, ["encoding"])
    assert (told.device, flags(told)) == (name, [])


def test_every_sheet_of_a_workbook_is_read_and_a_bad_one_is_named(tmp_path):
    path = written(tmp_path, workbook(TABLES["curve"], TABLES["datasheets"], [["x", "y"], *map(list, POINTS)]))
    *good, bad = records(path)
    assert [(one.kind, one.record) for one in good] == [("curve", "S1 1"), ("datasheet", "S2 1"), ("datasheet", "S2 2")]
    assert bad.message.startswith('sheet "S3", row 1: no voltage column')


def test_a_workbook_that_is_cut_off(tmp_path):
    assert "cut off" in refusal(written(tmp_path, workbook(TABLES["curve"])[:2000]))
