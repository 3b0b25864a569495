"""A fact under a key that no list holds is read if its meaning is clear, and otherwise the user hears of it."""

import json
import random

import pytest

import pvcore
from tests.pvcore.readers.samples import CURRENT, POINTS, VOLTAGE, fact, flags, refusal, rows, workbook, written

PLAIN = "V,I\n" + rows("{v},{i}")
LISTS = {"V": VOLTAGE.tolist(), "I": CURRENT.tolist()}


def said(measurement):
    return " ".join(note.text for note in measurement.notes)


READ = [
    ("Einstrahlung in Modulebene: 926 W/m²", "irradiance", 926),
    ("Irragg. [W/m²]: 820", "irradiance", 820),
    ("Illumination: 1 sun AM1.5G", "irradiance", 1000),
    ("Éclairement : 1 soleil (1000 W/m², AM1.5G)", "irradiance", 1000),
    ("Température du porte-échantillon : 25,0 °C", "temperature", 25),
    ("Tmodulo: 8,2 °C", "temperature", 8.2),
    ("Temperatura modulo ...... 25,4 °C", "temperature", 25.4),
    ("Designated area: 0.09 cm2", "area", 0.09),
    ("Cell Area (sqr cm): 244.3", "area", 244.3),
    ("Date of receipt: 13.06.2023\nDate of testing: 20.06.2023", "measured_at", "2023-06-20 00:00"),
    ("Sweep finished: 2023-06-20\nScan clock: 10:15", "measured_at", "2023-06-20 10:15"),
    ("点検日: 令和6年5月21日", "measured_at", "2024-05-21 00:00"),
    ("3/18/2022,4:47 PM", "measured_at", "2022-03-18 16:47"),
    ("Sl. No. of module: DP23H10561", "device", "DP23H10561"),
    ("N.º de série: PT14-003392", "device", "PT14-003392"),
    ("Modulbezeichnung: Nordlicht NL-410M\nSerien-Nr.: NL23K0048", "device", "NL23K0048"),
    ("Modulbezeichnung: Nordlicht NL-410M\nSerien-Nr.: NL23K0048", "module_type", "Nordlicht NL-410M"),
    ("Módulo FV: Carcará CC-600\nIdentificação da string: SB12-08", "device", "SB12-08"),
    ("Product: Karoo K335", "module_type", "Karoo K335"),
    ("String: S1\nNumber of modules: 20", "modules_in_series", 20),
    ("solar meter 980 w/m2, panel temp 47C", "temperature", 47),
    ("Einstrahlung ca. 850 W/m²", "irradiance", 850),
    ("Back of module: 52 degC (air was 31)", "temperature", 52),
    ("Note: area 0.25 cm2, looks fine", "area", 0.25),
    ("# acquired 2024-01-26T08:44:12+01:00 by me", "measured_at", "2024-01-26 07:44"),
    ("MODULE S/N ..... 98-11407     MODEL ...... SP75", "device", "98-11407"),
    ("辐照度：812W/㎡　背板温度：38.6℃", "temperature", 38.6),
    ("Module temperature: (25.0 ± 0.3) °C", "temperature", 25),
    ("Module: JAM72S30-545/MR\nString: 2.1.01", "device", "2.1.01"),
    ("Model,MSO2014\nSerial Number,C0144\nFirmware Version,1.35\nModule,A7", "device", "A7"),
    ("Model,XY-305\nSerial Number,C0144\nFirmware Version,1.35", "device", "C0144"),
    ("met.t_mod_c: 26.1", "temperature", 26.1),
    ("String,S1,,Tested,6/21/2024 12:48 PM", "measured_at", "2024-06-21 12:48"),
    ("lamp: 100 mW/cm2 AM1.5G (checked against RC-7)", "irradiance", 1000),
    ("60 células en serie", "cells_in_series", 60),
    ("Modello              Phoenix PX240", "module_type", "Phoenix PX240"),
    ("String: SB4\nMódulo (modelo): Caatinga C545", "module_type", "Caatinga C545"),
    ("- **Celle in serie:** 36", "cells_in_series", 36),
    ("Light Intensity:,100.0% Sun", "irradiance", 1000),
    ("Back of module: 51.3 C    Air: 31 C", "temperature", 51.3),
    ("Damp heat 85 °C / 85 % RH\nFlash conditions: 1000 W/m², 25 °C", "temperature", 25),
    ("[System]\nSerial=PS3-0188\n[Module]\nID=K72-5510", "device", "K72-5510"),
    ("UUT_S/N: MS190-0087", "device", "MS190-0087"),
    ("Numero di serie AD-270-30418", "device", "AD-270-30418"),
    ("Remark: panel temp −5 °C", "temperature", -5),
    ("Sample: S120\nModule batch no: L2024A", "device", "S120"),
    ("Model: FS-6445\nSerial number: A12345\nTracer firmware: 1.2", "device", "A12345"),
    ("All times are JST\nDate: 2023-05-16 08:10", "measured_at", "2023-05-15 23:10"),
    ("Bestrahlungsstaerke: 1000.4", "irradiance", 1000.4),
    ("Module type - Kestrel K400", "module_type", "Kestrel K400"),
    ("【型式】　HB-330", "module_type", "HB-330"),
    ("t_mod: 54.3  # degF", "temperature", 12.38889),
    ("Módulo (n/s): MX17-4022", "device", "MX17-4022"),
    ("Data della prova: 18/06/2024 ore 15.20", "measured_at", "2024-06-18 15:20"),
    ("String,DC4\nPV module,Koala KS-415", "module_type", "Koala KS-415"),
    ("Irradiance,1.000,suns", "irradiance", 1000),
    ("Prüflingstemperatur: 25,0 °C", "temperature", 25),
    ("mesuré le 16 novembre 2023 à 11h30 sur la terrasse", "measured_at", "2023-11-16 11:30"),
    ("Ora: UTC+1 (niente ora legale)\nData: 13/04/2024 08:30", "measured_at", "2024-04-13 07:30"),
    ("Référence produit: Arvern AV-365", "module_type", "Arvern AV-365"),
    ("Data prova: 19/10/2023     Ora: 15.20", "measured_at", "2023-10-19 15:20"),
    ("Module,City,State,Latitude\nxSi13307,Golden,CO,39.74", "device", "xSi13307"),
]


