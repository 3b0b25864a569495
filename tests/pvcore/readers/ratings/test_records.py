"""Flash lists and logs of key points, and how they are told from datasheets and matrices."""

from datetime import UTC, datetime

import numpy as np
import pvlib
import pytest

import pvcore
from pvcore.measurements import Refusal
from tests.pvcore.readers.samples import flags, records, refusal, written

# Pmax, Isc, Voc, Imp, Vmp
FLASHES = {
    "K7001": (402.13, 13.811, 37.12, 12.951, 31.05),
    "K7002": (402.41, 13.82, 37.11, 12.96, 31.05),
    "K7003": (399.12, 13.73, 37.08, 12.875, 31.0),
    "K7004": (371.07, 12.77, 36.97, 11.97, 31.0),
}
POINTS = "Pmax,Isc,Voc,Ipm,Vpm"
GRID = [(light, warmth) for warmth in (25, 50) for light in (200, 600, 1000)]


def listing(header, template):
    """The template may use the row's number n, its serial number s, and its five key points as k or p, i, v."""
    lines = [
        template.format(n=n, s=serial, k=",".join(map(str, own)), p=own[0], i=own[1], v=own[2])
        for n, (serial, own) in enumerate(FLASHES.items(), 1)
    ]
    return "\n".join([header, *lines]) + "\n"


def at(light, warmth):
    return f"{light},{warmth},{light / 100},{40 - warmth / 8},{light / 106:.3f},{33 - warmth / 8}"


LISTS = {
    "id": listing(f"ID,{POINTS},FF", "{s},{k},78"),
    "row numbers": listing(f"Sr.No.,Module Sr.No.,{POINTS}", "{n},{s},{k}"),
    "S/N counts the rows": listing(f"S/N,Barcode,{POINTS}", "{n},{s},{k}"),
    "packing list": listing(f"Flash report\nNo.,Container No.,Pallet No.,Serial Number,{POINTS}", "{n},C1,P7,{s},{k}"),
    "only a run": listing(f"Module,{POINTS}", "{s},{k}"),
    "chinese": listing("序号,组件条码,最大功率(W),短路电流(A),开路电压(V),工作电流(A),工作电压(V)", "{n},{s},{k}"),
    "german": listing("Seriennummer,Pmpp,Isc,Uoc,Impp,Umpp", "{s},{k}").replace(",", ";").replace(".", ","),
    "statistics below": listing(f"Serial,{POINTS}", "{s},{k}")
    + "Min,371,12.7,36.9,11.9,31\nAverage,393,13.5,37,12.7,31\n",
    "a load point": listing(f"SerialNo,{POINTS},I.Work,V.Work", "{s},{k},12.{n},3{n}"),
    "a probe that writes zeros": listing(f"Serial,{POINTS},Temp", "{s},{k},0"),
    "corrected": listing("Serial,Pmax_STC,Isc_STC,Voc_STC,Imp_STC,Vmp_STC,Irradiance,Tmod", "{s},{k},850,41"),
    "no peak": listing("Serial,Pmax,Isc,Voc", "{s},{p},{i},{v}"),
}


@pytest.mark.parametrize("name", LISTS)
def test_a_list_gives_each_serial_number_its_flash_at_stc(tmp_path, name):
    found = records(written(tmp_path, LISTS[name]))
    assert [(own.kind, own.device, own.p_mp, own.i_sc) for own in found] == [
        ("key_points", serial, *points[:2]) for serial, points in FLASHES.items()
    ]
    assert (found[0].irradiance, found[0].temperature, flags(found[0])) == (1000, 25, [])
    assert "taken at STC" in pvcore.fit(found[0]).message


