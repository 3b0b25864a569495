"""The pages of a measurement and of an ensemble."""

from contextlib import suppress
from itertools import chain
from pathlib import Path

from db.queries import browsing, results
from db.queries.browsing import Row
from db.store import measurements
from flows.answers.tables import Table, cell
from flows.config.reading import NO_READING
from flows.intake.find import Finder, Found
from flows.pages.rendering import Section
from flows.pages.sections.fits import fit_section
from flows.pages.sections.runs import comparison_sections, ensemble_section
from flows.pages.viewer.linked_tables import device_link, with_run_links, words
from flows.pages.viewer.module_type import DATASHEET_LABELS
from flows.pages.viewer.visit import Visit, not_found
from pvcore.errors import PvcharError
from pvcore.measurements import Account, Measurement
from pvcore.plots.fits import figure_of
from pvcore.readers import FileReading

REREAD_BYTES = 300_000  # a larger file would keep the page waiting
_FACTS = {
    "device": "device",
    "module_type": "module type",
    "measured_at": "time (UTC)",
    "irradiance": "irradiance (W/m²)",
    "temperature": "temperature (°C)",
    "cells_in_series": "cells in series",
    "area": "area (cm²)",
    "modules_in_series": "modules in series",
    "strings_in_parallel": "strings in parallel",
}


def _account(visit: Visit, stored: Measurement) -> Account | None:
    """Where each value came from is not stored. A file that still gives this measurement can tell it."""
    path = Path(stored.source.path)
    with suppress(OSError, PvcharError):
        if path.suffix.lower() == ".pdf" or not path.is_file() or path.stat().st_size > REREAD_BYTES:
            return None
        for file in Finder(NO_READING, visit.settings).find([path]):
            if not isinstance(file, Found):
                continue
            for item in chain.from_iterable(FileReading(path, file.options, explain=True)):
                if isinstance(item, Measurement) and item.identity == stored.identity:
                    return item.account
    return None


def _reading(visit: Visit, stored: Measurement, fits: list[Row]) -> tuple[Table, list[str]]:
    account = _account(visit, stored)
    origins = dict(account.origins) if account else {}
    rows: list[list[object]] = [["file", stored.source.path, ""], ["record", stored.record, ""]]
    if account:
        rows.append(["format", account.format, ""])
    for name, label in (_FACTS | DATASHEET_LABELS).items():
        value = getattr(stored, name, None)
        if value is not None:
            shown = value if visit.wanted_table else cell(value)  # as text, since its column holds text too
            rows.append([label, shown, origins.get(name, "")])
        if hasattr(stored, name):
            origins.pop(name, None)
    rows += [[DATASHEET_LABELS.get(name, words(name)), "", origin] for name, origin in origins.items()]
    if fits:
        first_fit = min(fits, key=lambda fit: fit["fit_id"])
        rows.append(["fitted by the run", with_run_links([first_fit], visit)[0]["run"], ""])
    remarks = [note.text for note in stored.notes]
    if account:
        remarks += [f"Passed over: {part}" for part in account.unused]
        return (["fact", "value", "read from"], rows), remarks
    remarks.append(
        "`pvchar inspect` on the file, with the options that it was ingested with, shows where each value came from."
    )
    return (["fact", "value"], [row[:2] for row in rows]), remarks


def _standing(row: Row) -> str:
    if row["superseded"]:
        return "A later reading has replaced this measurement, and nothing rests on it any more."
    return "This measurement is hidden, and nothing rests on it." if row["excluded"] else ""


def measurement(visit: Visit, measurement_id: int) -> Section:
    connection = visit.connection
    row = browsing.measurement(connection, measurement_id)
    if row is None:
        raise not_found(f"measurement {measurement_id}")
    (stored,) = measurements.load(connection, [measurement_id])
    fits = results.latest_fits(connection, measurement_id)
    section = fit_section(connection, fits) if fits else None
    headings, points = (section and section["points"]) or ([], [])
    reading, remarks = _reading(visit, stored, fits)
    return {
        "kind": "Measurement",
        "title": f"{words(row['kind']).capitalize()} {measurement_id}",
        "device": device_link(row["device_id"], row["device"]),
        "standing": _standing(row),
        "fits": section,
        "unfitted": None if section else figure_of(stored, {}, None, False),
        "left_out": (headings, [point for point in points if point[-1]]),
        "comparisons": comparison_sections(connection, measurement_id),
        "ensembles": [] if _standing(row) else browsing.ensembles_of(connection, measurement_id),
        "reading": reading,
        "reading_remarks": remarks,
        "header": row["header"],
    }


def ensemble(visit: Visit, ensemble_id: int) -> Section:
    section = ensemble_section(visit.connection, ensemble_id)
    if section is None:
        raise not_found(f"ensemble {ensemble_id}")
    return {"kind": "Ensemble", "title": f"Ensemble {ensemble_id}", "ensemble": section}