@pytest.mark.parametrize(("lines", "name", "expected"), READ)
def test_a_clear_fact_is_read(tmp_path, lines, name, expected):
    (curve,) = pvcore.read(written(tmp_path, f"{lines}\n{PLAIN}"))
    assert fact(curve, name) == pytest.approx(expected)
    assert not flags(curve)


def test_what_an_unknown_key_gave_is_said_and_can_be_taken_back(tmp_path):
    path = written(tmp_path, "Sample holder temperature: 31 °C\n" + PLAIN)
    assert '"Sample holder temperature" was taken as the temperature' in said(pvcore.read(path)[0])
    (curve,) = pvcore.read(path, temperature_column="none")
    assert (curve.temperature, curve.notes) == (None, ())


def test_two_clear_keys_that_differ_are_not_chosen_from(tmp_path):
    (curve,) = pvcore.read(written(tmp_path, "Back of module: 31 °C\nSample holder: 44 °C\n" + PLAIN))
    assert (curve.temperature, flags(curve)) == (None, ["unused"])


def test_a_second_value_that_disagrees_is_named(tmp_path):
    for content in ("Temp: 21\nModule temperature: 44\n" + PLAIN, "V,I,Temp,Tmod\n" + rows("{v},{i},21,44")):
        assert "gives 44" in said(pvcore.read(written(tmp_path, content))[0])


TOLD = [
    ("Flash test of module A-17", "A-17", True),
    ("Kennlinie KR4120", "KR4120", False),
    ("Kennzeichen: 4471-B", "Kennzeichen", False),
    ("run of 20240314", "20240314", True),
    ("Date: 2024-03-14\nBegonnen: 10:15", "Begonnen", True),
    ("Pt100: 41.5", "Pt100", True),
    ("Remarks: masked to 0.09 cm2", "0.09", True),
    ("Remarks: air 21 °C, left edge 44 °C", "44", True),
    ("STC is 1000 W/m2, cell temperature 25 °C", "25", True),
    ("Reference cell\nBack sensor temp: 31 °C", "Back sensor temp", True),
    ("#sun: 1", "sun", False),
    ("Illumination: 85 klux", "Illumination", False),
    ("Module temperature rise: 12 K", "rise", True),
    ("Module lamination temperature: 150 °C", "lamination", True),
    ("UV irradiance: 60 W/m2", "UV", True),
    ("Beam area: 25 cm2", "Beam", True),
    ("Factory flash date: 2021-03-04", "Factory", True),
    ("Control module serial: C-4471", "Control", True),
    ("Remark: panel temp 47 ± 2 °C", "47", True),
    ("Remark: irradiance 1 050 W/m2", "050", True),
    ("Remark: panel temp 30 to 47 °C", "47", True),
    ("Remark: panel is 5 °C warmer than the next", "5 °C", True),
    ("PULSED SIMULATOR  REV 4.1     26-MAR-2019 14:22", "26-MAR", True),
    ("Cells serial/parallel: 60/2", "Cells serial", False),
    ("A 72-cell module", "72", False),
]


