"""Whole PDFs: the published ones, those that need OCR, and those that must be refused."""

import re
import zlib

import numpy as np
import pandas as pd
import pypdfium2
import pytest

import pvcore
from pvcore import InputError
from pvcore.readers import FileReading, limits
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.pdf import words
from scripts.make_datasheet import Leaflet, example, save


@pytest.fixture(scope="module")
def content(tmp_path_factory):
    return save(tmp_path_factory.mktemp("pdf") / "a.pdf", example()).read_bytes()


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "sheet.pdf").write_bytes(content)
        return pvcore.read(tmp_path / "sheet.pdf")

    return read


@pytest.fixture
def ocr(need):
    need(words.has_ocr(), 'pip install ".[ocr]"')


def raw_pdf(*objects, trailer=b""):
    """One page, whose content is object 4. The reader rebuilds the missing table of objects."""
    page = b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Contents 4 0 R>>"
    every = (b"<</Type/Catalog/Pages 2 0 R>>", b"<</Type/Pages/Kids[3 0 R]/Count 1>>", page, *objects)
    body = b"".join(b"%d 0 obj\n%s\nendobj\n" % (number, text) for number, text in enumerate(every, 1))
    return b"%PDF-1.4\n" + body + b"trailer\n<</Root 1 0 R" + trailer + b">>\n%%EOF\n"


def stream(data):
    packed = zlib.compress(data)
    return b"<</Filter/FlateDecode/Length %d>>\nstream\n%s\nendstream" % (len(packed), packed)


def check_published(folder, has_text):
    expected = pd.read_csv(folder / "expected.csv")
    chosen = expected[expected.has_text_layer.str.startswith("yes") == has_text]
    for name, rows in chosen.groupby("file"):
        sheets = pvcore.read(folder / name)
        assert [sheet.device for sheet in sheets] == rows.model.tolist()
        for sheet, row in zip(sheets, rows.itertuples(), strict=True):
            assert [*sheet.values(), sheet.p_mp] == [row.i_sc, row.v_oc, row.i_mp, row.v_mp, row.p_mp], row.model
            slopes = (100 * sheet.alpha_sc / sheet.i_sc, 100 * sheet.beta_voc / sheet.v_oc, sheet.gamma_pmp)
            assert slopes == pytest.approx((row.alpha_isc_pct, row.beta_voc_pct, row.gamma_pmp_pct), abs=1e-4)
            at_noct = np.array([sheet.noct_p_mp, sheet.noct], float)
            np.testing.assert_array_equal(at_noct, [row.noct_p_mp, row.noct_temperature], row.model)
            assert row.manufacturer.split()[0].lower() in sheet.manufacturer.lower()
            assert not sheet.cells_in_series or 0.6 < sheet.v_oc / sheet.cells_in_series < 0.75
            flags = {note.flag for note in sheet.notes} - {""}
            assert flags == set() if has_text else "ocr" in flags, row.model
    return len(chosen)


@pytest.mark.slow
def test_published_datasheets_with_text(public_data, monkeypatch):
    monkeypatch.setattr(words, "has_ocr", lambda: False)
    assert check_published(public_data / "pdf", has_text=True) == 76


@pytest.mark.slow
def test_published_datasheets_by_ocr(public_data, ocr):
    assert check_published(public_data / "pdf", has_text=False) == 15


@pytest.mark.slow
def test_outlines_give_what_the_text_gives(tmp_path, ocr, read, content):
    drawn = pvcore.read(save(tmp_path / "drawn.pdf", example(outlines=True)))
    assert [sheet.identity for sheet in drawn] == [sheet.identity for sheet in read(content)]
    assert all("OCR" in pvcore.fit(sheet).message for sheet in drawn)


def test_without_ocr_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setattr(words, "has_ocr", lambda: False)
    with pytest.raises(InputError, match=re.escape('on page 1 need OCR: run `pip install ".[ocr]"`')):
        pvcore.read(save(tmp_path / "drawn.pdf", example(outlines=True)))


def test_a_turned_page_is_read_alike(content, read, tmp_path):
    source, turned = pypdfium2.PdfDocument(content), pypdfium2.PdfDocument.new()
    placed = source.page_as_xobject(0, turned).as_pageobject()
    placed.transform(pypdfium2.PdfMatrix().rotate(90).translate(0, 595))
    page = turned.new_page(842, 595)
    page.insert_obj(placed)
    page.gen_content()
    turned.save(tmp_path / "turned.pdf")
    assert [s.identity for s in pvcore.read(tmp_path / "turned.pdf")] == [s.identity for s in read(content)]


def test_the_account_names_the_page_and_what_was_not_stc(tmp_path):
    path = save(tmp_path / "a.pdf", Leaflet(), example())
    account = next(iter(FileReading(path, ReadOptions(), explain=True)))[0].account
    assert account.format == "PDF"
    assert [dict(account.origins)[name] for name in ("v_oc", "beta_voc", "length")] == ["page 2"] * 3
    assert account.unused == ("page 2: 3 sets of key points at NOCT, not STC",)


def test_a_pdf_that_is_no_datasheet(tmp_path):
    letter = Leaflet()
    letter.text(40, 100, "Invoice 17: 24 solar modules, 2400.00 EUR")
    with pytest.raises(InputError, match="has no table of a module's Isc"):
        pvcore.read(save(tmp_path / "a.pdf", letter))


def test_an_encrypted_pdf(read):
    lock = b"<</Filter/Standard/V 1/R 2/P -4/O<%s>/U<%s>>>" % (b"ab" * 32, b"cd" * 32)
    with pytest.raises(InputError, match="encrypted"):
        read(raw_pdf(stream(b""), lock, trailer=b"/Encrypt 5 0 R/ID[<00><00>]"))


def test_a_pdf_that_is_cut_off(read, content):
    with pytest.raises(InputError, match="damaged or cut off"):
        read(content[: len(content) // 3])


@pytest.mark.parametrize(
    ("limit", "value"), [("PDF_PAGES", 0), ("PDF_BYTES", 1000), ("PDF_SECONDS", 0.001), ("PDF_LAYOUT_SECONDS", 0)]
)
def test_limits(read, content, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="the limit of"):
        read(content)


@pytest.mark.slow
def test_a_small_file_that_unpacks_to_millions_of_shapes_ends_only_its_worker(read):
    with pytest.raises(InputError, match="print it to a new PDF"):
        read(raw_pdf(stream(b"0 0 1 1 re f\n" * 12_000_000)))


@pytest.mark.slow
def test_damage_anywhere_gives_the_right_numbers_a_flag_or_a_refusal(read, content, monkeypatch):
    monkeypatch.setattr(words, "has_ocr", lambda: False)
    sound = [sheet.values().tolist() for sheet in read(content)]
    for start in np.random.default_rng(0).integers(8, len(content), 30).tolist():
        try:
            sheets = read(content[:start] + bytes(40) + content[start + 40 :])
        except InputError:
            continue
        assert all(sheet.values().tolist() in sound or pvcore.fit(sheet).flags for sheet in sheets)


def test_an_illustrated_text_about_something_else_is_refused_without_ocr(tmp_path, monkeypatch):
    monkeypatch.setattr(words, "recognised_words", lambda *_: pytest.fail("OCR was started"))
    page = Leaflet()
    page.axes.imshow(np.eye(9), extent=(40, 500, -800, -400), aspect="auto")
    for line in range(15):
        page.text(
            40, 100 + 12 * line, "The solar inverter has two trackers and one display, with wall bracket included."
        )
    with pytest.raises(InputError, match="has no table of a module's Isc"):
        pvcore.read(save(tmp_path / "a.pdf", page))
