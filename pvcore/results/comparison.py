"""Methods side by side: the statistics of their runs. The `method_comparison` view gives the same in SQL."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean, stdev
from typing import Any

SAME_OPTIMUM = 1e-4  # a run within this share of the best value that any method found has reached it
_PROBLEM = ("source", "record", "device", "model", "objective")


def compare_runs(results: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """One row for each measurement, model and method among results that share their settings."""
    problems: dict[tuple, dict[str, list[Mapping[str, Any]]]] = defaultdict(lambda: defaultdict(list))
    for run in results:
        problems[tuple(run[name] for name in _PROBLEM)][run["method"]].append(run)
    rows = []
    for problem, methods in problems.items():
        reached = {
            method: [run["objective_value"] for run in runs if run["objective_value"] is not None]
            for method, runs in methods.items()
        }
        optimum = min((value for values in reached.values() for value in values), default=0.0)
        for method, runs in methods.items():
            values = reached[method]
            rows.append(
                dict(zip(_PROBLEM, problem, strict=True))
                | {
                    "method": method,
                    "runs": len(runs),
                    "best": min(values, default=None),
                    "mean": fmean(values) if values else None,
                    "worst": max(values, default=None),
                    "spread": stdev(values) if len(values) > 1 else None,
                    "share_at_best": sum(value <= optimum * (1 + SAME_OPTIMUM) for value in values) / len(runs),
                    "evaluations": fmean(run["evaluations"] for run in runs),
                    "seconds": fmean(run["seconds"] for run in runs),
                }
            )
    return rows
