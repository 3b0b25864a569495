"""Flash lists that give each serial number a power, and lack Isc or Voc."""

import re
from collections.abc import Sequence

from pvcore.readers.cells.numbers import is_number, is_quantity
from pvcore.readers.cells.rating_names import Columns, parse_rating
from pvcore.readers.cells.table import Row
from pvcore.readers.ratings.columns import find_columns

LEAST_ROWS = 2  # one row is more likely the summary above a curve
_FRACTION = re.compile(r"[-+]?[0-9]*[.,][0-9]+(e[-+]?[0-9]+)?", re.IGNORECASE)
_LABEL = re.compile(r"[0-9]*[05]([.,]0*)? ?(Wp?)?")


def gives_only_powers(columns: Columns) -> bool:
    return columns.keys() >= {"serial", "p_mp"} and not columns.keys() >= {"i_sc", "v_oc"}


def heads_powers(header: Row, below: Sequence[Row]) -> bool:
    """Whether the rows below are modules, each with its measured power.

    The points of a curve or the rows of a log repeat their serial number, and a packing list has the labels' powers.
    """
    if any(map(is_number, header.cells)) or not {parse_rating(cell).name for cell in header.cells} >= {
        "serial",
        "p_mp",
    }:
        return False
    columns = find_columns(header, None, below)
    if not gives_only_powers(columns):
        return False
    rows = [row for row in below if is_quantity(row.cell(columns["p_mp"][0]))]
    serials = [row.cell(columns["serial"][0]).strip() for row in rows]
    if len(rows) < LEAST_ROWS or 2 * len(set(serials)) < max(len(rows), 3) or any(map(_FRACTION.fullmatch, serials)):
        return False
    powers = {row.cell(columns["p_mp"][0]).strip() for row in rows}
    return len(powers) > 1 and not all(map(_LABEL.fullmatch, powers))
