"""Each export is read back by someone else's code."""

import csv
import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pvlib
import pytest

import pvcore
from benchmarks.accuracy import key_points_by_pvlib, pvsyst_key_points
from pvcore import Datasheet, InputError, Parameters, UsageError
from pvcore.exports import Export
from pvcore.modules import comparison
from tests.pvcore import oracles
from tests.pvcore.oracles import KC200GT, MODULE_600_W, TWO_DIODE_CELL

THIN_FILM = Datasheet(
    i_sc=2.63,
    v_oc=215,
    i_mp=2.37,
    v_mp=179.4,
    alpha_sc=0.001052,
    beta_voc=-0.602,
    gamma_pmp=-0.32,
    cells_in_series=264,
    technology="CdTe",
    area=25_200.0,
)
LIGHT, HEAT = (values.ravel() for values in np.meshgrid(comparison.IRRADIANCES, comparison.TEMPERATURES))
AWKWARD = '=1+2, "x"\n.end\r\nGamma=9\u2028é'


@pytest.fixture(params=[KC200GT, THIN_FILM], ids=["silicon", "CdTe"])
def sheet(request):
    return request.param


@pytest.fixture
def model(sheet):
    return pvcore.fit(sheet).module


@pytest.fixture
def saved(tmp_path):
    def save(exported):
        path = tmp_path / "exported"
        path.write_text(exported.text, "utf-8")
        return str(path)

    return save


def cec_key_points(row):
    names = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
    return key_points_by_pvlib(pvlib.pvsystem.calcparams_cec(LIGHT, HEAT, **row[names]))


def check_refit(exported, model, sheet, key_points):
    """The ratings hold, and the error that the export reports is the one that pvlib finds."""
    at_stc = key_points[(LIGHT == 1000) & (HEAT == 25)][0]
    assert at_stc[:4] == pytest.approx(sheet.values(), rel=1e-4)
    missed = key_points[:, 4] / pvsyst_key_points(model.to_pvlib(), LIGHT, HEAT)[:, 4] - 1
    assert exported.error == pytest.approx(100 * np.sqrt(np.mean(missed**2)), abs=1e-3)
    assert f"{exported.error:.2f} %" in exported.message


def test_pvlib_evaluates_a_module_as_we_do(model):
    exported = pvcore.export(model, "pvlib")
    theirs = pvsyst_key_points(json.loads(exported.text), 640.0, 51.0)[0]
    assert theirs == pytest.approx(pvcore.predict(model, 640, 51)[:5], rel=1e-7)
    assert exported.error is None


def test_pvlib_takes_one_diode_and_not_two():
    theirs = pvlib.pvsystem.singlediode(**json.loads(pvcore.export(MODULE_600_W, "pvlib").text))
    assert theirs["p_mp"] == pytest.approx(pvcore.key_points(MODULE_600_W).p_mp)
    with pytest.raises(InputError, match="no two-diode model"):
        pvcore.export(TWO_DIODE_CELL, "pvlib")


def test_sam_row(model, sheet, saved):
    exported = pvcore.export(model, "sam", "mine")
    row = pvlib.pvsystem.retrieve_sam(path=saved(exported))["mine"]
    check_refit(exported, model, sheet, cec_key_points(row))
    assert ("suits this module poorly" in exported.message) == (sheet is THIN_FILM)
    assert (row.beta_oc, row.gamma_r) == pytest.approx((sheet.beta_voc, sheet.gamma_pmp), rel=0.01)
    assert row.A_c == 2.52 if sheet.area else "--area" in exported.message
    assert pvcore.read(saved(exported))[0].values() == pytest.approx(sheet.values())


def test_sam_row_is_nearer_to_our_model_than_the_librarys_own(saved):
    library = next(Path(pvlib.__file__).parent.glob("data/sam-library-cec-modules*"))
    lines = library.read_text("utf-8").splitlines()
    path = saved(Export("\n".join(lines[:4]) + "\n", "", None))
    model, theirs = pvcore.fit(pvcore.read(path)[0]).module, pvlib.pvsystem.retrieve_sam(path=path).iloc[:, 0]
    missed = cec_key_points(theirs)[:, 4] / pvsyst_key_points(model.to_pvlib(), LIGHT, HEAT)[:, 4] - 1
    exported = pvcore.export(model, "sam")
    assert exported.error < 100 * np.sqrt(np.mean(missed**2))
    assert exported.text.splitlines()[:3] == lines[:3]


def test_pan_file(model, sheet, saved):
    exported = pvcore.export(model, "pan", "mine")
    pan = pvlib.iotools.read_panond(saved(exported))["PVObject_"]
    # PVsyst's way: the two currents from the ratings, and the band gap from the technology.
    thermal = pan["Gamma"] * pan["NCelS"] * oracles.thermal_voltage(pan["TRef"])
    junction = np.array([pan["Isc"] * pan["RSerie"], pan["Voc"]])
    currents = np.array([pan["Isc"], 0]) + junction / pan["RShunt"]
    light, dark = np.linalg.solve(np.column_stack(([1, 1], -np.expm1(junction / thermal))), currents)
    keys = {"gamma_ref": "Gamma", "mu_gamma": "muGamma", "R_sh_ref": "RShunt", "R_sh_0": "Rp_0", "R_s": "RSerie"}
    arguments = {name: pan[key] for name, key in (keys | {"cells_in_series": "NCelS", "R_sh_exp": "Rp_Exp"}).items()}
    gap = {"mtSiMono": 1.12, "mtCdTe": 1.5}[pan["Technol"]]
    arguments |= {"alpha_sc": pan["muISC"] / 1e3, "I_L_ref": light, "I_o_ref": dark, "EgRef": gap}
    check_refit(exported, model, sheet, pvsyst_key_points(arguments, LIGHT, HEAT))
    assert exported.error < 1
    assert "not been tried in PVsyst" in exported.message


