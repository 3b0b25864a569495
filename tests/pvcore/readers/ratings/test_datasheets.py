"""Datasheets, matrices and PAN files."""

import math

import pvlib
import pytest

import pvcore
from pvcore.measurements import Refusal
from tests.pvcore.readers.samples import flags, records, refusal, written

X550 = {"i_sc": 14.0, "v_oc": 49.9, "i_mp": 13.11, "v_mp": 41.96, "p_mp": 550, "cells_in_series": 72}
X550 |= {"alpha_sc": 0.007, "beta_voc": -0.12475, "gamma_pmp": -0.34}

LAYOUTS = {
    "plain": """name,i_sc,v_oc,i_mp,v_mp,p_mp,alpha_sc,beta_voc [%/K],gamma_pmp,cells_in_series
X-550,14,49.9,13.11,41.96,550,0.007,-0.25,-0.34,72""",
    "symbols": """Model;Pmax (Wp);Vmpp (V);Impp (A);Voc (V);Isc (A);TK Isc (mA/°C);TK Uoc (mV/°C);TK Pmpp (%/°C);Cells
X-550;550;41,96;13,11;49,9;14;+7;-124,75;-0,34;6 x 12""",
    "units on a second row": """Type,Nominal voltage,Isc,Voc,Imp,Vmp,Pmp,α,β,γ,Ns,Isc NOCT
,V,mA,V,mA,V,kW,%/K,%/K,1/K,,A
X-550,24,14000,49.9,13110,41.96,0.55,0.05,-0.25,-0.0034,72,11.3""",
    "noct first, and values below": """Model,NOCT,,,,STC,,,,
,Isc,Voc,Imp,Vmp,Isc,Voc,Imp,Vmp,Pmax
X-550,11.3,46.8,10.6,38.4,14,49.9,13.11,41.96,550

Temperature coefficient of Isc,0.05,%/K
Temperature coefficient of Voc,-0.25 %/K
Temperature coefficient of Pmax [%/K],-0.34
Cells,72""",
    "a table at noct below": """STC
Model,Isc,Voc,Imp,Vmp,Pmax,Ki,Kv,Kp,Ns
X-550,14,49.9,13.11,41.96,550,0.007,-0.12475,-0.34,72
NOCT
Model,Isc,Voc,Imp,Vmp,Pmax
X-550,11.3,46.8,10.6,38.4,409""",
    "labels last": """X-550,,Model
550,W,Pmax
14000,mA,Isc
49.9,V,Voc
13.11,A,Imp
41.96,V,Vmp
0.05,%/K,Temperature coefficient of Isc
-0.25,%/K,Temperature coefficient of Voc
-0.34,%/K,Temperature coefficient of Pmax
72,,Cells""",
    "remarks, powers of ten and other voltages": """Model,X-550
Pmax,550W (+3%/-0%)
Isc,14 A ±4 %
Voc,49.9*
Imp,13.11
Vmp,41.96
Maximum system voltage,1000/1500VDC (IEC)
Temperature coefficient of Isc,7×10⁻³ A/°C
Temperature coefficient of Voc,-1.2475 x 10^-1 V/°C
Temperature coefficient of Pmax,-0.34%/°C [25°C to 75°C],Nominal module operating temperature,NMOT,43
Cells,72""",
    "coefficients in chinese": """Model,Pmax,Isc,Voc,Imp,Vmp,短路电流温度系数,开路电压温度系数,功率温度系数,Cells
X-550,550,14,49.9,13.11,41.96,0.05%/℃,-0.25%/℃,-0.34%/℃,72""",
    "markdown with units last": f"""| Parameter | X-550 | Unit |
|---|---|---|
| Pmax | 550 | W |
| Isc | 14000 | mA |
| Voc | 49.9 | V |
| Imp | 13110 | mA |
| Vmp | 41.96 | V |
| Ki | 0.05 | %/K |
| Kv | -124.75 | mV/K |
| Kp | {-0.0034 * 13.11 * 41.96} | W/K |
| Ns | 72 | |""",
    "classes in columns": """Electrical data (STC),,
Module type,X-550,X-555
Maximum Power (Pmax/W),550,555
Power tolerance,0~+5 W,0~+5 W
Open Circuit Voltage (Voc/V),49.9,50.1
Short Circuit Current (Isc/A),14,14.07,checked
Voltage at Maximum Power (Vmp/V),41.96,42.1
Current at Maximum Power (Imp/A),13.11,13.19
Maximum System Voltage,1500 V,
Electrical data (NOCT),,
Irradiance,800,
Maximum Power (Pmax/W),411,415
Short Circuit Current (Isc/A),11.3,11.4
Temperature ratings,,
Temperature Coefficient of Isc,+0.050%/°C,
Temperature Coefficient of Voc,−0.250%/°C,
Temperature Coefficient of Pmax,- 0.340 %/°C,
No. of cells,72 (6×12),""",
    "noct beside stc": """Module Type,X-550,,X-555,
,STC,NOCT,STC,NOCT
Maximum Power (Pmax),550Wp,409Wp,555Wp,413Wp
Maximum Power Voltage (Vmp),41.96V,38.4V,42.1V,38.6V
Maximum Power Current (Imp),13.11A,10.6A,13.19A,10.7A
Open-circuit Voltage (Voc),49.9V,46.8V,50.1V,46.9V
Short-circuit Current (Isc),14A,11.3A,14.07A,11.4A
Temperature coefficient β (Isc),0.05%/℃,,,
Temperature coefficient γ (Voc),-0.25%/℃,,,
Temperature coefficient α (Pmax),-0.34%/℃,,,
Number of cells,72 cells,,,""",
    "symbols and units in columns": """Parameter\tSymbol\tUnit\tX-550\tX-555
Nennleistung\tPMPP\t[W]\t550\t555
Kurzschlussstrom\tISC\t[A]\t14,00\t14,07
Leerlaufspannung\tUOC\t[V]\t49,90\t50,10
Strom bei MPP\tIMPP\t[A]\t13,11\t13,19
Spannung bei MPP\tUMPP\t[V]\t41,96\t42,10
Temperaturkoeffizient ISC\tα\t[%/K]\t+0,05\tTemperaturkoeffizient UOC\tβ\t[%/K]\t-0,25
Temperaturkoeffizient PMPP\tγ\t[%/K]\t-0,34
Zellen\t\t\t72""",
    "keys and values": """Model: X-550
Nominal voltage: 24 V
Maximum power: 550 W
Voltage at Pmax: 41.96 V
Current at Pmax: 13.11 A
Short-circuit current: 14 A
Open-circuit voltage: 49.9 V
Temperature coefficient of Isc: (0.05±0.015)%/°C
Temperature coefficient of Voc: -(124.75±10)mV/°C
Temperature coefficient of power: -0.34 %/°C
Cells in series: 72""",
    "pasted from a document": """Model  X-550  X-555
Peak Power Watts-Pmax (Wp) 550 555
Maximum Power Voltage-Vmpp (V) 41.96 42.1
Maximum Power Current-Impp (A) 13.11 13.19
Open Circuit Voltage-Voc (V) 49.9 50.1
Short Circuit Current-Isc (A) 14.00 14.07
Temperature Coefficient of Pmax -0.34%/°C
Temperature Coefficient of Voc -0.25%/°C
Temperature Coefficient of Isc 0.05%/°C
No. of cells 72 cells""",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(tmp_path, name):
    first, *others = pvcore.read(written(tmp_path, LAYOUTS[name]))
    assert (first.device, flags(first)) == ("X-550", [])
    assert {key: getattr(first, key) for key in X550} == pytest.approx(X550)
    expected = [("X-555", 14.07, -0.34, 72)] if "X-555" in LAYOUTS[name] else []
    assert [(s.device, s.i_sc, round(s.gamma_pmp, 9), s.cells_in_series) for s in others] == expected


@pytest.mark.parametrize("encoding", ["gbk", "cp932", "cp949"])
def test_an_east_asian_degree_sign(tmp_path, encoding):
    (sheet,) = pvcore.read(written(tmp_path, LAYOUTS["symbols"].encode(encoding)))
    assert sheet.beta_voc == pytest.approx(X550["beta_voc"])


def test_a_bad_row_is_named_and_the_rest_are_read(tmp_path):
    text = "name,Isc,Voc,Imp,Vmp\nA,5,22,4.6,18\nB,5,n/a,4.6,18\nC,5,22,4,6,18\nD,5,22,4.6,18\nTotal,10,44,9.2,36\n"
    a, b, c, d = records(written(tmp_path, text))
    assert (a.device, d.device) == ("A", "D")
    assert b.located == 'sample.csv, line 3 (B): v_oc "n/a" is not a number'
    assert "6 cells" in c.message


@pytest.mark.parametrize("text", ["Isc,Voc,Imp\n5,22,4.6\n", "Isc,5\nVoc,22\nImp,4.6\n"])
def test_a_missing_key_point_is_named(tmp_path, text):
    assert "for v_mp" in refusal(written(tmp_path, text))


def test_conditions_in_the_options_do_not_apply_to_ratings(tmp_path):
    (sheet,) = records(written(tmp_path, LAYOUTS["plain"]), temperature=50, device="mine", cells=144)
    assert (sheet.temperature, sheet.device, sheet.cells_in_series) == (25, "mine", 144)


def test_one_matrix_for_each_device(tmp_path):
    lines = [f"{name},{light},25,{light / 200},22,{light / 220},18" for name in "AB" for light in (1000, 200)]
    a, b = records(written(tmp_path, "\n".join(["Module,G (W/m2),Tc (°C),Isc,Voc,Imp,Vmp", *lines])))
    assert (a.kind, a.device, b.device) == ("matrix", "A", "B")
    assert b.rows[1].tolist() == [200, 25, 1, 22, 200 / 220, 18]


def test_rows_at_several_irradiances_are_not_datasheets(tmp_path):
    path = written(tmp_path, "irradiance,i_sc,v_oc,i_mp,v_mp\n1000,5,22,4.6,18\n200,1,20,0.9,17\n")
    assert "--temperature" in refusal(path)
    assert records(path, temperature=30)[0].rows[:, 1].tolist() == [30, 30]


@pytest.fixture(scope="module")
def cases(public_data):
    path = public_data.parent / "cases/datasheets.csv"
    names = [line.partition(",")[0] for line in path.read_text().splitlines()[1:]]
    items = records(path)
    return {
        name: item if isinstance(item, Refusal) else pvcore.fit(item) for name, item in zip(names, items, strict=True)
    }


@pytest.mark.parametrize(
    "name",
    [
        "ideality just under 1",
        "thin film with 216 cells",
        "low shunt",
        "ninety-six cells",
        "one cell of the row above",
        "high current",
        "half cells counted twice",
    ],
)
def test_cases_that_are_solved(cases, name):
    fit = cases[name]
    found = pvlib.pvsystem.singlediode(**fit.to_pvlib())
    assert [found[key] for key in ("i_sc", "v_oc", "i_mp", "v_mp")] == pytest.approx(fit.measurement.values(), rel=1e-6)
    assert fit.resistance_series >= 0 and fit.resistance_shunt > 0


def test_one_cell_of_a_module_has_its_share_of_the_resistances(cases):
    module, cell = cases["ninety-six cells"], cases["one cell of the row above"]
    scaled = (cell.ideality_factor, 96 * cell.resistance_series, 96 * cell.resistance_shunt)
    assert scaled == pytest.approx(
        (module.ideality_factor, module.resistance_series, module.resistance_shunt), rel=1e-4
    )


def test_half_cells_counted_twice_are_resolved(cases):
    twice = cases["half cells counted twice"]
    assert (twice.measurement.cells_in_series, twice.measurement.cells_in_parallel, twice.flags) == (72, 2, ())
    insisted = pvcore.fit(twice.measurement, cells=144)
    assert "0.35 V a cell" in insisted.message
    assert twice.to_pvlib() == pytest.approx(insisted.to_pvlib())


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("coefficients swapped", ["alpha_sc", "beta_voc", "sign"]),
        ("current at maximum power above short circuit", ["i_mp", "i_sc"]),
        ("zero voltage", ["v_oc"]),
    ],
)
def test_cases_that_are_refused(cases, name, words):
    assert isinstance(cases[name], Refusal)
    assert all(word in cases[name].message for word in words)


