"""The calibrate flow."""

from collections.abc import Sequence

from prefect import flow
from prefect.runtime import flow_run

from db.connection import TableRow
from db.queries import results
from flows.config.parameters import DatabaseParameter
from flows.tasks.kinds import Parcel, database_task
from flows.tasks.outcome import outcome
from flows.tasks.records import bring_to_stc, find_devices, open_database, refuse_device
from flows.tasks.stc import calibrate_device
from flows.tasks.summary import Summary
from flows.tasks.workspace import Workspace, WorkspaceParameter, working_in, workspace_for
from pvcore.errors import InputError


@database_task("calibrate")
def calibrate_one(device: Parcel[TableRow], workspace: Workspace) -> None:
    name = device.content.name
    try:
        left_out, is_new = calibrate_device(workspace.database, device.content, flow_run.id)
    except InputError as error:
        refuse_device(name, f"it cannot be calibrated: {error}", workspace)
        return
    with workspace.database.reading() as connection:
        models = results.view_rows(connection, "module_models", "device", [name])
    newest = max((row for row in models if row["basis"] == "curves"), key=lambda row: row["model_id"])
    workspace.tally.add_model(name, is_new)
    workspace.progress.results([newest | {"curves_left_out": left_out}])


@flow(persist_result=False)
def calibrate(
    devices: Sequence[str], database: DatabaseParameter = None, workspace: WorkspaceParameter = None
) -> Summary:
    """Fit one module model, over irradiance and temperature, to each device's trusted curves.

    Args:
        devices: The names of the devices.
        database: Another database than the settings': the name of a Secret block that holds its URL. From Python,
            also an SQLite file, or a URL with no password.
    """
    workspace = workspace or workspace_for(database)
    with working_in(workspace):
        open_database(workspace.database, create=False)
        for device in find_devices(devices, workspace):
            calibrate_one(Parcel(device), workspace)
        bring_to_stc(workspace)
    return outcome(workspace)
