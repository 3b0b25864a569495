"""The work of an ingest, with no Prefect and no database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from flows.intake.chunks import Chunk
from flows.intake.find import Found
from flows.intake.isolation import perform_apart
from flows.intake.processes import read_on_cores
from pvcore.measurements import Measurement, Refusal
from pvcore.methods.jobs import Job, where
from pvcore.methods.planning import plan, plan_pools
from pvcore.methods.settings import FitSettings
from pvcore.results import Fit


def _in_order(chunk: Chunk, results: Sequence[Fit | Refusal]) -> list[Fit | Refusal]:
    fits: dict[Measurement, list[Fit | Refusal]] = defaultdict(list)
    refusals: dict[tuple[str, str], list[Fit | Refusal]] = defaultdict(list)
    for result in results:
        (fits[result.measurement] if isinstance(result, Fit) else refusals[where(result)]).append(result)
    ordered: list[Fit | Refusal] = []
    for item in chunk.items:
        ordered += [item] if isinstance(item, Refusal) else fits[item] or refusals[where(item)]
    return ordered


def fit_files(
    found: Sequence[Found | Refusal], settings: FitSettings, threads: int
) -> Iterator[tuple[Chunk, list[Fit | Refusal]]]:
    """Each chunk with its results, in the input's order. Pooled fits come last."""
    to_pool: list[Measurement] = []
    executor = ThreadPoolExecutor(threads)
    chunks = read_on_cores(found, threads)

    def results_of(jobs: Sequence[Job]) -> list[Fit | Refusal]:
        return [result for made in executor.map(perform_apart, jobs) for result in made.listed()]

    try:
        for chunk in chunks:
            chunk.items = list(chunk.items)  # each fit is to name the very object that it was made of
            measurements = chunk.measurements
            to_pool += [measurement for measurement in measurements if settings.pools(measurement.kind)]
            jobs, declined = plan(measurements, settings)
            yield chunk, _in_order(chunk, [*results_of(jobs), *declined])
        yield Chunk(), results_of(plan_pools(to_pool, settings))
    finally:
        chunks.close()
        executor.shutdown(cancel_futures=True)