def test_percent_typed_as_amperes(cases):
    fit = cases["percent typed as amperes"]
    assert "coefficients" in fit.flags
    assert "looks like %/K" in fit.message


def pan(**changes):
    values = {"Technol": "mtSiPoly", "NCelS": 60, "GRef": 1000, "TRef": 25.0, "PNom": 270, "Isc": 9.1, "Voc": 38.5}
    values |= {"Imp": 8.6, "Vmp": 31.4, "muISC": 4.5, "muVocSpec": -120, "muPmpReq": -0.4}
    values |= {"RShunt": 300, "Rp_0": 1200, "Rp_Exp": 5.5, "RSerie": 0.3, "Gamma": 1.0}
    lines = [f"  {key}={value}" for key, value in (values | changes).items()]
    maker = ["  PVObject_Commercial=pvCommercial", "    Model=Süd 270", "  End of PVObject pvCommercial"]
    return "\n".join(["PVObject_=pvModule", *maker, *lines, "End of PVObject pvModule"])


@pytest.mark.parametrize(
    "content",
    [pan(), pan().replace("\n", "\r\n").encode("cp1252"), pan().encode("utf-16"), pan().replace(".", ",")],
    ids=["plain", "windows", "utf-16", "decimal commas"],
)
def test_a_pan_file_is_known_by_its_content(tmp_path, content):
    (sheet,) = records(written(tmp_path, content, "module.txt"))
    assert (sheet.device, sheet.technology, sheet.cells_in_series) == ("Süd 270", "Multi-c-Si", 60)
    assert (sheet.i_sc, sheet.alpha_sc, sheet.beta_voc) == pytest.approx((9.1, 0.0045, -0.12))


