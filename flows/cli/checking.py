"""The commands that hold devices against their rating, their past and each other."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from flows.answers import tables, verdict_tables
from flows.cli.arguments import HERE, Json, Place, device_names
from flows.cli.output import (
    announce_compiling,
    cell,
    print_columns,
    print_json,
    print_paragraph,
    require_workbook_name,
    say,
    write_workbook,
)

Rows = Sequence[dict[str, Any]]

MOST_LISTED = 50  # devices in a table; of more, those that pass are left to --json and the workbook


def _print_remarks(remarks: Sequence[tuple[str, str]]) -> None:
    for names, message in remarks:
        print_paragraph(f"{names}: {message}", "  ")


def _print_verdicts(rows: Rows, lots: Rows) -> None:
    ordered = verdict_tables.worst_first(rows)
    listed: Sequence[verdict_tables.Row] = rows
    if len(rows) > MOST_LISTED:
        listed = [row for row in ordered if row["verdict"] in ("fail", "marginal")]
    if listed:
        print_columns([verdict_tables.shown_device(row) for row in listed], verdict_tables.LABELS, 5)
        print()
    remarks = verdict_tables.remarks(ordered)
    if remarks:
        _print_remarks(remarks[:MOST_LISTED])
        print()
    if lots:
        print_columns([verdict_tables.shown_lot(lot) for lot in lots], verdict_tables.LOT_LABELS, 5)
        print()
    closing = verdict_tables.tally(rows)
    if len(listed) < len(rows) or len(remarks) > MOST_LISTED:
        closing += " For every device and message, pass --output verdicts.xlsx or --json."
    print_paragraph(closing)


def _write_verdicts(path: Path, rows: Rows, lots: Rows) -> None:
    device_lines = ([row[name] for name in verdict_tables.FIELDS] for row in verdict_tables.worst_first(rows))
    lot_lines = ([lot[name] for name in verdict_tables.LOT_LABELS] for lot in lots)
    write_workbook(
        path, {"devices": (verdict_tables.FIELDS, device_lines), "lots": (list(verdict_tables.LOT_LABELS), lot_lines)}
    )


def check(
    *names: str,
    against: Literal["rating", "first", "batch"] | None = None,
    tolerance: float | None = None,
    uncertainty: float = 0.0,
    rating: float | None = None,
    output: Annotated[Path | None, Parameter(alias=["-o", "--out"])] = None,
    json: Json = False,
    place: Place = HERE,
) -> int:
    """Pass or fail: each device's newest power at STC against what it should be. Exits with 1 if any fails.

    Args:
        names: Devices, or module types for all their devices. Default: every measured device.
        against: Its rating, its own first measurement, or its batch's median. Default: rating, else batch, else first.
        tolerance: The shortfall that still passes, in %. Default: from the settings, else the datasheet, else 3,
            or 5 against first.
        uncertainty: Of the measurement, in %. A device so near to its limit is marginal. Default: 0.
        rating: The rated power in W, in place of the datasheet's or the list's.
        output: Also write the verdicts to this workbook (.xlsx).
    """
    from db.store.status import count_left_out
    from flows.answers.status import refresh, verdicts_of
    from pvcore.verdicts import lots
    from pvcore.verdicts.criteria import Criteria

    by_type = place.load().tolerances
    criteria = Criteria(against, tolerance, uncertainty, rating, by_type or {})
    if output:
        require_workbook_name(output)
        place.require_free(output)
    announce_compiling()
    with place.connect() as database:
        refresh(database, by_type)
        with database.reading() as connection:
            found = verdicts_of(connection, device_names(names), criteria)
            left_out = count_left_out(connection)
    rows = [row for row in found if "verdict" in row]
    summaries = [lots.summary(lot) for lot in lots.by_lot(rows).values() if len(lot) > 1]
    if output:
        _write_verdicts(output, rows, summaries)
    if json:
        print_json(found)
        for lot in map(verdict_tables.shown_lot, summaries[:MOST_LISTED]):
            say(", ".join(f"{label} {cell(lot[name], 5)}" for name, label in verdict_tables.LOT_LABELS.items()))
    elif rows:
        _print_verdicts(rows, summaries)
    for row in found:
        if "verdict" not in row:
            say(f"pvchar: {cell(row['message'])}")
    if left_out:
        say(f"Rows that could not be read have no verdict: see their {left_out:,} message(s) in the view `problems`.")
    if not found:
        say("No device has been measured.")
    return int(any(row.get("verdict", "fail") == "fail" for row in found))


def compare(*devices: str, json: Json = False, place: Place = HERE) -> int:
    """Devices side by side at STC, against their datasheet and their batch, with outliers marked.

    Args:
        devices: Devices, or module types for all their devices. Default: every measured device.
    """
    from flows.answers.status import comparison_of, refresh

    announce_compiling()
    with place.connect() as database:
        refresh(database, place.load().tolerances)
        with database.reading() as connection:
            rows = comparison_of(connection, device_names(devices))
    if json:
        print_json(rows)
    elif rows:
        print_columns([tables.shown_sibling(row) for row in rows], tables.SIBLING_LABELS, 4)
        _print_remarks(verdict_tables.remarks(rows))
    else:
        say("No device has been measured.")
    return int(any(row.get("status") == "failed" for row in rows))
