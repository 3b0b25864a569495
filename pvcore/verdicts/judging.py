"""Pass or fail: each device's newest state against its rating, its first state or its batch."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import Columns
from pvcore.analysis.stc import remarks_on
from pvcore.errors import UsageError
from pvcore.measurements.datasheet import plain_name
from pvcore.results.state import POINTS, SPANS
from pvcore.verdicts import findings
from pvcore.verdicts.batches import LEAST_BATCH, Batches, batches_of, translation_doubt

REFERENCES = ("rating", "batch", "first")  # without a choice, the first of these that a device has
USUAL_TOLERANCE = {"rating": 3.0, "batch": 3.0, "first": 5.0}  # %
LARGE_EXCESS = {"rating": 7.0, "batch": 7.0, "first": 5.0}  # %; makers sort up to 3 % above, and sensors err as much
ROUNDING = 1e-9  # %, so that a module exactly at its limit passes

_OF_A_REFERENCE = (*POINTS, *SPANS)
_LINK = "ingest a datasheet with temperature coefficients and link it with --module-type"
_ROUGH = "Typical temperature coefficients took it to STC, so its values serve only to compare like with like."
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


@dataclass(frozen=True)
class Criteria:
    """How to judge. Tolerances are shortfalls in % of the reference."""

    against: str | None = None
    tolerance: float | None = None
    uncertainty: float = 0.0  # of the measurement, %
    rating: float | None = None  # W, in place of the stored one
    by_type: Mapping[str, float] = field(default_factory=dict)  # tolerances

    def __post_init__(self) -> None:
        if self.against not in (None, *REFERENCES):
            raise UsageError(f'--against: "{self.against}" is not one of {", ".join(REFERENCES)}')
        for name in ("tolerance", "uncertainty"):
            value = getattr(self, name)
            if value is not None and not 0 <= value < 100:
                raise UsageError(f"--{name}: {value:g} is not a percentage from 0 to under 100, such as 3")
        if self.rating is not None and not 0 < self.rating < np.inf:
            raise UsageError(f"--rating: {self.rating:g} is not a power in W, such as 305")
        if self.rating is not None and self.against not in (None, "rating"):
            raise UsageError(f"--rating has no use with --against {self.against}")

    @property
    def asked(self) -> str:
        """The reference that was chosen; empty if any will do."""
        return "rating" if self.rating else self.against or ""

    def tolerance_of(self, module_type: str | None) -> float:
        """The one given for this module type, however it is spelt; NaN if there is none."""
        if module_type is None:
            return np.nan
        if module_type in self.by_type:
            return self.by_type[module_type]
        for name, tolerance in self.by_type.items():
            if plain_name(name) == plain_name(module_type):
                return tolerance
        return np.nan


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


def _comparison(state: Columns, device: int, against: str, power: float, deviation: float) -> str:
    first = state["first_time"][device]
    since = f" on {datetime.fromtimestamp(first, UTC):%Y-%m-%d}" if np.isfinite(first) else ""
    whose = {"rating": "its rating of", "batch": "its batch's median of", "first": "its first"}[against]
    side = "under" if deviation < 0 else "over"
    return f"Pmax is {abs(deviation):.1f} % {side} {whose} {power:.4g} W{since * (against == 'first')}"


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


class _Standing(NamedTuple):
    """How one device stands against its reference."""

    verdict: str
    against: str
    reference: float  # W
    deviation: float  # %, as are the next two
    tolerance: float
    doubt: float  # what typical coefficients add to the uncertainty


def _reasons(states: Columns, device: int, standing: _Standing, uncertainty: float) -> list[str]:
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


def _sentences(texts: list[str]) -> str:
    return " ".join(filter(None, texts))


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
    for device, standing in enumerate(map(_Standing, *(column.tolist() for column in columns))):
        lot = batches.labels[device]
        if standing.verdict == "unknown":
            texts = [_lacking(states, device, criteria.asked), *_notes(states, batches, device, judged=False)]
            verdicts.append(Verdict("unknown", criteria.against, None, None, None, "", {}, _sentences(texts), lot))
            continue
        texts = _reasons(states, device, standing, criteria.uncertainty)
        if losses := losses_by_device.get(device, {}):
            is_string = states["modules_in_series"][device] > 1
            texts.append(findings.sentences(losses, states["from_curve"][device] > 0, is_string))
        elif standing.verdict == "fail" and np.isnan(states["fill_factor"][device]):
            texts.append(_ONLY_POWER)
        texts.append(_caveat(states, device, standing.against, standing.verdict))
        texts += _notes(states, batches, device, judged=True)
        verdicts.append(Verdict(*standing[:-1], ",".join(losses), losses, _sentences(texts), lot))
    return verdicts
