"""The refit flow."""

from collections.abc import Sequence

from prefect import flow

from db.store.measurements import Arrival
from flows.config.fitting import NO_FITTING, Fitting
from flows.config.parameters import DatabaseParameter
from flows.tasks.outcome import outcome
from flows.tasks.pipeline import fit_and_store
from flows.tasks.pipeline.storing import Storer, newest_settings
from flows.tasks.records import bring_to_stc, find_devices, open_database, stored_chunks
from flows.tasks.summary import Summary
from flows.tasks.workers import AsInSettings, workers_for
from flows.tasks.workspace import WorkspaceParameter, working_in, workspace_for


@flow(persist_result=False, task_runner=AsInSettings())
def refit(
    devices: Sequence[str],
    fitting: Fitting = NO_FITTING,
    database: DatabaseParameter = None,
    workspace: WorkspaceParameter = None,
) -> Summary:
    """Fit stored measurements with other settings.

    Args:
        devices: The names of the devices whose measurements are fitted.
        fitting: How to fit.
        database: Another database than the settings': the name of a Secret block that holds its URL. From Python,
            also an SQLite file, or a URL with no password.
    """
    workspace = workspace or workspace_for(database)
    with working_in(workspace):
        settings = fitting.over(workspace.settings.fitting).checked()
        open_database(workspace.database, create=False)
        chunks = stored_chunks([device.id for device in find_devices(devices, workspace)], workspace.database)
        storer = Storer(workspace.database, Arrival(from_files=False, asked=newest_settings(settings)))
        with workers_for(workspace.settings) as workers:
            fit_and_store(chunks, settings, workers, storer, workspace)
        bring_to_stc(workspace)
    return outcome(workspace)
