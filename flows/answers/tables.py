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
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], value.hex() if isinstance(value, bytes) else str(value))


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


def interval(row: Row, name: str) -> str:
    """A parameter's 95 % interval, with a question mark for an open end."""
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    if low == high:
        return ""
    digits = next((d for d in range(3, 9) if None in (low, high) or f"{low:.{d - 1}g}" != f"{high:.{d - 1}g}"), 3)
    return " to ".join("?" if end is None else f"{end:.{digits}g}" for end in (low, high))


def rounded_percents(row: Row) -> dict:
    return {
        name: round(value, 1) + 0.0 if "_vs_" in name and value is not None else value for name, value in row.items()
    }


def fit_name(row: Row) -> str:
    return f"{row['method']}, {MODEL_NAMES[row['model']]}"


def fit_table(fits: Sequence[Row]) -> Table:
    """One measurement's fits side by side, with its own key points in the last column."""
    first, per_cell = fits[0], any(fit["ideality_factor"] for fit in fits)
    lines = [["status", *(fit["status"] for fit in fits), ""]]
    for name, label in (PARAMETER_LABELS | DIAGNOSTIC_LABELS | KEY_POINT_LABELS | ERROR_LABELS).items():
        values, given = [cell(fit[name], 5) for fit in fits], cell(first.get(f"measured_{name}"), 5)
        if name in PARAMETER_LABELS:
            ranges = [interval(fit, name) for fit in fits]
            values = [f"{value:<10} ({ends})" if ends else value for value, ends in zip(values, ranges, strict=True)]
        if (any(values) or given) and not (per_cell and name.startswith("n_ns_vth")):
            lines.append([label, *values, given])
    if first["efficiency"]:
        lines.append(["efficiency (%)", *[""] * len(fits), cell(first["efficiency"], 4)])
    given = "rated" if first["kind"] == "datasheet" else "measured" * any(line[-1] for line in lines)
    return ["", *map(fit_name, fits), given], lines


def fit_remarks(fits: Sequence[Row]) -> list[str]:
    """The sentences that go under `fit_table`."""
    remarks = []
    if any(interval(fit, name) for fit in fits for name in PARAMETER_LABELS):
        remarks.append("In brackets: 95 % intervals. A ? is an end that the curve leaves open.")
    if any(fit["n_ns_vth"] and not fit["ideality_factor"] for fit in fits):
        remarks.append("For the ideality factor, give --cells and --temperature.")
    sentences = [re.split(r"(?<=[.?]) (?=[^a-z]|[a-z]+_)", fit["message"]) for fit in fits]
    shared = [sentence for sentence in sentences[0] if all(sentence in own for own in sentences)]
    remarks.append(" ".join(shared))
    for fit, own in zip(fits, sentences, strict=True):
        if rest := " ".join(sentence for sentence in own if sentence not in shared):
            remarks.append(f"{fit_name(fit)}: {rest}")
    return [remark for remark in remarks if remark]


def rate_table(title: str, rates: Sequence[Any]) -> Table:
    rows = [
        [
            QUANTITY_NAMES.get(name, name),
            *(("", "") if rate is None else (f"{rate:+.2f}", f"{low:+.2f} to {high:+.2f}")),
        ]
        for name, rate, low, high in rates
    ]
    return [title, "% a year", "95 % interval"], rows