def test_half_cells_counted_twice_do_not_spoil_the_pan_file(saved):
    exported = pvcore.export(pvcore.fit(KC200GT, cells=108).module, "pan")
    (sheet,) = pvcore.read(saved(exported))
    assert (sheet.cells_in_series, sheet.cells_in_parallel) == (54, 2)
    assert (sheet.beta_voc, sheet.gamma_pmp) == pytest.approx((-0.123, -0.48), rel=1e-3)
    assert exported.error < 1
    assert "listed 108 cells" in exported.message


def test_our_reader_gets_the_model_back_at_the_cost_that_was_reported(model, sheet, saved):
    exported = pvcore.export(model, "pan", "mine")
    (read,) = pvcore.read(saved(exported))
    assert read.device == "mine"
    check_refit(exported, model, sheet, np.column_stack(pvcore.predict(pvcore.fit(read).module, LIGHT, HEAT)))


@pytest.fixture
def ngspice(need, saved, tmp_path):
    need(shutil.which("ngspice"), "install ngspice")

    def run(exported, arguments, highest):
        """The voltages and currents of a sweep, and the voltage of a second device that is left open."""
        name = next(line.split()[1] for line in exported.text.splitlines() if line.startswith(".subckt"))
        deck = f"""test
            .include {Path(saved(exported)).name}
            X1 out 0 {name} {arguments}
            X2 open 0 {name} {arguments}
            V1 out 0 0
            .options reltol=1e-7 temp=80
            .control
            dc V1 {-highest / 10} {highest} {highest / 40}
            wrdata sweep i(V1) v(open)
            quit
            .endc
            .end"""
        (tmp_path / "deck").write_text("\n".join(line.strip() for line in deck.splitlines()))
        subprocess.run(["ngspice", "-n", "-b", "deck"], cwd=tmp_path, check=True, capture_output=True, timeout=60)
        voltage, current, _, v_oc = np.loadtxt(tmp_path / "sweep").T
        return voltage, current, v_oc[0]

    return run


@pytest.mark.parametrize(("light", "heat"), [(1000, 25), (200, 65), (1100, -30)])
def test_spice_module(ngspice, model, sheet, light, heat):
    arguments = "" if heat == 25 else f"irradiance={light} temperature={heat}"
    voltage, current, v_oc = ngspice(pvcore.export(model, "spice", AWKWARD), arguments, 1.2 * sheet.v_oc)
    circuit = pvlib.pvsystem.calcparams_pvsyst(light, heat, **model.to_pvlib())
    assert current == pytest.approx(pvlib.pvsystem.i_from_v(voltage, *circuit), abs=1e-5 * sheet.i_sc)
    assert v_oc == pytest.approx(pvlib.pvsystem.v_from_i(0, *circuit), rel=1e-6)


@pytest.mark.parametrize(
    "circuit",
    [
        MODULE_600_W,
        TWO_DIODE_CELL,
        replace(MODULE_600_W, resistance_series=0.0, resistance_shunt=np.inf),
        Parameters(*np.array([0.0035, 1e-35, 5.0, 1e5, 0.016])),
    ],
    ids=["one diode", "two diodes", "no resistances", "tiny I0"],
)
def test_spice_fixed_circuit(ngspice, circuit):
    voltage, current, v_oc = ngspice(pvcore.export(circuit, "spice", "3 µ"), "", oracles.true_v_oc(circuit))
    assert current == pytest.approx(oracles.true_current(voltage, circuit), abs=1e-5 * circuit.photocurrent)
    assert v_oc == pytest.approx(oracles.true_v_oc(circuit), rel=1e-6)


def test_names_stay_text(model, saved):
    rows = list(csv.reader(pvcore.export(model, "sam", AWKWARD).text.splitlines()))
    assert [len(row) for row in rows] == [26] * 4
    assert rows[3][0] == '\'=1+2, "x" .end Gamma=9 é'
    pan = pvlib.iotools.read_panond(saved(pvcore.export(model, "pan", AWKWARD)), encoding="utf-8")["PVObject_"]
    assert pan["PVObject_Commercial"]["Model"] == '-1+2; "x" .end Gamma-9 é'
    assert pan["Gamma"] == pytest.approx(model.gamma_ref)
    assert ".subckt module " in pvcore.export(model, "spice", "\n").text


@pytest.mark.parametrize("to", ["sam", "pan"])
def test_one_circuit_is_no_module(to):
    with pytest.raises(InputError, match="pvchar calibrate"):
        pvcore.export(MODULE_600_W, to)


def test_unknown_format():
    with pytest.raises(UsageError, match="pan, pvlib, sam, spice"):
        pvcore.export(MODULE_600_W, "comparison")
