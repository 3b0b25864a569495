"""The public cases on which the benchmarks and the tests measure the numerics, and the tables they print."""

from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import pvlib

import pvcore

# Cells in series, and the temperature in °C.
CONDITIONS = {"rtc_france": (1, 33), "photowatt_pwp201": (36, 45), "stm6_40_36": (36, 51), "stp6_120_36": (36, 55)}
# What papers on the RTC France cell search.
LITERATURE_BOUNDS = {
    "photocurrent": (0, 1),
    "saturation_current": (0, 1e-6),
    "ideality_factor": (1, 2),
    "resistance_series": (0, 0.5),
    "resistance_shunt": (0, 100),
    "saturation_current_2": (0, 1e-6),
    "ideality_factor_2": (1, 2),
}


def benchmark_curve(data: Path, name: str) -> Any:
    cells, temperature = CONDITIONS[name]
    return pvcore.read(data / "benchmarks" / f"{name}.csv", cells=cells, temperature=temperature)[0]


def outdoor_curves(data: Path) -> list[Any]:
    return pvcore.read(data / "outdoor" / "mitsubishi_3585_curves.csv")


@cache
def cec_library() -> list[Any]:
    return pvcore.read(Path(pvlib.__file__).parent / "data" / "sam-library-cec-modules-2019-03-05.csv")


def markdown(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
