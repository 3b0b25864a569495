"""The work of an ingest, with no Prefect and no database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from flows.intake.chunks import Chunk, read_chunks
from flows.intake.find import Found
from pvcore.measurements import Measurement, Refusal
from pvcore.methods.jobs import fit_all, where
from pvcore.methods.settings import FitSettings
from pvcore.results import Fit


def fit_files(
    found: Sequence[Found | Refusal], settings: FitSettings, threads: int
) -> Iterator[tuple[Chunk, list[Fit | Refusal]]]:
    """Each chunk with its results, in the input's order. Pooled fits come last."""
    to_pool: list[Measurement] = []
    executor = ThreadPoolExecutor(threads)
    try:
        for chunk in read_chunks(found):
            to_pool += [one for one in chunk.measurements if settings.pools(one.kind)]
            now = [one for one in chunk.measurements if not settings.pools(one.kind)]
            made = defaultdict(list)
            for result in fit_all(now, settings, executor.map):
                made[id(result.measurement) if isinstance(result, Fit) else where(result)].append(result)
            own = ([item] if isinstance(item, Refusal) else made[id(item)] or made[where(item)] for item in chunk.items)
            yield chunk, [result for results in own for result in results]
        yield Chunk(), fit_all(to_pool, settings, executor.map)
    finally:
        executor.shutdown(cancel_futures=True)
