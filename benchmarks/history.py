"""How well values at STC and rates of degradation are found: `python -m benchmarks.history`."""

from typing import NamedTuple

import numpy as np

import pvcore
from benchmarks.cases import markdown, outdoor_curves
from benchmarks.timing import public_data
from pvcore.analysis.curves import Columns, calibrate, columns_of
from pvcore.analysis.history import analyze
from pvcore.analysis.losses import CAUSES
from pvcore.analysis.stc import translate
from scripts.simulate_device import CELLS, simulate

# The outdoor module's coefficients, with key points near its own. Only procedure 1's kappa rests on those.
OUTDOOR_SHEET = {"i_sc": 7.9, "v_oc": 21.8, "i_mp": 7.23, "v_mp": 17.3, "alpha_sc": 0.0054, "beta_voc": -0.0774}


class Scores(NamedTuple):
    rms_error: float  # of the rate of Pmax, in % a year
    within: float  # the share of seeds within 0.1 % a year
    covered: float
    right_cause: float  # with no degradation, the share in which none is reported
    false_steps: float


def fitted(curves: list) -> Columns:
    return columns_of(pvcore.fit_many(curves, model="single"))


def simulated(seed: int, losses: dict[str, float], **options: object) -> tuple[Columns, float]:
    """A simulated record's columns, and its true rate."""
    record = simulate(seed, losses, **options)
    curves = [
        pvcore.Curve(v, i, measured_at=time, irradiance=light, temperature=warmth, cells_in_series=CELLS)
        for time, light, warmth, v, i in zip(*record[:5], strict=True)
    ]
    return fitted(curves), record.true_rate


def scores(cause: str | None, seeds: int) -> Scores:
    """Each record loses about 0.8 % a year through the cause, and is calibrated from its own curves."""
    rows = []
    for seed in range(seeds):
        curves, truth = simulated(seed, {cause: 0.8} if cause else {})
        found = analyze(curves, translate(curves, calibrate(curves)[0], None))
        _, rate, low, high = found.rates[0]
        rows.append(
            (
                (rate - truth) ** 2,
                abs(rate - truth) <= 0.1,
                low <= truth <= high,
                found.cause == cause,
                bool(found.step),
            )
        )
    squares, *shares = np.mean(rows, axis=0).tolist()
    return Scores(squares**0.5, *shares)


if __name__ == "__main__":
    outdoor = fitted(outdoor_curves(public_data()))
    for basis in ((calibrate(outdoor)[0], None), (None, pvcore.Datasheet(**OUTDOOR_SHEET))):
        method, values, _ = translate(outdoor, *basis)
        print(f"Outdoor Pmax at STC by {method} scatters by {values['p_mp'].std() / values['p_mp'].mean():.2%}.")
    header = [
        "RMS error of the rate, % a year",
        "within 0.1",
        "interval holds the truth",
        "right verdict",
        "false steps",
    ]
    found = {cause or "none": scores(cause, 100) for cause in (None, *CAUSES)}
    lines = [[cause, f"{own[0]:.3f}", *(f"{100 * share:.0f} %" for share in own[1:])] for cause, own in found.items()]
    print(markdown("Simulated records", ["cause", *header], lines))
