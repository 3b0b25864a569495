"""The report: one file, which needs no network and runs no script. Every part has a limit, so that it stays small."""

from collections.abc import Sequence
from datetime import UTC, datetime

from db import Database
from db.connection import Connection
from db.queries import overview, results
from db.queries.results import Row
from db.store import devices
from flows.pages.rendering import Section, render
from flows.pages.sections.fits import fit_section
from flows.pages.sections.history import history_section
from flows.pages.sections.lots import sibling_section, verdict_section
from flows.pages.sections.runs import comparison_sections, ensemble_section
from pvcore.errors import InputError
from pvcore.measurements.datasheet import plain_name

MOST_PROBLEMS = 50
MOST_LISTED = 100  # devices
MOST_IN_DETAIL = 12
MOST_COMPARED = 4  # measurements whose methods are shown side by side
MOST_ENSEMBLES = 3
FIT_IDS = range(1, 2**31)  # that both databases can be asked for
KINDS = ("curves", "key_points", "datasheets", "matrices")


def _device_section(connection: Connection, listed: Row) -> Section:
    name = listed["device"]
    has_history = listed["curves"] + listed["key_points"] > 1 and listed["first"]
    newest = overview.newest_measurement(connection, name)
    fits = results.view_rows(connection, "latest_results", "measurement_id", [newest])
    return listed | {
        "history": history_section(connection, name) if has_history else None,
        "fit": fit_section(connection, fits) if fits else None,
    }


def _chosen_fits(connection: Connection, fit_ids: Sequence[int]) -> list[Section]:
    possible = [fit_id for fit_id in fit_ids if fit_id in FIT_IDS]
    rows = {row["fit_id"]: row for row in results.view_rows(connection, "results", "fit_id", possible)}
    if missing := set(fit_ids) - set(rows):
        raise InputError(f"there is no fit {min(missing)}: take fit_id from the view `results`")
    return [fit_section(connection, [row]) for row in rows.values()]


def _chosen_devices(connection: Connection, listing: Sequence[Row], names: Sequence[str]) -> overview.Chosen:
    """A name is that of a module type, or else of a device, or else another spelling of a module type."""
    known_types = {row["module_type"] for row in listing if row["module_type"]}
    known_devices = {row["device"] for row in listing}
    chosen_devices, chosen_types = [], []
    for given in names:
        name = devices.present_name(connection, given)
        spellings = [kind for kind in known_types if plain_name(kind) == plain_name(name)]
        if name in known_types or (spellings and name not in known_devices):
            chosen_types += spellings
        else:
            chosen_devices.append(devices.find(connection, name).name)
    return overview.Chosen(chosen_devices, chosen_types)


def _most_telling_first(listing: Sequence[Row], worst: Sequence[str]) -> list[Row]:
    """First come the worst devices that fail, then the measured ones with the newest and the most curves."""
    places = {name: place for place, name in enumerate(worst)}

    def order(row: Row) -> tuple[int, bool, bool, float, int]:
        has_more_than_a_flash = row["curves"] or row["key_points"] > 1 or row["matrices"]
        is_only_rated = bool(row["datasheets"]) and not row["key_points"]
        newest = row["last"].timestamp() if row["last"] else 0
        return places.get(row["device"], len(places)), not has_more_than_a_flash, is_only_rated, -newest, -row["curves"]

    return sorted(listing, key=order)


def _runs(connection: Connection, chosen: overview.Chosen) -> Section:
    compared = overview.compared_measurements(connection, chosen)
    comparisons = []
    for measurement_id in compared[:MOST_COMPARED]:
        comparisons += comparison_sections(connection, measurement_id)
    ensembles = overview.ensembles(connection, chosen)
    return {
        "comparisons": comparisons,
        "more_comparisons": len(compared[MOST_COMPARED:]),
        "ensembles": [ensemble_section(connection, ensemble_id) for ensemble_id in ensembles[:MOST_ENSEMBLES]],
        "more_ensembles": len(ensembles[MOST_ENSEMBLES:]),
    }


def _gather(connection: Connection, names: Sequence[str], fit_ids: Sequence[int]) -> Section:
    listing = devices.listing(connection)
    chosen = _chosen_devices(connection, listing, names)
    if names:
        listing = [
            row for row in listing if row["device"] in chosen.devices or row["module_type"] in chosen.module_types
        ]
    chosen_names = sorted([*chosen.devices, *chosen.module_types])
    verdicts = verdict_section(connection, chosen_names)
    listing = _most_telling_first(listing, verdicts["worst"] if verdicts else ())
    statuses, flags = overview.statuses_and_warnings(connection, chosen)
    problem_count, problems = overview.problems(connection, chosen, MOST_PROBLEMS)
    detailed = listing[: max(MOST_IN_DETAIL, len(names))]
    return {
        "totals": {kind: sum(row[kind] for row in listing) for kind in KINDS},
        "device_count": len(listing),
        "statuses": statuses,
        "flags": flags,
        "problem_count": problem_count,
        "problems": problems,
        "listing": listing[:MOST_LISTED],
        "verdicts": verdicts,
        "siblings": sibling_section(connection, chosen_names),
        "chosen_fits": _chosen_fits(connection, fit_ids),
        "devices": [_device_section(connection, row) for row in detailed],
        **_runs(connection, chosen),
    }


def report_page(database: Database, names: Sequence[str], fit_ids: Sequence[int]) -> str:
    """The page for these devices or module types, or for all, with these fits in detail."""
    with database.reading() as connection:
        content = _gather(connection, names, fit_ids)
    return render("report.html", content | {"database": database.name, "made": datetime.now(UTC), "names": names})
