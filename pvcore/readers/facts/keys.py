"""Whose facts a key or a title announces: the measurement's, the instrument's or another thing's."""

import re
from collections.abc import Sequence
from itertools import takewhile

from pvcore.readers.cells.headings import Heading
from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.table import Statement
from pvcore.readers.cells.times import is_clock, is_date
from pvcore.readers.cells.vocabulary import FACTS, INSTRUMENT_WORDS, SETTINGS, words
from pvcore.readers.facts.unknown.identifiers import is_like_model

OF_OTHER_THINGS = ("ratings", "instrument", "other")

_BEFORE_A_DATE = FACTS["time"][1] | words("data tested recorded acquired taken when day begin")
_RATINGS = words("datasheet nominal rated ratings nameplate")
_OTHER_THINGS = _RATINGS | INSTRUMENT_WORDS | words("reference monitor weather ambient system recipe")
_ANY_THING = words("cell module device values data info information conditions station settings")
_OF_THE_MODULE = words("module panel dut pv data info information")
_OF_WHAT_PRECEDES = words("serial sn number no model type")


def is_plain_date(key: str, value: str) -> bool:
    """Whether the key is only a word like `Measured`, and the value shows it to be a time."""
    return _BEFORE_A_DATE.issuperset(english_words(key)) and (is_date(value) or is_clock(value))


def counts_modules(key: str) -> bool:
    """As `Number of modules` does, which may be those of a string or of a batch."""
    present = set(english_words(key))
    return "modules" in present and present <= FACTS["modules_in_series"][1] | {"modules"}


def beats(later: Heading, first: Heading | None) -> bool:
    """Whether a later value counts after all: a reading after a setting, or a module's area after its cells'."""
    if first is None:
        return False
    if later.role == "area":
        return "cell" in first.label and "module" in later.label
    return is_setting(first) and not is_setting(later)


def is_setting(heading: Heading) -> bool:
    return not SETTINGS.isdisjoint(heading.label.split())


def is_makers_name(value: str) -> bool:
    return not INSTRUMENT_WORDS.isdisjoint(english_words(value))


def names_an_instrument(key: str, value: str) -> bool:
    """A tester with no digit in the name is a person."""
    if re.search(r"\w\.\w", key):  # as in `tracer.model`, where each of the instrument's keys says whose it is
        return False
    present = INSTRUMENT_WORDS.intersection(english_words(key))
    return bool(present) and (present != {"tester"} or any(map(str.isdigit, value)))


def is_of_what_precedes(label: str) -> bool:
    """As `Model` and `Serial number` are, which do not say of what."""
    return _OF_WHAT_PRECEDES.issuperset(label.split() or [""])


def instruments_own(statements: Sequence[Statement]) -> set[int]:
    """The places of a bare `Model`, and of a serial number beside it, that a line about firmware follows."""
    own: set[int] = set()
    for end, statement in enumerate(statements):
        if english_words(statement.key)[:1] != ("firmware",):
            continue
        run = list(takewhile(lambda at: is_of_what_precedes(_plain(statements[at].key)), reversed(range(end))))
        models = [" ".join(statements[at].values) for at in run if _plain(statements[at].key) == "model"]
        if models and not is_like_model(models[0]):
            own.update(run)
    return own


def _plain(key: str) -> str:
    return " ".join(english_words(key))


def subject_of_title(title: str) -> str:
    """`module`, one of `OF_OTHER_THINGS`, or nothing."""
    present = set(english_words(title))
    if _OTHER_THINGS.isdisjoint(present) or not _OTHER_THINGS.issuperset(present - _ANY_THING):
        return "module" if present and present <= _OF_THE_MODULE else ""
    if not _RATINGS.isdisjoint(present):
        return "ratings"
    return "other" if INSTRUMENT_WORDS.isdisjoint(present) else "instrument"
