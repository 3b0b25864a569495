"""Files, read into chunks of a bounded size: part of a huge log, or many small files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from flows.intake.find import Found
from flows.intake.isolation import fault, storable, storable_refusal
from pvcore.measurements import Curve, Measurement, Refusal
from pvcore.readers import FileReading

CHUNK_POINTS = 500_000  # some thousand curves: enough to dwarf a task's cost, few enough to keep memory small
POINTS_A_RECORD = 100  # what a record costs besides its points


@dataclass
class Chunk:
    items: list[Measurement | Refusal] = field(default_factory=list)  # in the order read
    finished: list[FileReading] = field(default_factory=list)  # the files whose reading ended in it
    companions: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of those files that have any
    progress: float = 1.0  # the share of all the work that ends with it

    @property
    def measurements(self) -> list[Measurement]:
        return [item for item in self.items if not isinstance(item, Refusal)]


def _records(reading: FileReading) -> Iterator[Measurement | Refusal]:
    """Whatever goes wrong in a reader costs only the rest of that file."""
    try:
        for items in reading:
            yield from storable(items)
    except Exception as error:
        yield fault(reading.name, "", "read", error)


def size_of(found: Sequence[Found | Refusal]) -> int:
    return sum(file.size for file in found if isinstance(file, Found))


def read_chunks(found: Sequence[Found | Refusal], settle: float = 0.0) -> Iterator[Chunk]:
    total = size_of(found) or 1
    chunk, points, done = Chunk(), 0, 0
    for file in found:
        if isinstance(file, Refusal):
            chunk.items.append(storable_refusal(file))
            continue
        reading = FileReading(file.path, file.options, settle, resume=file.resume)
        for item in _records(reading):
            if points >= CHUNK_POINTS:
                chunk.progress = min((done + reading.position) / total, 1.0)
                yield chunk
                chunk, points = Chunk(), 0
            chunk.items.append(item)
            points += POINTS_A_RECORD + (len(item.voltage) if isinstance(item, Curve) else 0)
        chunk.finished.append(reading)
        if file.companions:
            chunk.companions[reading.name] = file.companions
        done += file.size
    if chunk.items or chunk.finished:
        yield chunk
