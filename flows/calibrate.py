"""The calibrate flow."""

from collections.abc import Sequence
from typing import Any

from prefect import flow
from prefect.runtime import flow_run
from prefect.states import State

from db.queries import results
from flows.ingest import to_stc
from flows.refit import find_devices, refuse
from flows.tasks.outcome import Parcel, conclude, database_task
from flows.tasks.stc import calibrate_device
from flows.tasks.workspace import surroundings
from pvcore.errors import InputError


@database_task("calibrate")
def calibrate_one(device: Parcel[Any]) -> None:
    around, name = surroundings(), device.content.name
    try:
        left_out, new = calibrate_device(around.database, device.content, flow_run.id)
    except InputError as error:
        refuse(name, f"it cannot be calibrated: {error}")
        return
    with around.database.reading() as connection:
        rows = results.view_rows(connection, "module_models", "device", [name])
    newest = max((row for row in rows if row["basis"] == "curves"), key=lambda row: row["model_id"])
    around.tally.models += new
    around.tally.already += not new
    around.watcher.results([newest | {"curves_left_out": left_out}])


def _calibrate(names: Sequence[str]) -> None:
    for device in find_devices(names):
        calibrate_one(Parcel(device))
    to_stc()


@flow(persist_result=False)
def calibrate(devices: list[str]) -> State:
    """Fit one module model, over irradiance and temperature, to each device's trusted curves.

    Args:
        devices: The names of the devices.
    """
    return conclude(lambda: _calibrate(devices))
