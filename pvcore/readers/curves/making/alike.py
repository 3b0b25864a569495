"""The curves of a long log, made by column.

Most of them differ only in their points, name, irradiance, temperature and time. So only the first of each sort is made
by all the rules, and the others take from it what they do not have of their own.
"""

import hashlib
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.arrays import floats, objects
from pvcore.measurements import Note
from pvcore.measurements.curve_columns import CurveColumns, bytes_of_each, gathered
from pvcore.readers.curves.columns import Pair
from pvcore.readers.curves.rows.block import Block
from pvcore.readers.curves.rows.spans import Span
from pvcore.readers.facts.context import Context, Facts, is_possible, is_whole_day

_CONDITIONS = ("irradiance", "temperature")
_ITS_OWN = object()  # in a sort, it stands for any value that is used as it is


class Rows(NamedTuple):
    """The curves that one pair of columns has in a block, before they are made."""

    block: Block
    pair: Pair
    spans: list[Span]
    records: list[str]
    columns: Mapping[str, Sequence[Any]]  # by role, what the table's columns say of each curve
    notes: Mapping[int, tuple[Note, ...]]  # by place, what is to be said of those columns


class Sorts(NamedTuple):
    firsts: list[int]  # the place of each sort's first curve
    of_each: list[int]  # each curve's sort
    own: dict[str, tuple[ndarray, ndarray]]  # by a `Curve`'s field: which curves have it of their own, and all values


def origin_of(salt: bytes, values: Sequence[object], voltage: bytes, current: bytes) -> bytes:
    """A hash of a curve as written. It is the same if the user has the two columns exchanged."""
    points = voltage + current if voltage < current else current + voltage
    return hashlib.sha256(salt + ascii(list(values)).encode() + points).digest()[:16]


def sorts_of(rows: Rows, shared: Facts, context: Context, date_order: str | None) -> Sorts:
    """Curves are of one sort if `Context.fields` would say the same of them. The very first stands alone."""
    places = range(len(rows.spans))
    marks: list[Sequence[Hashable]] = [[place == 0 for place in places], list(map(rows.notes.get, places))]
    own = {}
    for role, values in rows.columns.items():
        if role in context.overrides:
            continue
        if role in _CONDITIONS:
            used = [value is not None and is_possible(role, value, shared) for value in values]
            marks.append([_ITS_OWN if is_used else value for value, is_used in zip(values, used, strict=True)])
            own[role] = np.array(used), floats(values)
        elif role == "time":
            moments, notes = zip(*(context.moment(time, shared, date_order) for time in values), strict=True)
            used = [moment is not None for moment in moments]
            marks += [used, notes, list(map(bool, values)), list(map(is_whole_day, values))]
            own["measured_at"] = np.array(used), objects(moments)
        else:
            marks.append(values)
    firsts: dict[Hashable, int] = {}
    first_of_each = list(map(firsts.setdefault, zip(*marks, strict=True), places))
    numbers = {first: number for number, first in enumerate(firsts.values())}
    return Sorts(list(numbers), [numbers[first] for first in first_of_each], own)


def all_curves(rows: Rows, sorts: Sorts, firsts: CurveColumns, salt: bytes) -> CurveColumns:
    """`firsts` has the first curve of each sort."""
    facts = {name: firsts.column(name)[sorts.of_each] for name in {*firsts.facts, *sorts.own}}
    for name, (is_own, values) in sorts.own.items():
        facts[name][is_own] = values[is_own]

    starts, ends, _, _ = map(np.array, zip(*rows.spans, strict=True))
    points, offsets = gathered(starts, ends - starts)
    voltage = rows.block.columns[rows.pair.voltage][points]
    current = rows.block.columns[rows.pair.current][points]
    written = zip(bytes_of_each(voltage, offsets), bytes_of_each(current, offsets), *rows.columns.values(), strict=True)
    facts["origin"] = objects(origin_of(salt, values, volts, amps) for volts, amps, *values in written)
    facts["record"] = objects(rows.records)
    return CurveColumns(
        rows.pair.voltage_unit.convert(voltage), rows.pair.current_unit.convert(current), offsets, facts
    )
