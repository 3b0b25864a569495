"""Verdicts as tables for people. The terminal, the workbook and the pages show the same ones."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from flows.answers.tables import rounded_percent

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
    "not_ruled_out": "not ruled out",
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
MOST_NAMES = 4  # before a message that many devices share
# What a device can pass with, if this count or condition was derived from its own curve.
HIDDEN_BY = {
    "modules_in_series": "missing module",
    "strings_in_parallel": "open string",
    "temperature": "lost voltage",
    "irradiance": "lost current",
}


def worst_first(rows: Sequence[Row]) -> list[Row]:
    """By verdict, and then by deviation. Among those that pass, one with something to say comes first."""
    return sorted(
        rows, key=lambda row: (VERDICTS.index(row["verdict"]), not row["message"], row["deviation_percent"] or 0)
    )


def not_ruled_out(row: Row) -> str:
    """The faults that a device may have although it does not fail."""
    if row["verdict"] not in ("pass", "marginal") or not row["derived"]:
        return ""
    derived = row["derived"].split(",")
    return ", ".join(fault for name, fault in HIDDEN_BY.items() if name in derived)


def _with_rounded_percents(row: Row) -> dict[str, Any]:
    return {name: rounded_percent(value, 2) if name.endswith("percent") else value for name, value in row.items()}


def shown_device(row: Row) -> dict[str, Any]:
    """A verdict's row, with the values that LABELS names."""
    return _with_rounded_percents(row) | {"not_ruled_out": not_ruled_out(row)}


def lot_name(lot: str) -> str:
    """A lot that is a file or a folder goes by its last name."""
    path = PurePath(lot)
    return path.name if path.is_absolute() else lot


def shown_lot(summary: Row) -> dict[str, Any]:
    return _with_rounded_percents(summary) | {"lot": lot_name(summary["lot"])}


def doubt_of_passes(count: int) -> str:
    """A sentence on so many devices that pass on derived values, if there are any."""
    if not count:
        return ""
    return (
        f"Of those that pass, {count:,} {'lacks' if count == 1 else 'lack'} a stated count or condition, "
        "so a fault such as a missing module or dirt is not ruled out."
    )


def tally(rows: Sequence[Row]) -> str:
    """As in `500 devices: 10 fail, 490 pass.`"""
    counts = Counter(row["verdict"] for row in rows)
    listed = ", ".join(f"{counts[verdict]:,} {verdict}" for verdict in VERDICTS if counts[verdict])
    doubt = doubt_of_passes(sum(row["verdict"] == "pass" and bool(row["derived"]) for row in rows))
    noun = "device" if len(rows) == 1 else "devices"
    return f"{len(rows):,} {noun}: {listed}. {doubt}".strip()


def _some_of(names: Sequence[str]) -> str:
    listed = ", ".join(names[:MOST_NAMES])
    return f"{listed} and {len(names) - MOST_NAMES:,} more" if len(names) > MOST_NAMES else listed


def remarks(rows: Sequence[Row]) -> list[tuple[str, str]]:
    """Each distinct message, after the names of its devices."""
    devices: dict[str, list[str]] = {}
    for row in rows:
        if row["message"]:
            devices.setdefault(row["message"], []).append(row["device"])
    return [(_some_of(names), message) for message, names in devices.items()]
