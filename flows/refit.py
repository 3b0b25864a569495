"""The refit flow."""

from collections.abc import Iterator, Sequence
from typing import Any

from prefect import flow
from prefect.states import State

from db.store import devices as stored_devices
from db.store import measurements
from flows.config.fitting import NO_FITTING, Fitting
from flows.ingest import to_stc
from flows.intake.chunks import Chunk
from flows.tasks.outcome import conclude, open_database
from flows.tasks.pipeline import Pipeline
from flows.tasks.workspace import surroundings
from pvcore.errors import InputError, UsageError
from pvcore.measurements import Refusal

MEASUREMENTS_AT_ONCE = 500


def refuse(name: str, cause: object) -> None:
    """Report a device that a flow could do nothing with."""
    refusal = Refusal(name, "", str(cause))
    surroundings().tally.add_refusals([refusal])
    surroundings().watcher.results([refusal])


def find_devices(names: Sequence[str]) -> list[Any]:
    """The rows of those devices that exist. The others are refused."""
    if not names:
        raise UsageError("name at least one device")
    open_database(create=False)
    found = {}
    with surroundings().database.reading() as connection:
        for name in names:
            try:
                device = stored_devices.find(connection, name)
                found[device.id] = device
            except InputError as error:
                refuse(name, error)
    return list(found.values())


def _stored_chunks(devices: Sequence[Any]) -> Iterator[Chunk]:
    database = surroundings().database
    with database.reading() as connection:
        ids = [number for device in devices for number in measurements.ids_of_device(connection, device.id)]
    for at in range(0, len(ids), MEASUREMENTS_AT_ONCE):
        with database.reading() as connection:
            loaded = measurements.load(connection, ids[at : at + MEASUREMENTS_AT_ONCE])
        yield Chunk(list(loaded), progress=(at + len(loaded)) / len(ids))


def _refit(names: Sequence[str], fitting: Fitting) -> None:
    settings = fitting.over(surroundings().settings.fitting).checked()
    Pipeline(settings, from_files=False).run(_stored_chunks(find_devices(names)))
    to_stc()


@flow(persist_result=False)
def refit(devices: list[str], fitting: Fitting = NO_FITTING) -> State:
    """Fit stored measurements with other settings.

    Args:
        devices: The names of the devices whose measurements are fitted.
        fitting: How to fit.
    """
    return conclude(lambda: _refit(devices, fitting))
