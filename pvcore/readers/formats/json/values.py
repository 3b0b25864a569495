"""The keys and values in a JSON document that may describe its measurements."""

from collections.abc import Iterator

from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.table import Statement, cell_text
from pvcore.readers.cells.vocabulary import INSTRUMENT_WORDS, NOT_THE_DEVICE, words
from pvcore.readers.formats.json.ivcurves import Json

DEEPEST = 20  # levels that are searched
MOST_KEYS = 200  # in a list of objects that each have a name and a value
# Objects that describe the curves beside them have these names, or one of the words that follow.
DESCRIPTIONS = {"conditions", "header", "info", "meta", "metadata", "parameters", "settings", "units"}
_DESCRIBING = DESCRIPTIONS | words(
    "condition params properties attributes details env environment setup sensors summary results result",
    "sample device module panel cell dut measurement test",
)
_PARTS = {
    **dict.fromkeys(words("name key label nom nombre nome 名称"), "name"),
    **dict.fromkeys(words("value val wert valeur valor valore 值 値"), "value"),
    **dict.fromkeys(words("unit units einheit unité unite unidad unità unita unidade 单位 単位"), "unit"),
}
_OF_SOMETHING_ELSE = INSTRUMENT_WORDS | NOT_THE_DEVICE | words("reference monitor stc nominal datasheet calibration")


def is_single(value: Json) -> bool:
    return not isinstance(value, dict | list)


def parts_of(node: Json) -> dict[str, Json]:
    """An object's `name`, `value` and `unit`, in whichever language, as far as it has them."""
    if not isinstance(node, dict):
        return {}
    return {part: value for key, value in node.items() if (part := _PARTS.get(key.lower())) and is_single(value)}


def cells_of(parts: dict[str, Json]) -> list[str]:
    return [cell_text(parts["value"]), *filter(None, [cell_text(parts.get("unit"))])]


def statements_within(key: str, node: Json, place: str, depth: int = 0) -> Iterator[Statement]:
    """Every value in an object or a list that is not known to describe the curve, under its whole path."""
    parts = parts_of(node)
    if "value" in parts:
        yield Statement(cell_text(parts["name"]) if "name" in parts and not depth else key, cells_of(parts), place)
    elif is_single(node):
        yield Statement(key, [cell_text(node)], place)
    elif isinstance(node, dict) and not as_list(node) and depth < DEEPEST:
        for own, value in node.items():
            yield from statements_within(f"{key}.{own}", value, place, depth + 1)
    elif isinstance(node, list) and len(node) <= MOST_KEYS and depth < DEEPEST:
        if node and all(map(is_single, node)):
            yield Statement(key, list(map(cell_text, node)), place)
        for child in [child for child in node if isinstance(child, dict)]:
            yield from statements_within(key, child, place, depth)


def describes(key: str) -> bool:
    present = set(english_words(key))
    return bool(present & _DESCRIBING) and not present & _OF_SOMETHING_ELSE


def as_list(value: Json) -> list[Json]:
    """A list, or the values of a column that pandas has keyed by row."""
    if isinstance(value, dict) and all(map(str.isdecimal, value)):
        return list(value.values())
    return value if isinstance(value, list) else []
