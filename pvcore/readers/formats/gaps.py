"""Workbooks with a stray cell far from the rest. Their parser allocates every cell in between, filled or not."""

import io
import re
import zipfile

from pvcore.errors import InputError
from pvcore.readers import limits

SMALL_SHEET = 1_000_000  # cells, which cost too little to matter
SPARSE = 10  # cells spanned for each that is written
WIDEST_GAP = {"rows": 1000, "columns": 20}  # that is kept; only rows below a wider one get other numbers in messages

_CELL_PLACE = re.compile(rb' r="([A-Z]{1,3})([0-9]{1,9})"')
_ANY_PLACE = re.compile(rb' r="([A-Z]{0,3})([0-9]{1,9})"')


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _letters(number: int) -> bytes:
    before, last = divmod(number - 1, 26)
    return (_letters(before) if before else b"") + bytes([ord("A") + last])


def _closed(numbers: set[int], widest: int) -> dict[int, int]:
    moved, last, last_moved = {}, 0, 0
    for number in sorted(numbers):
        last_moved += number - last if number - last <= widest else 2
        moved[number], last = last_moved, number
    return moved


def _moves(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> tuple[dict[int, int], dict[int, int]] | None:
    """Where each column and each row goes, or None if the sheet can stay as it is."""
    letters: set[bytes] = set()
    digits: set[bytes] = set()
    count, rest = 0, b""
    with archive.open(member) as sheet:
        while block := sheet.read(limits.PIECE_BYTES):
            places = _CELL_PLACE.findall(rest + block)
            letters.update(column for column, _ in places)
            digits.update(row for _, row in places)
            count, rest = count + len(places), block[-20:]
    columns, rows = set(map(_column_number, letters)), set(map(int, digits))
    span = max(columns, default=0) * max(rows, default=0)
    moves = None
    if span > max(SMALL_SHEET, SPARSE * count):
        moves = _closed(columns, WIDEST_GAP["columns"]), _closed(rows, WIDEST_GAP["rows"])
        span = max(moves[0].values()) * max(moves[1].values())
    if span > limits.WORKBOOK_CELLS:
        raise InputError(f"a sheet spans more than the limit of {limits.WORKBOOK_CELLS:,} cells: save it as CSV")
    return moves


def _moved(sheet: bytes, columns: dict[int, int], rows: dict[int, int]) -> bytes:
    def place(found: re.Match[bytes]) -> bytes:
        letters = found[1] and _letters(columns[_column_number(found[1])])
        return b' r="%s%d"' % (letters, rows.get(int(found[2]), 1))

    return _ANY_PLACE.sub(place, re.sub(rb"<(\w+:)?dimension [^>]*/>", b"", sheet))


def with_gaps_closed(data: bytes) -> bytes:
    """The workbook, with far cells moved near to the others."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = [member for member in archive.infolist() if member.filename.startswith("xl/worksheets/")]
        moves = {member.filename: found for member in sheets if (found := _moves(archive, member))}
        if not moves:
            return data
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                content = archive.read(name)
                copy.writestr(name, _moved(content, *moves[name]) if name in moves else content)
    return packed.getvalue()
