"""What `pvchar remove` does, and whether a file is one that was ingested."""

import hashlib
from pathlib import Path

from db import Database
from db.connection import Connection
from db.store import devices, latest, removals
from flows.intake.find import absolute
from flows.tasks.stc import update_stc
from pvcore.errors import InputError
from pvcore.readers import path_text


def _sha256(path: Path) -> str | None:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def was_ingested(database: Database, path: Path) -> bool:
    """Under this name, or with these bytes."""
    with database.reading() as connection:
        return removals.was_ingested(connection, path_text(absolute(path)), _sha256(path) or "")


def _chosen(connection: Connection, source: Path | None, run: str | None, device: str | None) -> list[int]:
    if source is not None:
        name = path_text(absolute(source))
        ids = removals.of_source(connection, name, _sha256(source) if source.is_file() else None)
        if not ids:
            raise InputError(f"nothing is stored from {name}: `source` in the view `results` has the paths")
    elif run is not None:
        ids = removals.of_run(connection, run)
        if not ids:
            raise InputError(f'the run "{run}" brought no measurement: take `flow_run_id` from the view `results`')
    else:
        ids = removals.of_device(connection, devices.find(connection, str(device)).id)
    return ids


def set_hidden(database: Database, hidden: bool, source: Path | None, run: str | None, device: str | None) -> int:
    """Hide the measurements of one of the three, or bring them back. Returns their number."""
    with database.writing() as connection:
        ids = _chosen(connection, source, run, device)
        if hidden:
            removals.hide(connection, ids, with_device=device is not None)
        count = len(ids) if hidden else removals.bring_back(connection, ids)
        latest.update_pools(connection, ids)
    update_stc(database)
    return count
