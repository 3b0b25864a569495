"""What a table's columns of conditions, devices and times say of each curve."""

import math
from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from pvcore.readers.cells.times import joined_time, order_shown
from pvcore.readers.curves.block import Block
from pvcore.readers.curves.layout import Layout
from pvcore.readers.curves.spans import Span, texts_of

STEADY_TEMPERATURE = 15.0  # K; a column that ranges wider within one sweep is something else, such as a time


def _means(values: ndarray, firsts: ndarray, widest: float) -> ndarray:
    """The mean of each run's numbers, or NaN if they range more widely than `widest`."""
    low, high = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
    if not (low < high).any():
        return low
    means = np.add.reduceat(np.nan_to_num(values), firsts) / np.add.reduceat(~np.isnan(values), firsts)
    return np.where(high - low > widest, np.nan, np.where(low < high, means, low))


class ColumnFacts:
    """It is given a table's blocks in order, and remembers what the earlier ones settle."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.date_order: str | None = None
        self.merged_device = ""  # the last name in a column where each stands once for all the rows below it

    def _devices(self, block: Block, spans: list[Span]) -> list[str]:
        column = self.layout.texts["device"]
        names = texts_of(block, column, spans)[0]
        for at, span in enumerate(spans):
            if not names[at]:
                names[at] = self.merged_device
            else:
                self.merged_device = "" if block.columns[column[0]][span.end - 1].strip() else names[at]
        return names

    def of(self, block: Block, spans: list[Span]) -> dict[str, Sequence[float | str | None]]:
        """By role, what the columns say of each curve. None or an empty text is where they say nothing."""
        facts: dict[str, Sequence[float | str | None]] = {}
        firsts, texts = np.array([span.first for span in spans]), self.layout.texts
        for role, k in self.layout.numbers.items():
            unit = self.layout.headings[k].unit
            widest = STEADY_TEMPERATURE / (unit.factor if unit else 1) if role == "temperature" else np.inf
            means = _means(block.columns[k][: spans[-1].end], firsts, widest)
            values = (unit.convert(means) if unit else means).tolist()
            facts[role] = [None if math.isnan(value) else value for value in values]
        if "device" in texts:
            facts["device"] = self._devices(block, spans)
        if "module_type" in texts:
            facts["module_type"] = texts_of(block, texts["module_type"], spans)[0]
        if "time" in texts:
            parts = texts_of(block, texts["time"], spans)
            times = parts[0] if len(parts) == 1 else list(map(joined_time, zip(*parts, strict=True)))
            self.date_order = self.date_order or order_shown(times)
            facts["time"] = times
        return facts