def test_a_flashers_log_keeps_its_time_conditions_and_type(tmp_path):
    header = f"id,SerialNo,Date,TTime,{POINTS},RefTemp,EnvTemp,Temp,Peak,ModType"
    text = listing(header, "{n},{s},5/14/2024,1:0{n}:30 PM,{k},22,21,25.{n},100{n},Q-400")
    last = pvcore.read(written(tmp_path, text.encode("utf-16")))[-1]
    assert (last.device, last.module_type, last.irradiance, last.temperature) == ("K7004", "Q-400", 1004, 25.4)
    assert last.measured_at == datetime(2024, 5, 14, 13, 4, 30, tzinfo=UTC)


def test_the_rear_and_the_nameplate_stay_beside_the_measurement(tmp_path):
    header = f"No.,Module Serial No.,Rear,,,,,Front,,,,\n,,{POINTS},{POINTS}"
    first = pvcore.read(written(tmp_path, listing(header, "{n},{s},301.6,10.3,36.7,9.7,31.1,{k}")))[0]
    assert (first.device, first.p_mp, first.rear.p_mp) == ("K7001", 402.13, 301.6)
    assert "75.0 %" in pvcore.fit(first).message
    header = "sample_id,nameplate_pmp_w,nameplate_isc_a,iv_pmp_w,iv_isc_a,iv_voc_v,iv_imp_a,iv_vmp_v"
    first = pvcore.read(written(tmp_path, listing(header, "{s},400,13.7,{k}")))[0]
    assert (first.p_mp, first.i_sc, first.rated.p_mp, first.rated.i_sc) == (402.13, 13.811, 400, 13.7)


def test_a_power_class_is_a_rating_and_a_grade_is_not(tmp_path):
    for label, rating in (("400W", 400), ("A", None), ("2", None)):
        last = pvcore.read(written(tmp_path, listing(f"SN,Class,{POINTS}", f"{{s}},{label},{{k}}")))[-1]
        assert (last.power_class, last.rated.p_mp) == (label, rating)


def test_a_sweeps_largest_current_and_voltage_are_not_its_peak(tmp_path):
    text = "time,module,pmax,imax,umax,isc,uoc\n2024-05-14 12:00Z,m1,402.13,13.813,37.12,13.811,37.12\n"
    (record,) = pvcore.read(written(tmp_path, text))
    fit = pvcore.fit(record)
    assert (record.i_mp, fit.measured_i_mp) == (None, None)
    assert (fit.i_sc, fit.v_oc, fit.p_mp) == pytest.approx((13.811, 37.12, 402.13))


def test_a_bad_row_is_named_and_a_damaged_module_is_kept(tmp_path):
    text = (
        LISTS["row numbers"] + "5,K7005,0,0,0,0,0\n6,K7006,,,,,\n7,K7007,170.5,13.8,37,5.5,31\n8,,400,13.8,37,12.9,31\n"
    )
    *_, dead, empty, cracked, nameless = records(written(tmp_path, text))
    assert "line 6 (K7005): the row was left out" in dead.located and "K7006" in empty.message
    assert "no serial number" in nameless.message
    fit = pvcore.fit(cracked)
    assert fit.flags == ("stepped",) and fit.measured_p_mp == 170.5
    with pytest.warns(UserWarning, match="left out"):
        assert len(pvcore.read(tmp_path / "sample.csv")) == 5


def test_a_logs_night_rows_are_counted_and_not_listed(tmp_path):
    night = [f"2024-05-01 01:{minute:02}Z,0,9,0,0,0,0" for minute in range(40)]
    day = [f"2024-05-0{k + 1} 12:00Z,{at(light + 37, warmth)}" for k, (light, warmth) in enumerate(GRID)]
    found = records(written(tmp_path, "\n".join(["date_time,gti,temp_module,isc,voc,imp,vmp", *night, *day])))
    left_out = [item for item in found if isinstance(item, Refusal)]
    assert len(found) - len(left_out) == 6 and len(left_out) == 11 and "30 more rows" in left_out[-1].message


