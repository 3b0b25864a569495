"""The curves of a long log, made by column.

Most of them differ only in their points, name, irradiance, temperature and time. So of those that are alike, only the
first is made by all the rules. It is the template, from which the others take what they do not have of their own.
"""

import hashlib
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.arrays import floats, objects
from pvcore.measurements import Note
from pvcore.measurements.curve_columns import CurveColumns, bytes_of_each, places_in_stretches
from pvcore.readers.curves.columns import Pair
from pvcore.readers.curves.rows.block import Block
from pvcore.readers.curves.rows.spans import Span
from pvcore.readers.facts.context import Context, Facts, is_possible, is_whole_day

_CONDITIONS = ("irradiance", "temperature")
_ITS_OWN = object()  # as a trait, it stands for any value that is used as it is


class CurveRows(NamedTuple):
    """The curves that one pair of columns has in a block, before they are made."""

    block: Block
    pair: Pair
    spans: list[Span]
    records: list[str]
    columns: Mapping[str, Sequence[Any]]  # by role, what the table's columns say of each curve
    notes: Mapping[int, tuple[Note, ...]]  # by place, what is to be said of those columns


class Templates(NamedTuple):
    places: list[int]  # of the templates among the curves, rising from 0
    numbers: list[int]  # for each curve, that of its template
    own_facts: dict[str, tuple[ndarray, ndarray]]  # by a `Curve`'s field: which curves have their own, and all values


def origin_of(salt: bytes, values: Sequence[object], voltage: bytes, current: bytes) -> bytes:
    """A hash of a curve as written. It is the same if the user has the two columns exchanged."""
    points = voltage + current if voltage < current else current + voltage
    return hashlib.sha256(salt + ascii(list(values)).encode() + points).digest()[:16]


def find_templates(rows: CurveRows, shared: Facts, context: Context, date_order: str | None) -> Templates | None:
    """None if too few curves are alike. The very first is always a template, and of no other.

    Curves are alike if they agree in every trait. A trait is anything about a curve that `Context.fields` goes by.
    """
    places = range(len(rows.spans))
    traits: list[Sequence[Hashable]] = [[place == 0 for place in places], list(map(rows.notes.get, places))]
    own = {}
    for role, values in rows.columns.items():
        if role in context.overrides:
            continue
        if role in _CONDITIONS:
            used = [value is not None and is_possible(role, value, shared) for value in values]
            traits.append([_ITS_OWN if is_used else value for value, is_used in zip(values, used, strict=True)])
            own[role] = np.array(used), floats(values)
        elif role == "time":
            first_notes, second_notes = (context.moment(time, shared, date_order)[1] for time in values[:2])
            if first_notes and second_notes and first_notes != second_notes:  # each note quotes its own time
                return None
            moments, notes = zip(*(context.moment(time, shared, date_order) for time in values), strict=True)
            used = [moment is not None for moment in moments]
            is_given = list(map(bool, values))
            lacks_clock = list(map(is_whole_day, values))
            traits += [used, notes, is_given, lacks_clock]
            own["measured_at"] = np.array(used), objects(moments)
        else:
            traits.append(values)
    firsts: dict[Hashable, int] = {}
    first_of_each = list(map(firsts.setdefault, zip(*traits, strict=True), places))
    if 2 * len(firsts) > len(places):
        return None
    numbers = {first: number for number, first in enumerate(firsts.values())}
    return Templates(list(numbers), [numbers[first] for first in first_of_each], own)


def all_curves(rows: CurveRows, templates: Templates, made: CurveColumns, salt: bytes) -> CurveColumns:
    """`made` has the templates as curves."""
    facts = {name: made.column(name)[templates.numbers] for name in {*made.facts, *templates.own_facts}}
    for name, (is_own, values) in templates.own_facts.items():
        facts[name][is_own] = values[is_own]

    starts, ends, _, _ = map(np.array, zip(*rows.spans, strict=True))
    points, offsets = places_in_stretches(starts, ends - starts)
    voltage = rows.block.columns[rows.pair.voltage][points]
    current = rows.block.columns[rows.pair.current][points]
    written = zip(bytes_of_each(voltage, offsets), bytes_of_each(current, offsets), *rows.columns.values(), strict=True)
    facts["origin"] = objects(origin_of(salt, values, volts, amps) for volts, amps, *values in written)
    facts["record"] = objects(rows.records)
    return CurveColumns(
        rows.pair.voltage_unit.convert(voltage), rows.pair.current_unit.convert(current), offsets, facts
    )
