"""The start page, and the lists of devices, module types and problems."""

from collections.abc import Callable
from typing import NamedTuple

from db.queries import browsing
from db.queries.browsing import DEVICE_ORDERS, DeviceFilter, Slice
from flows.answers.tables import Table
from flows.answers.verdict_tables import VERDICTS, doubt_of_passes
from flows.pages.rendering import Section
from flows.pages.viewer.linked_tables import DEVICE_LABELS, device_table, lot_table, problem_table, run_table
from flows.pages.viewer.visit import Visit
from pvcore.verdicts.findings import FINDINGS

NOTHING_STORED = "Nothing is stored yet"
FIRST_FEW = 8  # rows of each list on the start page


class Sorting(NamedTuple):
    address: str  # of the list sorted by this column, or the other way round if it is already
    direction: str | None


class FirstFew(NamedTuple):
    table: Table
    whole: Callable[[], Table]


def _first_few(table_of: Callable[[Slice], Table]) -> FirstFew:
    return FirstFew(table_of(Slice(0, FIRST_FEW)), lambda: table_of(Slice()))


def start(visit: Visit) -> Section:
    connection = visit.connection
    counts = browsing.verdict_counts(connection)
    failing, with_findings = DeviceFilter(verdict="fail"), DeviceFilter(finding="any")
    problem_count = browsing.count_problems(connection)
    is_empty = not (counts or problem_count or browsing.count_devices(connection, DeviceFilter()))

    def newest_findings(part: Slice) -> Table:
        return device_table(browsing.list_devices(connection, with_findings, part, "measured_at", descending=True))

    return {
        "title": NOTHING_STORED if is_empty else "What needs attention",
        "is_empty": is_empty,
        "counts": {verdict: counts[verdict] for verdict in VERDICTS if counts[verdict] or verdict in ("fail", "pass")},
        "doubt_of_passes": doubt_of_passes(browsing.count_derived_passes(connection)),
        "failed": _first_few(lambda part: device_table(browsing.list_devices(connection, failing, part))),
        "finding_count": browsing.count_devices(connection, with_findings),
        "findings": _first_few(newest_findings),
        "problem_count": problem_count,
        "problems": _first_few(lambda part: problem_table(browsing.list_problems(connection, part), visit)),
        "lot_count": browsing.count_lots(connection),
        "lots": _first_few(lambda part: lot_table(browsing.list_lots(connection, part))),
        "runs": run_table(browsing.recent_runs(connection, FIRST_FEW), visit),
    }


def _sorting(visit: Visit, order: str, descending: bool) -> dict[str, Sorting]:
    sorting = {}
    for name in DEVICE_ORDERS:
        reverse = name == order and not descending
        direction = ("descending" if descending else "ascending") if name == order else None
        sorting[DEVICE_LABELS[name]] = Sorting(visit.address(sort=name, order=reverse and "down", page=None), direction)
    return sorting


def devices(visit: Visit) -> Section:
    findings = ("any", *FINDINGS)
    wanted = DeviceFilter(
        search=visit.text("search").strip(),
        verdict=visit.choice("verdict", VERDICTS),
        finding=visit.choice("finding", findings),
        lot=visit.text("type"),
    )
    order = visit.choice("sort", tuple(DEVICE_ORDERS)) or "verdict"
    descending = visit.choice("order", ("up", "down")) == "down"
    listed = visit.paged(
        browsing.count_devices(visit.connection, wanted),
        lambda part: device_table(browsing.list_devices(visit.connection, wanted, part, order, descending)),
    )
    return {
        "title": "Devices",
        "wanted": wanted,
        "devices": listed,
        "sorting": _sorting(visit, order, descending),
        "verdicts": VERDICTS,
        "findings": findings,
    }


def module_types(visit: Visit) -> Section:
    count = browsing.count_lots(visit.connection)
    introduction = "Devices that have no module type are listed by the file or the folder that they came in."
    return {
        "title": "Module types",
        "name": "types",
        "introduction": introduction if count else "No datasheet is stored, and no device has been measured.",
        "listed": visit.paged(count, lambda part: lot_table(browsing.list_lots(visit.connection, part))),
    }


def problems(visit: Visit) -> Section:
    count = browsing.count_problems(visit.connection)
    introduction = "A problem leaves this list when its file is ingested without it, or is gone from its folder."
    return {
        "title": "Problems",
        "name": "problems",
        "introduction": introduction if count else "Nothing was refused, and no fit failed.",
        "listed": visit.paged(count, lambda part: problem_table(browsing.list_problems(visit.connection, part), visit)),
    }
