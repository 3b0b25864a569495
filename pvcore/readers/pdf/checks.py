"""The checks that keep a misread or misprinted number from passing."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pvcore.measurements import Datasheet, Note
from pvcore.readers.cells.rating_names import KEY_POINTS
from pvcore.readers.pdf.conditions import NOCT_RATIOS

FLAG = "pdf_check"
POWER_ROUNDING = 0.015  # by which Vmp × Imp may miss Pmax; some makers print the values of a typical module
FILL_FACTORS = (0.58, 0.86)  # from amorphous silicon to the best back-contact cells
NEIGHBOURS = 0.06  # of Pmax: two classes further apart may be different modules
LARGEST_FALL = 0.003  # of a key point from one class to the next, which is the rounding of three digits
LARGEST_LEAD = 0.015  # by which a key point may rise more than the power does
# Over the value at STC.
ALL_NOCT_RATIOS = NOCT_RATIOS | {"i_mp": (0.74, 0.85), "v_mp": (0.86, 0.98), "p_mp": (0.68, 0.8)}
_SYMBOLS = {"i_sc": "Isc", "v_oc": "Voc", "i_mp": "Imp", "v_mp": "Vmp", "p_mp": "Pmax"}


def _power(sheet: Datasheet) -> float:
    return sheet.p_mp or sheet.i_mp * sheet.v_mp


def _own_faults(sheet: Datasheet) -> Iterator[str]:
    product = sheet.i_mp * sheet.v_mp
    if sheet.p_mp is None:
        yield "no Pmax was found to check Vmp × Imp against"
    elif abs(product / sheet.p_mp - 1) > POWER_ROUNDING:
        yield f"Vmp × Imp is {product:.5g} W, and Pmax {sheet.p_mp:g} W"
    fill_factor = product / (sheet.i_sc * sheet.v_oc)
    if not FILL_FACTORS[0] <= fill_factor <= FILL_FACTORS[1]:
        yield f"the fill factor is {fill_factor:.2f}, which no module has"
    for name, (least, most) in ALL_NOCT_RATIOS.items():
        at_noct, at_stc = getattr(sheet, f"noct_{name}"), getattr(sheet, name)
        if at_noct and at_stc and not least <= at_noct / at_stc <= most:
            yield f"{_SYMBOLS[name]} is {at_stc:g} at STC and {at_noct:g} at NOCT, which do not go together"


def _order_faults(weaker: Datasheet, stronger: Datasheet) -> Iterator[str]:
    gain = _power(stronger) / _power(weaker) - 1
    for name in KEY_POINTS if 0 < gain < NEIGHBOURS else ():
        low, high = getattr(weaker, name), getattr(stronger, name)
        if not -LARGEST_FALL <= high / low - 1 <= gain + LARGEST_LEAD:
            values = f"{low:g} at {_power(weaker):.4g} W and {high:g} at {_power(stronger):.4g} W"
            yield f"{_SYMBOLS[name]} is out of order: {values}"


def check_notes(sheets: Sequence[Datasheet], page: int) -> list[list[Note]]:
    """For each class of one table, a warning if it fails a check."""
    faults = [list(_own_faults(sheet)) for sheet in sheets]
    for weaker, stronger in pairwise(sorted(range(len(sheets)), key=lambda k: _power(sheets[k]))):
        for fault in _order_faults(sheets[weaker], sheets[stronger]):
            faults[weaker].append(fault)
            faults[stronger].append(fault)
    return [[Note(FLAG, f"Check page {page}: {'; '.join(own)}.")] if own else [] for own in faults]
