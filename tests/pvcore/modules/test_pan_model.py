"""A PAN file's own model, against pvlib's evaluation of the file's fields."""

import numpy as np
import pvlib
import pytest

import db
import pvcore
from benchmarks.accuracy import pvsyst_key_points
from db.store import measurements
from tests.pvcore.oracles import thermal_voltage

LIGHT, HEAT = (values.ravel() for values in np.meshgrid([100, 200, 500, 800, 1000, 1100], [-10, 25, 50, 75]))
SILICON = {"Technol": "mtSiMono", "NCelS": 66, "NCelP": 2, "NDiode": 3, "PNom": 615.0, "PNomTolUp": 3.0}
SILICON |= {"BifacialityFactor": 0.75, "Isc": 16.1, "Voc": 48.3, "Imp": 15.39, "Vmp": 39.96, "muISC": 7.4}
SILICON |= {"muVocSpec": -120.0, "muPmpReq": -0.29, "RShunt": 450.0, "Rp_0": 9000.0, "Rp_Exp": 5.5, "RSerie": 0.17}
SILICON |= {"Gamma": 1.06, "muGamma": -0.0003}
CDTE = {"Technol": "mtCdTe", "NCelS": 264, "PNom": 440.0, "Isc": 2.55, "Voc": 220.0, "Imp": 2.38, "Vmp": 184.7}
CDTE |= {"muISC": 1.0, "muPmpReq": -0.32, "RShunt": 7000.0, "Rp_0": 14000.0, "Rp_Exp": 5.5, "RSerie": 4.4}
CDTE |= {"Gamma": 1.4, "muGamma": 0.0006, "D2MuTau": 0.6}


@pytest.fixture
def pan_file(tmp_path):
    def write(fields, name="given.PAN"):
        maker = ["Manufacturer=Acme", "Model=A-1", "Width=1.134", "Height=2.382"]
        lines = ["PVObject_=pvModule", "  PVObject_Commercial=pvCommercial", *(f"    {line}" for line in maker)]
        lines += ["  End of PVObject pvCommercial", *(f"  {key}={value}" for key, value in fields.items())]
        (tmp_path / name).write_text("\n".join([*lines, "End of PVObject pvModule"]))
        return tmp_path / name

    return write


def fields_of(path):
    return pvlib.iotools.read_panond(path, encoding="latin-1")["PVObject_"]


def by_pvlib(pan):
    """Isc, Voc, Imp, Vmp and Pmax over LIGHT and HEAT."""
    keys = {"gamma_ref": "Gamma", "R_sh_ref": "RShunt", "R_sh_0": "Rp_0", "R_s": "RSerie", "R_sh_exp": "Rp_Exp"}
    arguments = {name: pan[key] for name, key in keys.items()}
    arguments |= {"cells_in_series": pan["NCelS"], "mu_gamma": pan.get("muGamma", 0), "alpha_sc": pan["muISC"] / 1e3}
    arguments["EgRef"] = 1.5 if pan["Technol"] == "mtCdTe" else 1.12
    shunt = pvlib.pvsystem.calcparams_pvsyst(1000, 25, I_L_ref=1, I_o_ref=1, **arguments)[3]
    junction = np.array([pan["Isc"] * pan["RSerie"], pan["Voc"]])
    term = {"d2mutau": pan.get("D2MuTau", 0), "NsVbi": 0.9 * pan["NCelS"]}
    rise = np.expm1(junction / (pan["Gamma"] * pan["NCelS"] * thermal_voltage(25)))
    equations = np.column_stack((1 - term["d2mutau"] / (term["NsVbi"] - junction), -rise))
    arguments["I_L_ref"], arguments["I_o_ref"] = np.linalg.solve(equations, [pan["Isc"], 0] + junction / shunt)
    if not term["d2mutau"]:
        return pvsyst_key_points(arguments, LIGHT, HEAT)
    circuit = pvlib.pvsystem.calcparams_pvsyst(LIGHT, HEAT, **arguments)
    return np.column_stack(
        [LIGHT * np.nan] * 2 + list(pvlib.singlediode.bishop88_mpp(*circuit, **term, method="brentq"))
    )


def predicted(path):
    return np.column_stack(pvcore.predict(pvcore.fit(pvcore.read(path)[0]).module, LIGHT, HEAT)[:5])


def exported(path, to, folder, with_sheet=False):
    (sheet,) = pvcore.read(path)
    copy = folder / f"exported.{to}"
    copy.write_text(pvcore.export(pvcore.fit(sheet).module, to, "A", sheet if with_sheet else None).text)
    return copy


