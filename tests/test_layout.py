"""The tree stays small enough to find one's way in. import-linter holds its layers."""

from collections import Counter

from tests.processes import ROOT

MOST_FILES = 15


def test_no_folder_has_too_many_python_files():
    tops = ("pvcore", "db", "flows", "tests", "benchmarks", "scripts")
    counts = Counter(path.parent for top in tops for path in (ROOT / top).rglob("*.py"))
    assert len(counts) > len(tops)
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES} == {}
