"""Where the reading of a growing log ended, so that the next one need not parse its start again."""

import json
from typing import NamedTuple

from pvcore.readers.facts.context import Position
from pvcore.readers.facts.options import ReadOptions
from pvcore.version import __version__


class Checkpoint(NamedTuple):
    size: int  # of the file then
    sha256: str  # of those bytes
    position: Position
    last_sweep: tuple[int, float] | None  # the points and the voltage range of the last curve given out

    def text(self, options: ReadOptions) -> str:
        return json.dumps([__version__, options.text, *self])


def checkpoint_from(text: str | None, options: ReadOptions) -> Checkpoint | None:
    """None unless it was made by this version with these options."""
    try:
        version, given, size, sha256, position, last_sweep = json.loads(text or "")
        checkpoint = Checkpoint(size, sha256, Position(*position), last_sweep and tuple(last_sweep))
    except (ValueError, TypeError):
        return None
    return checkpoint if (version, given) == (__version__, options.text) else None
