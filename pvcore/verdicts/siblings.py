"""Devices side by side at STC, each against its rating and against its batch."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import Columns
from pvcore.verdicts.batches import Batches, batches_of, outliers
from pvcore.verdicts.criteria import Criteria
from pvcore.verdicts.judging import Verdict, judge

RATED = ("p_mp", "i_sc", "v_oc", "fill_factor")
SHOWN = (*RATED, "resistance_series", "resistance_shunt")


def nullable(values: ndarray) -> list[Any]:
    """The values as Python's, with None for what is not finite."""
    boxed = values.astype(object)
    boxed[~np.isfinite(values)] = None
    return boxed.tolist()


def moments(times: ndarray) -> list[datetime | None]:
    return [None if time is None else datetime.fromtimestamp(time, UTC) for time in nullable(times)]


def _numbers(states: Columns, batches: Batches) -> Columns:
    """The values that are shown, and their differences in % from the rating and from the batch."""
    rated = {name: states[f"rated_{name}"] for name in ("p_mp", "i_sc", "v_oc")}
    rated["fill_factor"] = rated["p_mp"] / (rated["i_sc"] * rated["v_oc"])
    numbers = {name: states[name] for name in SHOWN}
    for name in RATED:
        difference = 100 * (states[name] / rated[name] - 1)
        numbers[f"{name}_vs_datasheet"] = np.where(states["rough"] > 0, np.nan, difference)
    for name in RATED:
        difference = 100 * (states[name] / batches.centres[name] - 1)
        numbers[f"{name}_vs_batch"] = np.where(batches.sizes > 1, difference, np.nan)
    return numbers


def _message(states: Columns, device: int, verdict: Verdict) -> str:
    """That a sound state has nothing to be judged against is no news here."""
    is_sound = np.isfinite(states["p_mp"][device]) and not states["rough"][device] > 0
    message = states["message"][device] if verdict.verdict == "unknown" and is_sound else verdict.message
    kind = states["module_type"][device]
    if kind and np.isnan(states["rated_p_mp"][device]):
        return f'{message} No datasheet is stored for "{kind}".'.strip()
    return message


def compare(states: Columns, shown: Iterable[int], criteria: Criteria) -> Iterator[dict[str, Any]]:
    """A row for each of the states that are shown. The others count in the batches."""
    batches = batches_of(states)
    verdicts = judge(states, criteria, batches)
    outlier_in = outliers(states, batches)
    columns = {
        "device": states["device"].tolist(),
        "module_type": states["module_type"].tolist(),
        "curves": np.nan_to_num(states["measurements"]).astype(int).tolist(),
        **{name: nullable(values) for name, values in _numbers(states, batches).items()},
        "batch": np.where(np.isfinite(states["p_mp"]), batches.sizes, 0).tolist(),
        "outlier": list(map(bool, outlier_in)),
        "outlier_in": outlier_in,
        "measured_at": moments(states["time"]),
    }
    for device in shown:
        row = {name: values[device] for name, values in columns.items()}
        yield row | {"findings": verdicts[device].findings, "message": _message(states, device, verdicts[device])}