@pytest.mark.parametrize(
    ("first", "template", "options", "kinds"),
    [
        ("Serial", "A1", {}, ["matrix"]),
        ("Date", "2024-05-02 1{k}:00", {}, ["matrix"]),
        ("Date", "2024-0{k}-02 12:00", {}, ["key_points"] * 6),
        ("Date", "2024-0{k}-02 12:00", {"kind": "matrix"}, ["matrix"]),
        ("Serial", "A1", {"kind": "key_points"}, ["key_points"] * 6),
        ("Serial", "A{k}", {}, ["key_points"] * 6),
    ],
)
def test_a_planned_run_is_a_matrix_and_other_rows_are_not(tmp_path, first, template, options, kinds):
    lines = [f"{template.format(k=k)},{at(*conditions)}" for k, conditions in enumerate(GRID, 1)]
    path = written(tmp_path, "\n".join([f"{first},Irradiance [W/m2],Temperature [deg-C],Isc,Voc,Imp,Vmp", *lines]))
    assert [item.kind for item in records(path, **options)] == kinds


def test_a_matrix_leaves_a_bad_row_out(tmp_path):
    lines = ["G,T,Isc,Voc,Imp,Vmp", "100,15,0.6,23.97,0.35,11.42", *(at(*conditions) for conditions in GRID)]
    matrix, left_out = records(written(tmp_path, "\n".join(lines)))
    assert len(matrix.rows) == 6 and "line 2" in left_out.message and "11.42" in left_out.message


def test_a_library_with_ids_and_dates_stays_datasheets(tmp_path):
    text = listing(f"ID,Name,Date,{POINTS},beta_voc", "x{n},{s},1/3/2019,{k},-0.1")
    assert [item.kind for item in records(written(tmp_path, text))] == ["datasheet"] * 4
    assert [item.device for item in records(written(tmp_path, LISTS["id"]), kind="datasheet")] == list(FLASHES)


def test_rows_without_names_are_modules_of_their_own(tmp_path):
    assert [item.device for item in records(written(tmp_path, listing(POINTS, "{k}")))] == [
        f"sample {n}" for n in "1234"
    ]


def test_one_modules_flash_report(tmp_path):
    text = (
        "Serial number: K7001\nTest date: 2024-05-14\nPmax: 402.13 W\nIsc: 13.811\nVoc: 37.12\nImp: 12.951\nVmp: 31.05"
    )
    (record,) = records(written(tmp_path, text))
    assert (record.kind, record.device, record.measured_at.day) == ("key_points", "K7001", 14)


def test_irradiance_in_another_unit_is_never_ok(tmp_path):
    first = records(written(tmp_path, listing(f"SN,{POINTS},Irr,Temp", "{s},{k},100.1,25")))[0]
    assert "units" in pvcore.fit(first).flags


def test_the_circuit_passes_through_any_key_points_that_a_diode_can_have():
    rng = np.random.default_rng(3)
    for current, voltage in zip(rng.uniform(0.6, 0.97, 200), rng.uniform(0.6, 0.88, 200), strict=True):
        points = {"i_sc": 9.0, "v_oc": 40.0, "i_mp": 9 * current, "v_mp": 40 * voltage}
        record = pvcore.KeyPointRecord(**points, irradiance=rng.uniform(100, 1100), temperature=rng.uniform(0, 70))
        found = pvlib.pvsystem.singlediode(**pvcore.fit(record).to_pvlib(), method="brentq")
        assert {name: found[name] for name in points} == pytest.approx(points, rel=1e-5)


