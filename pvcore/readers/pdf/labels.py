"""What a label on a datasheet names: a rating, and the conditions at which it holds."""

import re
from enum import StrEnum
from functools import lru_cache

from pvcore.readers.cells.rating_names import Rating, parse_rating


class Condition(StrEnum):
    STC = "STC"
    NOCT = "NOCT"
    OTHER = "other conditions"  # with light on the rear, or in low light
    MIXED = "mixed"  # a title that names several
    DISPUTED = "disputed"  # rated powers, under text that names other conditions
    UNKNOWN = "unknown"


_CONDITIONS = {
    Condition.STC: r"(?<![a-z])stc(?![a-z])|standard[- ]?test|1[ ,.]?000 ?w ?/ ?m|标准测试",
    Condition.NOCT: r"noct|nmot|\b(notc|tonc)\b|800 ?w ?/ ?m|n(omi|or)[mn]al ?(module |cell )?operating",
    Condition.OTHER: (
        r"bnpi|bstc|\bbsi\b|(?<![a-z])(gain|ptc|lic)(?![a-z])|(rear|back)[- ]?(side|power|irrad)|irradia\w+ ratio"
        r"|bi-?facial ?(output|name ?plate|standard|power|test)|(?<!\d)[2-6]00 ?w ?/ ?m|low[- ](irrad|light)|背面"
        r"|mehrertrag|zugewinn|ganancia|guadagno|\bganho"
    ),
}
_ABBREVIATED = re.compile(r"(?:\bat |@ ?)?(?<![a-z])(?:stc|noct|nmot|bnpi|bstc)(?![a-z])", re.IGNORECASE)
# Letters that OCR, or a font's own table, puts for those of a symbol.
_MISREAD = ((r"(?<![A-Za-z])[l1|](?= ?(sc|mp|pm|SC|MP|PM))", "I"), (r"(?<![A-Za-z])V ?[o0][ce](?![a-z])", "Voc"))
# Words that datasheets use, and the English ones that the reader of tables knows.
_IN_ENGLISH = (
    (r"\b(tensi[oó]ne?|tensão|voltaje|spanning)\b", "voltage"),
    (r"\b(corri?ente|courant|intensi(dad|té)|stroom)\b", "current"),
    (r"\b(poten(cia|za)|potência|puissance|vermogen)\b", "power"),
    (r"\b(circuito a[bp]erto|a vuoto|à vide)\b", "open circuit"),
    (r"\b(massima|working|de (operação|trabajo))\b", "maximum"),
    (r"\b(voltage|current) (nominal)e?\b", r"\2 \1"),
)
LONGEST_LABEL = 90  # characters; anything longer is a sentence


def conditions_in(text: str) -> set[Condition]:
    return {condition for condition, pattern in _CONDITIONS.items() if re.search(pattern, text, re.IGNORECASE)}


def condition_of(text: str) -> Condition:
    named = conditions_in(text)
    if len(named) > 1:
        return Condition.MIXED
    return named.pop() if named else Condition.UNKNOWN


@lru_cache(maxsize=4096)
def rating_of(label: str) -> Rating:
    """As `parse_rating`, whatever conditions the label names."""
    if len(label) > LONGEST_LABEL or re.search(
        r"(?<!co)effici|wirkungsgrad|\b(ptc|cec)\b|per ?(area|m2)|w ?/ ?m2?\W*$", label, re.IGNORECASE
    ):
        return Rating(None)
    for pattern, letters in _MISREAD:
        label = re.sub(pattern, letters, label)
    for pattern, english in _IN_ENGLISH:
        label = re.sub(pattern, english, label, flags=re.IGNORECASE)
    label = re.sub(r"[*†]|(?<=[a-z)\]])\d\)?(?= |$)", "", _ABBREVIATED.sub("", label))
    label = re.sub(r"\( *\)", "", label).strip(" :")
    return parse_rating(label) if label else Rating(None)
