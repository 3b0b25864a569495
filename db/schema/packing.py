"""Measurements to the values of a row, and back."""

import json
import math
from collections.abc import Sequence

import numpy as np
import sqlalchemy as sa
from numpy import ndarray

from pvcore.measurements import (
    MATRIX_COLUMNS,
    Curve,
    Datasheet,
    KeyPointRecord,
    Matrix,
    Measurement,
    Note,
    PanModel,
    Source,
)
from pvcore.measurements.common import Details
from pvcore.measurements.curve_columns import CurveColumns
from pvcore.measurements.key_points import PACKED, RATED, REAR, sides_from


def pack(values: ndarray) -> bytes:
    return values.astype("<f8", copy=False).tobytes()


def unpack(packed: bytes) -> ndarray:
    return np.frombuffer(packed, "<f8").astype(float)


def pack_each(measurements: Sequence[Measurement]) -> list[bytes]:
    """The `values` of each."""
    if isinstance(measurements, CurveColumns):
        return measurements.bytes_of_points(lambda values: values.astype("<f8", copy=False))
    return [pack(measurement.values()) for measurement in measurements]


def _details_text(details: Details, notes: tuple[Note, ...]) -> str | None:
    whole = details | ({"notes": notes} if notes else {})
    return json.dumps(whole) if whole else None


def details_texts(measurements: Sequence[Measurement]) -> list[str | None]:
    if isinstance(measurements, CurveColumns):  # curves have no details, and share a few notes
        every = measurements.values("notes")
        texts = {notes: _details_text({}, notes) for notes in set(every)}
        return [texts[notes] for notes in every]
    return [_details_text(measurement.details(), measurement.notes) for measurement in measurements]


def measurement_from(row: sa.Row) -> Measurement:
    """The measurement as it was stored, but under its device's present name."""
    fields = json.loads(row.details or "{}")
    fields["notes"] = tuple(Note(*note) for note in fields.get("notes", ()))
    for name in ("record", "named_by_file", "measured_at", "irradiance", "temperature", "cells_in_series", "area"):
        fields[name] = getattr(row, name)
    fields |= {"modules_in_series": row.modules_in_series, "strings_in_parallel": row.strings_in_parallel}
    fields |= {"device": row.name, "source": Source(row.path, row.sha256)}
    values, measurement = unpack(row.packed), Measurement()
    if row.kind == "curve":
        measurement = Curve(*values.reshape(2, -1), **fields)
    elif row.kind == "matrix":
        measurement = Matrix(values.reshape(-1, len(MATRIX_COLUMNS)), **fields)
    elif row.kind == "key_points":
        points = {name: value for name, value in zip(PACKED, values.tolist(), strict=True) if not math.isnan(value)}
        sides = sides_from({name: fields.pop(name) for name in (*RATED, *REAR) if name in fields})
        measurement = KeyPointRecord(**points | sides | fields)
    else:
        if "pan_model" in fields:
            fields["pan_model"] = PanModel(*json.loads(fields["pan_model"]))
        measurement = Datasheet(**dict(zip(("i_sc", "v_oc", "i_mp", "v_mp"), values.tolist(), strict=True)), **fields)
    vars(measurement)["identity"] = bytes(row.identity)  # a new name must not make it a new measurement
    return measurement
