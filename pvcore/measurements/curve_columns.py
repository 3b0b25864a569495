"""Many curves, held by column. A `Curve` is made only for whoever asks for one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, overload

import numpy as np
from numpy import ndarray

from pvcore.measurements.common import STRING_COUNTS, Measurement
from pvcore.measurements.curve import Curve

_COUNTS = ("cells_in_series", *STRING_COUNTS)


@dataclass(frozen=True, eq=False)
class CurveColumns(Sequence[Curve]):
    """Curve k has the points from `offsets[k]` up to `offsets[k + 1]`."""

    voltage: ndarray
    current: ndarray
    offsets: ndarray
    facts: Mapping[str, ndarray]  # by the name of a `Curve`'s field: objects, or floats with NaN for None

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, place: int) -> Curve: ...
    @overload
    def __getitem__(self, place: slice) -> Sequence[Curve]: ...
    def __getitem__(self, place: int | slice) -> Curve | Sequence[Curve]:
        chosen = range(len(self))[place]
        if isinstance(chosen, int):
            return self._curve(chosen)
        if chosen.step != 1 or not chosen:
            return [self._curve(k) for k in chosen]
        offsets = self.offsets[chosen.start : chosen.stop + 1]
        points = slice(offsets[0], offsets[-1])
        facts = {name: values[place] for name, values in self.facts.items()}
        return CurveColumns(self.voltage[points], self.current[points], offsets - offsets[0], facts)

    def _curve(self, k: int) -> Curve:
        fields = {}
        for name, values in self.facts.items():
            value = values.item(k)
            if not isinstance(value, float):
                fields[name] = value
            elif not math.isnan(value):
                fields[name] = int(value) if name in _COUNTS else value
        points = slice(self.offsets[k], self.offsets[k + 1])
        return Curve.from_arrays(self.voltage[points], self.current[points], fields)


def points_of(curves: Sequence[Curve]) -> tuple[ndarray, ndarray, ndarray]:
    """All the voltages, all the currents, and the offsets at which the curves begin and the last one ends."""
    if isinstance(curves, CurveColumns):
        return curves.voltage, curves.current, curves.offsets
    voltages = [curve.voltage for curve in curves]
    currents = [curve.current for curve in curves]
    return np.concatenate(voltages), np.concatenate(currents), np.cumsum([0, *map(len, voltages)])


def values_of(measurements: Sequence[Measurement], name: str) -> list[Any]:
    """One attribute of each measurement. For numbers, use `numbers_of`."""
    if not isinstance(measurements, CurveColumns):
        return list(map(attrgetter(name), measurements))
    if name in measurements.facts:
        return measurements.facts[name].tolist()
    return [getattr(Curve, name)] * len(measurements)


def numbers_of(measurements: Sequence[Measurement], name: str) -> ndarray:
    """One attribute of each measurement, NaN for None."""
    if isinstance(measurements, CurveColumns) and name in measurements.facts:
        return measurements.facts[name]
    values = values_of(measurements, name)
    if values.count(None) == len(values):  # NumPy is slow to convert None
        return np.full(len(values), np.nan)
    return np.array(values, float)
