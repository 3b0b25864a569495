"""The tasks, shared by the flows, that open the database and keep what is derived in it up to date."""

from collections.abc import Generator, Sequence

from prefect.runtime import flow_run

from db import Database
from db.connection import TableRow
from db.store import devices, measurements, status
from flows.intake.chunks import Chunk
from flows.tasks.kinds import database_task
from flows.tasks.stc import update_stc
from flows.tasks.workspace import Workspace
from pvcore.errors import InputError, UsageError
from pvcore.measurements import Refusal

MEASUREMENTS_AT_ONCE = 500


@database_task("open database")
def open_database(database: Database, create: bool) -> None:
    database.prepare(create)


@database_task("to STC")
def bring_to_stc(workspace: Workspace) -> None:
    """Also take the news of failed devices, whichever command judged them."""
    update_stc(workspace.database, flow_run.id, workspace.settings.tolerances)
    with workspace.database.reading() as connection:
        if not status.has_untold_failures(connection):
            return
    with workspace.database.writing() as connection:
        failures = status.take_untold_failures(connection)
    workspace.tally.failed_checks += [f"{device}: {message}" for device, message in failures]


def refuse_device(name: str, cause: str, workspace: Workspace) -> None:
    """Report a device that a flow could do nothing with."""
    refusal = Refusal(name, "", cause)
    workspace.tally.add_refusals([refusal], new=[refusal])
    workspace.progress.results([refusal])


def find_devices(names: Sequence[str], workspace: Workspace) -> list[TableRow]:
    """The rows of those devices that exist. The others are refused."""
    if not names:
        raise UsageError("name at least one device")
    found = {}
    with workspace.database.reading() as connection:
        for name in names:
            try:
                device = devices.find(connection, name)
                found[device.id] = device
            except InputError as error:
                refuse_device(name, str(error), workspace)
    return list(found.values())


def stored_chunks(device_ids: Sequence[int], database: Database) -> Generator[Chunk, None, None]:
    """The measurements of these devices that are in use."""
    with database.reading() as connection:
        ids = [number for device in device_ids for number in measurements.ids_of_device(connection, device)]
    for start in range(0, len(ids), MEASUREMENTS_AT_ONCE):
        with database.reading() as connection:
            loaded = measurements.load(connection, ids[start : start + MEASUREMENTS_AT_ONCE])
        yield Chunk(list(loaded), progress=(start + len(loaded)) / len(ids))
