"""Pass or fail: each device's newest state against its rating, its first state or its batch."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import Columns
from pvcore.results.state import POINTS, SPANS
from pvcore.verdicts import findings, messages
from pvcore.verdicts.batches import Batches, batches_of, translation_doubt
from pvcore.verdicts.criteria import REFERENCES, ROUNDING, USUAL_TOLERANCE, Criteria

_OF_A_REFERENCE = (*POINTS, *SPANS)


class Verdict(NamedTuple):
    verdict: str
    against: str | None
    reference_p_mp: float | None
    deviation_percent: float | None
    tolerance_percent: float | None
    findings: str
    losses: dict[str, float]  # W, by finding
    message: str
    lot: str  # the module type, list or folder that it is counted with


def _references(states: Columns, batches: Batches, criteria: Criteria) -> tuple[ndarray, Columns]:
    """What each device is judged against, empty if there is nothing; and that reference's key points."""
    rough = states["rough"] > 0
    rating = {name: states[f"rated_{name}"] for name in POINTS}
    if criteria.rating:
        scale = criteria.rating / rating["p_mp"]
        rating |= {name: rating[name] * scale for name in ("i_sc", "i_mp")}
        rating["p_mp"] = np.full(len(rough), criteria.rating)
    better_by_first = batches.fallen & np.isfinite(states["first_p_mp"]) & (not criteria.asked)
    offered = {
        "rating": (rating | dict.fromkeys(SPANS, np.zeros(len(rough))), ~rough),
        "batch": (batches.centres, batches.alike & ~better_by_first),
        "first": ({name: states[f"first_{name}"] for name in _OF_A_REFERENCE}, np.full(len(rough), True)),
    }
    against = np.full(len(rough), "", object)
    reference = {name: np.full(len(rough), np.nan) for name in _OF_A_REFERENCE}
    for choice in [criteria.asked] if criteria.asked else REFERENCES:
        values, able = offered[choice]
        rows = (against == "") & able & np.isfinite(values["p_mp"] + states["p_mp"])
        against[rows] = choice
        for name in _OF_A_REFERENCE:
            reference[name][rows] = values[name][rows]
    return against, reference


def _tolerances(states: Columns, against: ndarray, criteria: Criteria) -> ndarray:
    if criteria.tolerance is not None:
        return np.full(len(against), criteria.tolerance)
    usual = np.array([USUAL_TOLERANCE.get(choice, np.nan) for choice in against])
    printed = np.where((against == "rating") & np.isfinite(states["rated_tolerance"]), states["rated_tolerance"], usual)
    of_type = {kind: criteria.tolerance_of(kind) for kind in set(states["module_type"])}
    stated = np.array([of_type[kind] for kind in states["module_type"]], float)
    return np.where(np.isnan(stated), printed, stated)


def judge(states: Columns, criteria: Criteria, batches: Batches | None = None) -> list[Verdict]:
    """A verdict for each state. They need `module_type` and `source`, and must hold whole batches."""
    batches = batches or batches_of(states)
    against, reference = _references(states, batches, criteria)
    tolerance = _tolerances(states, against, criteria)
    deviation = 100 * (states["p_mp"] / reference["p_mp"] - 1)
    doubt = translation_doubt(states, reference)
    margin = deviation + tolerance + ROUNDING
    marginal = np.abs(margin) < criteria.uncertainty + doubt
    words = np.select([against == "", marginal, margin < 0], ["unknown", "marginal", "fail"], "pass")

    # A rating that is only a power cannot say what differs, but the batch can.
    by_batch = (against != "") & np.isnan(reference["i_sc"]) & batches.alike
    pattern = {name: np.where(by_batch, batches.centres[name], reference[name]) for name in POINTS}
    losses_by_device = findings.losses_of(states, pattern, (words == "fail") & ~by_batch, doubt / 100)

    verdicts = []
    columns = (words, against, reference["p_mp"], deviation, tolerance, doubt)
    for device, standing in enumerate(map(messages.Standing, *(column.tolist() for column in columns))):
        lot = batches.labels[device]
        if standing.verdict == "unknown":
            message = messages.of_unjudged(states, batches, device, criteria.asked)
            verdicts.append(Verdict("unknown", criteria.against, None, None, None, "", {}, message, lot))
        else:
            losses = losses_by_device.get(device, {})
            message = messages.of_judged(states, batches, device, standing, losses, criteria.uncertainty)
            figures = standing.reference, standing.deviation, standing.tolerance
            verdicts.append(
                Verdict(standing.verdict, standing.against, *figures, ",".join(losses), losses, message, lot)
            )
    return verdicts
