"""Each power class's model name."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from pvcore.readers.pdf.conditions import number_in
from pvcore.readers.pdf.labels import conditions_in, rating_of
from pvcore.readers.pdf.page import SAME_LINE, Page, is_value
from pvcore.readers.pdf.tables import PrintedClass, Table
from pvcore.readers.pdf.words import Word

NEXT_LINE = 2.2  # font sizes, within which the first half of a name stands over the second
LONGEST_NAME = 5  # words
TITLE_SIZE = 1.3  # over the size of the table's numbers
WIDEST_RANGE = 1.25  # of the powers in a series' name, over those in its table
SHORTEST_SERIES = 5  # characters
_NO_PART_OF_A_NAME = re.compile(
    r"\b(serie|datasheet|module|(mono|bi)facial)s?\b|\(\d+\)|\d{3} ?W?p? ?[-~] ?\d{3} ?(W\w*)?|\|", re.IGNORECASE
)
_PLACEHOLDER = re.compile(r"x{3,4}|X{3}(?!X)|\*{3}|#{3}|_{3}")
_NO_NAME = re.compile(
    r"^(iec|ul|iso|en|ip|am|mc|pv)\W?\d|^[\d.,+~-]+ ?(wp?|watts?|v|a|mm|kg|pa|bb)$|w/m|°|%|www|@|[=:]"
    r"|[(\[]\d{3}W|^W/",  # as over a plot, or in a tolerance
    re.IGNORECASE,
)
_NAME_LABEL = re.compile(r"(product|produkt|model\w?|type?|serie\w?)( \w+)?\*? ?:", re.IGNORECASE)
_ORDER_NUMBER = re.compile(r"arti[ck]|bestell|\b(item|order|sku|ean|gtin)\b", re.IGNORECASE)
_NO_TITLE = re.compile(
    r"data|daten|specifi|ele[ck]tri|eléctri|m[oó]dul|solar panel|warrant|garant|mechani|[%:]|^\W*\d", re.I
)
# A document's code is often its series' name with a revision and a language after it.
_DOCUMENT_CODE = re.compile(r"([-_][A-Z]\d+(\.\d+)?[A-Z]?\d?)?[-_](EN|DE|ES|FR|IT|PT|CN|US|EU|AU)\b.*")


def _trimmed(text: str) -> str:
    text = text.strip(",;:|").rstrip(".")
    text = text if _PLACEHOLDER.search(text) else text.rstrip("*")
    return text.strip("()") if text.startswith("(") or text.count("(") != text.count(")") else text


def _is_name(text: str) -> bool:
    """Whether a word may be a model's name or a part of it: it has a capital and a digit, and is no quantity."""
    return (
        bool(re.search("[A-Z]", text) and re.search(r"\d", text))
        and not _NO_NAME.search(text)
        and not conditions_in(text)
    )


def _has_power(text: str, power: str) -> bool:
    return re.search(rf"(?<!\d){power}(?!\d)", text) is not None


def _power(printed: PrintedClass) -> str:
    product = (number_in(printed, "i_mp") or 0) * (number_in(printed, "v_mp") or 0)
    return f"{number_in(printed, 'p_mp') or round(product):g}"


def _with_other_line(word: Word, printed: PrintedClass) -> str | None:
    """The name, if it goes on in the line above or below this word."""
    name, power = _trimmed(word.text), _power(printed)
    lines = [other for other in printed.heading if SAME_LINE < abs(word.middle - other.middle) / word.size < NEXT_LINE]
    for other in sorted(lines, key=lambda other: abs(other.centre - word.centre)):
        if is_value(other) or _has_power(other.text, power):
            continue
        if other.middle < word.middle:
            if other.text.endswith("-") or (_is_name(other.text) and not name[0].isalpha()):
                return f"{other.text.rstrip('-')}-{name.lstrip('-')}"
        elif name.endswith("-") or other.text[0] in "-/" or (name.endswith(f"-{power}") and _is_name(other.text)):
            return name + other.text
    return None


