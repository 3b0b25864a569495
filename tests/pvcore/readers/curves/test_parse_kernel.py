import numpy as np
import pytest

import pvcore
from pvcore.readers.curves.rows import parse_fast
from pvcore.readers.curves.rows.parse_kernel import NUMBER, SKIPPED, TEXT, read_plain
from tests.curves import log_text, outdoor


def test_the_numbers_are_those_of_float():
    random = np.random.default_rng(0)
    values, places = random.normal(0, 1, 20_000) * 10.0 ** random.integers(-3, 6, 20_000), random.integers(0, 9, 20_000)
    cells = [f"{value:.{own}f}" for value, own in zip(values, places, strict=True)] + [
        "-0",
        ".5",
        "7.",
        "999999999999999",
    ]
    names = [f"Ünï {k // 7}" for k in range(len(cells))]
    lines = [f"{name};x;{cell.replace('.', ',')}" for name, cell in zip(names, cells, strict=True)]
    columns = read_plain(lines, ";", ",", [TEXT, SKIPPED, NUMBER])
    assert columns[0].tolist() == names and columns[2].tobytes() == np.array(list(map(float, cells))).tobytes()


@pytest.mark.parametrize(
    "line",
    ["", "a", "a,", "a,-", "a,.", "a,1,2", "a,1.2.3", "a,1e3", "a, 1", "a,1-", '"a",1', "#a,1", "a,0.1234567890123456"],
)
def test_it_gives_up_on_any_row_that_is_not_plain(line):
    assert read_plain(["a,1", "a,2"], ",", ".", [TEXT, NUMBER])
    for lines in (["a,1", line, "a,2"], ["a,1", line]):
        assert read_plain(lines, ",", ".", [TEXT, NUMBER]) is None


def test_a_large_log_reads_the_same_with_and_without_it(tmp_path, monkeypatch):
    (tmp_path / "log.csv").write_text(log_text(outdoor(400)).replace('"', ""))
    with monkeypatch.context() as patch:
        patch.delattr(np, "loadtxt")
        compiled = pvcore.read(tmp_path / "log.csv")
    monkeypatch.setattr(parse_fast, "MANY_LINES", 10**9)
    assert [(one.identity, one.origin) for one in compiled] == [
        (one.identity, one.origin) for one in pvcore.read(tmp_path / "log.csv")
    ]
