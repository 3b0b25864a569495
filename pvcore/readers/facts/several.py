"""Facts from several places joined, and one curve's out of those that stand above several."""

from collections.abc import Collection

from pvcore.measurements import Note
from pvcore.readers.cells.times import is_clock, joined_time, with_date
from pvcore.readers.cells.vocabulary import FACTS
from pvcore.readers.facts.context import NUMERIC, Facts


def has_facts(facts: Facts) -> bool:
    return any(role in facts for role in (*FACTS, "notes", "groups"))


def merged(wider: Facts, nearer: Facts) -> Facts:
    """The facts that stand nearer to a curve, with the others for what they leave open."""
    if not wider or not nearer:
        return wider or nearer
    facts = wider | nearer
    for key in ("origins", "doubts", "anywhere"):
        facts[key] = wider.get(key, {}) | nearer.get(key, {})
    for about in ("contested", "taken"):
        if about in wider:
            kept_notes = {role: note for role, note in wider[about].items() if role not in nearer}
            facts[about] = kept_notes | nearer.get(about, {})
    facts["unused"] = [*wider.get("unused", ()), *nearer.get("unused", ())]
    if "groups" in wider and "groups" in nearer:
        facts["groups"] = wider["groups"] | nearer["groups"]
    if "each" in wider:
        kept = {role: values for role, values in wider["each"].items() if role not in nearer}
        facts["each"] = kept | nearer.get("each", {})
    if "temperature" in nearer and "unitless" not in nearer:
        facts.pop("unitless", None)
    if "time" in wider and "time" in nearer:
        facts["time"] = with_date(nearer["time"], wider["time"])
    return facts


def has_several(facts: Facts) -> bool:
    """Whether the facts have a table of their own, in which a curve may be looked up by its name."""
    return "rows" in facts and ("each" in facts or any(len(facts.get(role) or ()) > 1 for role in NUMERIC))


def _looked_up(facts: Facts, names: Collection[str]) -> tuple[int, int] | None:
    """The curve's place in a line that names the curves, and their number."""
    for texts in facts.get("rows", ()):
        for name in filter(None, names):
            if texts.count(name) == 1:
                return texts.index(name), len(texts)
    return None


def for_curve(facts: Facts, at: int, pairs: int, names: Collection[str] = ()) -> Facts:
    """Of several values, the curve gets the one in line with its name, or else with its pair of columns."""
    facts = dict(facts)
    named = _looked_up(facts, names)

    def place_among(count: int) -> int | None:
        if named and named[1] == count:
            return named[0]
        return None if pairs % count else at * count // pairs

    for role in NUMERIC:
        if values := facts.get(role):
            place = place_among(len(values))
            facts[role] = values[place or 0]
            if place is None and len(set(values)) > 1:
                note = Note("conditions", f"Several values of {role} are given; the first was used.")
                facts["notes"] = (*facts.get("notes", ()), note)
    for role, texts in facts.get("each", {}).items():
        if role == "time":
            own = [row[place] for row in texts if (place := place_among(len(row))) is not None]
            if own and all(map(is_clock, own)):
                facts[role] = with_date(own[0], facts[role])
            elif own:
                facts[role] = joined_time([*own, facts[role]])
        elif place := place_among(len(texts)):
            facts[role] = texts[place]
    return facts
