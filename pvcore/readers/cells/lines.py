"""The lines of a long text, which is split only if someone needs more than its first and last."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import overload


class Lines(Sequence[str]):
    """A kernel reads a plain log from `text`. A string for each of its lines would take longer than that."""

    def __init__(self, text: str) -> None:
        self.text = text if text.endswith("\n") else text + "\n"
        self._count = self.text.count("\n")

    @cached_property
    def _all(self) -> list[str]:
        return self.text[:-1].split("\n")

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, place: int) -> str: ...
    @overload
    def __getitem__(self, place: slice) -> list[str]: ...
    def __getitem__(self, place: int | slice) -> str | list[str]:
        if place == 0:
            return self.text[: self.text.index("\n")]
        if place == -1:
            return self.text[self.text.rfind("\n", 0, -1) + 1 : -1]
        return self._all[place]

    def __iter__(self) -> Iterator[str]:
        yield self[0]
        yield from islice(self._all, 1, None)

    def __reversed__(self) -> Iterator[str]:
        yield self[-1]
        yield from islice(reversed(self._all), 1, None)


def text_of(lines: Sequence[str]) -> str:
    """The lines, each with its line end."""
    return lines.text if isinstance(lines, Lines) else "\n".join([*lines, ""])