AT_STC = [("Q-400", 13.79), ("Q-405", 13.87)]
PAIRS = """Pmax {}400/302 405/306
Voc {}37.07/34.88 37.23/35.12
Isc {}13.79/11.03 13.87/11.10
Vmp {}31.01/29.26 31.21/29.47
Imp {}12.90/10.32 12.98/10.38"""
SHEETS = {
    "pasted with conditions": "Module Type Q-400 Q-405\nTesting Condition STC NOCT STC NOCT\n"
    + PAIRS.replace("{}", "").replace("/", " "),
    "pasted without": "Module Type Q-400 Q-405\n" + PAIRS.replace("{}", "").replace("/", " "),
    "slashes": "Model Q-400 Q-405\n" + PAIRS.replace("{}", "STC/NOCT "),
    "slashes in rows": "Model,Isc NMOT/STC,Voc NMOT/STC,Imp NMOT/STC,Vmp NMOT/STC\n"
    "Q-400,11.03/13.79,34.88/37.07,10.32/12.9,29.26/31.01\nQ-405,11.1/13.87,35.12/37.23,10.38/12.98,29.47/31.21",
}


@pytest.mark.parametrize("name", SHEETS)
def test_values_at_noct_beside_those_at_stc_are_passed_over(tmp_path, name):
    assert [(sheet.device, sheet.i_sc) for sheet in pvcore.read(written(tmp_path, SHEETS[name]))] == AT_STC


@pytest.mark.parametrize("table", ["Isc,11\nVoc,35\nImp,10.3\nVmp,29", "Model,Isc,Voc,Imp,Vmp\nQ,11,35,10.3,29"])
def test_a_table_at_800_w_m2_is_no_datasheet(tmp_path, table):
    message = refusal(written(tmp_path, f"Performance at 800 W/m²\n{table}"))
    assert "800 W/m²" in message and "STC" in message


@pytest.mark.parametrize(
    ("unit", "values"),
    [(" (%/°F)", "0.025,-0.15,-0.2"), (" (%/K)", "0.00045,-0.0027,-0.0036"), ("", "0.00045,-0.0027,-0.0036")],
)
def test_coefficients_per_fahrenheit_or_as_fractions(tmp_path, unit, values):
    text = f"name,Isc,Voc,Imp,Vmp,alpha_sc{unit},beta_voc{unit},gamma_pmp{unit}\nQ,10,40,9.4,33,{values}"
    (sheet,) = pvcore.read(written(tmp_path, text))
    assert (sheet.alpha_sc, sheet.beta_voc, sheet.gamma_pmp) == pytest.approx((0.0045, -0.108, -0.36))


def test_one_model_name_of_two_makers_is_two_modules(tmp_path):
    text = "Manufacturer,Model,Isc,Voc,Imp,Vmp\nA,M4,13,37,12,31\nB,M4,10,49,9,40\nB,M5,10,49,9.4,41"
    assert [sheet.device for sheet in pvcore.read(written(tmp_path, text))] == ["A M4", "B M4", "M5"]


AFTER = "380,13.1,37,12.26,31"


@pytest.mark.parametrize(
    ("header", "template", "expected"),
    [
        (f"Serial,{POINTS},Serial,{POINTS}", "{s},{k},{s}b," + AFTER, [("K7001", 402.13, None), ("K7001b", 380, None)]),
        (
            f"Serial,Before,,,,,After,,,,\n,{POINTS},{POINTS}",
            "{s},{k}," + AFTER,
            [("K7001", 402.13, None), ("K7001", 380, None)],
        ),
        (f"Serial,Side,{POINTS}", "{s},Rear," + AFTER + "\n{s},Front,{k}", [("K7001", 402.13, 380)]),
        ("SN,Pm_F,Isc_F,Voc_F,Imp_F,Vmp_F,Pm_R,Isc_R,Voc_R,Imp_R,Vmp_R", "{s},{k}," + AFTER, [("K7001", 402.13, 380)]),
        (f"SN,Pmax deviation,Ref Isc,Isc uncertainty,{POINTS}", "{s},0.5,0.15,0.1,{k}", [("K7001", 402.13, None)]),
        (f"LOTNO,{POINTS},TESTTIME", "{s},{k},2024/5/14 9:0{n}", [("K7001", 402.13, None)]),
        (f"Inverter,String,{POINTS},G,T", "I{n},1,{k},910,41", [("I1-1", 402.13, None), ("I2-1", 402.41, None)]),
        (
            f",file,{POINTS},G,T",
            "2024-05-14 10:0{n},iv_00{n},{k},910,41",
            [("sample", 402.13, None), ("sample", 402.41, None)],
        ),
        ("N° de série,Pmax,Icc,Vco,Impp,Vmpp", "{s},{k}", [("K7001", 402.13, None)]),
    ],
)
def test_rows_with_more_than_one_flash_or_an_unusual_name(tmp_path, header, template, expected):
    found = pvcore.read(written(tmp_path, listing(header, template)))[: len(expected)]
    assert [(own.device, own.p_mp, own.rear.p_mp) for own in found] == expected and flags(found[0]) == []


