"""The ensemble flow."""

from dataclasses import asdict
from typing import Any

from prefect import flow
from prefect.runtime import flow_run
from prefect.states import State

from db.queries import results
from db.store import ensembles
from flows.config.fitting import USUAL_ENSEMBLE, Ensemble
from flows.config.reading import NO_READING, Reading
from flows.ingest import find_files, to_stc
from flows.intake.chunks import read_chunks
from flows.tasks.extraction import run_ensemble_members
from flows.tasks.outcome import Parcel, conclude, database_task, open_database, task_runner
from flows.tasks.workspace import surroundings
from pvcore.errors import InputError, UsageError
from pvcore.measurements import Curve, Refusal
from pvcore.methods.ensemble import EnsembleSettings, first_recipe, shrunk, summarize
from pvcore.recipe import Recipe
from pvcore.results import EnsembleRound, Member

TASKS_A_WORKER = 4  # at least, so that no worker idles long at the end of a round


@database_task("store round")
def store_round(finished: Parcel[EnsembleRound], options: dict[str, Any], ensemble_id: int | None) -> int:
    around = surroundings()
    with around.database.writing() as connection:
        ensemble_id, saved = ensembles.store_round(connection, finished.content, options, ensemble_id, flow_run.id)
    around.tally.add_fits(saved.fits.values())
    around.tally.already += len(finished.content.members) - len(saved.fits)
    return ensemble_id


def _the_curve(path: str, record: str | None, reading: Reading) -> Curve:
    around = surroundings()
    (full,) = around.resolve([path])
    items = []
    for chunk in read_chunks(find_files([full], reading)):
        items += [item for item in chunk.items if record is None or item.record in (record, "")]
        if len(items) > 1:
            names = ", ".join(f'"{item.record}"' for item in items[:6])
            raise UsageError(f"{full.name} holds several records, such as {names}: choose one with --record")
    if not items:
        raise InputError(f'{full.name} has no record "{record}"' if record else f"{full.name} holds no curve")
    if not isinstance(item := items[0], Curve):
        raise InputError(
            item.located if isinstance(item, Refusal) else f"{full.name}: an ensemble needs a curve, not a {item.kind}"
        )
    return item


def _run_round(runner: Any, curve: Curve, recipe: Recipe, settings: EnsembleSettings, number: int) -> list[Member]:
    around, seeds = surroundings(), settings.seeds(number)
    work = (recipe.max_evaluations or 1) * len(curve.voltage) / settings.subsets
    step = max(1, min(int(around.job_work / work), len(seeds) // (TASKS_A_WORKER * around.workers)))
    parts = [Parcel((curve, recipe, settings, seeds[at : at + step])) for at in range(0, len(seeds), step)]
    members: list[Member] = []
    for future in [runner.submit(run_ensemble_members, {"arguments": part}) for part in parts]:
        members += future.result().take()
        around.watcher.progress((number - 1 + len(members) / len(seeds)) / settings.rounds)
    return members


def _ensemble(path: str, record: str | None, reading: Reading, options: Ensemble) -> None:
    around, (recipe, settings) = surroundings(), options.checked()
    curve, ensemble_id = _the_curve(path, record, reading), None
    recipe, stored_options = first_recipe(curve, recipe, settings), asdict(settings)
    del stored_options["rounds"]  # a longer ensemble continues a shorter one
    open_database(create=True)
    around.tally.measurements += 1
    with task_runner() as runner:
        for number in range(1, settings.rounds + 1):
            finished = summarize(curve, recipe, settings, number, _run_round(runner, curve, recipe, settings, number))
            ensemble_id = store_round(Parcel(finished), stored_options, ensemble_id)
            if not finished.spreads:
                break
            recipe = shrunk(recipe, finished)
    to_stc()
    with around.database.reading() as connection:
        rows = results.view_rows(connection, "ensemble_rounds", "ensemble_id", [ensemble_id])
    around.watcher.results([row for row in results.in_parameter_order(rows) if row["round"] <= settings.rounds])
    if not finished.spreads:
        raise InputError(finished.message)


@flow(persist_result=False)
def ensemble(
    path: str, record: str | None = None, reading: Reading = NO_READING, options: Ensemble = USUAL_ENSEMBLE
) -> State:
    """Make many independent runs on interlaced subsets of one curve, in rounds, and store their statistics.

    Args:
        path: The curve's file. The service takes only one in its inboxes, and looks there for a relative path.
        record: Which curve, if the file has several.
        reading: What the file does not say, or says wrongly.
        options: The size and the rules of the ensemble.
    """
    return conclude(lambda: _ensemble(path, record, reading, options))
