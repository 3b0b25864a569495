"""The commands that look at what is stored, and the one that corrects it."""

from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from flows.answers import tables
from flows.cli.arguments import HERE, Json, Place, device_names
from flows.cli.output import (
    announce_compiling,
    cell,
    print_columns,
    print_csv,
    print_json,
    print_paragraph,
    print_table,
    require_workbook_name,
    say,
    write_file,
    write_workbook,
)
from pvcore.errors import UsageError

if TYPE_CHECKING:
    from db import Database

ROWS_A_TABLE = 10_000  # the columns' widths are set anew for each such page


def _distinct(names: list[str]) -> list[str]:
    """JSON keys for columns that share a name."""
    return [f"{name}_{names[:k].count(name) + 1}" if name in names[:k] else name for k, name in enumerate(names)]


def _judged(database: "Database", query: str) -> "Database":
    """The database. If it was just upgraded, and the query is about verdicts, they are made first."""
    from db import DatabaseError
    from db.store.status import awaits_first_verdicts

    if "device_status" in query.lower():
        with database.reading() as connection:
            waiting = awaits_first_verdicts(connection)
        if waiting:
            from flows.tasks.stc import update_stc

            with suppress(DatabaseError):  # a role that only reads is told by the view's messages
                update_stc(database)
    return database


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
    with place.connect() as database, run_query(_judged(database, query), query) as (names, rows):
        if output:
            write_workbook(output, {"rows": (names, rows)})
        elif json or format == "json":
            keys = _distinct(names)
            print_json(dict(zip(keys, row, strict=True)) for row in rows)
        elif csv or format == "csv":
            print_csv(names, rows)
        else:
            print_table(names, list(islice(rows, ROWS_A_TABLE)))
            while page := list(islice(rows, ROWS_A_TABLE)):
                print_table(names, page)
    return 0


def history(device: str, /, *, json: Json = False, place: Place = HERE) -> int:
    """What has happened to a device at STC: its total change, the events, the rate between them, and why.

    Args:
        device: The device's name.
    """
    from flows.answers.history import history_of, history_rows

    announce_compiling()
    with place.connect() as database, database.reading() as connection:
        name, found, method = history_of(connection, device_names([device])[0])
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


def device(
    name: str | None = None,
    /,
    *,
    rename: str | None = None,
    merge: str | None = None,
    module_type: str | None = None,
    exclude: list[int] | None = None,
    include: list[int] | None = None,
    json: Json = False,
    place: Place = HERE,
) -> int:
    """List the devices, or one device's measurements; or correct them.

    Args:
        name: The device. Alone, it lists its measurements.
        rename: Its right name. Files with the old one then reach it too.
        merge: Another device, which takes all of its measurements. This cannot be undone.
        module_type: The name of the datasheet that it shares with its siblings. An empty one unlinks it.
        exclude: A measurement_id to leave out of every view but `results`. Repeatable.
        include: A measurement_id to take back. Repeatable.
    """
    from flows.answers.corrections import correct, listed

    known, renamed, merged, kind = (
        None if text is None else device_names([text])[0] for text in (name, rename, merge, module_type)
    )
    if known is None and (renamed, merged, kind) != (None, None, None):
        raise UsageError("name the device first, as in: pvchar device OLD --rename NEW")
    if "" in (renamed, merged) or (renamed and merged):
        raise UsageError("give --rename or --merge one name")
    with place.connect() as database:
        if renamed or merged or kind is not None or exclude or include:
            announce_compiling()
            for sentence in correct(database, known, renamed, merged, kind, exclude or [], include or []):
                say(cell(sentence))
                print_json([{"status": "ok", "message": sentence}] * json)
            return 0
        rows = listed(database, known)
    if json:
        print_json(rows)
    elif rows:
        print_columns(rows, {key: key for key in rows[0]})
    return 0
