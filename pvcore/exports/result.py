"""What an export gives."""

from typing import NamedTuple

LARGE_ERROR = 3.0  # %, RMS in Pmax; more than a module's usual power tolerance


class Export(NamedTuple):
    text: str  # the file's content
    message: str  # for the user: what the target's form costs, and what to check
    error: float | None  # RMS error in Pmax against the source model, in %; None where the form is our own


def poor_form_warning(error: float) -> str:
    return " That form suits this module poorly; the pvlib and SPICE exports are exact." if error > LARGE_ERROR else ""
