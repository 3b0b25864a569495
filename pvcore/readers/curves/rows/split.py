"""Which rows of a long table belong together, by its columns of ids, times and conditions."""

from functools import reduce

import numpy as np
from numpy import ndarray

from pvcore.readers.cells.numbers import clean_text
from pvcore.readers.curves.layout import Layout
from pvcore.readers.curves.rows.block import SHORT_RUN, Block
from pvcore.readers.curves.rows.sweep_ends import overlapping

LEAST_ROWS = 4  # that share a value on average, if it names curves whose rows are mixed


def _keys(block: Block, columns: list[int]) -> list[tuple]:
    values = [block.columns[k] for k in columns]
    return list(zip(*(map(clean_text, v) if v.dtype == object else v.tolist() for v in values), strict=True))


class Grouping:
    """The columns whose change starts a curve, chosen from a table's first rows."""

    def __init__(self, layout: Layout, block: Block) -> None:
        self.voltage = layout.pairs[0].voltage
        self.firm: list[int] = []  # a change always starts a curve
        self.loose: list[int] = []  # a change does unless the sweep goes on
        self.mixed = False  # the curves' rows alternate, so none is complete before the table is
        self._take(block, layout.texts.get("device", []), self.firm)
        self.ids = [k for k in layout.texts.get("curve", []) if self._take(block, [k], self.firm)]
        if not self._tell_apart(block, self.ids) and not self._take(block, layout.texts.get("time", []), self.loose):
            conditions = [layout.numbers[role] for role in ("irradiance", "temperature") if role in layout.numbers]
            if conditions and not self._is_restless(block, conditions):
                self.loose += conditions

    @staticmethod
    def _tell_apart(block: Block, columns: list[int]) -> bool:
        return any(np.count_nonzero(block.changes(k)) for k in columns)

    @staticmethod
    def _is_restless(block: Block, columns: list[int]) -> bool:
        runs = 1 + int(np.count_nonzero(reduce(np.logical_or, map(block.changes, columns))))
        return runs > 1 and len(block) < SHORT_RUN * runs

    def _take(self, block: Block, columns: list[int], chosen: list[int]) -> bool:
        """Add the columns to `chosen`, unless they count or time the points and not the curves."""
        if not columns:
            return False
        if self._is_restless(block, columns):
            if len(set(_keys(block, columns))) > len(block) / LEAST_ROWS:
                return False
            self.mixed, chosen = True, self.firm
        chosen += columns
        return True

    def gathered(self, block: Block) -> Block:
        """The rows with each curve's together, in the order of first appearance."""
        seen: dict[tuple, int] = {}
        groups = [seen.setdefault(key, len(seen)) for key in _keys(block, self.firm)]
        return block.reordered(np.argsort(groups, kind="stable"))

    def starts(self, block: Block) -> ndarray:
        """The first row of each group."""
        if not (block.sections or self._tell_apart(block, self.firm + self.loose)):
            return np.zeros(1, int)
        firm = np.zeros(len(block), bool)
        firm[[0, *(row for row in block.sections if row < len(block))]] = True
        for k in self.firm:
            firm |= block.changes(k)
        if self.loose:
            loose = np.logical_or.reduce([firm, *map(block.changes, self.loose)])
            firm[overlapping(np.flatnonzero(loose), block.columns[self.voltage])] = True
        return np.flatnonzero(firm)
