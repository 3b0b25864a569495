"""The curves in a DataFrame. They are those of the same table saved as CSV.

A plain table is taken by column. Any other is handed to the reader of files, which is far slower.
"""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy import ndarray

from pvcore.arrays import objects
from pvcore.errors import InputError
from pvcore.measurements import Curve, Refusal, Source
from pvcore.measurements.common import COUNTS
from pvcore.measurements.curve_columns import CurveColumns
from pvcore.readers.cells.dates import order_shown
from pvcore.readers.cells.numbers import clean_text
from pvcore.readers.curves.rows.block import SHORT_RUN
from pvcore.readers.curves.rows.filling import filling
from pvcore.readers.curves.rows.sweep_ends import overlapping, split_sweeps, wandering
from pvcore.readers.facts.context import ERROR_CODES, HOTTEST, NUMERIC, POSSIBLE, Context
from pvcore.readers.facts.labels import id_facts
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.formats.opened import OpenedFile
from pvcore.readers.formats.sheets import read_text

_POINTS = ("voltage", "current")
_TEXT_ROLES = {"device": "device", "module_type": "module_type", "timestamp": "time"}
_PLAIN_COLUMNS = {*_POINTS, *NUMERIC, *_TEXT_ROLES, "curve"}
_WANTED = 'a row for each point, with the columns "voltage" in V and "current" in A'


class FrameReading(NamedTuple):
    """A place counts the table's curves from 0, whether they could be read or not."""

    curves: Sequence[Curve]
    places: Sequence[int]  # of those curves
    refusals: Mapping[int, Refusal]  # by place


class _NotPlain(Exception):
    """The table needs more care than columns can give."""


def _require(is_plain: object) -> None:
    if not is_plain:
        raise _NotPlain


def _numbers(column: pd.Series) -> ndarray:
    _require(column.dtype.kind in "fiu")
    return np.require(column.to_numpy(float, na_value=np.nan), requirements=("C", "W"))  # as the kernels take them


def _texts(column: pd.Series, starts: ndarray) -> list[str]:
    firsts = column.iloc[starts]
    _require(not firsts.hasnans)
    if firsts.dtype.kind in "iu":
        return list(map(str, firsts.tolist()))
    texts = list(map(clean_text, firsts.astype(str).tolist()))
    _require(all(texts))
    return texts


def _changes(table: pd.DataFrame, *names: str) -> ndarray:
    """For each row, whether one of these columns has another value than in the row above."""
    changed = np.zeros(len(table), bool)
    for name in table.columns.intersection(names):
        column = table[name]
        values = np.asarray(column.values)
        try:
            changed[1:] |= values[1:] != values[:-1]
        except TypeError:  # pandas' NA is neither equal nor unequal
            raise _NotPlain from None
    return changed


def _starts(table: pd.DataFrame, voltage: ndarray) -> ndarray:
    """The first row of each curve."""
    begins = _changes(table, "curve")
    has_ids = begins.any()
    if not has_ids:
        begins = _changes(table, "timestamp") if "timestamp" in table else _changes(table, "irradiance", "temperature")
    begins |= _changes(table, "device")
    begins[0] = True
    starts = np.flatnonzero(begins)
    _require(len(table) >= SHORT_RUN * len(starts))
    _require(has_ids or len(overlapping(starts, voltage)) == len(starts))
    ends = np.append(starts[1:], len(table))
    for k in np.flatnonzero(wandering(starts, voltage)):
        _require(len(split_sweeps(voltage[starts[k] : ends[k]])) == 1)
    return starts


def _condition(role: str, column: pd.Series, offsets: ndarray) -> ndarray:
    """Each curve's value. It must be possible, and the same in all the curve's rows."""
    values = _numbers(column)
    firsts = values[offsets[:-1]]
    repeated = np.repeat(firsts, np.diff(offsets))
    _require(np.array_equal(values, repeated) or np.array_equal(values, repeated, equal_nan=True))
    known = firsts[~np.isnan(firsts)]
    low, high = POSSIBLE[role]
    _require(((known > low) & (known < (HOTTEST if role == "temperature" else high))).all())
    _require(not (known % 1 if role in COUNTS else np.isin(known, list(ERROR_CODES[role]))).any())
    return firsts


def _records(table: pd.DataFrame, starts: ndarray, options: ReadOptions) -> list[str]:
    if "curve" not in table:
        return list(map(str, range(1, len(starts) + 1)))
    ids = _texts(table["curve"], starts)
    if table["curve"].dtype.kind not in "fiu":  # an id such as "Module A" or "800 W/m2" gives facts
        _require(not any(id_facts(text, options.names, False) for text in set(ids)))
    return [text.removesuffix(".0") for text in ids]


