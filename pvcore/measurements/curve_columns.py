"""Many curves, held by column. A `Curve` is made only for whoever asks for one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise
from math import isnan
from operator import attrgetter
from typing import Any, overload

import numpy as np
from numpy import ndarray

from pvcore.arrays import floats, nullable, objects
from pvcore.measurements.common import COUNTS, Measurement
from pvcore.measurements.curve import Curve
from pvcore.measurements.identity import IDENTIFYING, identity_of, rounded

_NUMBERS = ("irradiance", "temperature", "area", *COUNTS)
_DEFAULTS = {"kind": Curve.kind} | {field.name: field.default for field in fields(Measurement)}


def _as_column(name: str, values: Sequence[Any]) -> ndarray:
    return floats(values) if name in _NUMBERS else objects(values)


def _as_attribute(name: str, number: float) -> float | int | None:
    if isnan(number):
        return None
    return int(number) if name in COUNTS else number


def end_to_end(curves: Sequence[Curve]) -> tuple[ndarray, ndarray, ndarray]:
    """All the voltages, all the currents, and the offsets at which the curves begin and the last one ends."""
    if isinstance(curves, CurveColumns):
        return curves.voltage, curves.current, curves.offsets
    voltages = [curve.voltage for curve in curves]
    currents = [curve.current for curve in curves]
    return np.concatenate(voltages), np.concatenate(currents), np.cumsum([0, *map(len, voltages)])


def places_in_stretches(firsts: ndarray, sizes: ndarray) -> tuple[ndarray, ndarray]:
    """The places in stretches of these sizes, end to end; and the offsets of the stretches among those places."""
    offsets = np.append(0, np.cumsum(sizes))
    return np.repeat(firsts - offsets[:-1], sizes) + np.arange(offsets[-1]), offsets


def bytes_of_each(values: ndarray, offsets: ndarray) -> list[bytes]:
    whole = values.tobytes()
    return [whole[start:end] for start, end in pairwise((offsets * values.itemsize).tolist())]


@dataclass(frozen=True, eq=False)
class CurveColumns(Sequence[Curve]):
    """Curve k has the points from `offsets[k]` up to `offsets[k + 1]`.

    A curve that is asked for twice is two objects. Tell curves apart by their place or their `identity`.
    """

    voltage: ndarray
    current: ndarray
    offsets: ndarray
    facts: Mapping[str, ndarray]  # by the name of a `Curve`'s attribute: objects, or floats with NaN for None

    @classmethod
    def of(cls, curves: Sequence[Curve]) -> "CurveColumns":
        """One or more curves."""
        if isinstance(curves, CurveColumns):
            return curves
        names = set().union(*map(vars, curves)) - {"voltage", "current"}
        facts = {name: _as_column(name, list(map(attrgetter(name), curves))) for name in names}
        return cls(*end_to_end(curves), facts)

    @classmethod
    def joined(cls, parts: Sequence["CurveColumns"]) -> "CurveColumns":
        names = {name for part in parts for name in part.facts}
        return cls(
            np.concatenate([part.voltage for part in parts]),
            np.concatenate([part.current for part in parts]),
            np.cumsum(np.concatenate([[0], *(np.diff(part.offsets) for part in parts)])),
            {name: np.concatenate([part.column(name) for part in parts]) for name in names},
        )

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, place: int) -> Curve: ...
    @overload
    def __getitem__(self, place: slice) -> "CurveColumns": ...
    def __getitem__(self, place: int | slice) -> "Curve | CurveColumns":
        chosen = range(len(self))[place]
        if isinstance(chosen, int):
            return self._curve(chosen)
        if chosen.step != 1 or not chosen:
            return self.take(chosen)
        offsets = self.offsets[chosen.start : chosen.stop + 1]
        points = slice(offsets[0], offsets[-1])
        facts = {name: values[place] for name, values in self.facts.items()}
        return CurveColumns(self.voltage[points], self.current[points], offsets - offsets[0], facts)

    def __iter__(self) -> Iterator[Curve]:
        for (start, end), *values in zip(pairwise(self.offsets.tolist()), *map(self.values, self.facts), strict=True):
            facts = dict(zip(self.facts, values, strict=True))
            yield Curve.from_arrays(self.voltage[start:end], self.current[start:end], facts)

    def _curve(self, k: int) -> Curve:
        facts = {name: values.item(k) for name, values in self.facts.items()}
        for name in facts.keys() & _NUMBERS:
            facts[name] = _as_attribute(name, facts[name])
        points = slice(self.offsets[k], self.offsets[k + 1])
        return Curve.from_arrays(self.voltage[points], self.current[points], facts)

    def take(self, places: Sequence[int]) -> "CurveColumns":
        chosen = np.array(places, np.int64)
        points, offsets = places_in_stretches(self.offsets[chosen], np.diff(self.offsets)[chosen])
        facts = {name: values[chosen] for name, values in self.facts.items()}
        return CurveColumns(self.voltage[points], self.current[points], offsets, facts)

    def column(self, name: str) -> ndarray:
        return self.facts[name] if name in self.facts else _as_column(name, self.values(name))

    def values(self, name: str) -> list[Any]:
        """One attribute of each curve, in a new list."""
        if name not in self.facts:
            return self._identities() if name == "identity" else [_DEFAULTS[name]] * len(self)
        if name not in _NUMBERS:
            return self.facts[name].tolist()
        if name in COUNTS:
            return [_as_attribute(name, count) for count in self.facts[name].tolist()]
        return nullable(self.facts[name])

    def bytes_of_points(self, written: Callable[[ndarray], ndarray]) -> list[bytes]:
        """For each curve its voltages and then its currents, as `written` makes them."""
        voltages = bytes_of_each(written(self.voltage), self.offsets)
        currents = bytes_of_each(written(self.current), self.offsets)
        return list(map(bytes.__add__, voltages, currents))

    def _identities(self) -> list[bytes]:
        return list(map(identity_of, self.bytes_of_points(rounded), *map(self.values, IDENTIFYING)))
