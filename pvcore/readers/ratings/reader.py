"""Measurements from the cells of a table of key points, each row or column as the kind that it is."""

from collections import defaultdict
from typing import Any

import numpy as np

from pvcore.errors import InputError
from pvcore.measurements import (
    MATRIX_COLUMNS,
    Datasheet,
    Matrix,
    Measurement,
    Note,
    Refusal,
    RefusalCode,
    Source,
    check_matrix_row,
)
from pvcore.measurements.datasheet import DESCRIPTION
from pvcore.measurements.identity import STRING_COUNTS
from pvcore.modules.technology import strings_of_cells
from pvcore.readers.cells.numbers import decimal_mark
from pvcore.readers.cells.rating_names import NAMES, TEXTS, Entry
from pvcore.readers.facts.context import Context, Facts
from pvcore.readers.ratings import kinds
from pvcore.readers.ratings.description import description_in
from pvcore.readers.ratings.records import rated_power, read_records
from pvcore.readers.ratings.values import QUANTITIES, STC, origin_of, text_in, values_of

MARK_SAMPLE = 200  # entries from which the decimal mark is taken


def _cell_layout(cells: int, values: dict[str, Any], notes: tuple[Note, ...]) -> dict[str, Any]:
    """The fields that change if the count is that of half or third cells, which stand in parallel strings."""
    strings = strings_of_cells(values["v_oc"], cells, values.get("technology"))
    if strings == 1:
        return {}
    note = Note("", f"By their Voc, the {cells} cells are {strings} parallel strings of {cells // strings}.")
    return {"cells_in_series": cells // strings, "cells_in_parallel": strings, "notes": (*notes, note)}


def datasheet_from(values: dict[str, Any], source: Source, context: Context, record: str, alone: bool) -> Datasheet:
    """A datasheet from values in pvchar's units. The user's conditions do not apply, since ratings are at STC."""
    allowed = ("cells_in_series", "area", "device") if alone else ("cells_in_series", "area")
    overrides = {role: value for role, value in context.overrides.items() if role in allowed}
    facts = {role: values[role] for role in ("cells_in_series", "area", "notes") if role in values}
    fields = context.fields(facts | {"device": values.get("device") or values.get("module_type")}, None, overrides)
    if fields["named_by_file"] and not alone:
        fields["device"] += f" {values.get('p_mp', values['i_mp'] * values['v_mp']):.4g} W"
    ratings = {key: values[key] for key in (*QUANTITIES, "technology", *DESCRIPTION) if key in values}
    if "area" not in fields and "length" in values and "width" in values:
        fields["area"] = 1e4 * values["length"] * values["width"]
    if "cells_in_series" in fields and "cells_in_series" not in overrides:
        fields |= _cell_layout(fields["cells_in_series"], values, fields["notes"])
    hashed = {name: value for name, value in values.items() if name not in (*DESCRIPTION, "notes")}
    return Datasheet(source=source, record=record, origin=origin_of(hashed), **ratings, **fields)


def _shared_names(entries: list[Entry]) -> set[str]:
    """The model names that more than one maker uses."""
    makers = defaultdict(set)
    for entry in entries:
        makers[text_in(entry, *NAMES)].add(text_in(entry, "manufacturer").casefold())
    return {name for name, own in makers.items() if name and len(own) > 1}


def _datasheets(entries: list[Entry], mark: str | None, source: Source, context: Context) -> list[Datasheet | Refusal]:
    sheets: list[Datasheet | Refusal] = []
    shared = _shared_names(entries)
    for number, entry in enumerate(entries, 1):
        name = text_in(entry, *NAMES)
        try:
            kinds.require_stc(entry, mark)
            values = values_of(entry, mark)
            if "p_mp" not in values and (rated := rated_power(entry, mark, values["i_mp"] * values["v_mp"])):
                values["p_mp"] = rated
            if entry.remarks and (power := values.get("p_mp", values["i_mp"] * values["v_mp"])) > 0:
                described, assumed = description_in(entry.remarks, power)
                values |= {**described, "notes": values.get("notes", ()) + assumed}
            if name in shared:
                values["device"] = f"{values.get('manufacturer', '')} {name}".strip()
            elif not name and (label := text_in(entry, "serial", "id")) and not label.isdecimal():
                values["device"] = label
            sheets.append(datasheet_from(values, source, context, str(number), len(entries) == 1))
        except InputError as error:
            named = f" ({name})" if name else ""
            sheets.append(Refusal(source.path, str(number), f"{entry.place}{named}: {error}"))
    return sheets


def _matrix(
    entries: list[Entry], mark: str | None, source: Source, context: Context, record: str, around: Facts
) -> list[Matrix | Refusal]:
    """One device's matrix, and a refusal for each row that it leaves out."""
    given = {role: context.overrides[role] for role in STC if role in context.overrides}
    rows, sound, faults = [], [], []
    for entry in entries:
        try:
            values = given | values_of(entry, mark)
            if missing := [name for name in STC if name not in values]:
                raise InputError(f"{missing[0]} is missing: add it to the table, or pass --{missing[0]}")
            row = [values[name] for name in MATRIX_COLUMNS]
            check_matrix_row(*row)
        except InputError as error:
            faults.append((entry.place, error))
        else:
            rows.append(row)
            sound.append(entry)
    if not rows:
        return [Refusal(source.path, record, f"{faults[0][0]}: {faults[0][1]}")]
    first = values_of(sound[0], mark)
    facts = {role: first.get(role) for role in ("module_type", "cells_in_series", "area", "time")}
    try:
        fields = context.fields(around | facts | STC | {"device": kinds.device_of(sound[0])})
        fields = {name: value for name, value in fields.items() if name not in STRING_COUNTS}
        fields.update(STC, technology=first.get("technology"))
        matrix = Matrix(np.array(rows), source=source, record=record, origin=origin_of((first, rows)), **fields)
    except InputError as error:
        return [Refusal(source.path, record, str(error))]
    left_out = [
        Refusal(source.path, f"{record}.{number}", f"{place}: the row was left out: {error}", RefusalCode.LEFT_OUT)
        for number, (place, error) in enumerate(faults, 1)
    ]
    return [matrix, *left_out]


def read_key_points(
    entries: list[Entry], source: Source, context: Context, around: Facts
) -> list[Measurement | Refusal]:
    """Datasheets, or for each device a matrix or its measured key points. `--kind` beats what the table suggests."""
    cells = (text for entry in entries[:MARK_SAMPLE] for name, (text, _) in entry.cells.items() if name not in TEXTS)
    mark = context.options.decimal_mark or decimal_mark(cells)
    kind = context.options.kind
    if kind == "datasheet" or (kind is None and kinds.are_ratings(entries, mark)):
        return list(_datasheets(entries, mark, source, context))
    devices = defaultdict(list)
    for entry in entries:
        devices[kinds.device_of(entry)].append(entry)
    items: list[Measurement | Refusal] = []
    in_matrices: set[int] = set()
    for number, own in enumerate(devices.values(), 1):
        if kind == "matrix" or (kind is None and kinds.is_matrix(own, mark)):
            items += _matrix(own, mark, source, context, str(number), around)
            in_matrices.update(map(id, own))
    numbered = [(str(number), entry) for number, entry in enumerate(entries, 1) if id(entry) not in in_matrices]
    return [*items, *read_records(numbered, mark, source, context, around)] if numbered else items
