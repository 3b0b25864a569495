"""A verdict in words: why it is what it is, and what it may hide."""

from typing import NamedTuple

import numpy as np

from pvcore.analysis.curves import Columns, date_of
from pvcore.analysis.stc import remarks_on
from pvcore.verdicts import findings
from pvcore.verdicts.batches import LEAST_BATCH, Batches
from pvcore.verdicts.criteria import ROUNDING, USUAL_TOLERANCE

LARGE_EXCESS = {"rating": 7.0, "batch": 7.0, "first": 5.0}  # %; makers sort up to 3 % above, and sensors err as much

_LINK = "ingest a datasheet with temperature coefficients and link it with --module-type"
_ROUGH = (
    "Typical temperature coefficients took it to STC, so its values serve only to compare like with like. "
    "For better ones, link a datasheet with --module-type, or run pvchar calibrate."
)
_UNLIKE_CONDITIONS = f"Its conditions differ from its reference's: measure them alike, or {_LINK}."
_PASSES_AS_LISTED = (
    "It would pass with the {:.4g} W in its row. If the flasher has corrected that to STC already, "
    "ingest again with --irradiance 1000 --temperature 25."
)
_ONLY_POWER = "It takes Isc and Voc to tell the cause."
_UNTIMED = "Its measurements have no times, so they are taken in the order in which they were ingested."
_UNTYPED = "It has no module type, so its batch is its list or its folder."
_LACKING = {
    "rating": "It has no rating: ingest its datasheet and link it with --module-type, or pass --rating.",
    "batch": f"It has no batch: that takes {LEAST_BATCH} like devices of one --module-type, list or folder.",
    "first": "It has no earlier measurement: ingest one under the same device name, with its time.",
    "": "There is nothing to judge it against: ingest its datasheet and link it with --module-type, or pass --rating.",
    "rough": f"It was measured far from STC: {_LINK}, or run pvchar calibrate.",
}


class Standing(NamedTuple):
    """How one device stands against its reference."""

    verdict: str
    against: str
    reference: float  # W
    deviation: float  # %, as are the next two
    tolerance: float
    doubt: float  # what typical coefficients add to the uncertainty


def _comparison(state: Columns, device: int, against: str, power: float, deviation: float) -> str:
    first = state["first_time"][device]
    since = f" on {date_of(first)}" if against == "first" and np.isfinite(first) else ""
    whose = {"rating": "its rating of", "batch": "its batch's median of", "first": "its first"}[against]
    side = "under" if deviation < 0 else "over"
    return f"Pmax is {abs(deviation):.1f} % {side} {whose} {power:.4g} W{since}"


def _lacking(states: Columns, device: int, asked: str) -> str:
    if np.isnan(states["p_mp"][device]):
        return ""  # the state's own message says why
    return _LACKING["rough" if states["rough"][device] > 0 and asked in ("", "rating") else asked]


def _notes(states: Columns, batches: Batches, device: int, judged: bool) -> list[str]:
    """What the reader should know of a state, whatever the verdict."""
    notes = [states["message"][device]]
    if derived := states["derived"][device]:
        if "modules_in_series" in derived:
            count, usual = states["modules_in_series"][device], batches.centres["modules_in_series"][device]
            others = f", where most of its batch have {usual:.0f}" if count + 1 <= usual else ""
            notes.append(f"It is taken as {count:.0f} modules in series{others}.")
        notes.append(remarks_on(derived))
    if judged and states["rough"][device] > 0:
        notes.append(_ROUGH)
    return notes


def _caveat(states: Columns, device: int, against: str, verdict: str) -> str:
    """What the choice of reference may hide."""
    if against == "first":
        return _UNTIMED if np.isnan(states["time"][device]) else ""
    if verdict != "pass":
        return _UNTYPED if against == "batch" and not states["module_type"][device] else ""
    loss = 100 * (1 - states["p_mp"][device] / states["first_p_mp"][device])
    if loss > USUAL_TOLERANCE["first"] and not states["rough"][device] > 0:
        return f"It has lost {loss:.1f} % since its first measurement: see --against first."
    return ""


def _reasons(states: Columns, device: int, standing: Standing, uncertainty: float) -> list[str]:
    """Why a device does not pass, or why its pass is doubtful."""
    if standing.verdict == "pass" and standing.deviation <= LARGE_EXCESS[standing.against] + standing.doubt:
        return []
    comparison = _comparison(states, device, standing.against, standing.reference, standing.deviation)
    if standing.verdict == "pass":
        advice = "check the irradiance sensor, the module type and the count of modules"
        return [f"{comparison}, which is more than is likely: {advice}."]
    comparison += f"; the tolerance is {standing.tolerance:.3g} %"
    if standing.verdict == "marginal":
        texts = [f"{comparison}, and the uncertainty {uncertainty + standing.doubt:.2g} %."]
        return [*texts, _UNLIKE_CONDITIONS] if standing.doubt else texts
    listed = states["listed_p_mp"][device]
    if standing.against == "rating" and 100 * (listed / standing.reference - 1) + standing.tolerance + ROUNDING >= 0:
        return [f"{comparison}.", _PASSES_AS_LISTED.format(listed)]
    return [f"{comparison}."]


def _joined(sentences: list[str]) -> str:
    return " ".join(filter(None, sentences))


def of_unjudged(states: Columns, batches: Batches, device: int, asked: str) -> str:
    """What to supply for a verdict. `asked` is the reference that was chosen, if one was."""
    return _joined([_lacking(states, device, asked), *_notes(states, batches, device, judged=False)])


def of_judged(
    states: Columns, batches: Batches, device: int, standing: Standing, losses: dict[str, float], uncertainty: float
) -> str:
    sentences = _reasons(states, device, standing, uncertainty)
    if losses:
        is_string = states["modules_in_series"][device] > 1
        sentences.append(findings.sentences(losses, states["from_curve"][device] > 0, is_string))
    elif standing.verdict == "fail" and np.isnan(states["fill_factor"][device]):
        sentences.append(_ONLY_POWER)
    sentences.append(_caveat(states, device, standing.against, standing.verdict))
    return _joined(sentences + _notes(states, batches, device, judged=True))
