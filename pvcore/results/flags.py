"""Which flags warn. Only a warning makes a fit `flagged`; the others are notes, kept in `flags` all the same."""

from functools import lru_cache
from typing import NamedTuple

from pvcore.measurements import Note

FAILED = "failed"  # as a note's flag, it means that there is no fit

SECOND_DIODE = "second_diode"  # always a note
WARNING_OR_NOTE = frozenset({"at_bound", "undetermined"})  # notes when about a huge shunt or an idle second diode


class MinorNote(Note):
    """A flag for something that is usual in a sound device's fit, and asks nothing of the user."""

    __slots__ = ()


class Verdict(NamedTuple):
    """What a fit's notes come to."""

    status: str
    flags: str  # parted by commas
    message: str
    warnings: tuple[str, ...]  # the flags that make it `flagged`


@lru_cache(maxsize=1024, typed=True)  # a log's fits repeat a few notes; a minor one differs only by its type
def verdict_of(*notes: Note) -> Verdict:
    flags = dict.fromkeys(note.flag for note in notes if note.flag)
    serious = dict.fromkeys(note.flag for note in notes if not isinstance(note, MinorNote))
    warnings = tuple(flag for flag in serious if flag not in ("", FAILED))
    status = FAILED if FAILED in flags else "flagged" if warnings else "ok"
    flags.pop(FAILED, None)
    return Verdict(status, ",".join(flags), " ".join(note.text for note in notes if note.text), warnings)


def stored_warnings(status: str, flags: str) -> list[str]:
    """Those of a stored fit's flags that are sure to be warnings."""
    if status == "ok":
        return []
    candidates = [flag for flag in flags.split(",") if flag and flag != SECOND_DIODE]
    return [flag for flag in candidates if flag not in WARNING_OR_NOTE] or candidates
