"""From a datasheet's PDF to a model, and to the verdict on a module of that type."""

import pytest

from scripts.make_datasheet import AT_STC, THERMAL, Leaflet, example, save


@pytest.fixture
def pdf(tmp_path):
    return save(tmp_path / "datasheet.pdf", example())


def test_a_class_is_picked_by_its_label(pvchar, pdf):
    (row,) = pvchar("predict", pdf, "--device", "ex 435m", "--json").rows
    assert (row["device"], row["status"]) == ("EX-435M", "ok")
    assert row["p_mp"] == pytest.approx(32.71 * 13.3)


def test_a_refused_class_does_not_get_its_neighbours_model(pvchar, tmp_path):
    page = Leaflet()
    rows = [row[:3] for row in AT_STC[:5]]
    page.table((40, 190, 250, 310), 100, "STC", [*rows, (*AT_STC[5][:2], "l4.lO")])
    page.table((40, 190, 300), 400, "Temperature ratings", THERMAL)
    result = pvchar("predict", save(tmp_path / "a.pdf", page), "--device", "EX-435M", status=2)
    assert "i_sc cannot be read" in result.err


def test_a_module_type_finds_its_class_whatever_the_case_and_spacing(
    pvchar, pdf, address, prefect_api, tmp_path, monkeypatch
):
    monkeypatch.setenv("PVCHAR_DB", address)
    (tmp_path / "flash.csv").write_text("Serial,Isc,Voc,Imp,Vmp\nSN1,14.1,39.1,13.3,32.8\nSN2,14.1,39.1,13.2,32.0\n")
    pvchar("ingest", tmp_path / "flash.csv", "--module-type", "ex 435m")
    pvchar("ingest", pdf)
    rows = pvchar("check", "--json", status=1).rows
    assert sorted((row["device"], row["verdict"]) for row in rows) == [("SN1", "pass"), ("SN2", "fail")]
    assert rows[0]["reference_p_mp"] == 435
