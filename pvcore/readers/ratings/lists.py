"""What only flash lists and logs do with their columns: names in parts, several flashes in a row, a row for the rear.

This also accounts for the columns that are not read.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from pvcore.measurements import Note
from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.numbers import clean_text, is_missing, is_number, shorten
from pvcore.readers.cells.rating_names import OF_ONE_CLASS, Columns, Entry, Headings, parse_rating
from pvcore.readers.cells.vocabulary import ABOVE_A_STRING
from pvcore.readers.facts.context import Facts
from pvcore.readers.facts.doubts import unused_note
from pvcore.readers.facts.groups import is_above
from pvcore.readers.facts.labels import name_in
from pvcore.readers.facts.unknown.hints import Hint, Strength, hint_of
from pvcore.readers.facts.unknown.leftovers import doubt_from
from pvcore.readers.ratings.columns import is_key_point
from pvcore.readers.ratings.values import text_in

Numbered = tuple[str, Entry]  # with its record

SAMPLE = 50  # rows that show what a column holds
_STRING = re.compile(r"string( (id|no|nr|number|name))?")
_MODULE_COUNT = re.compile(r"((no|number|qty) (of )?)?(modules|panels)( (count|qty))?|module (count|qty)")
_SIDE = re.compile(r"(test |measured |module )?(side|face|seite)")
_REAR = re.compile(r"rear|back|rück|rueck|背面|^[rb]$", re.IGNORECASE)
_LATER = re.compile(r"\b(after|final|post|nachher|nach|end|retest)\b")
_LABEL = re.compile(r"\b(power|watts?|wattage|wp)\b")
_LIKE_A_SERIAL = re.compile(r"(?=.*\d)(?=.*[^\W\d])[\w-]{4,}|\d{7,}")
_AN_ID = re.compile(r"(id|no|number|code)\b")
_NAMING = ("serial", "device", "likely_serial", "id")
_ASIDE = ("number", "utc", "corrected", "fill_factor")  # read, but no values of a record


class _Plan(NamedTuple):
    """How the rows under one header are read."""

    flashes: list[Columns]  # for each flash in a row, the columns that are added to the first one's
    name_parts: list[int]
    side: int | None
    facts: Facts  # the origins, what is unused, and the doubts about that


def _words(text: str) -> str:
    return " ".join(english_words(text))


def _cells(entries: list[Entry], column: int) -> list[str]:
    return [entry.row[column].strip() if column < len(entry.row) else "" for entry in entries[:SAMPLE]]


def _further_flashes(headings: Headings, spare: list[int]) -> list[Columns]:
    """The other sets of key points that are another module's, beside the first, or the same one's later flash."""
    sets: list[Columns] = []
    for k in spare:
        rating = parse_rating(headings.texts[k])
        name = rating.name or ""
        if name == "serial" or is_key_point(headings.texts[k]):
            lacking = next((own for own in sets if name not in own), None)
            if lacking is None:
                sets.append(lacking := {})
            lacking[name] = (k, rating.unit)
    complete = [own for own in sets if own.keys() >= {"i_sc", "v_oc"}]
    labels = [_words(f"{headings.titles[own['i_sc'][0]]} {headings.texts[own['i_sc'][0]]}") for own in complete]
    return [own for own, label in zip(complete, labels, strict=True) if "serial" in own or _LATER.search(label)]


def _may_be_serials(words: str, cells: list[str]) -> bool:
    if not len(set(cells)) == len(cells) > 1 or not all(map(_LIKE_A_SERIAL.fullmatch, cells)):
        return False
    return not any(map(is_number, cells)) or _AN_ID.search(words) is not None


def _more_columns(entries: list[Entry], headings: Headings, spare: list[int]) -> Columns:
    """The columns that their cells give away: serial numbers, the label's power and a string's modules."""
    found: Columns = {}
    of_strings = any(_STRING.fullmatch(_words(text)) for text in headings.texts)
    for k in spare:
        words, cells = _words(headings.texts[k]), _cells(entries, k)
        if of_strings and _MODULE_COUNT.fullmatch(words):
            found.setdefault("modules_in_series", (k, None))
        elif _LABEL.search(words) and all(re.fullmatch(r"[1-9][0-9]{1,2}[05] ?(Wp?)?", cell) for cell in cells):
            found.setdefault("power_class", (k, None))
        elif _may_be_serials(words, cells):
            found.setdefault("likely_serial", (k, None))
    if entries[0].cells.keys() & {"serial", "device"}:
        found.pop("likely_serial", None)
    return {name: place for name, place in found.items() if name not in entries[0].cells}


def _account(entries: list[Entry], headings: Headings, columns: Columns, unused: list[int]) -> Facts:
    origins: dict[str, str] = {}
    for name in dict.fromkeys(name for name in (*_NAMING, *columns) if name in columns and name not in _ASIDE):
        k = columns[name][0]
        origins.setdefault("device" if name in _NAMING else name, f'column {k + 1}, "{shorten(headings.texts[k])}"')
    if clock := origins.pop("clock", ""):
        origins["time"] = f"{origins.get('time', 'above the table')}; {clock}"
    places = {k: f'column {k + 1}, "{shorten(headings.texts[k])}"' for k in unused if any(_cells(entries, k))}
    doubts: dict[str, Note] = {}
    for k in places:
        value = next((cell for cell in _cells(entries, k) if not is_missing(cell)), "")
        hint = hint_of(headings.texts[k], value)
        if hint and not (hint.role in doubts and doubts[hint.role].flag):
            doubts[hint.role] = doubt_from(headings.texts[k], hint)
    if "likely_serial" in columns:  # which a log does not take for its devices
        k = columns["likely_serial"][0]
        names_sweeps = any(re.search("20[0-9]{2}", cell) or not name_in(cell) for cell in _cells(entries, k))
        hint = Hint("device", Strength.POSSIBLE if names_sweeps else Strength.LIKELY)
        doubts["device"] = doubt_from(headings.texts[k], hint)
    others = {parse_rating(headings.texts[k]).name: k for k in places if is_key_point(headings.texts[k])}
    notes: tuple[Note, ...] = ()
    if others.keys() >= {"i_sc", "v_oc"} and "corrected" not in columns:
        label = _words(f"{headings.titles[others['i_sc']]} {headings.texts[others['i_sc']]}")
        if "stc" not in label.split():
            notes = (unused_note(f"A second set of key points, with the {places[others['i_sc']]}, was not used"),)
    return {"origins": origins, "unused": list(places.values()), "doubts": doubts, "notes": notes}


def _name_parts(entries: list[Entry], headings: Headings, words: list[str]) -> list[int]:
    """The columns of an inverter or a batch, then that of the device's number in it. Empty if there are no such."""
    own = next((headings.columns[name][0] for name in _NAMING if name in headings.columns), None)
    if own is None:
        return []
    if _STRING.fullmatch(words[own]):
        groups = [k for k, text in enumerate(words) if ABOVE_A_STRING.fullmatch(text)]
        groups = [k for k in groups if not is_key_point(headings.texts[k])]
    else:
        number = _cells(entries, own)[0]
        groups = [k for k, text in enumerate(headings.texts) if k != own and is_above(text, words[own], number)]
    return [*groups, own] if groups else []


