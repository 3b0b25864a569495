"""The conditions, dates and names within a title or a remark."""

import re
from collections.abc import Iterator

from pvcore.measurements import Note
from pvcore.readers.cells.dates import NUMERIC_DATE
from pvcore.readers.cells.languages import english_words, recognised_words
from pvcore.readers.cells.numbers import is_quantity, parse_number, shorten, split_unit
from pvcore.readers.cells.times import is_date
from pvcore.readers.cells.vocabulary import words
from pvcore.readers.facts.doubts import aside_note, may_name_device, unused_note
from pvcore.readers.facts.labels import conditions_in, names_a_device
from pvcore.readers.facts.options import flag_of
from pvcore.readers.facts.unknown.clarity import THE_DEVICE
from pvcore.readers.facts.unknown.hints import is_of_something_else, names_another_thing
from pvcore.readers.facts.unknown.identifiers import identifiers_in

LONGEST_REMARK = 30  # words; a longer line is prose, whose dates and names may be of anything
COLDEST = -200.0  # °C; a smaller number of kelvins is a difference, or thousands of something
CLOCK_WORDS = 4  # after a date, as in `at 2:35 pm CET`
WORDS_BEFORE = 3  # that may say what a value is of

_CLAUSE_END = re.compile(r"[;|()]|,\s|\s[-–—]\s|\s{2,}")
_QUANTITY = re.compile(
    r"(?<![\w.,/±~<>–−-])[-−]?[0-9]+(?:[.,][0-9]+)? ?"
    r"(?i:[mk]?W ?/ ?(?:c?m\^?[2²q]|㎡)|[cm]?m\^?[2²]|[°º] ?[CF]|℃|deg ?[CF]|grad|(?-i:[CK]))(?![\w/])"
)
_PART_OF_NUMBER = re.compile(
    r"[0-9]\W*(\w{1,3}\s*)?$|[-−–±<>]\s*$"
)  # as before the last figure of `47 ± 2 °C` or `1 050 W/m2`
_COMPARING = re.compile(r"(?i) (\w+er|above|below|more|less|over|under|to|too|off)\b")
_ROUGHLY = re.compile(r"(?i)^\W+|\W*\b(ca|circa|approx|about|around|env|aprox|was|is|of|at)\W*$")
# A text with one of these gives the conditions of a rating or of a treatment.
_NOT_AS_MEASURED = words("stc noct nmot nominal rated datasheet corrected translated target soak soaking anneal after")
_CELLS = re.compile(r"(?<![\w.,])([0-9]{2,3})[- ]?([^\W\d]{3,})")
_CLOCK = re.compile(r"(?<![0-9:])([01]?[0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?(?![0-9:])")
_STAMP = re.compile(r"(?<![0-9])20[0-9]{2}(0[1-9]|1[0-2])([0-2][0-9]|3[01])(?=[-_T ]?[0-9]{4}|$|[^0-9])")


def _date_in(text: str) -> str:
    """A date within a text, or nothing. A year of two digits counts only where the others have two as well."""
    if found := NUMERIC_DATE.search(text):
        is_whole = re.search("20[0-9]{2}", found[0]) or re.fullmatch(r"[0-9]{2}([-./])[0-9]{2}\1[0-9]{2}", found[0])
        if is_whole and is_date(found[0]):
            return found[0]
    if not re.search("20[0-9]{2}", text):
        return ""
    if found := _STAMP.search(text) or re.search(r"20[0-9]{2} ?年 ?[0-9]+ ?月 ?[0-9]+ ?日", text):
        return found[0]
    parts = text.split()
    runs = (" ".join(parts[at : at + length]) for length in (1, 3, 5) for at in range(len(parts)))
    return next(filter(is_date, (run.strip(".,;()") for run in runs)), "")


def _lead(text: str, value: str) -> str:
    """The few words before a value, within its clause."""
    clause = _CLAUSE_END.split(text[: text.index(value)])[-1]
    return " ".join(clause.split()[-WORDS_BEFORE:])


