"""The rows of each curve in a block."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.readers.cells.numbers import clean_text
from pvcore.readers.curves.rows.block import Block
from pvcore.readers.curves.rows.sweep_ends import split_sweeps, wandering


class Span(NamedTuple):
    """One curve's rows."""

    first: int
    end: int
    group: int  # the first row of its group
    sweep: int  # its number in the group, or 0 if it is alone there


def find_spans(voltage: ndarray, starts: ndarray) -> list[Span]:
    """The sweeps in the groups of rows that begin at `starts`."""
    firsts, spans = starts.tolist(), []
    wandered = wandering(starts, voltage).tolist()
    for first, end, wanders in zip(firsts, [*firsts[1:], len(voltage)], wandered, strict=True):
        if wanders:
            filled = first + np.flatnonzero(~np.isnan(voltage[first:end]))
            if len(sweeps := split_sweeps(voltage[filled])) > 1:
                edges = [first, *filled[1:].tolist(), end]
                spans += [Span(edges[a], edges[b], first, number) for number, (a, b) in enumerate(sweeps, 1)]
                continue
        spans.append(Span(first, end, first, 0))
    return spans


def first_open_row(spans: list[list[Span]]) -> int:
    """The first row of the curves that more rows could still change. Each pair of columns has its own spans."""
    own = spans[0]
    # A last curve of one row may be no more than a line that is half written.
    last = own[-2] if len(own) > 1 and own[-1].end - own[-1].first == 1 else own[-1]
    return last.first if len(spans) == 1 else last.group


def first_faults(block: Block, spans: list[Span]) -> dict[int, dict[int, str]]:
    """By span and column, the first fault."""
    if not block.faults:
        return {}
    ends = [span.end - 1 for span in spans]
    faults: dict[int, dict[int, str]] = {}
    for (row, k), text in sorted(block.faults.items()):
        for at in range(bisect_left(ends, row), len(spans)):
            if spans[at].first > row:
                break
            faults.setdefault(at, {}).setdefault(k, text)
    return faults


def texts_of(block: Block, columns: list[int], spans: list[Span]) -> list[list[str]]:
    """Each column's text for each curve: in its first row, or else in its group's."""
    return [
        [clean_text(cells[first]) or clean_text(cells[group]) for first, _, group, _ in spans]
        for cells in map(block.columns.__getitem__, columns)
    ]
