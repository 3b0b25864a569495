"""Counting a stored step, and showing its results to whoever waits for them."""

from pathlib import PurePath

from db import Database
from db.queries import results
from flows.tasks.pipeline.planning import Step, wanted_runs
from flows.tasks.pipeline.storing import Stored
from flows.tasks.progress import Row
from flows.tasks.tally import Tally, counted
from flows.tasks.workspace import Workspace
from pvcore.measurements import Refusal
from pvcore.measurements.many import values_of
from pvcore.methods.jobs import where
from pvcore.methods.settings import FitSettings


def _count(step: Step, stored: Stored, tally: Tally) -> None:
    receipt = stored.receipt
    if step.chunk:
        tally.add_measurements(step.chunk.measurements)
    tally.add_fits(receipt.saved.new_fits)
    tally.add_refusals(stored.refusals, receipt.new_refusals)
    tally.already += step.already_stored + len(receipt.fits) - len(receipt.saved.new_fits)
    tally.failed_before += step.failed_before
    tally.superseded += receipt.saved.superseded + sum(receipt.replaced.values())
    tally.hidden += len(receipt.saved.hidden_ids)
    tally.waiting += stored.waiting
    for path, count in receipt.replaced.items():
        replaced = counted(count, "measurement")
        tally.remark(path, f"{PurePath(path).name}: this reading replaces {replaced} that it held before.")
    for device, paths in receipt.namesakes.items():
        tally.remark(
            device,
            f'Files in several folders, such as {paths[0]} and {paths[-1]}, are all taken as the device "{device}", '
            "since only their names name it. If they are different modules, ingest each again with its --device.",
        )


def _rows(step: Step, stored: Stored, settings: FitSettings, database: Database) -> list[Row | Refusal]:
    """The results that this step completes, as the `results` view has them."""
    with database.reading() as connection:
        if step.chunk is None:
            pooled = [results.pooled_result(connection, fit) for fit in stored.receipt.fits if fit.pooled]
            return [*pooled, *stored.refusals]
        measurements = [item for item in step.chunk.measurements if not settings.pools(item.kind)]
        runs = [run for of_kind in wanted_runs(settings).values() for run in of_kind]
        by_identity = results.results_of(connection, measurements, runs)
    refused = {where(refusal): refusal for refusal in stored.refusals}
    rows: list[Row | Refusal] = []
    for item in step.chunk.items:
        if isinstance(item, Refusal):
            rows.append(item)
        elif where(item) in refused:
            rows.append(refused[where(item)])
        else:
            rows += by_identity.get(item.identity, [])
    return rows


def report(step: Step, stored: Stored, settings: FitSettings, workspace: Workspace) -> None:
    _count(step, stored, workspace.tally)
    progress = workspace.progress
    if step.chunk and progress.wants_results:
        wanted = wanted_runs(settings)
        kinds = values_of(step.chunk.measurements, "kind")
        progress.expect(sum(len(wanted[kind]) for kind in kinds if not settings.pools(kind)))
    if progress.wants_results:  # which it may have just stopped doing
        progress.results(_rows(step, stored, settings, workspace.database))
    progress.reached(step.progress)
