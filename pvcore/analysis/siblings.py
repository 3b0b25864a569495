"""Devices side by side at STC, each against its datasheet and against its batch."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pvcore.analysis.curves import Columns, flagged, trusted
from pvcore.analysis.stc import Translated
from pvcore.measurements import Datasheet
from pvcore.stats import robust_deviation

RECENT = 30 * 86_400.0  # s before a device's last good curve; older ones describe another state of it
LEAST_BATCH = 3
FAR = 3.5  # robust deviations from the batch's median, after Iglewicz and Hoaglin
# A tight batch makes any difference look far, so an outlier also differs by this share.
LEAST_DIFFERENCE = {"p_mp": 0.02, "i_sc": 0.02, "v_oc": 0.015, "fill_factor": 0.02, "resistance_series": 0.3}
SHOWN = (*LEAST_DIFFERENCE, "resistance_shunt")
RATED = ("p_mp", "i_sc", "v_oc", "fill_factor")


class State(NamedTuple):
    """A device as it is now."""

    device: str
    module_type: str | None
    sheet: Datasheet | None
    curves: int
    values: dict[str, float]  # at STC; empty if there are none
    message: str = ""


def ratings(sheet: Datasheet) -> dict[str, float]:
    power = sheet.p_mp or sheet.i_mp * sheet.v_mp
    return dict(zip(RATED, (power, sheet.i_sc, sheet.v_oc, power / (sheet.i_sc * sheet.v_oc)), strict=True))


def recent_values(curves: Columns, translated: Translated) -> tuple[int, dict[str, float], str]:
    """How many recent trusted curves there are, their medians at STC, and what the reader should know."""
    rows = trusted(curves) & np.isfinite(translated.values["p_mp"])
    if not rows.any():
        if flagged(curves, frozenset({"stepped"})).all():
            return 0, {}, "Its curves are stepped: look for shade, cracks or a failed bypass diode."
        return 0, {}, next(filter(None, translated.messages), "Screening trusts none of its curves.")
    if np.isfinite(curves["time"][rows]).any():
        rows &= curves["time"] >= np.nanmax(curves["time"][rows]) - RECENT
    return int(rows.sum()), {name: float(np.median(translated.values[name][rows])) for name in SHOWN}, ""


def _percent(value: float | None, reference: float | None) -> float | None:
    return 100 * (value / reference - 1) if value is not None and reference else None


def compare(shown: Sequence[State], others: Sequence[State] = ()) -> list[dict[str, Any]]:
    """A row for each device shown. A batch is the measured devices of one module type, `others` among them."""
    batches = defaultdict(list)
    for state in (*shown, *others):
        if state.curves:
            batches[state.module_type].append(state.values)
    centres = {}
    for kind, batch in batches.items():
        columns = {name: np.array([values[name] for values in batch]) for name in LEAST_DIFFERENCE}
        centres[kind] = {name: (float(np.median(own)), robust_deviation(own)) for name, own in columns.items()}
    rows = []
    for state in shown:
        size = len(batches.get(state.module_type, ())) if state.curves else 0
        centre = centres[state.module_type] if size > 1 else {}
        rated = ratings(state.sheet) if state.sheet and state.curves else {}
        odd = [
            name
            for name, (median, spread) in centre.items()
            if size >= LEAST_BATCH
            and abs(state.values[name] - median) > max(FAR * spread, LEAST_DIFFERENCE[name] * median)
        ]
        rows.append(
            {"device": state.device, "module_type": state.module_type, "curves": state.curves}
            | {name: state.values.get(name) for name in SHOWN}
            | {f"{name}_vs_datasheet": _percent(state.values.get(name), rated.get(name)) for name in RATED}
            | {f"{name}_vs_batch": _percent(state.values.get(name), centre.get(name, [None])[0]) for name in RATED}
            | {"batch": size, "outlier": bool(odd), "outlier_in": ",".join(odd), "message": state.message}
        )
    return rows
