"""The steps of an ensemble: finding its curve, and running and storing each round."""

from dataclasses import asdict
from pathlib import Path

from prefect.runtime import flow_run

from db.queries import results
from db.store import ensembles
from flows.config.reading import Reading
from flows.intake.chunks import read_chunks
from flows.tasks.extraction import EnsembleJob, run_ensemble_members
from flows.tasks.files import find_files
from flows.tasks.kinds import Parcel, database_task
from flows.tasks.progress import Progress
from flows.tasks.workers import Workers
from flows.tasks.workspace import Workspace
from pvcore.errors import InputError, UsageError
from pvcore.measurements import Curve, Refusal
from pvcore.methods.ensemble import EnsembleSettings, summarize
from pvcore.recipe import Recipe
from pvcore.results import EnsembleRound, Member

TASKS_A_WORKER = 4  # at least, so that no worker idles long at the end of a round


def read_curve(path: Path, record: str | None, reading: Reading, workspace: Workspace) -> Curve:
    items = []
    for chunk in read_chunks(find_files([path], reading, workspace)):
        items += [item for item in chunk.items if record is None or item.record in (record, "")]
        if len(items) > 1:
            names = ", ".join(f'"{item.record}"' for item in items[:6])
            raise UsageError(f"{path.name} holds several records, such as {names}: choose one with --record")
    if not items:
        raise InputError(f'{path.name} has no record "{record}"' if record else f"{path.name} holds no curve")
    item = items[0]
    if isinstance(item, Refusal):
        raise InputError(item.located)
    if not isinstance(item, Curve):
        raise InputError(f"{path.name}: an ensemble needs a curve, not a {item.kind}")
    return item


def run_round(
    curve: Curve, recipe: Recipe, settings: EnsembleSettings, number: int, workers: Workers, progress: Progress
) -> EnsembleRound:
    seeds = settings.seeds(number)
    work_a_run = (recipe.max_evaluations or 1) * len(curve.voltage) / settings.subsets
    runs_a_task = max(1, min(int(workers.job_work / work_a_run), len(seeds) // (TASKS_A_WORKER * workers.size)))
    futures = []
    for start in range(0, len(seeds), runs_a_task):
        job = EnsembleJob(curve, recipe, settings, seeds[start : start + runs_a_task])
        futures.append(workers.runner.submit(run_ensemble_members, {"job": Parcel(job)}))
    members: list[Member] = []
    for future in futures:
        members += future.result().take()
        progress.reached((number - 1 + len(members) / len(seeds)) / settings.rounds)
    return summarize(curve, recipe, settings, number, members)


@database_task("store round")
def store_round(
    finished: Parcel[EnsembleRound], settings: EnsembleSettings, ensemble_id: int | None, workspace: Workspace
) -> int:
    """Returns the ensemble's id, which the first round gives and the later ones take."""
    options = asdict(settings)
    del options["rounds"]  # a longer ensemble continues a shorter one
    with workspace.database.writing() as connection:
        ensemble_id, saved = ensembles.store_round(connection, finished.content, options, ensemble_id, flow_run.id)
    workspace.tally.add_fits(saved.new_fits)
    workspace.tally.already += len(finished.content.members) - len(saved.new_fits)
    return ensemble_id


def show_rounds(ensemble_id: int | None, rounds: int, workspace: Workspace) -> None:
    with workspace.database.reading() as connection:
        rows = results.view_rows(connection, "ensemble_rounds", "ensemble_id", [ensemble_id])
    workspace.progress.results([row for row in results.in_parameter_order(rows) if row["round"] <= rounds])
