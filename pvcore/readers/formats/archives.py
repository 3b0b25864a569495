"""Files in .zip and .gz archives. They are unpacked as they are read, and nothing is written to disk."""

import gzip
import re
import struct
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from typing import IO, BinaryIO, cast

from pvcore.errors import InputError
from pvcore.measurements import Measurement, Refusal
from pvcore.readers import limits
from pvcore.readers.curves.reader import Records
from pvcore.readers.formats.opened import OpenedFile
from pvcore.readers.formats.workbook import ZIP
from pvcore.readers.instruments.iv_swinger import companions

ReadFile = Callable[[OpenedFile], Iterator[Records]]

# What the libraries raise for an archive that is damaged, locked, or packed by a method that they lack.
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError, RuntimeError, UnicodeError, OverflowError)
_PASSED_OVER = re.compile(r"(.*/)?(\.[^/]*|~\$[^/]*|desktop\.ini|thumbs\.db)|(.*/)?__macosx/.*", re.IGNORECASE)
_DOCUMENT_PARTS = ("[Content_Types].xml", "content.xml", "xl/")
_TOO_LARGE = f"the archive unpacks to more than the limit of {limits.FILE_BYTES >> 30} GiB: split it"


def _inner(file: OpenedFile, stream: IO[bytes] | gzip.GzipFile, size: int, name: str) -> OpenedFile:
    if file.depth >= limits.NESTED_ARCHIVES:
        raise InputError(f"archives lie more than {limits.NESTED_ARCHIVES} deep in one another: unpack them")
    inner = OpenedFile(cast(BinaryIO, stream), size, file.source, file.options, file.explain)
    inner.name, inner.depth, inner.neighbour = name, file.depth + 1, file.neighbour
    inner.unpacked = file.unpacked
    return inner


def _count(file: OpenedFile, size: int) -> None:
    file.unpacked[0] += size
    if file.unpacked[0] > limits.FILE_BYTES:
        raise InputError(_TOO_LARGE)


def is_gzip(file: OpenedFile) -> bool:
    return file.start.startswith(b"\x1f\x8b")


def read_gzip(file: OpenedFile, read_file: ReadFile) -> Iterator[Records]:
    """It is unpacked once to learn its size, which also shows any damage before a curve is given out."""
    with gzip.GzipFile(fileobj=file.stream, mode="rb") as stream:
        size = 0
        try:
            while block := stream.read(limits.PIECE_BYTES):
                size += len(block)
                _count(file, len(block))
            stream.seek(0)
        except _DAMAGE as error:
            raise InputError(f"the archive is damaged or cut off ({error})") from None
        for records in read_file(_inner(file, stream, size, re.sub(r"(?i)\.gz$", "", file.name))):
            yield records._replace(at_end=False)


def is_zip(file: OpenedFile) -> bool:
    """Workbooks and other documents are zip archives too."""
    if not file.start.startswith(ZIP):
        return False
    try:
        with zipfile.ZipFile(file.stream) as archive:
            return not any(name.startswith(_DOCUMENT_PARTS) for name in archive.namelist())
    except (*_DAMAGE, ValueError):
        return file.name.lower().endswith(".zip")
    finally:
        file.stream.seek(0)


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    members = [one for one in archive.infolist() if not one.is_dir() and not _PASSED_OVER.fullmatch(one.filename)]
    folders = defaultdict(list)
    for member in members:
        path = PurePosixPath(member.filename)
        folders[path.parent].append(path.name)
    skipped = {str(folder / name) for folder, names in folders.items() for name in companions(names)}
    return [member for member in members if member.filename not in skipped]


def _neighbour(archive: zipfile.ZipFile, member: str, name: str) -> str:
    try:
        with archive.open(str(PurePosixPath(member).with_name(name))) as stream:
            return stream.read(limits.HEADER_CHARACTERS).decode(errors="replace")
    except KeyError:
        return ""


def _in_member(item: Measurement | Refusal, name: str) -> Measurement | Refusal:
    item = replace(item, record=f"{name} {item.record}".strip())
    return replace(item, message=f"in {name}: {item.message}") if isinstance(item, Refusal) else item


def _read_member(
    file: OpenedFile, archive: zipfile.ZipFile, member: zipfile.ZipInfo, read_file: ReadFile
) -> Iterator[Records]:
    name = member.filename
    if PurePosixPath(name).name == "pvchar.toml":
        raise InputError("settings inside an archive are not used: put this file beside the archive")
    try:
        with archive.open(member) as stream:
            inner = _inner(file, stream, member.file_size, name)
            inner.neighbour = partial(_neighbour, archive, name)
            yield from read_file(inner)
    except InputError:
        raise
    except (*_DAMAGE, ValueError) as error:
        raise InputError(f"it is damaged, or protected by a password ({error})") from None


def read_zip(file: OpenedFile, read_file: ReadFile) -> Iterator[Records]:
    try:
        archive = zipfile.ZipFile(file.stream)
    except (*_DAMAGE, ValueError) as error:
        raise InputError(f"the archive is damaged or cut off ({error})") from None
    with archive:
        members = _members(archive)
        if not members:
            raise InputError("the archive holds no files")
        _count(file, sum(member.file_size for member in members))
        for member in members:
            count = 0
            try:
                for records in _read_member(file, archive, member, read_file):
                    count += len(records.items)
                    yield Records([_in_member(item, member.filename) for item in records.items], False)
                if not count:
                    raise InputError(limits.NO_POINTS)
            except InputError as error:
                yield Records([_in_member(Refusal(file.source.path, "", str(error)), member.filename)], False)
