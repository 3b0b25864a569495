"""Reading clean files, against pandas with no checks at all."""

import tempfile
from pathlib import Path

import pandas as pd
from numpy import ndarray

import pvcore
from benchmarks.timing import Row, best_time, public_data

SMALL_FILES = 300


def _arrays(table: pd.DataFrame) -> tuple[ndarray, ndarray]:
    return table["voltage"].to_numpy(), table["current"].to_numpy()


def _one_log(log: Path) -> Row:
    curves = len(pvcore.read(log))
    ours = best_time(lambda: pvcore.read(log), 5)
    theirs = best_time(lambda: [_arrays(rows) for _, rows in pd.read_csv(log, comment="#").groupby("curve")], 5)
    return Row(f"Read a log of {curves:,} curves", "pandas.read_csv and groupby", ours / curves, theirs / curves)


def _small_files(log: Path) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        for number, rows in pd.read_csv(log, comment="#").query(f"curve <= {SMALL_FILES}").groupby("curve"):
            above = "".join(f"# {name}: {rows[name].iloc[0]}\n" for name in ("irradiance", "temperature"))
            Path(folder, f"{number}.csv").write_text(above + rows[["voltage", "current"]].to_csv(index=False))
        paths = list(Path(folder).iterdir())
        ours = best_time(lambda: [pvcore.read(path) for path in paths])
        theirs = best_time(lambda: [_arrays(pd.read_csv(path, comment="#")) for path in paths])
    return Row("Read files of one curve", "pandas.read_csv", ours / len(paths), theirs / len(paths), "file")


def measure() -> list[Row]:
    log = public_data() / "outdoor" / "mitsubishi_3585_curves.csv"
    return [_one_log(log), _small_files(log)]
