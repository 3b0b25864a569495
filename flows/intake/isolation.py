"""Keeping one record's fault from stopping the rest."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from flows.intake.storable import fault
from pvcore.measurements.many import chosen
from pvcore.methods.jobs import Job, Made, perform
from pvcore.results.fit_columns import FitColumns

Item = TypeVar("Item")
Done = TypeVar("Done")


def in_halves(
    work: Callable[[Sequence[Item]], Done], items: Sequence[Item], is_fatal: Callable[[Exception], bool]
) -> Iterator[Done | tuple[Item, Exception]]:
    """Do the work on all the items at once. Where that fails, halve them until each culprit is alone with its error."""
    try:
        done = work(items)
    except Exception as error:
        if is_fatal(error) or not items:
            raise
        if len(items) == 1:
            yield items[0], error
            return
    else:
        yield done
        return
    middle = len(items) // 2
    yield from in_halves(work, items[:middle], is_fatal)
    yield from in_halves(work, items[middle:], is_fatal)


def perform_apart(job: Job) -> Made:
    """Like `perform`, but a measurement that breaks its method gets a refusal, and the others their fits."""

    pooled = any(recipe.pool for recipe, _ in job.runs)  # then the sweeps stand or fall together

    def fit(places: Sequence[int]) -> Made:
        return perform(job if pooled else job._replace(measurements=chosen(job.measurements, places)))

    every = range(len(job.measurements))
    parts = []
    for part in in_halves(fit, every[-1:] if pooled else every, lambda _: False):
        if not isinstance(part, Made):
            place, error = part
            culprit = job.measurements[place]
            part = Made(refusals=[fault(culprit.source.path, culprit.record, "fitted", error)])
        parts.append(part)
    if len(parts) == 1:
        return parts[0]
    fits = [fit for part in parts for fit in part.fits]
    return Made(FitColumns.of(fits), [refusal for part in parts for refusal in part.refusals])
