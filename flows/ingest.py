"""The ingest flow, and the scan of an inbox."""

from prefect import flow

from db.store.measurements import Arrival
from flows.config.fitting import NO_FITTING, Fitting
from flows.config.parameters import DatabaseParameter, PathsParameter, listed
from flows.config.reading import NO_READING, Reading
from flows.intake.processes import read_on_cores
from flows.tasks.files import find_groups, forget_removed
from flows.tasks.inbox import (
    attempt,
    find_changed,
    find_in_inbox,
    in_batches,
    inbox_named,
    let_settle,
    require_not_emptied,
)
from flows.tasks.kinds import Parcel
from flows.tasks.outcome import outcome
from flows.tasks.pipeline import fit_and_store
from flows.tasks.pipeline.storing import Storer, newest_settings
from flows.tasks.records import bring_to_stc, open_database
from flows.tasks.summary import Summary
from flows.tasks.workers import AsInSettings, workers_for
from flows.tasks.workspace import WorkspaceParameter, working_in, workspace_for


@flow(persist_result=False, task_runner=AsInSettings())
def ingest(
    paths: PathsParameter,
    reading: Reading = NO_READING,
    fitting: Fitting = NO_FITTING,
    database: DatabaseParameter = None,
    workspace: WorkspaceParameter = None,
) -> Summary:
    """Read, screen, fit and store files and folders.

    Args:
        paths: Files or folders. The service takes only those in its inboxes, and looks there for relative ones.
        reading: What the files do not say, or say wrongly.
        fitting: How to fit.
        database: Another database than the settings': the name of a Secret block that holds its URL. From Python,
            also an SQLite file, or a URL with no password.
    """
    workspace = workspace or workspace_for(database)
    with working_in(workspace):
        groups = find_groups(workspace.resolve(listed(paths)), reading, fitting, workspace)
        open_database(workspace.database, create=True)
        with workers_for(workspace.settings) as workers:
            for group in groups:
                arrival = Arrival(module_type=reading.module_type, asked=newest_settings(group.fitting))
                storer = Storer(workspace.database, arrival)
                chunks = read_on_cores(group.found, workspace.settings.usable_cores)
                fit_and_store(chunks, group.fitting, workers, storer, workspace)
                forget_removed(Parcel(group), workspace.database)
        bring_to_stc(workspace)
    return outcome(workspace)


@flow(persist_result=False, task_runner=AsInSettings())
def scan(inbox: str, database: DatabaseParameter = None, workspace: WorkspaceParameter = None) -> Summary:
    """Ingest the files of an inbox that changed, or whose settings did, since the last scan.

    Args:
        inbox: The inbox's name in the service's settings.
        database: Another database than the settings': the name of a Secret block that holds its URL. From Python,
            also an SQLite file, or a URL with no password.
    """
    workspace = workspace or workspace_for(database)
    with working_in(workspace):
        scanned = inbox_named(inbox, workspace)
        group = find_in_inbox(scanned, workspace)
        open_database(workspace.database, create=True)
        require_not_emptied(group, workspace.database)
        changed = find_changed(Parcel(group), scanned, workspace).take()
        let_settle(changed, scanned)
        # A scan's settings are routine. They do not displace those that somebody has tried on a curve since.
        storer = Storer(workspace.database, Arrival(), group.scan_of, changed.former_paths)
        for batch in in_batches(changed, group, workspace):
            with workers_for(workspace.settings) as workers, attempt(batch, changed, workspace.database):
                chunks = read_on_cores(batch, workspace.settings.usable_cores, scanned.settle)
                fit_and_store(chunks, group.fitting, workers, storer, workspace)
        forget_removed(Parcel(group), workspace.database)
        bring_to_stc(workspace)
    return outcome(workspace)