def test_a_pan_files_low_light_efficiency_is_that_of_its_own_model(tmp_path):
    (sheet,) = records(written(tmp_path, pan()))
    light = 9.1 * (1 + 0.3 / 300)
    dark = (light - 38.5 / 300) / math.expm1(38.5 / (60 * 0.0256926))
    circuits = (
        pvlib.pvsystem.calcparams_pvsyst(g, 25, 0, 1.0, 0, light, dark, 300, 1200, 0.3, 60) for g in (1000, 200)
    )
    full, low = (pvlib.pvsystem.singlediode(*circuit)["p_mp"] for circuit in circuits)
    assert sheet.efficiency_200 == pytest.approx(500 * low / full, rel=1e-5)


def test_a_coefficient_that_pvsyst_leaves_at_zero_is_missing(tmp_path):
    (sheet,) = records(written(tmp_path, pan(muVocSpec=0.0)))
    assert sheet.beta_voc is None
    assert pvcore.fit(sheet).status != "failed"


def test_a_shunt_formula_that_contradicts_rshunt_is_flagged(tmp_path):
    (sheet,) = records(written(tmp_path, pan(RShunt=900, Rp_0=960000, Rp_Exp=1.10)))
    assert flags(sheet) == ["pan_shunt"]
    assert "3.2e+05 Ω at 1000 W/m²" in pvcore.fit(sheet).message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\x06\x00;Maker;Model;\x00\x00\x81\x00\x00\x00\x00\x20" * 20, "save it as text"),
        (pan()[:-60], "cut off"),
        (pan(Isc=""), "no Isc"),
        (pan(Voc="high"), 'Voc "high" is not a number'),
        (pan(TRef=45), "standard test conditions"),
        (pan().replace("pvModule", "pvGInverter"), "does not describe a module"),
    ],
)
def test_a_bad_pan_file_gets_a_reason(tmp_path, content, words):
    assert words in refusal(written(tmp_path, content, "module.PAN"))


@pytest.mark.parametrize("cell", ["14²", "14/11.3", "14 (kA)"])
def test_a_value_that_could_be_another_is_refused(tmp_path, cell):
    text = f"name,i_sc,v_oc,i_mp,v_mp\nX,{cell},49.9,13.11,41.96"
    assert "is not a number" in refusal(written(tmp_path, text))


def test_a_value_printed_once_holds_for_every_class_beside_a_column_of_notes(tmp_path):
    text = "Isc,13.9,14,ok\nVoc,49.7,49.9,ok\nImp,13,13.1,ok\nVmp,41.8,42,ok\nbeta_voc,-0.125,,ok"
    assert [sheet.beta_voc for sheet in pvcore.read(written(tmp_path, text))] == [-0.125, -0.125]
