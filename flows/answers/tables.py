"""Results as tables for people. The terminal and the report show the same ones."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import PurePath
from typing import Any

from pvcore.recipe import MODEL_NAMES

Row = Mapping[str, Any]
Table = tuple[list[str], list[list[Any]]]  # headings and rows
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_BETWEEN_SENTENCES = re.compile(r"(?<=[.?]) (?=[^a-z]|[a-z]+_)")  # one may begin with a name such as n_ns_vth
FIT_DIGITS = 5
INTERVAL_DIGITS = range(3, 9)

PARAMETER_LABELS = {
    "photocurrent": "Iph (A)",
    "saturation_current": "I0 (A)",
    "ideality_factor": "n",
    "n_ns_vth": "n Ns Vth (V)",
    "resistance_series": "Rs (Ω)",
    "resistance_shunt": "Rsh (Ω)",
    "saturation_current_2": "I02 (A)",
    "ideality_factor_2": "n2",
    "n_ns_vth_2": "n2 Ns Vth (V)",
}
KEY_POINT_LABELS = {
    "i_sc": "Isc (A)",
    "v_oc": "Voc (V)",
    "i_mp": "Imp (A)",
    "v_mp": "Vmp (V)",
    "p_mp": "Pmax (W)",
    "fill_factor": "fill factor",
}
LABELS = PARAMETER_LABELS | KEY_POINT_LABELS
DIAGNOSTIC_LABELS = {
    "j01": "J01 (A/cm²)",
    "j02": "J02 (A/cm²)",
    "weak_share": "weak cells' share",
    "weak_current": "their current",
    "mismatch_loss": "mismatch loss (%)",
}
QUANTITY_NAMES = {name: label.partition(" (")[0] for name, label in KEY_POINT_LABELS.items()} | {
    "saturation_current": "saturation current",
    "ideality_factor": "ideality factor",
    "resistance_series": "series resistance",
    "resistance_shunt": "shunt resistance",
}
EFFICIENCY_LABEL = "efficiency (%)"
ERROR_LABELS = {"rmse": "RMSE (A)", "rmse_residual": "residual RMSE (A)", "total_error": "total error"}
COMPARISON_LABELS = {
    **{name: name for name in ("model", "method", "objective", "runs", "best", "mean", "worst", "spread")},
    "share_at_best": "share at best",
    "evaluations": "evaluations",
    "seconds": "s a run",
}
SPREAD_LABELS = {
    "parameter": "parameter",
    "mean": "mean",
    "standard_deviation": "std. deviation",
    "coefficient_of_variation": "CV",
    "skewness": "skewness",
}
SIBLING_LABELS = {
    "device": "device",
    "module_type": "type",
    "curves": "measurements",
    **{name: LABELS[name] for name in ("p_mp", "i_sc", "v_oc", "fill_factor", "resistance_series")},
    "p_mp_vs_datasheet": "Pmax vs datasheet (%)",
    "p_mp_vs_batch": "Pmax vs batch (%)",
    "outlier_in": "outlier in",
    "findings": "findings",
    "measured_at": "measured (UTC)",
}
LATER_ROUNDS = (
    "After round 1 the spread is small because the ranges were shrunk. It is not the parameters' uncertainty."
)


def cell(value: object, digits: int = 6) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    text = value.hex() if isinstance(value, bytes) else str(value)
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def chosen_columns(rows: Sequence[Row], headings: Mapping[str, str]) -> Table:
    """Those of the fields that have a value in some row."""
    names = [name for name in headings if any(row.get(name) not in (None, "") for row in rows)]
    return [headings[name] for name in names], [[row.get(name) for name in names] for row in rows]


def whereabouts(row: Row) -> str:
    """Where a result's measurement was read, and what is known of it."""
    forms = {"measured_at": "{:%Y-%m-%d %H:%M} UTC", "irradiance": "{:.4g} W/m²", "temperature": "{:.4g} °C"}
    forms |= {"cells_in_series": "{} in series", "area": "{:g} cm²"}
    facts = [form.format(row[name]) for name, form in forms.items() if row[name] is not None]
    return ", ".join([PurePath(row["source"]).name, f"{row['kind']} {row['record']}", *facts])


def _digits_to_tell_apart(low: float | None, high: float | None) -> int:
    """One more than the first digit in which the ends differ."""
    if low is not None and high is not None:
        for digits in INTERVAL_DIGITS:
            if f"{low:.{digits - 1}g}" != f"{high:.{digits - 1}g}":
                return digits
    return INTERVAL_DIGITS[0]


def interval(row: Row, name: str) -> str:
    """A parameter's 95 % interval, with a question mark for an open end."""
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    if low == high:
        return ""
    digits = _digits_to_tell_apart(low, high)
    return " to ".join("?" if end is None else f"{end:.{digits}g}" for end in (low, high))


