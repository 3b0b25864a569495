"""Times and facts as they are written in each language and by each kind of logger."""

import pytest

import pvcore
from tests.pvcore.readers.samples import assert_points, flags, rows, written

AFTERNOON = "2024-03-14 13:05"
# Lines above, headings, and cells, which all say the same.
TIMES = [
    ("", "Date,Time,AM/PM", "3/14/2024,1:05:00,PM"),
    ("", "timestamp", "3/14/24 13:05"),
    ("", "timestamp", "14.03.24 13:05"),
    ("", "Time (UTC+2)", "2024-03-14 15:05"),
    ("", "Zeit (MEZ)", "14.03.2024 14:05"),
    ("", "timestamp", "2024-03-14 06:05 PDT"),
    ("", "Local time,UTC", "2024-03-14 15:05,2024-03-14 13:05"),
    ("", "Date,Time,Time zone", "2024-03-14,06:05,-7"),
    ("", "Year,Month,Day,Hour,Minute", "2024,3,14,13,5"),
    ("", "Year,DOY,Time", "2024,74,13:05"),
    ("", "Date,Start", "2024-03-14,13:05"),
    ("", "Data,Ora", "14/03/2024,13.05.00"),
    ("", "timestamp", "3793266300"),
    ("", "Date,Time", "20240314,130500"),
    ("", "measured_at", "2024-03-14 13:05:00+00"),
    ("", "Date,Time", "45365,0.5451388889"),
    ("Date,3/14/24\nTime,1:05:00,PM\n", "n", "1"),
    ("Date: 2024-03-14\n", "Time", "13:05:00"),
    ("Date: 2024-03-14 13:05\n", "Time", "0.0"),
    ("Time zone: Asia/Tokyo\n", "日時", "2024年3月14日 22時05分"),
    ("", "时间", "2024/3/14 下午1:05"),
    ("", "Date", "14 mars 2024 13h05"),
    ("", "Datum", "14. März 2024 13:05 Uhr"),
    ("", "Fecha y hora", "14 de marzo de 2024 1:05 p. m."),
]


@pytest.mark.parametrize(("above", "headings", "cells"), TIMES, ids=[f"{one[1]} {one[2]}" for one in TIMES])
def test_a_time_with_one_reading(tmp_path, above, headings, cells):
    (curve,) = pvcore.read(written(tmp_path, f"{above}{headings},V,I\n" + rows(cells + ",{v},{i}")))
    assert f"{curve.measured_at:%F %R}" == AFTERNOON
    assert not flags(curve)


def test_dots_mean_that_the_day_is_first(tmp_path):
    (curve,) = pvcore.read(written(tmp_path, "Date,V,I\n" + rows("03.04.2024,{v},{i}")))
    assert curve.measured_at.month == 4


@pytest.mark.parametrize("time", ["2024-03-14 10:00 IST", "2090-03-14 10:00", "1970-01-01 00:03", "3/4/24", "14/03/24"])
def test_a_doubtful_time_is_not_kept(tmp_path, time):
    (curve,) = pvcore.read(written(tmp_path, "Time,V,I\n" + rows(time + ",{v},{i}")))
    assert (curve.measured_at, flags(curve)) == (None, ["time"])


def test_an_ambiguous_zone_is_settled_by_the_option(tmp_path):
    path = written(tmp_path, "Time,V,I\n" + rows("2024-03-14 18:35 IST,{v},{i}"))
    assert f"{pvcore.read(path, timezone='Asia/Kolkata')[0].measured_at:%F %R}" == AFTERNOON


def test_a_date_that_stands_once_holds_for_the_times_below(tmp_path):
    text = "Date,Time,V,I\n" + rows("2024-03-14,12:00,{v},{i}") + rows(",13:05,{v},{i}")
    assert f"{pvcore.read(written(tmp_path, text))[1].measured_at:%F %R}" == AFTERNOON


def test_an_ambiguous_zone_in_a_heading_is_flagged(tmp_path):
    path = written(tmp_path, "Time (IST),V,I\n" + rows("2024-03-14 18:35,{v},{i}"))
    assert (flags(pvcore.read(path)[0]), flags(pvcore.read(path, timezone="+05:30")[0])) == (["time"], [])


def test_times_of_day_under_their_blocks(tmp_path):
    block = "V,I\n" + rows("{v},{i}")
    text = f"Date,2024-03-14\n{block}Time,10:00\n\n{block}Time,11:00\n"
    assert [curve.measured_at.hour for curve in pvcore.read(written(tmp_path, text))] == [10, 11]


def test_times_of_day_pass_midnight(tmp_path):
    text = "Date: 2024-03-14\nTime,V,I\n" + rows("23:59,{v},{i}") + rows("00:01,{v},{i}")
    assert [curve.measured_at.day for curve in pvcore.read(written(tmp_path, text))] == [14, 15]


# Device, irradiance, ambient temperature, temperature, cells, voltage, current.
LANGUAGES = [
    "Seriennummer;Einstrahlung;Umgebungstemperatur;Modultemperatur;Anzahl Zellen;Spannung;Strom",
    "N° de série;Éclairement;Température ambiante;Température du module;Nombre de cellules;Tension;Courant",
    "Módulo;Irradiancia;Temperatura ambiente;Temperatura del módulo;Número de células;Tensión;Intensidad",
    "Matricola;Irraggiamento;Temperatura aria;Temperatura del modulo;Numero di celle;Tensione;Corrente",
    "Amostra;Irradiância;Temperatura ambiente;Temperatura do módulo;Células em série;Tensão;Corrente",
    "组件编号;辐照度;环境温度;组件温度;电池片数量;电压;电流",
    "シリアル番号;日射強度;外気温度;モジュール温度;セル数;電圧;電流",
]


@pytest.mark.parametrize("words", LANGUAGES)
def test_facts_in_each_language(tmp_path, words):
    *keys, voltage, current = words.split(";")
    values = ["S 3", "850", "12", "41,5", "60"]
    above = "".join(f"{key};{value}\n" for key, value in zip(keys, values, strict=True))
    as_keys = f"{above}{voltage};{current}\n" + rows("{v};{i}").replace(".", ",")
    as_columns = words + "\n" + rows(";".join(values) + ";{v};{i}").replace(".", ",")
    for text in (as_keys, as_columns):
        (curve,) = pvcore.read(written(tmp_path, text))
        assert (curve.device, curve.irradiance, curve.temperature, curve.cells_in_series) == ("S 3", 850, 41.5, 60)
        assert_points(curve)
