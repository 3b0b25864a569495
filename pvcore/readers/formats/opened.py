"""An open file, as the reader of each format gets it."""

from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from pvcore.errors import InputError
from pvcore.measurements import Source
from pvcore.readers import limits
from pvcore.readers.cells.decoding import detect_encoding, text_pieces
from pvcore.readers.facts.context import Context, Position
from pvcore.readers.facts.options import ReadOptions

OPENING = 200  # bytes in which a text format announces itself


class OpenedFile:
    """The first `size` bytes of a stream. `start` holds its first few MiB, and `opening` its first characters."""

    def __init__(
        self, stream: BinaryIO, size: int, source: Source, options: ReadOptions, explain: bool = False
    ) -> None:
        self.name = source.path  # or its name in an archive
        self.neighbour: Callable[[str], str] = self._neighbour_on_disk
        self.depth = 0  # the archives around it
        self.unpacked = [0]  # the bytes so far from the outermost archive, shared by all that it holds
        self.resume: Position | None = None  # where to go on from, in a log that has grown
        self.reached: Position | None = None  # where a later reading can go on from
        self.stream = stream
        self.size = size
        self.source = source
        self.options = options
        self.explain = explain
        self.start = stream.read(min(size, limits.PIECE_BYTES))
        self.opening = self.start[:OPENING].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        stream.seek(0)

    @cached_property
    def _encodings(self) -> tuple[str, str | None]:
        """The encoding, and the code page that had to be guessed, if any."""
        return (self.options.encoding, None) if self.options.encoding else detect_encoding(self.start)

    @property
    def encoding(self) -> str:
        return self._encodings[0]

    def _neighbour_on_disk(self, name: str) -> str:
        """A link is not followed, since it may lead out of the folders that the service may read."""
        path = Path(self.source.path).with_name(name)
        if path.is_symlink() or not path.is_file():
            return ""
        with path.open("rb") as stream:
            return stream.read(limits.HEADER_CHARACTERS).decode(errors="replace")

    def _context(self, guessed_encoding: str | None) -> Context:
        return Context(
            self.source, self.options, guessed_encoding, explain=self.explain, name=self.name, neighbour=self.neighbour
        )

    def context(self) -> Context:
        """What is known before the content is read, for a binary format."""
        return self._context(None)

    def text_context(self) -> Context:
        """The same for text, whose names may have been read in a guessed code page."""
        return self._context(self._encodings[1])

    def texts(self) -> Iterator[str]:
        return text_pieces(self.stream, self.size, self.encoding)

    def require_small(self, kind: str) -> None:
        if self.size > limits.WHOLE_FILE_BYTES:
            limit = f"{limits.WHOLE_FILE_BYTES >> 20} MiB"
            raise InputError(f"the file is larger than the limit of {limit} for {kind}: save the data as CSV")

    def whole(self, kind: str) -> bytes:
        """All its bytes, for a format that cannot be read in pieces. `kind` names it, as in "a workbook"."""
        self.require_small(kind)
        return self.stream.read(self.size)
