"""Files, read into chunks of a bounded size: part of a huge log, or many small files."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from flows.intake.find import Found
from flows.intake.storable import fault, storable
from pvcore.measurements import Measurement, Refusal
from pvcore.measurements.many import Items, joined, measurements_in, point_counts
from pvcore.readers import FileReading

CHUNK_POINTS = 500_000  # some thousand curves: enough to dwarf a task's cost, few enough to keep memory small
POINTS_A_RECORD = 100  # what a record costs besides its points


@dataclass
class Chunk:
    items: Items = ()  # in the order read; held by column if all are curves
    finished: list[FileReading] = field(default_factory=list)  # the files whose reading ended in it
    companions: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of those files that have any
    progress: float = 1.0  # the share of all the work that ends with it

    @property
    def measurements(self) -> Sequence[Measurement]:
        return measurements_in(self.items)


@dataclass
class _Filling:
    """A chunk that is being read."""

    chunk: Chunk = field(default_factory=Chunk)
    parts: list[Items] = field(default_factory=list)
    points: int = 0

    def add(self, items: Items) -> Items:
        """Take items until it is full. Returns the rest."""
        totals = list(accumulate((POINTS_A_RECORD + count for count in point_counts(items)), initial=self.points))
        taken = min(bisect_left(totals, CHUNK_POINTS), len(items))
        self.parts.append(items[:taken])
        self.points = totals[taken]
        return items[taken:]

    def closed(self, progress: float) -> Chunk:
        self.chunk.items = storable(joined(self.parts))
        self.chunk.progress = progress
        self.parts = []  # or their points would be held twice while the chunk is in use
        return self.chunk


def _pieces(reading: FileReading) -> Iterator[Items]:
    """Whatever goes wrong in a reader costs only the rest of that file."""
    try:
        yield from reading
    except Exception as error:
        yield [fault(reading.name, "", "read", error)]


def size_of(found: Sequence[Found | Refusal]) -> int:
    return sum(file.size for file in found if isinstance(file, Found))


def read_chunks(found: Sequence[Found | Refusal], settle: float = 0.0) -> Iterator[Chunk]:
    total = size_of(found) or 1
    filling, done = _Filling(), 0
    for file in found:
        if isinstance(file, Refusal):
            filling.parts.append([file])
            continue
        reading = FileReading(file.path, file.options, settle, resume=file.resume)
        for items in _pieces(reading):
            while items := filling.add(items):
                yield filling.closed(min((done + reading.position) / total, 1.0))
                filling = _Filling()
        filling.chunk.finished.append(reading)
        if file.companions:
            filling.chunk.companions[reading.name] = file.companions
        done += file.size
    if any(filling.parts) or filling.chunk.finished:
        yield filling.closed(1.0)
