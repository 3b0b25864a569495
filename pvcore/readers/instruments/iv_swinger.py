"""IV Swinger 2: a folder for each run, with the curve, the converter's raw counts, and the sensors' readings."""

import re
from collections.abc import Collection

from pvcore.errors import InputError
from pvcore.readers.cells.table import Statement, Table
from pvcore.readers.facts.context import Context
from pvcore.readers.instruments.instrument import Instrument

_CURVE = re.compile(r"iv_swinger2_([0-9]{6}_[0-9]{2}_[0-9]{2}_[0-9]{2})\.csv", re.IGNORECASE)
_RUN = re.compile(r"[0-9]{6}_[0-9]{2}_[0-9]{2}_[0-9]{2}")
_RAW_COUNTS = "these are an IV Swinger's raw converter counts: read the file iv_swinger2_….csv of the same run"
_READINGS = {
    "Temperature [C]": re.compile(r"Temperature at sensor #[0-9]+ is ([-0-9.]+) degrees C"),
    "Irradiance [W/m2]": re.compile(r"Irradiance: ([0-9.]+) W/m"),
}


def companions(names: Collection[str]) -> set[str]:
    """Of the files in one folder, those that only accompany a run's curve."""
    runs = {found[1] for name in names if (found := _CURVE.fullmatch(name))}
    if not runs:
        return set()
    of_runs = {name for name in names if (found := _RUN.search(name)) and found[0] in runs}
    settings = {name for name in names if name.lower() == "iv_swinger2.cfg"}
    return {name for name in of_runs if not _CURVE.fullmatch(name)} | settings


def _arrange(tables: list[Table], context: Context) -> list[Table]:
    table = tables[0]
    if any("ch0" in row.cell(0).lower() for row in table.head[:2]):
        raise InputError(_RAW_COUNTS)
    if not (named := _CURVE.fullmatch(context.file_name)):
        return tables
    run = named[1]
    time = f"20{run[:2]}-{run[2:4]}-{run[4:6]} {run[7:].replace('_', ':')}"
    table.aside += (Statement("Time", [time], "the file's name"),)
    info = f"run_info_{run}.txt"
    text = context.neighbour(info)
    for key, pattern in _READINGS.items():
        if values := pattern.findall(text):
            table.aside += (Statement(key, values[:1], info),)
            table.unused += tuple(f"{info}: {key} {value}" for value in values[1:])
    return tables


INSTRUMENT = Instrument(
    "IV Swinger 2",
    marks=(("volts, amps, watts, ohms",), ("volts,amps,watts,ohms",), ("ch0 (voltage)", "ch1 (current)")),
    arrange=_arrange,
)
