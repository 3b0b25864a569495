"""How well values at STC are found, and what has happened to a module: `python -m benchmarks.history [SEEDS]`."""

import sys
from functools import cache
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

import pvcore
from benchmarks.cases import markdown, outdoor_curves
from benchmarks.simulated_records import KINDS, datasheet, simulate
from benchmarks.timing import public_data
from pvcore.analysis.curves import Columns, calibrate, columns_of
from pvcore.analysis.history import History, analyze
from pvcore.analysis.stc import translate

# The outdoor module's coefficients, with key points near its own. Only procedure 1's kappa rests on those.
OUTDOOR_SHEET = {"i_sc": 7.9, "v_oc": 21.8, "i_mp": 7.23, "v_mp": 17.3, "alpha_sc": 0.0054, "beta_voc": -0.0774}
SEEDS = 100
SOILED = "sound, with seasonal dirt"


class Outcome(NamedTuple):
    history: History
    true_total: float


class Scores(NamedTuple):
    """Each but the first two is a share of the seeds."""

    true_total: float  # %
    rms_error: float  # of the total, in points
    within_a_point: float
    covered: float
    declined: float
    right_cause: float
    right_events: float  # as many as there were
    with_caveat: float  # the one that the kind calls for


def fitted(curves: list[pvcore.Curve]) -> Columns:
    return columns_of(pvcore.fit_many(curves, model="single"))


@cache
def rating() -> tuple[pvcore.Datasheet, pvcore.ModuleModel | None]:
    sheet = datasheet()
    return sheet, pvcore.fit(sheet).module


def history_of(curves: Columns) -> History:
    return analyze(curves, translate(curves, None, *rating()))


def outcome(name: str, seed: int) -> Outcome:
    """No two kinds share their weather."""
    record = simulate(KINDS[name], seed * len(KINDS) + list(KINDS).index(name))
    return Outcome(history_of(fitted(record.curves)), record.true_total)


def scores(name: str, outcomes: list[Outcome]) -> Scores:
    kind, rows = KINDS[name], []
    for history, truth in outcomes:
        assert history.total is not None
        error = history.total.percent - truth
        of_total = (truth, error**2, abs(error) <= 1, history.total.low <= truth <= history.total.high)
        of_story = (history.verdict == "declined", history.cause == kind.cause, len(history.events) == kind.events)
        rows.append((*of_total, *of_story, any(kind.caveat in caveat for caveat in history.caveats)))
    truth, squares, *shares = np.mean(rows, axis=0).tolist()
    return Scores(truth, squares**0.5, *shares)


def year_on_year(history: History) -> float:
    """RdTools' rate in % a year, from the same curves' Pmax at STC."""
    import pandas as pd
    import rdtools

    power = pd.Series(history.used["p_mp"], pd.to_datetime(history.used["time"], unit="s")).resample("D").mean()
    return float(rdtools.degradation_year_on_year(power, uncertainty_method=None))


def _table_row(name: str, found: Scores) -> list[str]:
    shares = [f"{100 * share:.0f}" for share in found[2:]]
    shares[3] = shares[3] if KINDS[name].cause else ""
    shares[5] = shares[5] if KINDS[name].caveat else ""
    return [name, f"{found.true_total:.1f}", f"{found.rms_error:.2f}", *shares]


def main(seeds: int) -> None:
    outdoor = fitted(outdoor_curves(public_data()))
    for basis in ((calibrate(outdoor)[0], None), (None, pvcore.Datasheet(**OUTDOOR_SHEET))):
        method, values, *_ = translate(outdoor, *basis)
        print(f"Outdoor Pmax at STC by {method} scatters by {values['p_mp'].std() / values['p_mp'].mean():.2%}.")
    outcomes = {name: [outcome(name, seed) for seed in range(seeds)] for name in KINDS}
    header = [
        "record",
        "true total, %",
        "RMS error",
        "within 1",
        "interval holds",
        "`declined`",
        "cause",
        "events",
        "caveat",
    ]
    print(markdown("Simulated records", header, [_table_row(name, scores(name, outcomes[name])) for name in KINDS]))
    histories = [found.history for found in outcomes[SOILED]]
    ours = np.std([history.rates[0].percent_per_year or 0.0 for history in histories])
    print(f"With seasonal dirt the rate scatters by {ours:.2f} % a year.")
    if not find_spec("rdtools"):
        sys.exit('RdTools is the peer for that: pip install ".[bench]" in the checkout.')
    print(f"RdTools' year-on-year rate scatters by {np.std([year_on_year(history) for history in histories]):.2f}.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else SEEDS)
