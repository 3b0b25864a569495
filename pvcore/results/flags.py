"""Which flags warn. Only a warning makes a fit `flagged`; the others are notes, kept in `flags` all the same."""

from pvcore.measurements import Note

FAILED = "failed"  # as a note's flag, it means that there is no fit

SECOND_DIODE = "second_diode"  # always a note
WARNING_OR_NOTE = frozenset({"at_bound", "undetermined"})  # notes when about a huge shunt or an idle second diode


class MinorNote(Note):
    """A flag for something that is usual in a sound device's fit, and asks nothing of the user."""

    __slots__ = ()


def stored_warnings(status: str, flags: str) -> list[str]:
    """Those of a stored fit's flags that are sure to be warnings."""
    if status == "ok":
        return []
    candidates = [flag for flag in flags.split(",") if flag and flag != SECOND_DIODE]
    return [flag for flag in candidates if flag not in WARNING_OR_NOTE] or candidates
