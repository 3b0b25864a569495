"""Verdicts as tables for people. The terminal, the workbook and the pages show the same ones."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

Row = Mapping[str, Any]

FIELDS = (
    "device",
    "module_type",
    "measured_at",
    "p_mp",
    "reference_p_mp",
    "against",
    "deviation_percent",
    "tolerance_percent",
    "verdict",
    "findings",
    "message",
)
LABELS = {
    "device": "device",
    "module_type": "type",
    "measured_at": "measured (UTC)",
    "p_mp": "Pmax (W)",
    "against": "against",
    "reference_p_mp": "reference (W)",
    "deviation_percent": "deviation (%)",
    "verdict": "verdict",
    "findings": "findings",
}
LOT_LABELS = {
    "lot": "lot",
    "against": "against",
    "count": "devices",
    "mean_p_mp": "mean (W)",
    "mean_percent": "mean (%)",
    "spread_percent": "spread (%)",
    "worst": "worst",
    "worst_percent": "worst (%)",
    "failed": "fail",
    "failed_percent": "fail (%)",
}
VERDICTS = ("fail", "marginal", "unknown", "pass")  # what needs attention first


def worst_first(rows: Sequence[Row]) -> list[Row]:
    """By verdict, and then by deviation. Among those that pass, one with something to say comes first."""
    return sorted(
        rows, key=lambda row: (VERDICTS.index(row["verdict"]), not row["message"], row["deviation_percent"] or 0)
    )


def rounded(row: Row) -> dict[str, Any]:
    """Percentages to two places, and a lot that is a file or folder by its last name."""
    shown = {
        name: round(value, 2) + 0.0 if name.endswith("percent") and value else value for name, value in row.items()
    }
    if "count" in row and PurePath(row["lot"]).is_absolute():
        shown["lot"] = PurePath(row["lot"]).name
    return shown


def tally(rows: Sequence[Row]) -> str:
    """As in `500 devices: 10 fail, 490 pass.`"""
    counts = Counter(row["verdict"] for row in rows)
    listed = ", ".join(f"{counts[verdict]:,} {verdict}" for verdict in VERDICTS if counts[verdict])
    return f"{len(rows):,} device{'s' * (len(rows) != 1)}: {listed}."


def remarks(rows: Sequence[Row], most_names: int = 4) -> list[tuple[str, str]]:
    """Each distinct message, after the names of its devices."""
    devices: dict[str, list[str]] = {}
    for row in rows:
        if row["message"]:
            devices.setdefault(row["message"], []).append(row["device"])
    return [
        (", ".join(names[:most_names]) + f" and {len(names) - most_names:,} more" * (len(names) > most_names), message)
        for message, names in devices.items()
    ]