@pytest.mark.parametrize(
    ("columns", "values", "words"),
    [("Probe 2 (°C)", "41", "--temperature-column"), ("Isc_200,Voc_200", "2.7,35", "second set")],
)
def test_an_unused_column_that_may_matter_is_flagged(tmp_path, columns, values, words):
    fit = pvcore.fit(pvcore.read(written(tmp_path, listing(f"SN,{POINTS},{columns}", "{s},{k}," + values)))[0])
    assert fit.flags == ("unused",) and words in fit.message


@pytest.mark.parametrize(
    ("header", "template", "rated"),
    [
        ("Serial Number,Pmax (W)", "{s},{p}", None),
        ("Flash report\nNo.,Pallet,SN,Rated power,Measured power", "{n},P1,{s},400,{p}", 400),
        ("Barcode,Pmax,Voc", "{s},{p},{v}", None),
        ("Serial,Rated Isc,Rated Voc,Rated Pmax,Pmax", "{s},13.8,37.1,400,{p}", 400),
        ("N° de série,Puissance nominale (Wc),Pmax (W)", "{s},400,{p}", 400),
        ("Matricola,Classe di potenza,Pmax", "{s},400,{p}", 400),
    ],
)
def test_a_list_may_give_only_the_power(tmp_path, header, template, rated):
    (tmp_path / "list.csv").write_text(listing(header, template), "utf-8")
    found = {
        record.device: (record.power, record.i_sc, record.rated.p_mp) for record in pvcore.read(tmp_path / "list.csv")
    }
    assert found == {serial: (points[0], None, rated) for serial, points in FLASHES.items()}


def test_serial_numbers_of_digits_beside_powers_are_no_curve(tmp_path):
    (tmp_path / "list.csv").write_text(
        "SN,Pmax\n" + "".join(f"{24001000 + k},{400 + k % 7 / 3:.2f}\n" for k in range(30))
    )
    assert [record.device for record in pvcore.read(tmp_path / "list.csv")] == [str(24001000 + k) for k in range(30)]


@pytest.mark.parametrize("template", ["{s},400", "{s},4{n}0", "K7001,{p}"])
def test_the_powers_of_labels_or_of_a_log_are_no_flashes(tmp_path, template):
    (tmp_path / "list.csv").write_text(listing("Serial,Power", template))
    with pytest.raises(pvcore.InputError):
        pvcore.read(tmp_path / "list.csv")


@pytest.mark.parametrize("blanks", range(1, 5))
def test_a_stated_rating_above_the_header_is_no_title_of_a_column(tmp_path, blanks):
    (tmp_path / "list.csv").write_text(listing(f"{',' * blanks}Rated power:,400 W\nSerial,{POINTS}", "{s},{k}"))
    for record in pvcore.read(tmp_path / "list.csv"):
        assert (record.p_mp, record.i_sc, record.v_oc, record.i_mp, record.v_mp) == FLASHES[record.device]


def test_a_list_of_powers_keeps_its_dates(tmp_path):
    (tmp_path / "list.csv").write_text(listing("Serial,Date,Pmax", "{s},2024-05-0{n},{p}"))
    assert [record.measured_at.day for record in pvcore.read(tmp_path / "list.csv")] == [1, 2, 3, 4]