def check_model_and_round_trip(path, folder):
    truth = by_pvlib(fields_of(path))
    np.testing.assert_allclose(predicted(path), truth, rtol=1e-6)
    for with_sheet in (False, True):
        copy = exported(path, "pan", folder, with_sheet)
        np.testing.assert_allclose(predicted(copy), truth, rtol=1e-6)
        np.testing.assert_allclose(by_pvlib(fields_of(copy)), truth, rtol=1e-6)


@pytest.mark.parametrize("change", [{}, {"muVocSpec": 0.0}, {"Rp_0": 150_000.0}, {"Technol": "mtHIT"}], ids=str)
def test_the_model_is_the_files_own_and_survives_a_round_trip(pan_file, tmp_path, change):
    check_model_and_round_trip(pan_file(SILICON | change), tmp_path)


def test_so_it_is_for_the_public_silicon_files(public_data, tmp_path):
    paths = [path for path in (public_data / "pan").iterdir() if b"D2MuTau" not in path.read_bytes()]
    assert len(paths) == 14
    for path in paths:
        check_model_and_round_trip(path, tmp_path)


def test_the_description_reaches_both_exports(pan_file, tmp_path):
    pan = fields_of(exported(pan_file(SILICON), "pan", tmp_path))
    kept = ("NCelS", "NCelP", "NDiode", "PNom", "PNomTolUp", "BifacialityFactor", "muVocSpec", "muPmpReq")
    assert [pan[key] for key in kept] == [SILICON[key] for key in kept]
    assert pan["SubModuleLayout"] == "slTwinHalfCells"
    assert [pan["PVObject_Commercial"][key] for key in ("Manufacturer", "Width", "Height")] == ["Acme", 1.134, 2.382]
    row = pvlib.pvsystem.retrieve_sam(path=str(exported(pan_file(SILICON), "sam", tmp_path)))["A"]
    assert (row.Manufacturer, row.Bifacial, row.Length, row.Width) == ("Acme", 1, 2.382, 1.134)
    assert abs(row.Adjust) < 99  # not on its bound


def test_a_recombination_term_is_fitted_at_the_cost_that_is_reported(pan_file, tmp_path):
    path = pan_file(CDTE)
    fit = pvcore.fit(pvcore.read(path)[0])
    missed = 100 * (predicted(path)[:, 4] / by_pvlib(CDTE)[:, 4] - 1)
    assert fit.module.error_p_mp == pytest.approx(np.sqrt(np.mean(missed**2)), rel=0.5)
    assert fit.module.error_p_mp < 1
    assert "recombination" in fit.flags
    assert f"{fit.module.error_p_mp:.2f} %" in fit.module.message
    assert fields_of(exported(path, "pan", tmp_path, with_sheet=True))["D2MuTau"] == 0.6
    np.testing.assert_allclose(predicted(exported(path, "pan", tmp_path)), predicted(path), rtol=1e-6)


def test_without_gamma_the_curve_passes_through_the_rated_peak(pan_file):
    fit = pvcore.fit(pvcore.read(pan_file(SILICON | {"Gamma": 0}))[0])
    assert (fit.resistance_series, fit.resistance_shunt) == pytest.approx((0.17, 450))
    assert pvlib.pvsystem.i_from_v(39.96, **fit.to_pvlib()) == pytest.approx(15.39)


@pytest.mark.parametrize(
    "change", [{"RShunt": 0}, {"Gamma": 1e-3}, {"RSerie": 50}, {"RShunt": -1}, {"D2MuTau": 99}], ids=str
)
def test_fields_that_give_no_curve_are_flagged_and_the_ratings_are_fitted(pan_file, change):
    fit = pvcore.fit(pvcore.read(pan_file(SILICON | change))[0])
    assert "pan_model" in fit.flags
    assert pvcore.predict(fit.module, 1000, 25).p_mp == pytest.approx(15.39 * 39.96)


def test_the_model_and_the_description_are_stored(pan_file, address, pvchar, prefect_api, monkeypatch):
    monkeypatch.setenv("PVCHAR_DB", address)
    path = pan_file(SILICON)
    pvchar("ingest", path)
    from_file, stored = (pvchar("export", source, "--to", "pan", "--json").rows[0] for source in (path, "A-1"))
    assert stored["text"] == from_file["text"]
    with db.connect(address) as database:
        assert db.query(database, "SELECT manufacturer, R_s FROM module_models").to_numpy().tolist() == [["Acme", 0.17]]
        with database.reading() as connection:
            assert measurements.load(connection, [1])[0].details() == pvcore.read(path)[0].details()