def _whole_name(word: Word, printed: PrintedClass, table: Table) -> str:
    """The name of which this word, with the power in it, is all or a part. The rest may stand in the label's place."""
    name = _with_other_line(word, printed) or _trimmed(word.text)
    if name[0].isalpha():
        return name
    first = min(cell.left for cell in table.cells)
    stems = [w.text for w in table.page.words.level_with(word) if table.left - word.size < w.left and w.right < first]
    stem = next((_trimmed(text) for text in reversed(stems) if _is_name(text) or text.endswith("-")), "")
    return f"{stem.rstrip('-')}-{name.lstrip('-')}" if stem and not _PLACEHOLDER.search(stem) else ""


def _in_heading(printed: PrintedClass, table: Table) -> str:
    power = _power(printed)
    words = [word for word in printed.heading if _has_power(word.text, power)]
    if table.in_rows:
        return next((_trimmed(word.text) for word in words if _is_name(word.text)), "")
    # Where a column has two names, the upper one is the plain model and the lower one a variant.
    for word in sorted(words, key=lambda word: word.middle):
        is_near = words[0].middle - word.middle < NEXT_LINE * word.size
        if is_near and not re.search(r"\d{3}W?[-~/]\d{3}", word.text):
            name = _with_spaces(_whole_name(word, printed, table), word, table)
            if _is_name(name):
                return name
    return ""


def _with_spaces(name: str, word: Word, table: Table) -> str:
    """The whole cell, where a name such as "Helios 400M Black" has one to itself."""
    for phrase in table.above:
        if phrase.left <= word.centre <= phrase.right and abs(phrase.middle - word.middle) < SAME_LINE * word.size:
            powers = re.findall(r"(?<!\d)\d{3}(?!\d)", phrase.text)
            is_alone = (
                len(powers) == 1 and phrase.left > table.left + word.size and len(phrase.text.split()) <= LONGEST_NAME
            )
            if is_alone and name in phrase.text and phrase.text[0].isalpha() and len(table.classes) > 1:
                return _trimmed(phrase.text)
    return name


def _is_order_number(word: Word, page: Page) -> bool:
    return any(_ORDER_NUMBER.search(phrase.text) for phrase in page.phrases.level_with(word))


def _names_over(printed: PrintedClass, table: Table) -> list[str]:
    """Those that need not hold the power as a number of its own, such as FS-6430. The nearest comes first."""
    near = [word for word in printed.heading if table.top - word.middle < 2 * NEXT_LINE * word.size]
    names = [word for word in near if _is_name(word.text) and word.text[0].isalpha()]
    return [_trimmed(word.text) for word in names if not _is_order_number(word, table.page)]


def _nearest_heading(printed: PrintedClass, table: Table) -> str:
    """Where the nearest name only adds a variant's letters to the one over it, the plain one."""
    names = _names_over(printed, table)
    return min((name for name in names if names[0].startswith(name)), key=len, default="")


def _stated_name(text: str) -> str:
    """What follows a label such as "Product:"."""
    label = _NAME_LABEL.search(text)
    return _NO_PART_OF_A_NAME.sub("", text[label.end() :]).strip() if label else ""


def _words(table: Table, pages: Sequence[Page]) -> Iterator[str]:
    """Those over the table, and then all others, the largest first."""
    for phrase in table.above:
        stated = _stated_name(phrase.text)
        if _PLACEHOLDER.search(stated) and re.fullmatch(r"\S+( [A-Z][\w+-]*){1,2}", stated):
            yield stated  # with its spaces, as in "Type: ABxxxM Black"
        yield from map(_trimmed, phrase.text.split())
    words = [word for page in pages for word in page.words.pieces]
    yield from (_trimmed(word.text) for word in sorted(words, key=lambda word: -word.size))
    for page in pages:  # a series' name and its range of powers, as in "AB5-54H 400~420M"
        for series, span in re.findall(r"(\S+) (\d{3}W?[-~]\d{3}\S*)", page.text):
            if _is_name(series):
                yield f"{series} {_trimmed(span)}"