def _named_facts(table: pd.DataFrame, starts: ndarray, context: Context) -> dict[str, ndarray]:
    """Each curve's device, module type and time, with the notes on them."""
    texts = {role: _texts(table[name], starts) for name, role in _TEXT_ROLES.items() if name in table}
    date_order = order_shown(texts.get("time", []))
    places: dict[tuple[str, ...], int] = {}
    if texts:
        chosen = np.array([places.setdefault(row, len(places)) for row in zip(*texts.values(), strict=True)])
    else:
        places[()] = 0
        chosen = np.zeros(len(starts), int)
    distinct = [context.fields(dict(zip(texts, row, strict=True)), date_order) for row in places]
    return {
        name: objects(fields.get(name) or absent for fields in distinct)[chosen]
        for name, absent in {"device": None, "module_type": None, "measured_at": None, "notes": ()}.items()
    }


def _by_column(table: pd.DataFrame, options: ReadOptions) -> CurveColumns:
    _require(table.columns.is_unique and set(_POINTS) <= set(table.columns) <= _PLAIN_COLUMNS)
    voltage = _numbers(table["voltage"])
    current = _numbers(table["current"])
    _require(np.isfinite(voltage).all() and np.isfinite(current).all() and filling(voltage, current) is None)
    starts = _starts(table, voltage)
    offsets = np.append(starts, len(table))
    context = Context(Source(), options)
    facts = _named_facts(table, starts, context)
    facts["record"] = objects(_records(table, starts, options))
    for role in NUMERIC:
        if role in table:
            facts[role] = _condition(role, table[role], offsets)
        if role in context.overrides:
            facts[role] = np.full(len(starts), float(context.overrides[role]))
    curves = CurveColumns(voltage, current, offsets, facts)
    _require(_are_alike(_as_file(table.iloc[: offsets[1]], options), curves[0]))
    return curves


def _are_alike(read: FrameReading, curve: Curve) -> bool:
    """The reader of files looks at a table's first curve for signs of other units."""
    if len(read.curves) != 1 or read.refusals:
        return False
    return read.curves[0].notes == curve.notes and np.allclose(read.curves[0].values(), curve.values())


def _with_rows(message: str, table: pd.DataFrame) -> str:
    """The message with each line of the CSV text named as the table's row."""

    def row(found: re.Match[str]) -> str:
        place = int(found[1]) - 2
        return f"row {table.index[place]}" if 0 <= place < len(table) else "the headings"

    return re.sub(r"\bline ([0-9]+)", row, message)


def _as_file(table: pd.DataFrame, options: ReadOptions) -> FrameReading:
    text = table.to_csv(index=False, lineterminator="\n").encode(errors="replace")
    file = OpenedFile(io.BytesIO(text), len(text), Source(), options)
    try:
        with np.errstate(all="ignore"):
            items = [item for records in read_text(file) for item in records.items]
    except InputError as error:
        raise InputError(f"the table needs {_WANTED} ({_with_rows(str(error), table)})") from None
    curves: dict[int, Curve] = {}
    refusals: dict[int, Refusal] = {}
    for place, item in enumerate(items):
        if isinstance(item, Refusal):
            refusals[place] = replace(item, message=_with_rows(item.message, table))
        elif isinstance(item, Curve):
            curves[place] = replace(item, device=item.device or None)
        else:
            raise InputError(f"the table holds no curves, which need {_WANTED}: for other kinds, use read and fit_many")
    if not curves:
        cause = f" ({refusals[0].message})" if refusals else ""
        raise InputError(f"the table holds no curve that can be read{cause}: it needs {_WANTED}")
    return FrameReading(list(curves.values()), list(curves), refusals)


def read_frame(table: pd.DataFrame, options: ReadOptions) -> FrameReading:
    """Raises `InputError` for a fault of the whole table."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"the table must be a pandas DataFrame, not a {type(table).__name__}: it needs {_WANTED}")
    if table.empty:
        raise InputError(f"the table is empty: it needs {_WANTED}")
    if isinstance(table.columns, pd.MultiIndex):
        raise InputError(f"the table has several levels of headings: it needs {_WANTED}")
    if levels := [name for name in table.index.names if name is not None and name not in table.columns]:
        table = table.reset_index(levels)
    try:
        curves = _by_column(table, options)
    except _NotPlain:
        return _as_file(table, options)
    return FrameReading(curves, range(len(curves)), {})
