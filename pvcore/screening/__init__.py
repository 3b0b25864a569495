"""What can be said of a curve before any fit. The curve itself is never altered."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.compiled.lanes import padded
from pvcore.measurements import Curve
from pvcore.measurements.curve_columns import end_to_end
from pvcore.screening.faults import REASONS
from pvcore.screening.steps import BINS
from pvcore.screening.sweeps import FINDINGS, Sweeps, screen_each

STACKED_CELL_VOLTAGE = 3.3  # V at open circuit: the most of one perovskite or multi-junction cell


class Screened(NamedTuple):
    sweeps: Sweeps  # the points to fit; none for a curve that cannot be fitted
    findings: ndarray  # one FINDINGS record a curve
    left_out: dict[int, tuple[tuple[int, str], ...]]  # by curve: each left-out point's index and reason

    def points(self, k: int) -> tuple[ndarray, ndarray]:
        """The voltages and currents of curve k that are fitted."""
        span = slice(self.sweeps.start[k], self.sweeps.start[k] + self.sweeps.size[k])
        return self.sweeps.voltage[span], self.sweeps.current[span]


def _tell_cells_from_modules(curves: Sequence[Curve], findings: ndarray) -> None:
    """A single cell has no bypass diodes. A hollow in its curve is an S shape, and no step."""
    for k in np.flatnonzero(findings["steps"]).tolist():
        if findings["scale_v"][k] < STACKED_CELL_VOLTAGE and curves[k].cells_in_series in (None, 1):
            findings["steps"][k], findings["s_shaped"][k] = 0, True


def screen(curves: Sequence[Curve], keep_all: bool = False) -> Screened:
    """Orient and sort each curve, leave out its gross faults unless `keep_all`, and measure its key points."""
    voltage, current, offsets = end_to_end(curves)
    sizes = np.diff(offsets)
    room, longest = padded(sizes), int(sizes.max())
    sweeps = Sweeps(np.empty(room.sum()), np.empty(room.sum()), np.empty(room.sum()), np.cumsum(room) - room, sizes)
    findings, faults = np.zeros(len(curves), FINDINGS), np.zeros(offsets[-1], np.int8)
    scratch = np.empty(longest, np.int64), np.empty((6, max(longest, BINS + 2))), np.empty((8, 8))
    screen_each(voltage, current, offsets, keep_all, sweeps, findings, faults, *scratch)
    _tell_cells_from_modules(curves, findings)
    left_out = {}
    for k in np.flatnonzero(findings["faults"]).tolist():
        reasons = faults[offsets[k] : offsets[k + 1]]
        left_out[k] = tuple((point, REASONS[reasons[point]]) for point in np.flatnonzero(reasons).tolist())
    return Screened(sweeps, findings, left_out)
