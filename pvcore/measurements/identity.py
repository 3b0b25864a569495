"""What makes two measurements the same one. Identities are stored, so none of this may ever change."""

import hashlib
from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np
from numpy import ndarray

STRING_COUNTS = ("modules_in_series", "strings_in_parallel")
# The attributes that `identity_of` takes, in its order.
IDENTIFYING = (
    "kind",
    "device",
    "named_by_file",
    "measured_at",
    *STRING_COUNTS,
    "irradiance",
    "temperature",
    "cells_in_series",
    "area",
)

# Values are compared to 10 digits, so that a change of unit or a spreadsheet's rounding makes no new measurement.
_DROPPED_BITS = np.array(18, np.uint64)
_HALF = np.array(1 << 17, np.uint64)


def rounded(values: ndarray) -> ndarray:
    bits = (values + 0.0).view(np.uint64)  # the sum has no negative zero
    bits += _HALF
    bits >>= _DROPPED_BITS
    return bits


def _texts(values: Iterable[float | str | None]) -> list[str]:
    return ["" if value is None else value if isinstance(value, str) else f"{value:.10g}" for value in values]


def identity_of(
    values: bytes,
    kind: str,
    device: str | None,
    named_by_file: bool,
    measured_at: datetime | None,
    modules_in_series: int | None,
    strings_in_parallel: int | None,
    *others: float | str | None,
) -> bytes:
    """`values` are `rounded`. `others` are the rest of IDENTIFYING, and then the details that only its kind has."""
    name = "" if named_by_file else device or ""
    time = measured_at.astimezone(UTC).isoformat() if measured_at else ""
    facts = [kind, name, time, *_texts(others)]
    # The counts stand only where they are given, so that all other measurements keep their stored identity.
    if modules_in_series is not None:
        facts.append(f"modules_in_series={modules_in_series:g}")
    if strings_in_parallel is not None:
        facts.append(f"strings_in_parallel={strings_in_parallel:g}")
    return hashlib.sha256("\0".join(facts).encode(errors="replace") + values).digest()[:16]
