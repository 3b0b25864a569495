"""The headings that manufacturers and libraries put over a module's ratings."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from pvcore.readers.headings import parse_heading, split_heading, words_of
from pvcore.readers.units import Unit

KEY_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp")


class Rating(NamedTuple):
    name: str | None  # a field of `Datasheet`, or a fact
    unit: Unit | None


_AT_PEAK = r"(mpp|maxim|maxpower|pmax|pmp|peak|rated|nominal|nenn|operating|optimum)"
# Patterns on a heading's letters and digits, tried in order.
_COEFFICIENT = r"coef|koef|^t[ck](?!ell)|alpha|beta|gamma|[αβγ]|^(mu|μ)(isc|voc|pm)|^k[ivp]$"
_COEFFICIENTS = (
    (None, r"[iv]mp|(alpha|beta)mp"),
    ("gamma_pmp", r"gamma|γ|pm|power|leistung|^(t[ck]|k)p"),
    ("alpha_sc", r"alpha|α|isc|current|strom|^(t[ck]|k)i"),
    ("beta_voc", r"beta|β|[uv]oc|voltage|spannung|^(t[ck]|k)[uv]"),
)
_RATINGS = (
    (None, r"noct|nmot|toleran|system|fuse|reverse|bifacial|bnpi|^ptc|rear"),
    ("efficiency_200", r"eff.*200|200.*eff"),
    ("i_sc", r"^isc|isc(ref|stc|o)?$|shortcircuit|kurzschluss"),
    ("v_oc", r"^[uv]oc|[uv]oc(ref|stc|o)?$|opencircuit|leerlauf"),
    ("i_mp", rf"^i(mp|pm|max|m$)|i(mpp?|pm)(ref|stc)?$|(current|strom).*{_AT_PEAK}|{_AT_PEAK}.*(current|strom)"),
    (
        "v_mp",
        rf"^[uv](mp|pm|max|m$)|[uv](mpp?|pm)(ref|stc)?$|(voltage|spannung).*{_AT_PEAK}|{_AT_PEAK}.*(voltage|spannung)",
    ),
    ("p_mp", r"^p(m|nom)|pm(ax|pp?)$|^stc$|power|leistung"),
    ("technology", r"technolog|celltype|^material$"),
    ("area", r"^ac$"),
)


@lru_cache(maxsize=4096)
def parse_rating(text: str) -> Rating:
    name, unit, _ = split_heading(text[:200])
    letters = "".join(words_of(name))
    if unit and unit.quantity in ("current", "voltage", "temperature") and len(letters) <= 1:  # K_V, A_c
        letters, unit = "".join(words_of(text)), None
    coefficient = re.search(_COEFFICIENT, letters) or (unit and unit.quantity.endswith("/K"))
    for rating, pattern in _COEFFICIENTS if coefficient else _RATINGS:
        if re.search(pattern, letters):
            return Rating(rating, unit or (Unit("area", 1e4) if letters == "ac" else None))
    heading = parse_heading(text)
    if heading.role in ("device", "module_type") or letters in ("product", "partnumber", "modelnumber"):
        return Rating("device" if heading.role == "device" else "module_type", None)
    return Rating(
        heading.role if heading.role in ("cells_in_series", "area", "irradiance", "temperature", "time") else None,
        heading.unit,
    )


def is_ratings_header(cells: Sequence[str], least: int = len(KEY_POINTS)) -> bool:
    return len({parse_rating(cell).name for cell in cells[:200]}.intersection(KEY_POINTS)) >= least
