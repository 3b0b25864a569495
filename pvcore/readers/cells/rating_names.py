"""The headings that manufacturers and libraries put over a module's ratings."""

import re
from collections.abc import MutableMapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from pvcore.measurements.identity import STRING_COUNTS
from pvcore.readers.cells.headings import parse_heading, split_heading, words_of
from pvcore.readers.cells.units import Unit

KEY_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp")
COEFFICIENTS = ("alpha_sc", "beta_voc", "gamma_pmp")
NAMES = ("device", "module_type")
_OF_A_ROW = ("serial", "id", "number", "clock", "utc", "corrected", "power_class")
TEXTS = (*NAMES, "technology", "manufacturer", "time", *_OF_A_ROW)
OF_ONE_CLASS = (*KEY_POINTS, "p_mp")  # what differs between the power classes of one module type
# What only a measurement of key points has.
OF_RECORDS = frozenset(
    (
        *_OF_A_ROW,
        "fill_factor",
        *STRING_COUNTS,
        *(f"{side}_{name}" for side in ("rated", "rear") for name in OF_ONE_CLASS),
    )
)
OF_MEASUREMENTS = ("serial", "id", "time", "clock", "irradiance", "temperature")  # which no datasheet needs
OTHER_CONDITIONS = re.compile("noct|nmot|bnpi|bstc", re.IGNORECASE)
OTHER_IRRADIANCE = re.compile(r"(?<![0-9.,])(?<![0-9] )([1-9]00) ?W ?/ ?m", re.IGNORECASE)


Cell = tuple[str, Unit | None]  # with its heading's unit
Columns = dict[str, tuple[int, Unit | None]]  # each rating's place in a row, and its heading's unit


class Headings(NamedTuple):
    """The header of a table with an entry in each row."""

    texts: list[str]
    titles: list[str]  # what stands above each
    columns: Columns


class Entry(NamedTuple):
    """One module's, or one condition's, cells by the names of their ratings."""

    place: str
    cells: MutableMapping[str, Cell]
    fault: str = ""
    remarks: tuple[tuple[str, str], ...] = ()  # labels such as "Dimensions", each with its text
    headings: Headings | None = None
    row: Sequence[str] = ()  # all its cells, if it is a row under `headings`


class Rating(NamedTuple):
    name: str | None  # a field of `Datasheet`, or a fact
    unit: Unit | None = None
    vague: bool = False  # as "nominal voltage" is, which may be that of a battery. A clearer heading beats it.


