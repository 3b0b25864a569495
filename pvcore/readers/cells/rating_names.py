"""The headings that manufacturers and libraries put over a module's ratings."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from pvcore.readers.cells.headings import parse_heading, split_heading, words_of
from pvcore.readers.cells.units import Unit

KEY_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp")
COEFFICIENTS = ("alpha_sc", "beta_voc", "gamma_pmp")
NAMES = ("device", "module_type")
TEXTS = (*NAMES, "technology", "time")
OF_ONE_CLASS = (*KEY_POINTS, "p_mp")  # what differs between the power classes of one module type
OTHER_CONDITIONS = re.compile("noct|nmot|bnpi|bstc", re.IGNORECASE)


Cell = tuple[str, Unit | None]  # with its heading's unit


class Entry(NamedTuple):
    """One module's, or one condition's, cells by the names of their ratings."""

    place: str
    cells: dict[str, Cell]
    fault: str = ""


class Rating(NamedTuple):
    name: str | None  # a field of `Datasheet`, or a fact
    unit: Unit | None = None
    vague: bool = False  # as "nominal voltage" is, which may be that of a battery. A clearer heading beats it.


# Patterns on a heading's letters and digits, tried in order.
_IS_COEFFICIENT = (
    r"coef|koef|^t[ck](?!ell)|^tempco|alpha|beta|gamma|[αβγ]|^(mu|μ)(isc|voc|pm)|^k[ivp]$|^d.*dt$|温度[系係]数"
)
_COEFFICIENTS = (
    (None, r"[iuv]mp|(alpha|beta)mp|shunt|series"),
    ("gamma_pmp", r"pm|power|leistung|功率|^(t[ck]|k|d)p"),
    ("alpha_sc", r"isc|current|strom|电流|^(t[ck]|k|d)i"),
    ("beta_voc", r"[uv]oc|voltage|spannung|电压|^(t[ck]|k|d)[uv]"),
    # Manufacturers do not agree on the Greek letters, so these count only where no quantity is named.
    ("alpha_sc", r"alpha|α"),
    ("beta_voc", r"beta|β"),
    ("gamma_pmp", r"gamma|γ"),
)
_AT_PEAK = r"(mpp|maxim|^max|maxp|pmax|pmp|peak|operating|optimum)"
_RATINGS = (
    (None, rf"{OTHER_CONDITIONS.pattern}|toleran|system|fuse|reverse|rueck|ruck|bifacial|^ptc|rear|gain|sorting"),
    (None, r"^a(isc|imp)$|^m?bv(oc|mp)o?$"),  # coefficients of Sandia's model
    ("efficiency_200", r"eff.*200|200.*eff"),
    ("i_sc", r"^isc|isc(ref|stc|o)?$|shortcircuit|kurzschluss|cortocircuito|courtcircuit|短路电流"),
    ("v_oc", r"^[uv]oc|[uv]oc(ref|stc|o)?$|opencircuit|leerlauf|circuitoabierto|circuitouvert|开路电压"),
    ("i_mp", rf"(current|strom|corriente|courant).*{_AT_PEAK}|{_AT_PEAK}.*(current|strom)"),
    ("v_mp", rf"(voltage|spannung|tension).*{_AT_PEAK}|{_AT_PEAK}.*(voltage|spannung)"),
    ("i_mp", r"^i(mp|pm|max|m$)|i(mpp?|pm|pmax)(ref|stc)?$"),
    ("v_mp", r"^[uv](mp|pm|max|m$)|[uv](mpp?|pm|pmax)(ref|stc)?$"),
    ("p_mp", r"^p(m|nom)|pm(ax|pp?)(stc)?$|^stc$"),
    ("technology", r"technolog|celltype|zelltyp|^material$"),
    ("module_type", r"^(product|partnumber|modelnumber|modelno|modulename)$"),
)
_VAGUE_RATINGS = (
    ("i_mp", r"(rated|nominal|nenn).*(current|strom)"),
    ("v_mp", r"(rated|nominal|nenn).*(voltage|spannung)"),
    ("p_mp", r"power|leistung|potencia|puissance|wattage"),
)
_FACTS = (*NAMES, "cells_in_series", "area", "irradiance", "temperature", "time")


@lru_cache(maxsize=4096)
def parse_rating(text: str) -> Rating:
    name, unit, _ = split_heading(text)
    letters = "".join(words_of(name))
    if letters == "ac":  # the area in SAM's library
        return Rating("area", unit or Unit("area", 1e4))
    if re.search(_IS_COEFFICIENT, letters) or (unit and unit.quantity.endswith("/K")):
        for rating, pattern in _COEFFICIENTS:
            if re.search(pattern, letters):
                return Rating(rating, unit)
    else:
        for rating, pattern in (*_RATINGS, *_VAGUE_RATINGS):
            if re.search(pattern, letters):
                vague = (rating, pattern) in _VAGUE_RATINGS
                return Rating(rating, None if rating == "efficiency_200" else unit, vague)
    heading = parse_heading(text)
    return Rating(heading.role if heading.role in _FACTS and not heading.odd_unit else None, heading.unit)


def is_ratings_header(cells: Sequence[str], least: int = len(KEY_POINTS)) -> bool:
    return len(cells) >= least and len({parse_rating(cell).name for cell in cells}.intersection(KEY_POINTS)) >= least