def _from_pattern(powers: Sequence[str], words: Sequence[str]) -> list[str]:
    """From a word such as ABxxxM or AB400-420M, or from the name of one class, as over a plot."""
    ends = "|".join(map(re.escape, powers))
    watts = list(map(float, powers))
    # A number far from the powers is no end of their range, but a count of cells or the like.
    near = "|".join(map(str, range(int(min(watts) / WIDEST_RANGE), int(min(max(watts) * WIDEST_RANGE, 999)) + 1)))
    span = re.compile(rf"(?<!\d)(({ends})(W?[-~/|]({near}))+|({near})W?[-~/]({ends}))(?!\d)W?")
    single = re.compile(rf"(?<![\d.])({ends})(?!\d)")
    for pattern in (_PLACEHOLDER, span, single):
        for word in words:
            word = _DOCUMENT_CODE.sub("", word)
            names = [pattern.sub(power, word, count=1) for power in powers]
            if (
                pattern.search(word)
                and word[0].isalpha()
                and _is_name(names[0])
                and re.search("[A-Z]", pattern.sub("", word))
            ):
                return names
    return []


def _series_in(text: str) -> str:
    """The text less any range of powers, if it holds something like a name."""
    words = [_trimmed(word) for word in _NO_PART_OF_A_NAME.sub(" ", text.rpartition(":")[2]).split()]
    names = [word for word in words if _is_name(word) and word[0].isalnum() and not rating_of(word).name]
    if not names:
        return ""
    return " ".join(words) if len(words) <= LONGEST_NAME else names[0]


def _series_names(table: Table, pages: Sequence[Page]) -> Iterator[str]:
    """The surest first. Small print elsewhere comes last, since it also names cells, alloys and connectors."""
    phrases = sorted((phrase for page in pages for phrase in page.phrases.pieces), key=lambda phrase: -phrase.size)
    least_size = TITLE_SIZE * table.size
    titles = [phrase for phrase in phrases if phrase.size > least_size]
    for phrase in phrases:
        if _NAME_LABEL.match(phrase.text):
            yield _series_in(_stated_name(phrase.text))
    above = [phrase for phrase in table.above if not _is_order_number(phrase, table.page)]
    for phrase in (*titles, *above):
        yield _series_in(phrase.text)
    for phrase in titles[:1]:
        title = " ".join(_NO_PART_OF_A_NAME.sub(" ", phrase.text).split())
        if len(title.split()) <= LONGEST_NAME and not _NO_TITLE.search(title) and not conditions_in(title):
            yield title
    for phrase in phrases:
        if phrase not in table.above:
            yield _series_in(phrase.text)


def _from_series(powers: Sequence[str], table: Table, pages: Sequence[Page]) -> list[str]:
    """The series' name with the power after it, or in the place where it has one."""
    series = next((name for name in _series_names(table, pages) if len(name) >= SHORTEST_SERIES), "")
    if not series:
        return []
    for printed in powers:
        if _has_power(series, printed):
            return [series.replace(printed, power, 1) for power in powers]
    return [f"{series} {power}" for power in powers]


def model_names(table: Table, classes: Sequence[PrintedClass], pages: Sequence[Page]) -> tuple[list[str], bool]:
    """A name for each class, or none at all; and whether they were put together from the series' name."""
    finders: tuple[Callable[[PrintedClass, Table], str], ...] = (_in_heading, _nearest_heading)
    powers = list(map(_power, classes))
    for find in finders:
        names = [find(printed, table) for printed in classes]
        if all(names) and len(set(names)) == len(names) and (find is _in_heading or len(names) > 1):
            return _made_alike(names, powers), False
        if find is _in_heading and any(names) and (names := _from_pattern(powers, list(filter(None, names)))):
            return names, False
    words = list(_words(table, pages))
    if names := _from_pattern(powers, words):
        return names, False
    return _from_series(powers, table, pages), True


def _made_alike(names: list[str], powers: Sequence[str]) -> list[str]:
    """Names that differ from most only in what OCR confuses take the spelling of most."""
    patterns = [name.replace(power, "\0", 1) for name, power in zip(names, powers, strict=True)]
    usual = Counter(patterns).most_common(1)[0][0]
    confused = str.maketrans("OoIl|SBZ", "00111582", " -")
    alike = [usual if pattern.translate(confused) == usual.translate(confused) else pattern for pattern in patterns]
    return [pattern.replace("\0", power) for pattern, power in zip(alike, powers, strict=True)]
