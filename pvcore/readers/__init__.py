"""Files to measurements. A format is known by its content; a bad file or record becomes a `Refusal`."""

import hashlib
import os
import stat
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from pvcore.errors import InputError
from pvcore.measurements import Curve, Measurement, Refusal, RefusalCode, Source
from pvcore.readers import limits
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.formats.opened import OpenedFile
from pvcore.readers.formats.registry import read_file

PATIENCE = 600.0  # s for which a log's last curve is waited for, if it looks unfinished
WHOLE_SWEEP = 0.99  # of the voltage range of the curve before
NO_OPTIONS = ReadOptions()


def path_text(path: Path) -> str:
    """A path as text that can be stored and printed, even if its bytes are in no known encoding."""
    return os.fsencode(path).decode(errors="backslashreplace")


def _digest(stream: BinaryIO, size: int) -> str:
    digest = hashlib.sha256()
    while size > 0 and (block := stream.read(min(size, limits.PIECE_BYTES))):
        digest.update(block)
        size -= len(block)
    stream.seek(0)
    return digest.hexdigest()


def _looks_unfinished(last: Measurement | Refusal, before: Measurement | Refusal | None) -> bool:
    if not isinstance(before, Curve):
        return False
    if not isinstance(last, Curve):
        return True
    return len(last.voltage) < len(before.voltage) and bool(np.ptp(last.voltage) < WHOLE_SWEEP * np.ptp(before.voltage))


class FileReading:
    """One pass over a file, which yields its records in pieces of bounded size.

    With `settle`, a file that changed in the last so many seconds may still be growing: records that reach its end
    are held back, and `complete` says so. With `explain`, each measurement has its `account`.
    """

    def __init__(self, path: Path, options: ReadOptions, settle: float = 0.0, *, explain: bool = False) -> None:
        self.explain = explain
        self.path, self.options, self.settle = path, options, settle
        self.name = path_text(path)
        self.size = self.modified = self.position = 0
        self.complete = True

    def _pieces(self, stream: BinaryIO, age: float) -> Iterator[list[Measurement | Refusal]]:
        source = Source(self.name, _digest(stream, self.size))
        file = OpenedFile(stream, self.size, source, self.options, self.explain)
        pieces = iter(read_file(file))
        before = None
        while True:
            with np.errstate(all="ignore"):  # only while reading: the caller's own arithmetic keeps its warnings
                records = next(pieces, None)
            if records is None:
                if before is None and self.complete:
                    raise InputError(limits.NO_POINTS)
                return
            self.position = stream.tell()
            if not records.items:
                continue
            patient = self.settle > 0 and age < PATIENCE
            if records.at_end and (age < self.settle or (patient and _looks_unfinished(records.items[-1], before))):
                self.complete = False
            else:
                before = records.items[-1]
                yield records.items

    def __iter__(self) -> Iterator[list[Measurement | Refusal]]:
        fresh = False
        try:
            status = self.path.stat()
            self.size, self.modified, age = status.st_size, status.st_mtime_ns, abs(time.time() - status.st_mtime)
            if not stat.S_ISREG(status.st_mode):
                raise InputError("this is not a regular file")
            if self.size > limits.FILE_BYTES:
                raise InputError(f"the file is larger than the limit of {limits.FILE_BYTES >> 30} GiB: split it")
            fresh = age < self.settle
            self.complete = not fresh
            with self.path.open("rb") as stream:
                yield from self._pieces(stream, age)
        except InputError as error:
            if not fresh:
                yield [Refusal(self.name, "", str(error))]
        except OSError as error:
            self.complete = False  # a lock or a permission can go away without the file changing
            yield [Refusal(self.name, "", f"the file cannot be read: {error.strerror or error}")]


def read(
    path: str | os.PathLike[str],
    *,
    device: str | None = None,
    module_type: str | None = None,
    cells: int | None = None,
    temperature: float | None = None,
    irradiance: float | None = None,
    area: float | None = None,
    voltage_column: str | None = None,
    current_column: str | None = None,
    voltage_unit: str | None = None,
    current_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    name_pattern: str | None = None,
    modules_in_series: int | None = None,
    strings_in_parallel: int | None = None,
    kind: str | None = None,
    device_column: str | None = None,
    module_type_column: str | None = None,
    curve_column: str | None = None,
    time_column: str | None = None,
    irradiance_column: str | None = None,
    temperature_column: str | None = None,
    area_column: str | None = None,
    cells_column: str | None = None,
    modules_in_series_column: str | None = None,
    strings_in_parallel_column: str | None = None,
    irradiance_unit: str | None = None,
    temperature_unit: str | None = None,
    area_unit: str | None = None,
) -> list[Measurement]:
    """Every measurement in a file. The options are the command line's. Raises `InputError` at the first fault.

    A bad row of a flash list, log or matrix is left out with a warning.
    """
    given = {name: value for name, value in locals().items() if name != "path" and value is not None}
    options = ReadOptions(**given) if given else NO_OPTIONS
    measurements, left_out = [], []
    for items in FileReading(Path(path), options):
        for item in items:
            if not isinstance(item, Refusal):
                measurements.append(item)
            elif item.code == RefusalCode.LEFT_OUT:
                left_out.append(item.located)
            else:
                raise InputError(item.located)
    if left_out and not measurements:
        raise InputError(left_out[0])
    for message in left_out:
        warnings.warn(message, stacklevel=2)
    return measurements
