"""Files to measurements. A format is known by its content; a bad file or record becomes a `Refusal`."""

import hashlib
import os
import stat
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from pvcore.errors import InputError
from pvcore.measurements import Curve, Measurement, Refusal, Source
from pvcore.readers import limits
from pvcore.readers.facts import Context
from pvcore.readers.formats import read_stream
from pvcore.readers.options import ReadOptions

PATIENCE = 600.0  # s for which a log's last curve is waited for, if it looks unfinished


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
    return len(last.voltage) < len(before.voltage) and bool(np.ptp(last.voltage) < 0.99 * np.ptp(before.voltage))


class FileReading:
    """One pass over a file, which yields its records in pieces of bounded size.

    With `settle`, a file that changed in the last so many seconds may still be growing: records that reach its end
    are held back, and `complete` says so.
    """

    def __init__(self, path: Path, options: ReadOptions, settle: float = 0.0) -> None:
        self.path, self.options, self.settle = path, options, settle
        self.name = path_text(path)
        self.size = self.modified = self.position = 0
        self.complete = True

    def __iter__(self) -> Iterator[list[Measurement | Refusal]]:
        fresh = False
        try:
            status = self.path.stat()
            self.size, self.modified, age = status.st_size, status.st_mtime_ns, abs(time.time() - status.st_mtime)
            fresh = age < self.settle
            if not stat.S_ISREG(status.st_mode):
                raise InputError("this is not a regular file")
            if self.size > limits.FILE_BYTES:
                raise InputError(f"the file is larger than the limit of {limits.FILE_BYTES >> 30} GiB: split it")
            with self.path.open("rb") as stream:
                context, before = Context(Source(self.name, _digest(stream, self.size)), self.options), None
                records = read_stream(stream, self.size, context)
                while True:
                    with np.errstate(all="ignore"):
                        items, at_end = next(records, (None, True))
                    if items is None:
                        return
                    self.position = stream.tell()
                    waiting = self.settle > 0 and age < PATIENCE and items and _looks_unfinished(items[-1], before)
                    if at_end and (fresh or waiting):
                        self.complete = False
                    elif items:
                        before = items[-1]
                        yield items
        except InputError as error:
            self.complete = not fresh
            if not fresh:
                yield [Refusal(self.name, "", str(error))]
        except OSError as error:
            self.complete = False  # a lock or a permission can go away without the file changing
            yield [Refusal(self.name, "", f"the file cannot be read: {error.strerror or error}")]


def read(path: str | os.PathLike[str], **options: Any) -> list[Measurement]:
    """Every measurement in a file. The options are those of `ReadOptions`. Raises `InputError` at the first fault."""
    measurements = []
    for items in FileReading(Path(path), ReadOptions(**options)):
        for item in items:
            if isinstance(item, Refusal):
                raise InputError(item.located)
            measurements.append(item)
    return measurements
