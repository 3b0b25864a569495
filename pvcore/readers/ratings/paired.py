"""Datasheets that print two conditions in each cell, as in `400/302` under `STC/NOCT`."""

import re
from collections.abc import Sequence

from pvcore.readers.cells.rating_names import OTHER_CONDITIONS

_OTHER = rf"(?:{OTHER_CONDITIONS.pattern})"
_BOTH = re.compile(rf"(?P<first>stc)\s*[/|]\s*{_OTHER}|{_OTHER}\s*[/|]\s*stc", re.IGNORECASE)
_VALUE = r"[0-9]+(?:[.,][0-9]+)?"
_PAIR = re.compile(rf"(?<![\w.,/+-])({_VALUE})(\s?(?:Wp?|V|A))?\s*/\s*({_VALUE})(\s?(?:Wp?|V|A))?(?![\w.,/])")


def stc_first(texts: Sequence[str]) -> bool | None:
    """Whether the value at STC is the first of each pair; None if the texts announce no pairs."""
    found = next(filter(None, map(_BOTH.search, texts)), None)
    return None if found is None else found["first"] is not None


def at_stc(text: str, first: bool | None) -> str:
    """The text with only the STC half of its pairs, in headings and in values."""
    if first is None:
        return text
    return _PAIR.sub(lambda pair: pair[1 if first else 3] + (pair[2] or pair[4] or ""), _BOTH.sub("STC", text))
