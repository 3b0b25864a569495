"""A lot's verdicts in a few figures."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

Row = Mapping[str, Any]


def by_lot(rows: Sequence[Row]) -> dict[tuple[str, str], list[Row]]:
    """The rows that were judged, by their lot and what they were judged against. The largest lot comes first."""
    lots = defaultdict(list)
    for row in rows:
        if row["verdict"] != "unknown":
            lots[row["lot"], row["against"]].append(row)
    return dict(sorted(lots.items(), key=lambda item: (-len(item[1]), item[0])))


def summary(rows: Sequence[Row]) -> dict[str, Any]:
    """The count, mean, spread, worst and share that fails, of one lot's rows."""
    power = np.array([row["p_mp"] for row in rows])
    deviation = np.array([row["deviation_percent"] for row in rows])
    verdicts = Counter(row["verdict"] for row in rows)
    worst = rows[int(deviation.argmin())]
    return {
        "lot": worst["lot"],
        "against": worst["against"],
        "count": len(rows),
        "mean_p_mp": float(power.mean()),
        "mean_percent": float(deviation.mean()),
        "spread_percent": float(deviation.std(ddof=1)) if len(rows) > 1 else None,
        "worst": worst["device"],
        "worst_percent": worst["deviation_percent"],
        "failed": verdicts["fail"],
        "marginal": verdicts["marginal"],
        "failed_percent": 100 * verdicts["fail"] / len(rows),
    }
