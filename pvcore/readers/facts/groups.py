"""The inverter, combiner box or batch within which a device is numbered, and without which its name is not its own."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.numbers import clean_text
from pvcore.readers.cells.table import Statement
from pvcore.readers.cells.vocabulary import ABOVE_A_STRING, BATCHES, FACTS

_POSITION = re.compile(r"[^\W\d]*[ _#-]?[0-9]{1,3}|[A-Z]")


def _only_names(text: str) -> bool:
    return set(english_words(text)[1:]) <= FACTS["device"][1] | {"box", "name"}


def _is_place(key: str) -> bool:
    """A row or a table of modules. As the heading of a column, it may only count the file's own."""
    return english_words(key)[:1] in (("row",), ("table",)) and _only_names(key)


def is_above(text: str, label: str, name: str) -> bool:
    """Whether a heading or a key is that of the inverter or the batch within which a device is numbered.

    `label` is that of the device's own heading.
    """
    plain = " ".join(english_words(text))
    if label.startswith("string"):
        return ABOVE_A_STRING.fullmatch(plain) is not None and _only_names(text)
    is_numbered = "serial" not in label and re.fullmatch("[0-9]{1,3}", name.strip()) is not None
    return is_numbered and plain.partition(" ")[0] in BATCHES and _only_names(text)


@lru_cache(maxsize=4096)
def names_a_group(text: str) -> bool:
    return is_above(text, "string", "") or is_above(text, "", "1") or _is_place(text)


def name_in_group(groups: Sequence[str], name: str) -> str:
    """A name after those of its inverter or batch, unless it is too long to be a mere number in them."""
    if not _POSITION.fullmatch(name):
        return name
    return "-".join([*filter(None, map(clean_text, groups)), name])


def groups_above(stated: Iterable[Statement], label: str, name: str) -> list[Statement]:
    """Those of a file's groups that are part of this device's name."""
    if not _POSITION.fullmatch(name):
        return []
    is_string = label.startswith("string")
    return [group for group in stated if is_above(group.key, label, name) or (is_string and _is_place(group.key))]
