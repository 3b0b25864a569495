"""What an export gives."""

from typing import NamedTuple


class Export(NamedTuple):
    text: str  # the file's content
    message: str  # for the user: what the target's form costs, and what to check
    error: float | None  # RMS error in Pmax against the source model, in %; None where the form is our own
