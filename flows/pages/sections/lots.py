"""The report's verdicts, and its devices side by side. Both stay small however many devices there are."""

from collections.abc import Sequence

from db.connection import Connection
from flows.answers import tables, verdict_tables
from flows.answers.status import comparison_of, verdicts_of
from flows.pages.rendering import Section
from pvcore.plots.lots import lot_figure
from pvcore.verdicts import lots
from pvcore.verdicts.criteria import Criteria

MOST_LISTED = 50  # devices in a table
MOST_REMARKS = 25
MOST_LOTS = 30
MOST_DRAWN = 6  # lots
MOST_IN_DETAIL = 4  # devices that get a section of their own because they fail


def verdict_section(connection: Connection, names: Sequence[str]) -> Section | None:
    rows = [row for row in verdicts_of(connection, names, Criteria()) if "verdict" in row]
    if not rows:
        return None
    ordered = verdict_tables.worst_first(rows)
    listed = ordered
    if len(rows) > MOST_LISTED:
        listed = [row for row in ordered if row["verdict"] != "pass"][:MOST_LISTED]
    groups = [lot for lot in lots.by_lot(rows).values() if len(lot) > 1]
    summaries = [verdict_tables.shown_lot(lots.summary(lot)) for lot in groups[:MOST_LOTS]]
    drawn = zip(summaries, groups[:MOST_DRAWN], strict=False)
    return {
        "tally": verdict_tables.tally(rows),
        "lots": summaries and tables.chosen_columns(summaries, verdict_tables.LOT_LABELS),
        "figures": [(summary["lot"], lot_figure(lot)) for summary, lot in drawn],
        "table": listed
        and tables.chosen_columns([verdict_tables.shown_device(row) for row in listed], verdict_tables.LABELS),
        "unlisted": len(rows) - len(listed),
        "remarks": verdict_tables.remarks(ordered)[:MOST_REMARKS],
        "worst": [row["device"] for row in ordered[:MOST_IN_DETAIL] if row["verdict"] == "fail"],
    }


def sibling_section(connection: Connection, names: Sequence[str]) -> Section | None:
    rows = [row for row in comparison_of(connection, names) if row.get("curves")]
    rows = [row for row in rows if row["p_mp_vs_datasheet"] is not None or (row["module_type"] and row["batch"] > 1)]
    if not rows:
        return None
    rows.sort(key=lambda row: (not row["outlier"], row["p_mp_vs_batch"] or 0))
    labels = {name: label for name, label in tables.SIBLING_LABELS.items() if name not in ("curves", "measured_at")}
    return {
        "count": len(rows),
        "outliers": sum(row["outlier"] for row in rows),
        "table": tables.chosen_columns([tables.shown_sibling(row) for row in rows[:MOST_LISTED]], labels),
    }
