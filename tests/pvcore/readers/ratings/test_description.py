import pytest

import pvcore
from pvcore.modules.technology import strings_of_cells
from pvcore.readers.ratings.description import description_in

RATINGS = "Isc\t13.9\t14.0\nVoc\t49.7\t49.9\nImp\t13.0\t13.1\nVmp\t41.5\t41.6\nPmax\t540\t545\n"


@pytest.mark.parametrize(
    ("label", "text", "fields"),
    [
        ("Dimensions", "2278±2mm × 1134±2mm × 30±1mm", {"length": 2.278, "width": 1.134}),
        ("Abmessungen", "1.134 x 2.278 x 30 mm", {"length": 2.278, "width": 1.134}),
        ("Format", "90 in × 45 in × 1.4 in", {"length": 2.286, "width": 1.143}),
        ("Dimensions", "182 x 91 mm", {}),
        ("Pallet dimensions", "2300 x 1140 x 1250 mm", {}),
        ("Power tolerance", "0 ~ +5 W", {"tolerance_low": 0, "tolerance_high": 1}),
        ("Power tolerance (W)", "-0/+10", {"tolerance_low": 0, "tolerance_high": 2}),
        ("Power tolerance", "+5/−3%", {"tolerance_low": -3, "tolerance_high": 5}),
        ("Tolerance [%]", "± 3", {"tolerance_low": -3, "tolerance_high": 3}),
        ("Power tolerance", "0-3%", {"tolerance_low": 0, "tolerance_high": 3}),
        ("Power tolerance", "± 3", {}),
        ("Measurement tolerance", "± 3 %", {}),
        ("Bifaciality factor", "80 ± 5 %", {"bifaciality": 0.8}),
        ("Bifacial", "1", {"bifaciality": 0.7}),
        ("Bifacial", "0", {}),
        ("NMOT", "109 °F", {"noct": 42.8}),
        ("Voc at NOCT", "46.1", {}),
        ("Junction box", "IP68, 3 diodes", {"bypass_diodes": 3}),
        ("Width (mm)", "1134", {"width": 1.134}),
    ],
)
def test_printed_forms(label, text, fields):
    assert description_in([(label, text)], 500)[0] == pytest.approx(fields)


@pytest.mark.parametrize(
    ("v_oc", "cells", "technology", "strings"),
    [
        (49.5, 72, None, 1),
        (49.5, 144, None, 2),
        (34.2, 150, None, 3),
        (46.5, 408, None, 6),
        (32.9, 80, None, 1),
        (88, 264, "CdTe", 1),
    ],
)
def test_cut_cells(v_oc, cells, technology, strings):
    assert strings_of_cells(v_oc, cells, technology) == strings


@pytest.mark.parametrize("between", ["\t", " "], ids=["cells", "pasted"])
def test_a_table_with_classes_in_columns(tmp_path, between):
    more = "No. of cells\t144 (6x24)\nDimensions\t2278 x 1134 x 35 mm\nPower tolerance\t0 ~ +3 %\nNOCT\t45 ± 2 °C\n"
    (tmp_path / "a.txt").write_text((RATINGS + more).replace("\t", between))
    for sheet in pvcore.read(tmp_path / "a.txt"):
        assert (sheet.cells_in_series, sheet.cells_in_parallel, sheet.length, sheet.width) == (72, 2, 2.278, 1.134)
        assert (sheet.tolerance_low, sheet.tolerance_high, sheet.noct) == (0, 3, 45)


def test_a_description_leaves_the_origin_as_it_was(tmp_path):
    """So the fuller reading supersedes what an older release stored."""
    (tmp_path / "a.csv").write_text("name,i_sc,v_oc,i_mp,v_mp\nX,14,49.9,13.1,41.6")
    (tmp_path / "b.csv").write_text("name,i_sc,v_oc,i_mp,v_mp,T_NOCT,Bifaciality\nX,14,49.9,13.1,41.6,44,0.75")
    (plain,), (full,) = (pvcore.read(tmp_path / name) for name in ("a.csv", "b.csv"))
    assert (full.noct, full.bifaciality) == (44, 0.75)
    assert full.origin == plain.origin and full.identity != plain.identity
