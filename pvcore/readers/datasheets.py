"""Tables of key points: datasheets by row or by column, the SAM/CEC library, and IEC 61853-1 matrices."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pvcore.errors import InputError
from pvcore.measurements import MATRIX_COLUMNS, Datasheet, Matrix, Measurement, Refusal, check_matrix_row
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.readers.cells import MISSING, clean_text, decimal_mark, is_number, parse_number, split_unit
from pvcore.readers.facts import Context, key_values
from pvcore.readers.ratings import KEY_POINTS, Rating, is_ratings_header, parse_rating
from pvcore.readers.table import SPACES, Row, Table
from pvcore.readers.units import Unit, unit_named

_TEXTS = ("device", "module_type", "technology", "time")
_QUANTITIES = {"i_sc": "current", "i_mp": "current", "v_oc": "voltage", "v_mp": "voltage", "p_mp": "power"}
_QUANTITIES |= {"alpha_sc": "current/K", "beta_voc": "voltage/K", "gamma_pmp": "power/K", "efficiency_200": "percent"}


class Entry(NamedTuple):
    """One module's, or one condition's, cells."""

    place: str
    cells: dict[str, tuple[str, Unit | None]]


def _value(name: str, text: str, unit: Unit | None, mark: str | None, values: dict[str, Any]) -> float:
    if name == "cells_in_series":
        text = re.sub(r"\s*(\(.*\)|\[.*\]|cells|pcs)\s*$", "", text)  # as in "144 (6 x 24)"
    number, own = split_unit(text)
    unit, value = own or unit, parse_number(number, mark)
    if unit is None:
        return value
    if unit.quantity == "relative/K" and name in ("alpha_sc", "beta_voc", "gamma_pmp"):
        return value * unit.factor * {"alpha_sc": values["i_sc"], "beta_voc": values["v_oc"], "gamma_pmp": 100}[name]
    if unit.quantity == "percent" and name in ("alpha_sc", "beta_voc", "gamma_pmp"):
        return _value(name, number, unit_named("%/K"), mark, values)
    if unit.quantity != _QUANTITIES.get(name, name):
        raise InputError(f"is in a unit of {unit.quantity}")
    return unit.convert(value) * (100 / max(values["i_mp"] * values["v_mp"], 1e-30) if name == "gamma_pmp" else 1)


def _values(entry: Entry, mark: str | None) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name in dict.fromkeys((*KEY_POINTS, *entry.cells)):
        text, unit = entry.cells.get(name, ("", None))
        if name in KEY_POINTS or text.strip().lower() not in MISSING:
            try:
                values[name] = clean_text(text) if name in _TEXTS else _value(name, text, unit, mark, values)
            except InputError as error:
                raise InputError(f"{name} {error}") from None
    return values


def datasheet_from(values: dict[str, Any], context: Context, record: str, alone: bool) -> Datasheet:
    """A datasheet from values in pvchar's units. The user's conditions do not apply, since ratings are at STC."""
    name = values.get("device") or values.get("module_type")
    kept = {
        "device": context.options.device if alone else None,
        "cells": context.options.cells,
        "area": context.options.area,
    }
    narrowed = replace(
        context, options=replace(context.options, temperature=None, irradiance=None, name_pattern=None, **kept)
    )  # type: ignore[arg-type]
    facts = {role: values.get(role) for role in ("cells_in_series", "area")}
    fields = narrowed.fields(facts | {"device": name})
    if fields["named_by_file"] and not alone:
        fields["device"] += f" {values.get('p_mp', values['i_mp'] * values['v_mp']):.4g} W"
    ratings = {key: values[key] for key in (*_QUANTITIES, "technology") if key in values}
    fields |= {"irradiance": STC_IRRADIANCE, "temperature": STC_TEMPERATURE, "module_type": None}
    origin = hashlib.sha256(repr(sorted(values.items())).encode(errors="replace")).digest()[:16]
    return Datasheet(source=context.source, record=record, origin=origin, **ratings, **fields)


def _stated_above(table: Table, rows: list[Row]) -> dict[str, tuple[str, Unit | None]]:
    cells: dict[str, tuple[str, Unit | None]] = {}
    in_square_metres = any("sapm_params" in row.cells[0] for row in rows)  # the mPERT files' area names no unit
    for key, values in key_values(table, rows):
        name, unit = parse_rating(key)
        if name and name not in KEY_POINTS and (name in _TEXTS or is_number(split_unit(values[0])[0])):
            cells.setdefault(name, (values[0], Unit("area", 1e4) if name == "area" and in_square_metres else unit))
    return {name: cell for name, cell in cells.items() if name != "time" and cell[0].strip("'\"")}


def _entries_by_row(table: Table, at: int) -> Iterator[Entry]:
    header, shared = table.head[at], _stated_above(table, table.head[:at])
    columns: dict[str, tuple[int, Unit | None]] = {}
    for k, (name, unit) in enumerate(map(parse_rating, header.cells)):
        if name:
            columns.setdefault(name, (k, unit))
    if missing := [name for name in KEY_POINTS if name not in columns]:
        raise InputError(
            f"{table.place(header.line)}: the table of key points has no column for {' or '.join(missing)}"
        )
    started = False
    for line, cells in chain.from_iterable(piece.rows() for piece in table.pieces_after(header.line)):
        cells = cells + [""] * (len(header.cells) - len(cells))
        points = [cells[columns[name][0]] for name in KEY_POINTS]
        if any(re.match(r"\s*[-+(]?[.,]?\d", cell) for cell in points) and not cells[0].lstrip().startswith("# "):
            started, own = True, {name: (cells[k], unit) for name, (k, unit) in columns.items()}
            if any(map(is_number, cells[len(header.cells) :])):
                own["i_sc"] = (f"in a row of {len(cells)} cells, not {len(header.cells)}", None)
            yield Entry(
                table.place(line),
                own | {name: cell for name, cell in shared.items() if not own.get(name, ("",))[0].strip()},
            )
        elif not started:
            columns = {name: (k, unit or unit_named(cells[k])) for name, (k, unit) in columns.items()}
        elif all(cell.strip() for cell in points) and not is_ratings_header(cells):
            yield Entry(table.place(line), {name: (cells[k], unit) for name, (k, unit) in columns.items()})


def _entries_by_column(table: Table) -> list[Entry]:
    """Ratings down the side, one power class a column. Sections under a NOCT title are passed over."""
    rows: dict[str, tuple[dict[int, str], Unit | None]] = {}
    at_stc, titles = True, {}
    for row in table.head:
        cells = row.cells
        if table.first.delimiter == SPACES or sum(bool(cell.strip()) for cell in cells) == 1:
            cells = re.split(r"\s*[:=]\s*|\s{2,}|\s(?=[-+−]?[0-9]+[.,][0-9])", table.text_of(row).strip().lstrip("# "))
        filled = {k: cell for k, cell in enumerate(cells) if cell.strip()}
        if not filled:
            continue
        label, rating = filled.pop(min(filled)), Rating(None, None)
        rating = parse_rating(label)
        if rating.name not in _TEXTS:
            while (
                filled and not re.match(r"\s*[-+−–(]?[.,]?\d", filled[min(filled)]) and (rating.name or len(filled) > 1)
            ):
                extra = filled[min(filled)]  # a symbol or a unit in a column of its own
                if not (unit_named(extra) or parse_rating(extra).name):
                    break
                rating = Rating(
                    rating.name or parse_rating(extra).name,
                    rating.unit or unit_named(extra) or parse_rating(extra).unit,
                )
                del filled[min(filled)]
        if not any(is_number(split_unit(cell)[0]) for cell in filled.values()) and rating.name not in _TEXTS:
            at_stc = not re.search("noct|nmot", label.lower()) and (at_stc or "stc" in label.lower())
            titles = filled if len(filled) >= len(titles) and not rows.keys() & KEY_POINTS else titles
        elif rating.name and filled and (at_stc or rating.name not in (*KEY_POINTS, "p_mp")):
            rows.setdefault(rating.name, (filled, rating.unit))
    if not rows.keys() >= set(KEY_POINTS):
        return []
    if not rows.keys() & {"device", "module_type"}:
        rows["device"] = (titles, None)
    classes = [k for k, cell in rows["i_sc"][0].items() if not unit_named(cell)]
    entries = []
    for k in classes:
        own = {}
        for name, (filled, unit) in rows.items():
            # A value that is printed once holds for every class.
            once = (
                len(filled) == 1 and name not in (*KEY_POINTS, "p_mp") and (name not in _TEXTS[:2] or len(classes) == 1)
            )
            own[name] = (filled.get(k, next(iter(filled.values())) if once else ""), unit)
        entries.append(Entry(f'sheet "{table.sheet}", column {k + 1}' if table.sheet else f"column {k + 1}", own))
    return entries


def _matrices(entries: list[Entry], mark: str | None, context: Context) -> Iterator[Measurement | Refusal]:
    devices = defaultdict(list)
    for entry in entries:
        devices[clean_text(entry.cells.get("device", ("",))[0])].append(entry)
    for number, own in enumerate(devices.values(), 1):
        rows, place, record = [], own[0].place, str(number)
        try:
            for entry in own:
                place, values = entry.place, _values(entry, mark)
                if missing := [name for name in MATRIX_COLUMNS if name not in values]:
                    raise InputError(f"{missing[0]} is missing")
                rows.append([values[name] for name in MATRIX_COLUMNS])
                check_matrix_row(*rows[-1])
            first = _values(own[0], mark)
            fields = context.fields(
                {role: first.get(role) for role in ("device", "module_type", "cells_in_series", "area", "time")}
            )
            fields |= {
                "irradiance": STC_IRRADIANCE,
                "temperature": STC_TEMPERATURE,
                "technology": first.get("technology"),
            }
            origin = hashlib.sha256(repr((first, rows)).encode(errors="replace")).digest()[:16]
            yield Matrix(np.array(rows), source=context.source, record=record, origin=origin, **fields)
        except InputError as error:
            yield Refusal(context.source.path, record, f"{place}: {error}")


def _away_from_stc(entry: Entry, mark: str | None) -> bool:
    try:
        values = _values(entry, mark) if entry.cells.keys() >= {"irradiance", "temperature"} else {}
    except InputError:
        return False
    return (values.get("irradiance", STC_IRRADIANCE), values.get("temperature", STC_TEMPERATURE)) != (
        STC_IRRADIANCE,
        STC_TEMPERATURE,
    )


def read_key_points(table: Table, context: Context) -> list[Measurement | Refusal] | None:
    """The datasheets or matrices in a table, or None if it holds neither."""
    at = next((at for at, row in enumerate(table.head) if is_ratings_header(row.cells, least=3)), None)
    if at is None:
        entries = _entries_by_column(table)
        if not entries:
            return None
    else:
        entries = list(_entries_by_row(table, at))
        if not entries:
            raise InputError(f"{table.place(table.head[at].line)}: the header has no rows of values below it")
        context = replace(
            context, source=context.source._replace(header="\n".join(map(table.text_of, table.head[: at + 1])))
        )
    numbers = (text for entry in entries[:200] for name, (text, _) in entry.cells.items() if name not in _TEXTS)
    mark = context.options.decimal_mark or decimal_mark(numbers)
    if any(_away_from_stc(entry, mark) for entry in entries):
        return list(_matrices(entries, mark, context))
    sheets: list[Measurement | Refusal] = []
    for number, entry in enumerate(entries, 1):
        try:
            sheets.append(datasheet_from(_values(entry, mark), context, str(number), len(entries) == 1))
        except InputError as error:
            name = clean_text(entry.cells.get("device", entry.cells.get("module_type", ("",)))[0])
            sheets.append(
                Refusal(context.source.path, str(number), f"{entry.place}{f' ({name})' if name else ''}: {error}")
            )
    return sheets
