"""The commands that look at what is stored."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from flows.answers import tables
from flows.cli.arguments import HERE, Json, Place, device_name, device_names
from flows.cli.output import (
    announce_compiling,
    print_csv,
    print_json,
    print_paragraph,
    print_table,
    require_workbook_name,
    say,
    write_file,
    write_workbook,
)

if TYPE_CHECKING:
    from db import Database

ROWS_A_TABLE = 10_000  # the columns' widths are set anew for each such page


def _distinct(names: list[str]) -> list[str]:
    """JSON keys for the columns. Those that share a name get a number, and never another column's name."""
    keys: list[str] = []
    for name in names:
        key, number = name, 1
        while key in keys or (number > 1 and key in names):
            number += 1
            key = f"{name}_{number}"
        keys.append(key)
    return keys


def _make_first_verdicts(database: "Database") -> None:
    """A database that was just upgraded has none."""
    from db import DatabaseError
    from db.store.status import awaits_first_verdicts

    with database.reading() as connection:
        waiting = awaits_first_verdicts(connection)
    if waiting:
        from flows.tasks.stc import update_stc

        with suppress(DatabaseError):  # a role that only reads is told by the view's messages
            update_stc(database)


def _print_rows(names: list[str], rows: Iterator[tuple], form: str) -> None:
    if form == "json":
        keys = _distinct(names)
        print_json(dict(zip(keys, row, strict=True)) for row in rows)
    elif form == "csv":
        print_csv(names, rows)
    else:
        print_table(names, list(islice(rows, ROWS_A_TABLE)))
        while page := list(islice(rows, ROWS_A_TABLE)):
            print_table(names, page)


def sql(
    query: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    format: Literal["table", "csv", "json"] = "table",
    csv: bool = False,
    output: Annotated[Path | None, Parameter(alias=["-o", "--out"])] = None,
    json: Json = False,
    place: Place = HERE,
) -> int:
    """Run a read-only query.

    The views are results, latest_results, device_history, device_status, method_comparison, module_models,
    ensemble_runs, ensemble_rounds and problems.

    Args:
        query: One SELECT, in quotes.
        format: How to print the rows. Default: table.
        csv: Short for --format csv.
        output: Write the rows to this workbook (.xlsx), and print none.
    """
    from db.queries.user_sql import run_query

    if output:
        require_workbook_name(output)
        place.require_free(output)
    if json:
        format = "json"
    elif csv and format == "table":
        format = "csv"
    with place.connect() as database:
        if "device_status" in query.lower():
            _make_first_verdicts(database)
        with run_query(database, query) as (names, rows):
            if output:
                write_workbook(output, {"rows": (names, rows)})
            else:
                _print_rows(names, rows, format)
    return 0


def history(device: str, /, *, json: Json = False, place: Place = HERE) -> int:
    """What has happened to a device at STC: its total change, the events, the rate between them, and why.

    Args:
        device: The device's name.
    """
    from flows.answers.history import history_of, history_rows

    announce_compiling()
    with place.connect() as database, database.reading() as connection:
        name, found, method = history_of(connection, device_name(device))
    if json:
        print_json(history_rows(name, found))
        say(found.message)
    else:
        print_paragraph(f"{name}: {found.statements[0]}")
        for statement in filter(None, [*found.statements[1:], method]):
            print_paragraph(statement, "  ")
        if found.losses:
            print()
            print_table(*tables.rate_table("at STC", found.rates))
            print()
            print_table(*tables.rate_table("change of Pmax through", found.losses))
    return 0 if found.used else 1


def report(
    *devices: str,
    output: Annotated[Path, Parameter(alias=["-o", "--out"])] = Path("pvchar-report.html"),
    fit: list[int] | None = None,
    json: Json = False,
    place: Place = HERE,
) -> int:
    """Write a report: one HTML file that prints well and needs no network.

    Args:
        devices: Only these devices, or module types. Default: all, the most recent in detail.
        output: The file to write. Default: pvchar-report.html.
        fit: Show the fit with this fit_id in detail. Repeatable.
    """
    from flows.answers.status import refresh
    from flows.pages.report import report_page

    place.require_free(output)
    announce_compiling()
    with place.connect() as database:
        refresh(database, place.load().tolerances)
        write_file(output, report_page(database, device_names(devices), fit or []))
    if json:
        print_json([{"report": str(output.resolve())}])
    say(f"Report: {output.resolve()}")
    return 0