def rounded_percent(value: float | None, places: int) -> float | None:
    return None if value is None else round(value, places) + 0.0  # adding zero takes the sign off -0.0


def shown_sibling(row: Row) -> dict[str, Any]:
    """A row of `compare`, with its differences to one decimal place, and its quantities in words."""
    shown = {name: rounded_percent(value, 1) if "_vs_" in name else value for name, value in row.items()}
    if row.get("outlier_in"):
        shown["outlier_in"] = ", ".join(QUANTITY_NAMES[name] for name in row["outlier_in"].split(","))
    return shown


def fit_name(row: Row) -> str:
    return f"{row['method']}, {MODEL_NAMES[row['model']]}"


def _quantities(fits: Sequence[Row]) -> dict[str, str]:
    """The labels of what some fit, or the measurement itself, has a value for."""
    knows_ideality = any(fit["ideality_factor"] for fit in fits)
    labels = {}
    for name, label in (PARAMETER_LABELS | DIAGNOSTIC_LABELS | KEY_POINT_LABELS | ERROR_LABELS).items():
        values = [*(fit[name] for fit in fits), fits[0].get(f"measured_{name}")]
        if any(value is not None for value in values) and not (knows_ideality and name.startswith("n_ns_vth")):
            labels[name] = label
    return labels


def _fit_headings(fits: Sequence[Row]) -> list[str]:
    """Each fit's name, and then that of the measurement's own column if it holds anything."""
    first = fits[0]
    has_key_points = any(first[f"measured_{name}"] is not None for name in KEY_POINT_LABELS)
    own_column = "rated" if first["kind"] == "datasheet" else "measured"
    return [*map(fit_name, fits), own_column if has_key_points else ""]


def _with_interval(fit: Row, name: str) -> str:
    value = cell(fit[name], FIT_DIGITS)
    ends = interval(fit, name) if name in PARAMETER_LABELS else ""
    return f"{value:<10} ({ends})" if ends else value


def fit_table(fits: Sequence[Row]) -> Table:
    """One measurement's fits side by side, with its own key points in the last column."""
    first = fits[0]
    lines = [["status", *(fit["status"] for fit in fits), ""]]
    for name, label in _quantities(fits).items():
        measured = cell(first.get(f"measured_{name}"), FIT_DIGITS)
        lines.append([label, *(_with_interval(fit, name) for fit in fits), measured])
    if first["efficiency"]:
        lines.append([EFFICIENCY_LABEL, *[""] * len(fits), cell(first["efficiency"], 4)])
    return ["", *_fit_headings(fits)], lines


def fit_numbers(fits: Sequence[Row]) -> Table:
    """`fit_table` for a download. Each number is whole, in a cell of its own, and the remarks are rows."""
    first = fits[0]

    def line(label: str, name: str) -> list[Any]:
        return [label, *(fit[name] for fit in fits), first.get(f"measured_{name}")]

    lines = [line("status", "status")]
    for name, label in _quantities(fits).items():
        lines.append(line(label, name))
        if name in PARAMETER_LABELS and any(interval(fit, name) for fit in fits):
            lines.append(line(f"{label}, 95 % interval from", f"{name}_low"))
            lines.append(line(f"{label}, 95 % interval to", f"{name}_high"))
    if first["efficiency"]:
        lines.append([EFFICIENCY_LABEL, *[None] * len(fits), first["efficiency"]])
    lines += [line("flags", "flags"), line("message", "message")]
    return ["quantity", *_fit_headings(fits)], lines


def fit_remarks(fits: Sequence[Row]) -> list[str]:
    """The sentences that go under `fit_table`."""
    remarks = []
    if any(interval(fit, name) for fit in fits for name in PARAMETER_LABELS):
        remarks.append("In brackets: 95 % intervals. A ? is an end that the curve leaves open.")
    if any(fit["n_ns_vth"] and not fit["ideality_factor"] for fit in fits):
        remarks.append("For the ideality factor, give --cells and --temperature.")
    messages = [_BETWEEN_SENTENCES.split(fit["message"]) for fit in fits]
    shared = [sentence for sentence in messages[0] if all(sentence in message for message in messages)]
    remarks.append(" ".join(shared))
    for fit, message in zip(fits, messages, strict=True):
        if rest := " ".join(sentence for sentence in message if sentence not in shared):
            remarks.append(f"{fit_name(fit)}: {rest}")
    return [remark for remark in remarks if remark]


def rate_table(title: str, rates: Sequence[Any]) -> Table:
    rows = []
    for name, rate, low, high in rates:
        numbers = ["", ""] if rate is None else [f"{rate:+z.2f}", f"{low:+.2f} to {high:+.2f}"]
        rows.append([QUANTITY_NAMES.get(name, name), *numbers])
    return [title, "% a year", "95 % interval"], rows