@pytest.mark.parametrize(("lines", "named", "is_flagged"), TOLD)
def test_what_may_be_a_fact_is_named(tmp_path, lines, named, is_flagged):
    (curve,) = pvcore.read(written(tmp_path, f"{lines}\n{PLAIN}"))
    assert named in said(curve)
    assert bool(flags(curve)) == is_flagged


CLUTTER = (
    "Operator: J. Smith\nInstrument: Keithley 2400\nFirmware: C32\nNPLC: 1\nDelay: 50 ms\nSpectrum: AM1.5G\n"
    "Order: PO-2291\nRaumtemperatur: 22,9 °C\nLast calibration: 15-Feb-2021\nKabelquerschnitt: 4 mm²\n"
    "Pmpp density: 17 mW/cm2\nDuration: 00:12\nTested to IEC60904-1\nPoints: 26\nTemp B = 0.0\n"
    "Solar azimuth: 180\nTrigger level: 500\nSerial port: COM3\nLab temperature: 22 °C\nLeads: 2.5 mm2\n"
)


def test_the_usual_clutter_raises_no_doubt(tmp_path):
    (curve,) = pvcore.read(written(tmp_path, CLUTTER + PLAIN))
    assert curve.notes == ()
    assert (curve.named_by_file, curve.temperature, curve.irradiance, curve.area) == (True, None, None, None)


VALUES = {
    "irradiance": ("{key}: 915 W/m²", "{key} [W/m2],915", "{key} 915 W/m2"),
    "temperature": ("{key}: 41.5 °C", "{key} (°C),41.5", "{key} 41.5 °C"),
    "area": ("{key}: 243 cm2", "{key} [cm²],243", "{key} 243 cm2"),
    "measured_at": ("{key}: 2024-03-14 10:00", "{key},14.03.2024", "{key} 14 March 2024"),
    "device": ("{key}: QX17-0042", "{key},QX17-0042", "{key} QX17-0042"),
}


@pytest.mark.parametrize("name", VALUES)
def test_no_made_up_key_loses_its_fact_in_silence(tmp_path, name):
    generator = random.Random(13)
    for _ in range(40):
        key = "".join(generator.choice("bdfgklmnrsvz") + generator.choice("aeiou") for _ in range(4)).title()
        line = generator.choice(VALUES[name]).format(key=key)
        content = generator.choice([f"{line}\n{PLAIN}", f"{PLAIN}\n{line}\n", f"# {line}\n{PLAIN}"])
        (curve,) = pvcore.read(written(tmp_path, content))
        assert key in said(curve) or "QX17-0042" in said(curve), content[:60]


def test_a_clear_column_is_read(tmp_path):
    content = "V,I,Irragg. [W/m²],Backsheet sensor temperature (°C)\n" + rows("{v},{i},820,43")
    (curve,) = pvcore.read(written(tmp_path, content))
    assert (curve.irradiance, curve.temperature, flags(curve)) == (820, 43, [])


def test_keys_on_the_left_serve_every_block(tmp_path):
    above = [["Stage", "Before", None, "After"], ["Date", "2023-11-14", None, "2023-12-13"], ["G", 990, None, 1000]]
    sheet = [*above, ["Point", "V", "I", "V", "I"], *((n, v, i, v, i) for n, (v, i) in enumerate(POINTS, 1))]
    curves = pvcore.read(written(tmp_path, workbook(S=sheet)))
    assert [(curve.irradiance, curve.measured_at.month) for curve in curves] == [(990, 11), (1000, 12)]


def test_a_pixel_with_any_letter_is_a_curve(tmp_path):
    content = "Voltage,c_rev,d_rev,e_rev\n[V],[mA],[mA],[mA]\n" + rows("{v},{i},{i},{i}")
    assert [curve.record for curve in pvcore.read(written(tmp_path, content))] == ["c_rev", "d_rev", "e_rev"]


