"""The ensemble flow."""

from prefect import flow

from flows.config.fitting import USUAL_ENSEMBLE, Ensemble
from flows.config.parameters import DatabaseParameter, PathParameter
from flows.config.reading import NO_READING, Reading
from flows.tasks.kinds import Parcel
from flows.tasks.outcome import outcome
from flows.tasks.records import bring_to_stc, open_database
from flows.tasks.rounds import read_curve, run_round, show_rounds, store_round
from flows.tasks.summary import Summary
from flows.tasks.workers import AsInSettings, workers_for
from flows.tasks.workspace import WorkspaceParameter, working_in, workspace_for
from pvcore.errors import InputError
from pvcore.methods.ensemble import first_recipe, shrunk


@flow(persist_result=False, task_runner=AsInSettings())
def ensemble(
    path: PathParameter,
    record: str | None = None,
    reading: Reading = NO_READING,
    options: Ensemble = USUAL_ENSEMBLE,
    database: DatabaseParameter = None,
    workspace: WorkspaceParameter = None,
) -> Summary:
    """Make many independent runs on interlaced subsets of one curve, in rounds, and store their statistics.

    Args:
        path: The curve's file. The service takes only one in its inboxes, and looks there for a relative path.
        record: Which curve, if the file has several.
        reading: What the file does not say, or says wrongly.
        options: The size and the rules of the ensemble.
        database: Another database than the settings': the name of a Secret block that holds its URL. From Python,
            also an SQLite file, or a URL with no password.
    """
    workspace = workspace or workspace_for(database)
    with working_in(workspace):
        recipe, settings = options.checked()
        curve = read_curve(workspace.resolve([path])[0], record, reading, workspace)
        recipe = first_recipe(curve, recipe, settings)
        open_database(workspace.database, create=True)
        workspace.tally.add_measurements([curve])
        ensemble_id = None
        with workers_for(workspace.settings) as workers:
            for number in range(1, settings.rounds + 1):
                finished = run_round(curve, recipe, settings, number, workers, workspace.progress)
                ensemble_id = store_round(Parcel(finished), settings, ensemble_id, workspace)
                if not finished.spreads:
                    break
                recipe = shrunk(recipe, finished)
        bring_to_stc(workspace)
        show_rounds(ensemble_id, settings.rounds, workspace)
        if not finished.spreads:
            raise InputError(finished.message)
    return outcome(workspace)
