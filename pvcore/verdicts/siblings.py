"""Devices side by side at STC, each against its rating and against its batch."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import Columns
from pvcore.verdicts.batches import batches_of, outliers
from pvcore.verdicts.judging import Criteria, judge

RATED = ("p_mp", "i_sc", "v_oc", "fill_factor")
SHOWN = (*RATED, "resistance_series", "resistance_shunt")


def nullable(values: ndarray) -> list[Any]:
    """The values as Python's, with None for what is not finite."""
    boxed = values.astype(object)
    boxed[~np.isfinite(values)] = None
    return boxed.tolist()


def moments(times: ndarray) -> list[datetime | None]:
    return [None if time is None else datetime.fromtimestamp(time, UTC) for time in nullable(times)]


def compare(states: Columns, shown: Iterable[int], criteria: Criteria) -> Iterator[dict[str, Any]]:
    """A row for each of the states that are shown. The others count in the batches."""
    batches = batches_of(states)
    verdicts, odd = judge(states, criteria, batches), outliers(states, batches)
    rated = {name: states[f"rated_{name}"] for name in ("p_mp", "i_sc", "v_oc")}
    rated["fill_factor"] = rated["p_mp"] / (rated["i_sc"] * rated["v_oc"])
    measured = np.isfinite(states["p_mp"])
    columns = {"device": states["device"], "module_type": states["module_type"]}
    numbers = {name: states[name] for name in SHOWN}
    for name in RATED:
        numbers[f"{name}_vs_datasheet"] = np.where(states["rough"] > 0, np.nan, 100 * (states[name] / rated[name] - 1))
    for name in RATED:
        numbers[f"{name}_vs_batch"] = np.where(
            batches.sizes > 1, 100 * (states[name] / batches.centres[name] - 1), np.nan
        )
    lists = {name: values.tolist() for name, values in columns.items()}
    lists["curves"] = np.nan_to_num(states["measurements"]).astype(int).tolist()
    lists |= {name: nullable(values) for name, values in numbers.items()}
    lists |= {"batch": (batches.sizes * measured).tolist(), "outlier": list(map(bool, odd)), "outlier_in": odd}
    lists["measured_at"] = moments(states["time"])
    for device in shown:
        verdict = verdicts[device]
        unjudged = verdict.verdict == "unknown" and measured[device] and not states["rough"][device] > 0
        message = states["message"][device] if unjudged else verdict.message
        kind = states["module_type"][device]
        if kind and np.isnan(rated["p_mp"][device]):
            message = f'{message} No datasheet is stored for "{kind}".'.strip()
        yield {name: values[device] for name, values in lists.items()} | {
            "findings": verdict.findings,
            "message": message,
        }