def _plan(entries: list[Entry], headings: Headings) -> _Plan:
    read = {k for k, _ in headings.columns.values()}
    spare = [k for k in range(len(headings.texts)) if k not in read]
    further = _further_flashes(headings, spare)
    read |= {k for own in further for k, _ in own.values()}
    more = _more_columns(entries, headings, [k for k in spare if k not in read])
    words = [_words(text) for text in headings.texts]
    parts = _name_parts(entries, headings, words)
    side = next((k for k in spare if _SIDE.fullmatch(words[k])), None)
    read |= {*parts, *(k for k, _ in more.values()), *([] if side is None else [side])}
    facts = _account(entries, headings, headings.columns | more, [k for k in spare if k not in read])
    return _Plan([more, *further], parts, side, facts)


def _flashes(record: str, entry: Entry, plan: _Plan) -> Iterator[Numbered]:
    def cell(column: int) -> str:
        return entry.row[column] if column < len(entry.row) else ""

    if plan.name_parts:
        entry.cells["serial"] = ("-".join(filter(None, (clean_text(cell(k)) for k in plan.name_parts))), None)
    entry.cells.update({name: (cell(k), unit) for name, (k, unit) in plan.flashes[0].items()})
    yield record, entry
    for number, columns in enumerate(plan.flashes[1:], 2):
        own = {name: (cell(k), unit) for name, (k, unit) in columns.items()}
        if not all(is_missing(text) for text, _ in own.values()):
            shared = {name: value for name, value in entry.cells.items() if name not in OF_ONE_CLASS}
            yield f"{record}.{number}", entry._replace(cells=shared | own)


def _with_rears(numbered: list[Numbered], side: int) -> list[Numbered]:
    """The rows of the front, each with its module's row for the rear in it. A rear alone is a fault."""
    fronts: list[Numbered] = []
    rears: dict[str, list[Numbered]] = defaultdict(list)
    for record, entry in numbered:
        is_rear = side < len(entry.row) and _REAR.search(entry.row[side].strip())
        (rears[text_in(entry, "serial", "device", "id")] if is_rear else fronts).append((record, entry))
    for _, entry in fronts:
        if waiting := rears.get(text_in(entry, "serial", "device", "id")):
            rear = waiting.pop(0)[1].cells
            entry.cells.update({f"rear_{name}": rear[name] for name in OF_ONE_CLASS if name in rear})
    alone = [item for own in rears.values() for item in own]
    return fronts + [
        (record, entry._replace(fault="it is a rear's flash, and has no front's")) for record, entry in alone
    ]


def flashes_in(numbered: list[Numbered]) -> Iterator[tuple[list[Numbered], Facts]]:
    """For the rows under each header: an entry for each flash, and the facts about the columns."""
    for _, group in groupby(numbered, lambda item: id(item[1].headings)):
        rows = list(group)
        if (headings := rows[0][1].headings) is None:
            yield rows, {}
            continue
        plan = _plan([entry for _, entry in rows[:SAMPLE]], headings)
        flashes = [flash for record, entry in rows for flash in _flashes(record, entry, plan)]
        yield (flashes if plan.side is None else _with_rears(flashes, plan.side)), plan.facts
