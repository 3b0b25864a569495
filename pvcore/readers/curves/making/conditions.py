"""What a table's columns of conditions, devices and times say of each curve."""

import math
from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from pvcore.measurements import Note
from pvcore.readers.cells.dates import order_shown
from pvcore.readers.cells.units import Unit
from pvcore.readers.curves.clock import TEXT
from pvcore.readers.curves.layout import Layout
from pvcore.readers.curves.rows.block import Block
from pvcore.readers.curves.rows.spans import Span, texts_of
from pvcore.readers.facts.context import ERROR_CODES, POSSIBLE
from pvcore.readers.facts.groups import name_in_group, names_a_group

# A condition that ranges wider within one sweep is looked at closely, in its own unit.
STEADY = {"temperature": 15.0, "irradiance": 50.0}
STEADY_SHARE = 0.3  # of the irradiance, by which clouds may change it in one sweep
ZERO_FILLED = 3.0  # K; a reading of exactly 0 this far from the others is none
MOSTLY = 0.8  # share of the readings that must agree for the others to be dropouts


def _mean_without_dropouts(role: str, values: ndarray) -> tuple[float, Note | None]:
    values = values[~np.isnan(values)]
    low, high = POSSIBLE[role]
    is_code = np.isin(values.round(6), list(ERROR_CODES.get(role, ())))
    good = (values > low) & (values < high) & ~is_code & (values != 0)
    if not good.any():
        return float(values[np.argmax(np.abs(values))]), None  # it is reported as impossible
    if role == "temperature" and np.ptp(values[good]) > STEADY[role]:
        near = good & (np.abs(values - np.median(values[good])) <= STEADY[role] / 2)
        if near.sum() < MOSTLY * good.sum():
            text = f"The temperature ranges from {values.min():g} to {values.max():g} °C in one sweep, and was not used"
            return math.nan, Note("conditions", f"{text}: check --temperature-column, or pass --temperature.")
        good = near
    mean = float(values[good].mean()) if np.ptp(values[good]) else float(values[good][0])
    if not good.all():
        text = f"{(~good).sum()} of {len(good)} readings of the {role}, such as {values[~good][0]:g}, were left out"
        return mean, Note("conditions", f"{text} as a sensor's dropouts: check the sensor.")
    if role == "irradiance" and np.ptp(values) > STEADY_SHARE * values.max():
        text = (
            f"The irradiance ranges from {values.min():g} to {values.max():g} W/m² in one sweep, and its mean was used"
        )
        return mean, Note("conditions", f"{text}: measure in steady light.")
    return mean, None


class ColumnFacts:
    """It is given a table's blocks in order, and remembers what the earlier ones settle."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.date_order: str | None = None
        self.merged_device = ""  # the last name in a column where each stands once for all the rows below it
        self.last_date = ""
        self.has_filled_down = False
        self.notes: dict[int, tuple[Note, ...]] = {}  # by curve, of the last block

    def _joined_name(self, texts: Sequence[str]) -> str:
        """From the columns of an inverter or a batch, then the device's own, then that of a module in its string."""
        headings = [self.layout.headings[k] for k in self.layout.texts["device"]]
        own = next((at for at, heading in enumerate(headings) if not names_a_group(heading.text)), 0)
        return " ".join(filter(None, [name_in_group(texts[:own], texts[own]), *texts[own + 1 :]]))

    def _devices(self, block: Block, spans: list[Span]) -> list[str]:
        column = self.layout.texts["device"]
        parts = texts_of(block, column, spans)
        names = parts[0] if len(parts) == 1 else list(map(self._joined_name, zip(*parts, strict=True)))
        for at, span in enumerate(spans):
            if not names[at]:
                names[at] = self.merged_device
            else:
                self.merged_device = "" if block.columns[column[-1]][span.end - 1].strip() else names[at]
        return names

    def _fill_down(self, parts: list[list[str]]) -> None:
        """A date may stand once for all the times of day below it."""
        for at, cells in enumerate(zip(*parts, strict=True)):
            if cells[0]:
                self.last_date = cells[0]
            elif any(cells):
                parts[0][at] = self.last_date
                self.has_filled_down = True

    def _means(self, role: str, values: ndarray, unit: Unit, spans: list[Span], firsts: ndarray) -> list[float]:
        """The mean of each curve's readings."""
        low, high = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
        varies = low < high
        if not varies.any():
            return unit.convert(low).tolist()
        means = np.add.reduceat(np.nan_to_num(values), firsts) / np.add.reduceat(~np.isnan(values), firsts)
        results = unit.convert(np.where(varies, means, low)).tolist()
        spread = (high - low) * unit.factor
        has_zero = ((low == 0) | (high == 0)) & (spread > ZERO_FILLED) & (role == "temperature")
        for at in np.flatnonzero((spread > STEADY.get(role, 0.0)) | has_zero).tolist():
            own = values[spans[at].first : spans[at].end]
            own = np.where(own == 0, 0.0, unit.convert(own))
            mean, note = _mean_without_dropouts(role, own)
            if note or not POSSIBLE[role][0] < mean < POSSIBLE[role][1] or mean in ERROR_CODES.get(role, ()):
                results[at] = mean
            if note:
                self.notes[at] = (*self.notes.get(at, ()), note)
        return results

    def of(self, block: Block, spans: list[Span]) -> dict[str, Sequence[float | str | None]]:
        """By role, what the columns say of each curve. None or an empty text is where they say nothing."""
        layout = self.layout
        facts: dict[str, Sequence[float | str | None]] = {}
        self.notes = {}
        if layout.numbers:
            firsts = np.array([span.first for span in spans])
            for role, k in layout.numbers.items():
                unit = layout.headings[k].unit or Unit(role)
                means = self._means(role, block.columns[k][: spans[-1].end], unit, spans, firsts)
                facts[role] = [None if math.isnan(mean) else mean for mean in means]
        if "device" in layout.texts:
            facts["device"] = self._devices(block, spans)
        if "module_type" in layout.texts:
            facts["module_type"] = texts_of(block, layout.texts["module_type"], spans)[0]
        if layout.clock:
            parts = texts_of(block, layout.clock.columns, spans)
            if len(parts) > 1:
                self._fill_down(parts)
            is_whole = layout.clock.parts == [TEXT]
            times = parts[0] if is_whole else list(map(layout.clock.text, zip(*parts, strict=True)))
            self.date_order = self.date_order or order_shown(times)
            facts["time"] = times
        return facts
