"""A file in each instrument's layout, with generated numbers."""

import pytest

from pvcore.readers.instruments.iv_swinger import companions
from tests.pvcore.readers.samples import (
    CURRENT,
    VOLTAGE,
    assert_points,
    explained,
    flags,
    refusal,
    rows,
    workbook,
    written,
)

NOON = "2024-05-04 12:00"
HT_TEST = [
    ["Modelo", "XY-305", "Número de módulos", "2", "Fecha y hora", "2024-05-04 12:00"],
    ["Voc@Nominal [V]", "20.0", "Irradiación frontal [W/m²]", "910", "Marcador 1", "AB100"],
    ["Pmax@OPC [W]", "269.6", "Temperatura [°C]", "47.0", "Marcador 2", "----"],
]
HT_WITHOUT_CURVE = [["Pmax@OPC [W]", "100", "Temperatura [°C]", "20"], []]
NREL_ROW = ",".join(map(str, ["2024-05-04T05:00:00", 910, 47, 21, 8.75, 37.6, 26, *CURRENT, *VOLTAGE]))
SOLMETRIC = """Report Date,6/7/2024
Measurement Date,5/4/2024
Measurement Time,5:00:00 AM (GMT-7)
Array Location,AB100
# Modules in String,2
Pmax,270,540
Irradiance (W/m^2),910
Temperature Thermocouple 1 (Deg C),44
Cell Temperature used in model (Deg C),47
IV Measurements:
VOLTS,AMPS,WATTS
"""
GAMRY = (
    """EXPLAIN
TAG\tCV
DATE\tLABEL\t2024-05-04\tDate
TIME\tLABEL\t12:00:00\tTime
AREA\tQUANT\t1.60000E-001\tSample &Area (cm^2)
OCVCURVE\tTABLE\t6
\tPt\tT\tVf\tVm
"""
    + "\t0\t0.1\t0.5\t0.5\n" * 6
    + "CURVE1\tTABLE\n\tPt\tT\tVf\tIm\tVu\n\t#\ts\tV vs. Ref.\tA\tV\n"
)
OUTDOORS = {"device": "AB100", "irradiance": 910, "temperature": 47}
FILES = {
    "Solmetric": (SOLMETRIC + rows("{v},{i},{p}"), OUTDOORS | {"modules_in_series": 2}),
    "HT": (
        workbook(
            mid=HT_WITHOUT_CURVE + HT_TEST,
            samples=[["VOpc", *VOLTAGE, 0, 0], ["IOpc", *CURRENT, 0, 0], ["VStc", *VOLTAGE], ["IStc", *CURRENT * 2]],
        ),
        OUTDOORS | {"module_type": "XY-305", "modules_in_series": 2},
    ),
    "ESL": (
        "date\ttime\tmodule\tserial\tmodype\t\n04.05.2024\t12:00:00\tRack1\tAB100\tXY-305\n\n"
        "Pmax\tImax\tUmax\tE0_pyr\n269.6\t8.75\t37.5\t910\nU_raw[V]\tI_raw[A]\tP_raw[A]\n" + rows("{v}\t{i}\t{p}"),
        {"device": "AB100", "irradiance": 910, "module_type": "XY-305"},
    ),
    "PROVA": (
        f"Sample Number,1\nDate & Time,{NOON}\nVopen (V),37.6\nIshort (A),8.75\nV (V),I (A)\n" + rows("{v},{i}"),
        {"named_by_file": True},
    ),
    "Spire": (
        "ID:,AB100\nMod Type:,XY-305\nDate:,2024-05-04\nTime:,12:00:00\nIrradiance:,91.0\nVoltage:,Current:\n"
        + rows("{v},{i}")
        + " Ref Cell:,Lamp I:\n"
        + "100.0,200.0\n" * 26,
        {"device": "AB100", "irradiance": 910, "module_type": "XY-305"},
    ),
    "NREL": (
        "PV module identifier,City,State,Time Zone\nAB100,Town,XX,-7\nTime Stamp (local standard time),"
        "POA irradiance CMP22 pyranometer (W/m2),PV module back surface temperature (degC),"
        f"Dry bulb temperature (degC),Isc (A),Voc (V),Number of I-V curve data pairs (n)\n{NREL_ROW}\n",
        OUTDOORS,
    ),
    "BioLogic": (
        "EC-Lab ASCII FILE\nAcquisition started on : 05/04/2024 12:00:00\nDevice : SP-150 (SN 0001)\n"
        "Electrode surface area : 0.160 cm²\n\ntime/s\tcontrol/V\tEwe/V\t<I>/mA\n" + rows("{n}\t{p}\t{v}\t{ma}"),
        {"named_by_file": True, "area": 0.16},
    ),
    "Gamry": (GAMRY + rows("\t{n}\t{n}\t{v}\t{i}\t0"), {"named_by_file": True, "area": 0.16}),
}


@pytest.mark.parametrize("name", FILES)
def test_an_instrument(tmp_path, name):
    content, facts = FILES[name]
    (curve,) = explained(written(tmp_path, content))
    assert name in curve.account.format
    assert_points(curve)
    assert {fact: getattr(curve, fact) for fact in facts} == facts
    assert (f"{curve.measured_at:%F %R}", flags(curve)) == (NOON, [])


def test_an_iv_swinger_run(tmp_path):
    run = "240504_12_00_00"
    info = "Temperature at sensor #1 is 47.00 degrees Celsius\nIrradiance: 910 W/m^2\n"
    path = written(tmp_path, "Volts, Amps, Watts, Ohms\n" + rows("{v},{i},{p},1"), f"iv_swinger2_{run}.csv")
    raw = written(tmp_path, "CH0 (voltage), CH1 (current)\n" + rows("{mv},{ma}"), f"adc_pairs_{run}.csv")
    others = {raw.name, written(tmp_path, info, f"run_info_{run}.txt").name, "IV_Swinger2.cfg"}
    (curve,) = explained(path)
    assert (curve.irradiance, curve.temperature, f"{curve.measured_at:%F %R}") == (910, 47, NOON)
    assert "raw converter counts" in refusal(raw)
    assert companions([path.name, "notes.csv", *others]) == others
