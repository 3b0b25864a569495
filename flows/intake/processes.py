"""Many small files, read in other processes. Reading them is all Python, which only one thread can run at a time.

    python -m flows.intake.processes

Such a process takes its batches of files from standard input, and writes their chunks to standard output. A full pipe
holds it back until they are wanted, and a closed one ends it. It is not started by `multiprocessing`, which would run
the script that called the flow again.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from itertools import cycle, islice

from flows.intake.chunks import Chunk, read_chunks, size_of
from flows.intake.find import Found
from pvcore.measurements import Refusal

Batch = Sequence[Found | Refusal]

MANY_FILES = 2000  # from which starting the processes pays
SMALL_BYTES = (
    100_000  # the most that those files have on average; larger ones are read by kernels, which threads can share
)
BATCH_FILES = 1000  # enough to dwarf the cost of the tasks that fit and store them
BATCH_BYTES = 5_000_000  # within one chunk, as a process reads on only once its last chunk is taken
MOST_PROCESSES = 4  # the one thread that stores keeps up with no more


class _Reader:
    """One process. What it does not deliver is read here, so a file that kills it does what it would without it."""

    def __init__(self) -> None:
        command = [sys.executable, "-P", "-m", __name__]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        assert self._process.stdin and self._process.stdout
        self._orders = self._process.stdin
        self._chunks = self._process.stdout

    def order(self, batches: Sequence[Batch], settle: float) -> None:
        with suppress(OSError), self._orders:
            pickle.dump((batches, settle), self._orders)

    def chunks_of(self, batch: Batch, settle: float) -> Iterator[Chunk]:
        """Its batches must be asked for in their order."""
        delivered = 0
        try:
            while chunk := pickle.load(self._chunks):
                yield chunk
                delivered += 1
        except (EOFError, pickle.UnpicklingError):
            yield from islice(read_chunks(batch, settle), delivered, None)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._orders.close()
        self._chunks.close()


def read_on_cores(found: Batch, cores: int, settle: float = 0.0) -> Generator[Chunk, None, None]:
    """What `read_chunks` gives, in the same order, though cut elsewhere. Close it if it is not read to its end."""
    total = size_of(found) or 1
    if cores == 1 or len(found) < MANY_FILES or total > SMALL_BYTES * len(found):
        yield from read_chunks(found, settle)
        return
    step = min(BATCH_FILES, BATCH_BYTES * len(found) // total)
    batches = [found[start : start + step] for start in range(0, len(found), step)]
    count = min(cores, MOST_PROCESSES, len(batches))
    with ExitStack() as stack:
        readers = [stack.enter_context(closing(_Reader())) for _ in range(count)]
        for first, reader in enumerate(readers):
            reader.order(batches[first::count], settle)
        done = 0
        for batch, reader in zip(batches, cycle(readers)):
            size = size_of(batch)
            for chunk in reader.chunks_of(batch, settle):
                chunk.progress = (done + chunk.progress * size) / total
                yield chunk
            done += size


def _serve() -> None:
    batches, settle = pickle.load(sys.stdin.buffer)
    gc.freeze()  # or the collector would go through the list of files again and again
    with os.fdopen(os.dup(1), "wb") as output:
        os.dup2(2, 1)  # what a library prints must not get among the chunks
        for batch in batches:
            for chunk in read_chunks(batch, settle):
                pickle.dump(chunk, output, pickle.HIGHEST_PROTOCOL)
            pickle.dump(None, output)
            output.flush()


if __name__ == "__main__":
    _serve()
