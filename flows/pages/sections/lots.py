"""The report's verdicts, and its devices side by side. Both stay small however many devices there are."""

from collections.abc import Sequence

from db.connection import Connection
from flows.answers import tables, verdicts
from flows.answers.status import comparison_of, verdicts_of
from flows.pages.rendering import Section
from pvcore.plots.lots import lot_figure
from pvcore.verdicts import lots
from pvcore.verdicts.judging import Criteria

MOST_LISTED, MOST_REMARKS, MOST_LOTS, MOST_DRAWN, MOST_IN_DETAIL = 50, 25, 30, 6, 4


def verdict_section(connection: Connection, names: Sequence[str]) -> Section | None:
    rows = [row for row in verdicts_of(connection, names, Criteria()) if "verdict" in row]
    if not rows:
        return None
    ordered = verdicts.worst_first(rows)
    listed = ordered if len(rows) <= MOST_LISTED else [row for row in ordered if row["verdict"] != "pass"][:MOST_LISTED]
    groups = [own for own in lots.by_lot(rows).values() if len(own) > 1]
    summaries = [verdicts.rounded(lots.summary(own)) for own in groups[:MOST_LOTS]]
    return {
        "tally": verdicts.tally(rows),
        "lots": summaries and tables.chosen_columns(summaries, verdicts.LOT_LABELS),
        "figures": [
            (summary["lot"], lot_figure(own)) for summary, own in zip(summaries, groups[:MOST_DRAWN], strict=False)
        ],
        "table": listed and tables.chosen_columns([verdicts.rounded(row) for row in listed], verdicts.LABELS),
        "unlisted": len(rows) - len(listed),
        "remarks": verdicts.remarks(ordered)[:MOST_REMARKS],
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
        "table": tables.chosen_columns([tables.rounded_percents(row) for row in rows[:MOST_LISTED]], labels),
    }
