"""Working on many measurements at once, whether they are a list of objects or `CurveColumns`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, chain
from operator import attrgetter
from typing import Any, TypeVar, cast

import numpy as np
from numpy import ndarray

from pvcore.arrays import floats
from pvcore.measurements.common import Measurement, Refusal
from pvcore.measurements.curve import Curve
from pvcore.measurements.curve_columns import CurveColumns, bytes_of_each
from pvcore.measurements.identity import rounded

Items = Sequence[Measurement | Refusal]
Item = TypeVar("Item", bound=Measurement | Refusal)


def values_of(measurements: Sequence[Measurement], name: str) -> list[Any]:
    """One attribute of each measurement, in a new list."""
    if isinstance(measurements, CurveColumns):
        return measurements.values(name)
    return list(map(attrgetter(name), measurements))


def numbers_of(measurements: Sequence[Measurement], name: str) -> ndarray:
    """One attribute of each measurement, NaN for None."""
    if isinstance(measurements, CurveColumns):
        return measurements.column(name)
    return floats(values_of(measurements, name))


def paths_of(measurements: Sequence[Measurement]) -> list[str]:
    return [source.path for source in values_of(measurements, "source")]


def texts_in(measurements: Sequence[Measurement]) -> set[str]:
    """Every text that they hold."""
    if isinstance(measurements, CurveColumns):
        held = [column.tolist() for column in measurements.facts.values() if column.dtype == object]
    else:
        held = [list(vars(item).values()) for item in measurements]
    values = {value for value in chain.from_iterable(held) if value.__class__ is str}
    values |= {source.header for source in set(values_of(measurements, "source"))}
    values |= {note.text for notes in set(values_of(measurements, "notes")) for note in notes}
    return values


def point_counts(items: Items) -> list[int]:
    """The number of points of each curve, and 0 for anything else."""
    if isinstance(items, CurveColumns):
        return np.diff(items.offsets).tolist()
    return [len(item.voltage) if isinstance(item, Curve) else 0 for item in items]


def measurements_in(items: Items) -> Sequence[Measurement]:
    return items if isinstance(items, CurveColumns) else [item for item in items if not isinstance(item, Refusal)]


def refusals_in(items: Items) -> list[Refusal]:
    return [] if isinstance(items, CurveColumns) else [item for item in items if isinstance(item, Refusal)]


def chosen(items: Sequence[Item], places: Iterable[int]) -> Sequence[Item]:
    """The items in these places."""
    places = list(places)
    if places == list(range(len(items))):
        return items
    if isinstance(items, CurveColumns):
        return cast(Sequence[Item], items.take(places))
    return [items[place] for place in places]


def _are_curves(items: Items) -> bool:
    return isinstance(items, CurveColumns) or all(type(item) is Curve for item in items)


def in_columns(items: Sequence[Item]) -> Sequence[Item]:
    """The same items, held by column if all are curves."""
    if not (items and _are_curves(items)):
        return items
    return cast(Sequence[Item], CurveColumns.of(cast(Sequence[Curve], items)))


def joined(parts: Iterable[Sequence[Item]]) -> Sequence[Item]:
    """The parts end to end. They stay in columns unless there is something else than curves."""
    filled = [part for part in parts if part]
    if len(filled) == 1:
        return filled[0]
    if not (any(isinstance(part, CurveColumns) for part in filled) and all(map(_are_curves, filled))):
        return list(chain.from_iterable(filled))
    columns = [CurveColumns.of(cast(Sequence[Curve], part)) for part in filled]
    return cast(Sequence[Item], CurveColumns.joined(columns))


def identified(measurements: Sequence[Measurement]) -> Sequence[Measurement]:
    """One or more measurements with their `identity` worked out at once, which is faster than one by one.

    Objects keep it themselves, as they do when asked for it. Columns come back as new ones that hold it.
    """
    if isinstance(measurements, CurveColumns):
        return replace(measurements, facts={**measurements.facts, "identity": measurements.column("identity")})
    values = [measurement.values() for measurement in measurements]
    offsets = np.array(list(accumulate(map(len, values), initial=0)))
    for measurement, own in zip(measurements, bytes_of_each(rounded(np.concatenate(values)), offsets), strict=True):
        vars(measurement)["identity"] = measurement.identity_from(own)
    return measurements