# Patterns on a heading's letters and digits, tried in order.
_IS_COEFFICIENT = (
    r"coef|koef|^t[ck](?!ell)|^tempco|alpha|beta|gamma|[αβγ]|^(mu|μ)(isc|voc|pm)|^k[ivp]$|^d.*dt$|温度[系係]数"
)
_COEFFICIENTS = (
    (None, r"(?<!maxim)[iuv]mp|(alpha|beta)mp|shunt|series"),  # "maximum power" has those letters too
    (None, r"power(point)?(voltage|current)|(voltage|current)at(max|p)"),
    ("gamma_pmp", r"pm|power|leistung|功率|^(t[ck]|k|d)p"),
    ("alpha_sc", r"isc|current|strom|电流|^(t[ck]|k|d)i"),
    ("beta_voc", r"[uv]oc|voltage|spannung|电压|^(t[ck]|k|d)[uv]"),
    # Manufacturers do not agree on the Greek letters, so these count only where no quantity is named.
    ("alpha_sc", r"alpha|α"),
    ("beta_voc", r"beta|β"),
    ("gamma_pmp", r"gamma|γ"),
)
_AT_PEAK = r"(mpp|maxim|^max|max$|maxp|pmax|pmp|peak|operating|optimum)"
_OF_MODULE = "(?:pv|solar)?(?:module?|mod|panel|sample|specimen|device|dut|string)"
_NUMBER = "(?:no|nr|num|number|id|code)"
# Headings of flash lists and logs. They are tried first, since "power class" is no power.
_OF_LISTS = (
    ("number", r"^(sr|sl|seq|item|row|line)?(no|nr|num|number)$|^(index|seq|item|pos|lfdnr|序号)$"),
    (None, r"pallet|palette|container|carton|^box|^(ref|monitor)(erence)?(cell|module)?(id|sn|serial)|托盘|箱号"),
    (
        "serial",
        r"serial|seriennummer|serien?nr|de?serie$|^n[a-z]{0,5}serie$|matricola|barcode|条码|条形码|序列号|组件编号|製造番号|シリアル",
    ),
    ("serial", rf"^{_OF_MODULE}?(sn|srno|slno|serno)$|^{_OF_MODULE}{_NUMBER}$|^string(name)?$"),
    ("id", r"^(test|lot)?id$"),
    ("power_class", r"^(power|pmax|watt|module?|p)?(class|grade|bin|binning|klasse)$|leistungsklasse|功率档|档位|等级"),
    ("power_class", r"^clas(s?e|se)(d[ei])?(potenza|puissance|potencia)$"),
    ("fill_factor", r"^(ff|fillfactor|fullfaktor|填充因子)$"),
    ("manufacturer", r"^(manufacturer|maker|brand|hersteller|fabricante?|mfr|制造商)(name)?$"),
    ("module_type", r"^(mod|product)(type|model)$|^(组件)?(型号|类型)$|^modelo$|^modello$|^modele$"),
)
_RATINGS = (
    (None, rf"{OTHER_CONDITIONS.pattern}|toleran|system|fuse|reverse|rueck|ruck|bifacial|^ptc|rear|gain|sorting"),
    (None, r"^a(isc|imp)$|^m?bv(oc|mp)o?$"),  # coefficients of Sandia's model
    (None, r"^r(at)?(isc|voc)$"),  # the curve's slopes
    ("efficiency_200", r"eff.*200|200.*eff"),
    ("i_sc", r"^i[sc]c|^ik$|短絡電流|isc(ref|stc|o)?$|shortcircuit|kurzschluss|cortocircuito|courtcircuit|短路电流"),
    (
        "v_oc",
        r"^[uv](oc|co$|ca$)|^u[0ol]$|開放電圧|[uv]oc(ref|stc|o)?$|opencircuit|leerlauf|circuitoabierto|circuitouvert|开路电压",
    ),
    ("i_mp", rf"(current|strom|corriente|courant).*{_AT_PEAK}|{_AT_PEAK}.*(current|strom)"),
    ("v_mp", rf"(voltage|spannung|tension).*{_AT_PEAK}|{_AT_PEAK}.*(voltage|spannung)"),
    ("i_mp", r"^i(mp|pm|max|m$)|i(mpp?|pm|pmax)(ref|stc)?$"),
    ("v_mp", r"^[uv](mp|pm|max|m$)|[uv](mpp?|pm|pmax)(ref|stc)?$"),
    ("i_mp", r"(工作|功率点?|峰值)电流|動作電流"),
    ("v_mp", r"(工作|功率点?|峰值)电压|動作電圧"),
    ("p_mp", r"^p(m|nom)|pm(ax|pp?)(stc)?$|(?<![iuvrp])pm$|^stc$|(最大|峰值|实测)功率$|最大出力$"),
    ("technology", r"technolog|celltype|zelltyp|^material$"),
    ("module_type", r"^(product|partnumber|modelnumber|modelno|modulename)$"),
)
_VAGUE_RATINGS = (
    ("i_mp", r"(rated|nominal|nenn).*(current|strom)"),
    ("v_mp", r"(rated|nominal|nenn).*(voltage|spannung)"),
    ("p_mp", r"power|leistung|potencia|puissance|potenza|wattage|功率"),
)
# Facts under headings that only logs and flashers use. They count where the usual words name nothing.
_LOGGED = (
    (None, r"amb|env|air|room|^ref|monitor|update|birth|expir|ship|deliver|pack|print|sweep|pulse|flashtime"),
    ("irradiance", r"^(insol|irrad|gpoa|poa|gti)|^(peak|sun|lightintensity|光强|辐照度)$"),
    ("temperature", r"^(dut|test|obj|surf|mod|ir)temp|^t(emp)?(bom|bs|back|panel)|^(组件|测试)?温度$"),
    ("time", r"(date|time|timestamp|datum|zeit)(utc|local)?$|日期|时间"),
)
_FACTS = (*NAMES, "cells_in_series", "area", "irradiance", "temperature", "time", *STRING_COUNTS)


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
        for rating, pattern in (*_OF_LISTS, *_RATINGS, *_VAGUE_RATINGS):
            if re.search(pattern, letters):
                vague = (rating, pattern) in _VAGUE_RATINGS
                return Rating(rating, None if rating == "efficiency_200" else unit, vague)
    heading = parse_heading(text)
    if heading.role in _FACTS:
        return Rating(None if heading.odd_unit else heading.role, heading.unit)
    logged = next((rating for rating, pattern in _LOGGED if re.search(pattern, letters)), None)
    if logged and (unit is None or unit.quantity == logged):
        return Rating(logged, unit, vague=True)
    return Rating(None, heading.unit)


def is_ratings_header(cells: Sequence[str], least: int = len(KEY_POINTS)) -> bool:
    return len(cells) >= least and len({parse_rating(cell).name for cell in cells}.intersection(KEY_POINTS)) >= least
