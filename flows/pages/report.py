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

MOST = {"problems": 50, "listed": 100, "devices": 12, "comparisons": 4, "ensembles": 3}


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
    rows = {
        row["fit_id"]: row
        for row in results.view_rows(connection, "results", "fit_id", (k for k in fit_ids if 0 < k < 2**31))
    }
    if missing := set(fit_ids) - set(rows):
        raise InputError(f"there is no fit {min(missing)}: take fit_id from the view `results`")
    return [fit_section(connection, [row]) for row in rows.values()]


def _gather(connection: Connection, names: Sequence[str], fit_ids: Sequence[int]) -> Section:
    listing, wanted = devices.listing(connection), set()
    for name in (devices.present_name(connection, name) for name in names):
        wanted |= {row["device"] for row in listing if row["module_type"] == name} or {
            devices.find(connection, name).name
        }
    listing, chosen = [row for row in listing if not names or row["device"] in wanted], sorted(wanted)
    verdicts = verdict_section(connection, chosen)
    failed = {name: place for place, name in enumerate(verdicts["worst"] if verdicts else ())}
    # First come the worst devices that fail, then the measured ones with the newest and the most curves.
    listing.sort(
        key=lambda row: (
            failed.get(row["device"], len(failed)),
            not (row["curves"] or row["key_points"] > 1 or row["matrices"]),
            not row["key_points"] and bool(row["datasheets"]),
            -row["last"].timestamp() if row["last"] else 0,
            -row["curves"],
        )
    )
    statuses, flags = overview.verdicts(connection, chosen)
    problem_count, problems = overview.problems(connection, chosen, MOST["problems"])
    compared, ensembles = overview.compared_measurements(connection, chosen), overview.ensembles(connection, chosen)
    detailed = listing[: max(MOST["devices"], len(names))]
    return {
        "totals": {
            kind: sum(row[kind] for row in listing) for kind in ("curves", "key_points", "datasheets", "matrices")
        },
        "device_count": len(listing),
        "statuses": statuses,
        "flags": flags,
        "problem_count": problem_count,
        "problems": problems,
        "listing": listing[: MOST["listed"]],
        "verdicts": verdicts,
        "siblings": sibling_section(connection, chosen),
        "chosen_fits": _chosen_fits(connection, fit_ids),
        "devices": [_device_section(connection, row) for row in detailed],
        "comparisons": [
            section for k in compared[: MOST["comparisons"]] for section in comparison_sections(connection, k)
        ],
        "more_comparisons": max(len(compared) - MOST["comparisons"], 0),
        "ensembles": [ensemble_section(connection, k) for k in ensembles[: MOST["ensembles"]]],
        "more_ensembles": max(len(ensembles) - MOST["ensembles"], 0),
    }


def report_page(database: Database, names: Sequence[str], fit_ids: Sequence[int]) -> str:
    """The page for these devices or module types, or for all, with these fits in detail."""
    with database.reading() as connection:
        content = _gather(connection, names, fit_ids)
    return render("report.html", content | {"database": database.name, "made": datetime.now(UTC), "names": names})
