"""Reading clean files, against pandas with no checks at all: `python -m benchmarks.reading`."""

import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
import pypdfium2
from numpy import ndarray

import pvcore
from benchmarks.timing import Row, best_time, public_data, table

SMALL_FILES = 300


def _arrays(points: pd.DataFrame) -> tuple[ndarray, ndarray]:
    return points["voltage"].to_numpy(), points["current"].to_numpy()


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


def _plain_text(path: Path) -> str:
    return "".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(path))


def _slowest_pdf(folder: Path) -> Row:
    """Of the published datasheets that have their tables as text. The time includes the start of the worker."""
    listed = pd.read_csv(folder / "expected.csv")
    paths = [folder / name for name in listed[listed.has_text_layer.str.startswith("yes")].file.unique()]
    ours, path = max((best_time(partial(pvcore.read, path)), path) for path in paths)
    work = f"Read every class of a PDF with text: the slowest of {len(paths)}"
    return Row(
        work, "pypdfium2's plain text, with no table or check", ours, best_time(partial(_plain_text, path)), "file"
    )


def measure() -> list[Row]:
    log = public_data() / "outdoor" / "mitsubishi_3585_curves.csv"
    return [_one_log(log), _small_files(log), _slowest_pdf(public_data() / "pdf")]


if __name__ == "__main__":
    print(table(measure()))
