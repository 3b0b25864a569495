"""The module that `predict` and `export` are asked about: from a file, or from the database."""

import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from flows.config.reading import Reading
from flows.config.settings import Settings
from flows.intake.chunks import read_chunks
from flows.intake.find import Finder, absolute
from pvcore.analysis.curves import calibrate, columns_of
from pvcore.api import fit_many
from pvcore.errors import InputError, UsageError
from pvcore.measurements import Datasheet, Measurement, Refusal
from pvcore.measurements.datasheet import plain_name
from pvcore.results import ModuleModel, Parameters

NAMES_OFFERED = 8  # in a message that asks for one of them


class Subject(NamedTuple):
    name: str
    model: ModuleModel | None
    sheet: Datasheet | None = None
    circuit: Parameters | None = None  # a lone curve's, which holds at its own conditions only
    message: str = ""  # why there is no model, or what is doubtful about it
    remark: str = ""  # what its reader has to say that is no doubt


def _notes_of(measurement: Measurement, flagged: bool) -> str:
    return " ".join(note.text for note in measurement.notes if bool(note.flag) == flagged)


def _of_curves(name: str, curves: Sequence[Measurement], model: str) -> Subject:
    if len(curves) == 1:
        fit = fit_many(curves, model=model)[0]
        message = f"One curve gives a circuit at its own conditions, and no model for others. {fit.message}"
        return Subject(name, None, None, None if fit.status == "failed" else fit.parameters, message.strip())
    try:
        fitted = calibrate(columns_of(fit_many(curves, model="single")))[0]
    except InputError as error:
        return Subject(name, None, message=f"Its curves give no model: {error}.")
    return Subject(name, fitted, message=fitted.message)


def _of_measurements(name: str, measurements: Sequence[Measurement], model: str) -> Subject:
    """A matrix is the best basis, then many curves, then a datasheet."""

    def of_kind(kind: str) -> list[Measurement]:
        return [measurement for measurement in measurements if measurement.kind == kind]

    matrices = of_kind("matrix")
    curves = of_kind("curve") + of_kind("key_points")
    sheets = [measurement for measurement in measurements if isinstance(measurement, Datasheet)]
    sheet = sheets[-1] if sheets else None
    if curves and not matrices:
        subject = _of_curves(name, curves, model)
        if subject.model or not sheet:
            return subject._replace(sheet=sheet)
    basis = matrices[-1] if matrices else sheets[-1]
    fit = fit_many([basis], model="single", methods=["lsq" if matrices else "exact"])[0]
    circuit = None if fit.status == "failed" else fit.parameters
    if fit.status == "ok":
        return Subject(name, fit.module, sheet, circuit, remark=_notes_of(basis, flagged=False))
    return Subject(name, fit.module, sheet, circuit, fit.message)


def _picked(
    wanted: str, devices: dict[str, list[Measurement]], refused: Sequence[Refusal], path: Path
) -> tuple[str, list[Measurement]]:
    """The device that `--device` means. A datasheet beside a refused one is not the only one, so it keeps its name."""
    if wanted in devices:
        return wanted, devices[wanted]
    name, measurements = next(iter(devices.items()))
    is_one_class_of_several = bool(name and refused) and isinstance(measurements[0], Datasheet)
    if len(devices) == 1 and not is_one_class_of_several:
        return wanted, measurements
    alike = [name for name in devices if plain_name(name) == plain_name(wanted)]
    if len(alike) == 1:
        return alike[0], devices[alike[0]]
    near = [name for name in devices if wanted.casefold() in name.casefold()] or list(devices)
    cause = f". Refused: {refused[0].message}" if refused else ""
    raise UsageError(f'{path.name} has no device "{wanted}". It has {", ".join(near[:NAMES_OFFERED])}{cause}')


def _in_files(path: Path, reading: Reading, settings: Settings, model: str) -> list[Subject | Refusal]:
    """`--device` picks one of several devices, and names the only one."""
    found = Finder(reading.model_copy(update={"device": None}), settings).find([path])
    devices: dict[str, list[Measurement]] = defaultdict(list)
    refused: list[Refusal] = []
    for item in (item for chunk in read_chunks(found) for item in chunk.items):
        if isinstance(item, Refusal):
            refused.append(item)
        else:
            devices[item.device or ""].append(item)
    if reading.device and devices:
        return [_of_measurements(*_picked(reading.device, devices, refused, path), model)]
    return [*(_of_measurements(name, read, model) for name, read in devices.items()), *refused]


def _stored(name: str, address: str, model: str) -> Subject:
    from db import DatabaseError, connect
    from db.store import devices, measurements, models

    try:
        with connect(address) as database, database.reading() as connection:
            device = devices.find(connection, name, or_type=True)
            basis = models.basis_of(connection, device)
            ids = [] if basis.measured or basis.rated else measurements.ids_of_device(connection, device.id)
            stored = [*measurements.load(connection, ids), *filter(None, [basis.datasheet])]
    except (DatabaseError, InputError) as error:
        raise InputError(f'"{name}" is not a file, and {error}') from None
    if basis.measured:
        return Subject(device.name, basis.measured, basis.datasheet, None, basis.measured.message)
    if basis.rated and basis.datasheet:
        doubts = f"{basis.rated.message} {_notes_of(basis.datasheet, flagged=True)}".strip()
        remark = _notes_of(basis.datasheet, flagged=False)
        return Subject(device.name, basis.rated, basis.datasheet, None, doubts, remark)
    if not stored:
        raise InputError(f'"{name}" has no measurement in use')
    return _of_measurements(device.name, stored, model)


def subjects_of(
    source: str, reading: Reading, settings: Settings, db: str | None, model: str
) -> list[Subject | Refusal]:
    """`source` is a path if there is such a file or folder, and else a stored device."""
    if source and os.path.exists(source):  # noqa: PTH110 - Path.exists raises on a name that is too long
        return _in_files(absolute(source), reading, settings, model)
    return [_stored(source, settings.database_address(db), model)]
