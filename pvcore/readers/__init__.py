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
from pvcore.measurements.many import Items
from pvcore.readers import limits
from pvcore.readers.checkpoints import Checkpoint, checkpoint_from
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.formats.opened import OpenedFile
from pvcore.readers.formats.registry import read_file

PATIENCE = 600.0  # s for which a log's last curve is waited for, if it looks unfinished
WHOLE_SWEEP = 0.99  # of the voltage range of the curve before
NO_OPTIONS = ReadOptions()


def path_text(path: Path) -> str:
    """A path as text that can be stored and printed, even if its bytes are in no known encoding."""
    return os.fsencode(path).decode(errors="backslashreplace")


def _digests(stream: BinaryIO, *ends: int) -> list[str]:
    """The SHA-256 of the bytes up to each end. The ends must rise."""
    digest, digests, at = hashlib.sha256(), [], 0
    for end in ends:
        while at < end and (block := stream.read(min(end - at, limits.PIECE_BYTES))):
            digest.update(block)
            at += len(block)
        digests.append(digest.hexdigest())
    stream.seek(0)
    return digests


def _sweep_of(item: Measurement | Refusal) -> tuple[int, float] | None:
    """A curve's number of points and its range of voltage."""
    if not isinstance(item, Curve) or not len(item.voltage):
        return None
    return len(item.voltage), float(np.ptp(item.voltage))


def _looks_unfinished(last: Measurement | Refusal, before: tuple[int, float] | None) -> bool:
    if before is None:
        return False
    sweep = _sweep_of(last)
    return sweep is None or (sweep[0] < before[0] and sweep[1] < WHOLE_SWEEP * before[1])


class FileReading:
    """One pass over a file, which yields its records in pieces of bounded size.

    With `settle`, a file that changed in the last so many seconds may still be growing: records that reach its end
    are held back, and `complete` says so. With `explain`, each measurement has its `account`.

    A pass over a long log leaves a `checkpoint`. Given as `resume` to a later pass, it leaves out the curves that
    were complete then, if the file has only grown; `resumed` says so.
    """

    def __init__(
        self, path: Path, options: ReadOptions, settle: float = 0.0, resume: str | None = None, *, explain: bool = False
    ) -> None:
        self.path = path
        self.options = options
        self.settle = settle
        self.resume = resume
        self.explain = explain
        self.name = path_text(path)
        self.size = self.modified = self.position = 0
        self.complete = True
        self.resumed = False
        self.sha256 = ""
        self.checkpoint: str | None = None

    def _opened(self, stream: BinaryIO) -> tuple[OpenedFile, tuple[int, float] | None]:
        """The file, and the last sweep before the place that it goes on from."""
        earlier = checkpoint_from(self.resume, self.options) if self.resume else None
        of_start, of_whole = _digests(stream, min(earlier.size, self.size) if earlier else 0, self.size)
        file = OpenedFile(stream, self.size, Source(self.name, of_whole), self.options, self.explain)
        if earlier is None or earlier.sha256 != of_start:
            return file, None
        file.resume, self.resumed = earlier.position, True
        return file, earlier.last_sweep

    def _pieces(self, stream: BinaryIO, age: float) -> Iterator[Items]:
        file, before = self._opened(stream)
        self.sha256 = file.source.sha256
        pieces = iter(read_file(file))
        has_any = self.resumed
        while True:
            with np.errstate(all="ignore"):  # only while reading: the caller's own arithmetic keeps its warnings
                records = next(pieces, None)
            if records is None:
                break
            self.position = stream.tell()
            if not records.items:
                continue
            patient = self.settle > 0 and age < PATIENCE
            if records.at_end and (age < self.settle or (patient and _looks_unfinished(records.items[-1], before))):
                self.complete = False
                continue
            has_any = True
            if self.settle > 0 and not records.at_end:
                before = _sweep_of(records.items[-1])
            yield records.items
        if not has_any and self.complete:
            raise InputError(limits.NO_POINTS)
        if file.reached:
            self.checkpoint = Checkpoint(self.size, file.source.sha256, file.reached, before).text(self.options)

    def __iter__(self) -> Iterator[Items]:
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