def phrases_in(text: str) -> Iterator[tuple[str, str]]:
    """Each condition or time in a text, after the words that lead to it, as in `panel temp 47C`."""
    if len(text.split()) > LONGEST_REMARK or not _NOT_AS_MEASURED.isdisjoint(english_words(text)):
        return
    for clause in _CLAUSE_END.split(text):
        start = 0
        for found in _QUANTITY.finditer(clause):
            lead = clause[start : found.start()].rstrip(" :=").rpartition(":")[2]
            is_difference = _COMPARING.match(clause, found.end())
            if is_quantity(found[0]) and not (is_difference or _PART_OF_NUMBER.search(lead)):
                yield _ROUGHLY.sub("", lead), found[0]
            start = found.end()
        count, _, rest = clause.strip().partition(" ")
        if count.isdigit() and "series" in english_words(rest):
            yield rest, count
        if (date := _date_in(clause)) and date in clause:
            lead, _, rest = clause.partition(date)
            ends = [found.end() for found in re.finditer(r"\S+", rest)][:CLOCK_WORDS]
            longest = next((date + rest[:end] for end in reversed(ends) if is_date(date + rest[:end])), date)
            if is_date(longest):
                yield lead.strip(" :=#*%"), longest


def _roles_in(text: str) -> list[str]:
    """The conditions that a clause gives with their units."""
    roles = list(conditions_in(text))
    for number, unit in map(split_unit, _QUANTITY.findall(text)):
        if unit and (
            unit.quantity != "temperature" or unit.convert(parse_number(number.replace(",", "."), ".")) > COLDEST
        ):
            roles.append(unit.quantity)
    return roles


def _doubts_about_numbers(text: str) -> dict[str, Note]:
    doubts: dict[str, Note] = {}
    for clause in _CLAUSE_END.split(text):
        for role in _roles_in(clause):
            if not is_of_something_else(re.sub(r"[0-9]\S*", " ", clause), role):
                remedy = f"pass {flag_of(role)} if it holds for the curve"
                doubts.setdefault(role, unused_note(f'The {role} in "{shorten(text)}" was not used: {remedy}'))
    for count, word in _CELLS.findall(text):
        if english_words(word) in (("cell",), ("cells",)):
            remedy = f"pass --cells {count} if they are all in series"
            doubts.setdefault("cells_in_series", aside_note(f'The cells in "{shorten(text)}" were not used: {remedy}'))
    return doubts


def _doubts_about_time(text: str) -> dict[str, Note]:
    doubts = {}
    clock = _CLOCK.search(text)
    for role, key, value in (("time", "Date", _date_in(text)), ("clock", "Time", clock[0] if clock else "")):
        if value and not is_of_something_else(_lead(text, value) if value in text else text, "time"):
            remedy = f'if it is the measurement\'s, add a line "{key}: {value}"; if not, pass --time-column none'
            doubts[role] = unused_note(f'The {key.lower()} in "{shorten(text)}" was not used: {remedy}')
    return doubts


def _doubt_about_name(text: str) -> Note | None:
    """A name after a word like `module` is likely the device's. Any other only may be."""
    names = [text] if names_a_device(text) and not conditions_in(text) and ":" not in text else identifiers_in(text)
    names = [name for name in names if not names_another_thing(_lead(text, name))]
    led = [
        name for name in names if name == text or recognised_words(_lead(text, name)) & {*THE_DEVICE, "serial", "sn"}
    ]
    if not names:
        return None
    return may_name_device((led or names)[0], is_likely=bool(led) and led[0] != text)


def doubts_about_text(text: str) -> dict[str, Note]:
    """By role, a note on each condition, time or name in a line that was not used."""
    if len(text.split()) > LONGEST_REMARK or not (re.search("[0-9]", text) or names_a_device(text)):
        return {}
    doubts = _doubts_about_numbers(text) | _doubts_about_time(text)
    if note := _doubt_about_name(text):
        doubts["device"] = note
    return doubts
