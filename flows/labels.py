"""How the columns are named for people, in the terminal and in the report."""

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
    "curves": "curves",
    **{name: LABELS[name] for name in ("p_mp", "i_sc", "v_oc", "fill_factor", "resistance_series")},
    "p_mp_vs_datasheet": "Pmax vs datasheet (%)",
    "p_mp_vs_batch": "Pmax vs batch (%)",
    "outlier_in": "outlier in",
}
LATER_ROUNDS = (
    "After round 1 the spread is small because the ranges were shrunk. It is not the parameters' uncertainty."
)


def conditions(row: dict) -> str:
    """What is known of a result's measurement, in a phrase."""
    forms = {"measured_at": "{:%Y-%m-%d %H:%M} UTC", "irradiance": "{:.4g} W/m²", "temperature": "{:.4g} °C"}
    forms |= {"cells_in_series": "{} in series", "area": "{:g} cm²"}
    return ", ".join(form.format(row[name]) for name, form in forms.items() if row[name] is not None)


def interval(row: dict, name: str) -> str:
    """A parameter's 95 % interval, with a question mark for an open end."""
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    if low is None and high is None:
        return ""
    digits = next((d for d in range(3, 9) if None in (low, high) or f"{low:.{d - 1}g}" != f"{high:.{d - 1}g}"), 3)
    return " to ".join("?" if end is None else f"{end:.{digits}g}" for end in (low, high))


def rounded_percents(row: dict) -> dict:
    return {
        name: round(value, 1) + 0.0 if "_vs_" in name and value is not None else value for name, value in row.items()
    }
