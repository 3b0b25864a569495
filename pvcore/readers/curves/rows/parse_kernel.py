"""The fastest way to read a large log: a kernel for rows of short decimals and unquoted names.

It gives exactly the numbers that `float` gives, or gives up.
"""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from pvcore.compiled.jit import inline, kernel
from pvcore.readers.cells.lines import text_of

SKIPPED, NUMBER, TEXT = range(3)
_NEWLINE, _QUOTE, _MINUS, _ZERO = b'\n"-0'
_REMARKS = tuple(b"#%")
# A whole number of up to 15 digits is a double, and so is its power of ten: their quotient is rightly rounded.
_MOST_DIGITS = 15
_POWERS = np.array([float(10**power) for power in range(_MOST_DIGITS + 1)])


@inline
def _decimal(text: ndarray, start: int, end: int, mark: int) -> float:
    """The number from `start` to `end`, or NaN if it is not a plain one."""
    negative, whole, digits, before_mark = text[start] == _MINUS, 0, 0, -1
    for at in range(start + negative, end):
        if _ZERO <= text[at] <= _ZERO + 9 and digits < _MOST_DIGITS:
            whole, digits = 10 * whole + (text[at] - _ZERO), digits + 1
        elif text[at] == mark and before_mark < 0:
            before_mark = digits
        else:
            return np.nan
    value = whole / _POWERS[digits - before_mark if before_mark >= 0 else 0] if digits else np.nan
    return -value if negative else value


@inline
def _repeats(text: ndarray, start: int, end: int, earlier: int, earlier_end: int) -> bool:
    same = end - start == earlier_end - earlier
    for k in range(end - start if same else 0):
        same &= text[start + k] == text[earlier + k]
    return same


@kernel
def _parse(text: ndarray, delimiter: int, mark: int, kinds: ndarray, numbers: ndarray, spans: ndarray) -> bool:
    """Fill `numbers` by column and row, and the `spans` of text cells. Equal neighbours get one span."""
    at = 0
    for row in range(numbers.shape[1]):
        if text[at] in _REMARKS:
            return False
        for column in range(len(kinds)):
            start = at
            while text[at] != delimiter and text[at] != _NEWLINE and text[at] != _QUOTE:
                at += 1
            if text[at] != (_NEWLINE if column == len(kinds) - 1 else delimiter):
                return False
            if kinds[column] == NUMBER:
                numbers[column, row] = _decimal(text, start, at, mark)
                if np.isnan(numbers[column, row]):
                    return False
            elif kinds[column] == TEXT:
                above, above_end = spans[column, 0, max(row - 1, 0)], spans[column, 1, max(row - 1, 0)]
                same = row > 0 and _repeats(text, start, at, above, above_end)
                spans[column, 0, row], spans[column, 1, row] = (above, above_end) if same else (start, at)
            at += 1
    return True


def read_plain(lines: Sequence[str], delimiter: str, mark: str, kinds: list[int]) -> dict[int, ndarray] | None:
    """The columns that are not skipped, or None if any row is not plain."""
    text = text_of(lines).encode(errors="replace")
    numbers, spans = np.empty((len(kinds), len(lines))), np.empty((len(kinds), 2, len(lines)), np.int64)
    if not _parse(np.frombuffer(text, np.uint8), ord(delimiter), ord(mark), np.array(kinds), numbers, spans):
        return None
    columns = {k: numbers[k].copy() for k, kind in enumerate(kinds) if kind == NUMBER}
    for k in (k for k, kind in enumerate(kinds) if kind == TEXT):
        firsts = np.flatnonzero(np.diff(spans[k, 0], prepend=-1))
        cells = [text[start:end].decode() for start, end in spans[k][:, firsts].T.tolist()]
        columns[k] = np.repeat(np.array(cells, object), np.diff(firsts, append=len(lines)))
    return columns
