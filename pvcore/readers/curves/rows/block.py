"""Consecutive rows of a table of curves, held by column."""

from dataclasses import dataclass, field

import numpy as np
from numpy import ndarray

from pvcore.readers.cells.numbers import clean_text
from pvcore.readers.facts.context import Facts

SHORT_RUN = 3  # rows; a value that lasts no longer on average does not mark off curves that follow one another


def _changes(values: ndarray) -> ndarray:
    """For each row, whether its value differs from the one above. A blank cell repeats the one above."""
    changed = np.zeros(len(values), bool)
    differs = values[1:] != values[:-1]
    if not np.count_nonzero(differs):  # as in most columns of a file of one curve
        return changed
    if values.dtype != object:
        filled = np.flatnonzero(~np.isnan(values))
        changed[filled[1:]] = np.diff(values[filled]) != 0
        return changed
    rows, last = np.flatnonzero(differs) + 1, clean_text(values[0])
    for row, text in zip(rows.tolist(), map(clean_text, values[rows]), strict=True):
        if text and text != last:
            changed[row], last = bool(last) or row >= SHORT_RUN, text
    return changed


@dataclass
class Block:
    columns: dict[int, ndarray]
    faults: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column: why a cell has no number
    sections: dict[int, Facts] = field(default_factory=dict)  # by row, what stands above it; at the end, a footer
    fillings: list[ndarray | None] = field(default_factory=list)  # for each pair, the rows that hold no reading
    _changed: dict[int, ndarray] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def changes(self, column: int) -> ndarray:
        if column not in self._changed:
            self._changed[column] = _changes(self.columns[column])
        return self._changed[column]

    def rows_from(self, first: int) -> "Block":
        return Block(
            {k: values[first:] for k, values in self.columns.items()},
            {(row - first, k): text for (row, k), text in self.faults.items() if row >= first},
            {row - first: facts for row, facts in self.sections.items() if row >= first},
        )

    def reordered(self, order: ndarray) -> "Block":
        place = np.argsort(order)
        faults = {(int(place[row]), k): text for (row, k), text in self.faults.items()}
        footer = {row: facts for row, facts in self.sections.items() if row == len(order)}
        return Block({k: values[order] for k, values in self.columns.items()}, faults, footer)


def joined(blocks: list[Block]) -> Block:
    """One or more blocks, end to end."""
    if len(blocks) == 1:
        return blocks[0]
    whole = Block({k: np.concatenate([block.columns[k] for block in blocks]) for k in blocks[0].columns})
    first = 0
    for block in blocks:
        whole.faults |= {(first + row, k): text for (row, k), text in block.faults.items()}
        whole.sections |= {first + row: facts for row, facts in block.sections.items()}
        first += len(block)
    return whole