def test_columns_described_in_another_language_give_their_units(tmp_path):
    content = "% Colonne 1 : tension (V)\n% Colonne 2 : courant (mA)\n" + rows("{v} {ma}")
    assert pvcore.read(written(tmp_path, content))[0].current[0] == pytest.approx(8.75)


def test_json_may_list_its_facts_as_names_and_values(tmp_path):
    head = [{"Name": "Seriennummer", "Wert": "DE24"}, {"Name": "Modultemperatur", "Wert": 23.4, "Einheit": "°C"}]
    document = {"Kopf": head, "irradiancia": {"valor": 96.8, "unidad": "mW/cm2"}, **LISTS}
    (curve,) = pvcore.read(written(tmp_path, json.dumps(document)))
    assert (curve.device, curve.temperature, curve.irradiance) == ("DE24", 23.4, pytest.approx(968))


def test_key_points_under_unknown_headings_are_no_curve(tmp_path):
    lines = "".join(f"9.{n},38.{n},8.{n},31.{n}\n" for n in range(9))
    assert "look like key points" in refusal(written(tmp_path, "Ix (A),Vx (V),Imp (A),Vmp (V)\n" + lines))


def test_a_condition_may_follow_the_unit_in_a_heading(tmp_path):
    curves = pvcore.read(written(tmp_path, "U/V,I/mA (1000W/m²),I/mA (800W/m²)\n" + rows("{v},{ma},{ma}")))
    assert [(curve.irradiance, curve.current[0]) for curve in curves] == [(1000, 8.75), (800, 8.75)]


def test_points_may_be_the_lines_of_a_log(tmp_path):
    content = "2025-03-26 14:02:11,871 INFO dut_id=M8 area_cm2=64\n"
    content += rows("2025-03-26 14:02:12,{n:03} DEBUG voltage={v} V current={i} A")
    (curve,) = pvcore.read(written(tmp_path, content))
    assert (curve.device, curve.area, curve.voltage.tolist()) == ("M8", 64, VOLTAGE.tolist())


def test_unknown_columns_of_a_condition_s_size_are_named(tmp_path):
    (curve,) = pvcore.read(written(tmp_path, "V,I,qq,zz\n" + rows("{v},{i},845,41.5")))
    assert '"qq" may be the irradiance' in said(curve)
    assert '"zz" may be the temperature' in said(curve)


def test_a_b1500_s_lines_are_read_without_their_tags(tmp_path):
    content = "SetupTitle, Sweep\nMetaData, TestRecord.RecordTime, 06/04/2025 09:14:25\n"
    content += "MetaData, TestRecord.TestTarget, SM8\nDimension1, 26, 26\nDataName, V1, I1\n"
    (curve,) = pvcore.read(written(tmp_path, content + rows("DataValue, {v}, {i}")))
    assert (curve.device, fact(curve, "measured_at"), len(curve.voltage)) == ("SM8", "2025-06-04 09:14", 26)


def test_a_fact_that_no_layout_gave_to_a_curve_is_still_named(tmp_path):
    content = f"Module: A\n{PLAIN}\nModule: B\nTemperature: 44\n{PLAIN}"
    first, second = pvcore.read(written(tmp_path, content))
    assert (first.temperature, second.temperature) == (None, 44)
    assert '"Temperature: 44" stands in the file' in said(first)


def test_points_that_the_file_marks_as_not_valid_are_not_kept_in_silence(tmp_path):
    body = rows("{v},{i},yes")
    assert not flags(pvcore.read(written(tmp_path, "V,I,valid\n" + body))[0])
    assert flags(pvcore.read(written(tmp_path, "V,I,valid\n" + body + "38,9.9,no\n"))[0]) == ["unused"]


def test_one_module_s_remark_is_not_the_next_one_s_in_silence(tmp_path):
    content = f"Module: A1\nComment: panel temp 31 °C\n{PLAIN}\nModule: A2\n{PLAIN}"
    assert [flags(curve) for curve in pvcore.read(written(tmp_path, content))] == [[], ["conditions"]]


def test_a_block_with_a_title_of_its_own_does_not_keep_the_name_before(tmp_path):
    titles = ("cell T5-02", "cell T5-03  (chipped corner)", "the odd one from the back of lot X17")
    curves = pvcore.read(written(tmp_path, "".join(f"# {title}\n{PLAIN.replace(',', ' ')}\n" for title in titles)))
    assert [curve.device for curve in curves] == ["cell T5-02", "cell T5-03", "sample"]
    assert "X17" in said(curves[2])
