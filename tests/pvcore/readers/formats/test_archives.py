"""Files in .zip and .gz archives."""

import gzip
import io
import zipfile

import pvcore
from pvcore.readers import limits
from tests.pvcore.readers.samples import POINTS, assert_points, records, refusal, rows, workbook, written

CURVE = ("V,I\n" + rows("{v},{i}")).encode()


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_a_gzip_file_reads_as_the_file_itself(tmp_path):
    (plain,) = pvcore.read(written(tmp_path, CURVE, "M1.csv"))
    (packed,) = pvcore.read(written(tmp_path, gzip.compress(CURVE), "M1.csv.gz"))
    assert (packed.identity, packed.device) == (plain.identity, "M1")


def test_each_file_in_a_zip_is_read_alone_and_none_is_written(tmp_path):
    members = {
        "../A_850W.csv": CURVE,
        "bad_1W.txt": "hello",
        "day/B_600W.csv.gz": gzip.compress(CURVE),
        "C_200W.xlsx": workbook(S=[["V", "I"], *POINTS]),
        "__MACOSX/._A.csv": b"\0",
    }
    (tmp_path / "in").mkdir()
    path = written(tmp_path / "in", zipped(members), "all.zip")
    first, bad, *others = records(path, name_pattern="{device}_{irradiance}W")
    assert [(one.device, one.irradiance) for one in (first, *others)] == [("A", 850), ("B", 600), ("C", 200)]
    assert_points(others[0])
    assert others[0].record == "day/B_600W.csv.gz 1"
    assert bad.located.startswith("all.zip: in bad_1W.txt: no table")
    assert [file.name for file in tmp_path.rglob("*")] == ["in", "all.zip"]


def test_limits_hold_once_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 20_000)
    large = CURVE * 100
    for content in (gzip.compress(large), zipped({"a.csv": large}), zipped({"a.gz": gzip.compress(large)})):
        assert "unpacks to more" in refusal(written(tmp_path, content))
    assert "deep" in refusal(written(tmp_path, gzip.compress(gzip.compress(gzip.compress(CURVE)))))


def test_a_cut_archive_gives_no_curve(tmp_path):
    assert "cut off" in refusal(written(tmp_path, gzip.compress(CURVE)[:-30]))
    assert "cut off" in refusal(written(tmp_path, zipped({"a.csv": CURVE})[:-30], "a.zip"))
