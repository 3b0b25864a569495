"""What a file states in words around its table, cut into keys with their values, and titles."""

import re
from collections.abc import Iterator, Sequence

from pvcore.readers.cells.headings import COMMENT_MARKS, Heading
from pvcore.readers.cells.names import Names
from pvcore.readers.cells.numbers import is_number, is_quantity, starts_like_number
from pvcore.readers.cells.rating_names import is_ratings_header
from pvcore.readers.cells.table import SPACES, Row, Statement, Table
from pvcore.readers.cells.times import is_date
from pvcore.readers.cells.units import unit_named
from pvcore.readers.cells.vocabulary import FACTS
from pvcore.readers.facts.context import NUMERIC
from pvcore.readers.facts.labels import conditions_in, names_a_device
from pvcore.readers.facts.summary import key_point_named

KeyValues = tuple[str, list[str]]

BLANK_LINE = Statement("", [])
LONGEST_LINE = 2000  # characters that are searched for keys
LEAST_KEYS = 4  # in a row of which only one is known
ROWS_BESIDE = 40  # notes beside a table stand at its top

_SIGN = r"(?:[=：]|(?<!\d):|:(?!\d))"  # but not the colon of a clock
_KEYED = re.compile(rf"([^:：=\t]{{1,80}}?)\s*{_SIGN}[\s,;|]*(.*)", re.DOTALL)
_NEXT_KEY = re.compile(rf"(?:[,;|\t，；\u3000]|\s\s| - )\s*(?=[^\W\d][^,;|\t:=：\u3000]{{0,40}}{_SIGN})")
_NEXT_EQUATION = re.compile(r"[,;\s]+(?=\w+\s*=)")
_FRAMED = re.compile(r"[#% ]*={2,} *([^=]*[^= ]) *={2,}")
_QUOTED = re.compile(r"""(["'])([^"']*)\1""")
_LEADER = re.compile(r"(?<=[^\W\d]|[)\]])(?: \.{2,}|\.{4,})[ :]*(?=[^.\s])")  # dots that lead from a key to its value
_WORD = re.compile(r"[^\W\d_]{3}")
_MARKDOWN = re.compile(r"[-* ]*\*\*([^*:]+):?\*\*:? *([^*]+)")
_LOOSELY_KEYED = re.compile(r"[【\s]*(?P<key>[^\W\d][^:=,;\t】]{1,40}?)(?:】| [-–—] )\s*(?P<value>[^;\t]+)")
_KEYED_NUMBER = re.compile(rf"{_SIGN}\s*[-+]?[0-9]+$")
_ZONE_KEY = re.compile(r"(?i)\W*(time ?_?zone|tz|zeitzone|(utc|gmt)[ _]?offset|fuseau horaire|zona horaria|时区)\b")


def is_zone_key(key: str) -> bool:
    return _ZONE_KEY.match(key) is not None


def _is_key(cell: str, names: Names) -> bool:
    if cell in ("PM", "pm"):  # after a time of day, and not a power
        return False
    return names.heading(cell).role in FACTS or key_point_named(names.plain_text(cell)) is not None


def _rejoined(cells: list[str]) -> list[str]:
    """Cells between commas, with a number put together again that has a comma in it, as in `G: 1,012`."""
    if len(cells) < 2:
        return cells
    joined = cells[:1]
    for cell in cells[1:]:
        if cell[:1].isdigit() and _KEYED_NUMBER.search(joined[-1]):
            joined[-1] += "," + cell
        else:
            joined.append(cell)
    filled = list(filter(None, joined))
    if len(filled) in (3, 4) and re.fullmatch(r"[1-9],[0-9]{3}(\.[0-9]+)?( .*)?", ",".join(filled[1:3])):
        return [filled[0], ",".join(filled[1:3]), *filled[3:]]
    return joined


def _parts(table: Table, row: Row) -> list[str]:
    """A row cut into keys, values, and keys with their values."""
    text = table.text_of(row)[:LONGEST_LINE].strip()
    if "**" in text and (marked := _MARKDOWN.fullmatch(text)):
        return [f"{marked[1]}: {marked[2]}"]
    if (loose := _LOOSELY_KEYED.fullmatch(text)) and _is_key(loose["key"], table.names):
        return [f"{loose['key']}: {loose['value']}"]
    if "==" in text and (framed := _FRAMED.fullmatch(text)):
        return [framed[1]]
    bare = text.lstrip(COMMENT_MARKS)
    if ".." in bare and _LEADER.search(bare):
        return _NEXT_KEY.split(_LEADER.sub(": ", bare))
    if table.first.delimiter == "," and re.match(r"[A-Za-z]{3}", bare) and is_date(bare):  # as in "Mar. 16, 2021"
        return [bare]
    if table.first.delimiter != SPACES and _filled_width(row) == 1 and "  " in bare and not _KEYED.match(bare):
        cells = re.split(r"\s\s+", bare)  # a report's aligned lines, above a table with other delimiters
    elif table.first.delimiter != SPACES and not (bare != text and _KEYED.match(row.cells[0])):
        cells = _rejoined(row.cells) if table.first.delimiter == "," else row.cells
    elif _KEYED.match(bare) or is_date(bare):
        cells = [bare]
    else:
        cells = re.split(r"\s\s+|\t|\s(?=[-+]?\d)", bare, maxsplit=1)
    parts = []
    for cell in filter(None, cells):
        for part in _NEXT_KEY.split(cell[:LONGEST_LINE]):
            parts += _NEXT_EQUATION.split(part) if part.count("=") > 1 else [part]
    return [part.strip() for part in parts if part.strip() not in ("", "#")]


def _unquoted(value: str) -> str:
    return quoted[2] if (quoted := _QUOTED.fullmatch(value)) else value


def _pairs_in(parts: list[str], names: Names) -> list[KeyValues]:
    pairs: list[KeyValues] = []
    for part, following in zip(parts, [*parts[1:], ""], strict=False):
        keyed = _KEYED.fullmatch(part)
        awaits_value = pairs and not pairs[-1][1]
        if awaits_value and not (keyed and keyed[2] and _is_key(keyed[1], names)):
            pairs[-1][1].append(part)
        elif keyed:
            pairs.append((keyed[1], [_unquoted(keyed[2])] if keyed[2] else []))
        elif not pairs or _begins_pair(part, following, pairs[-1], names):
            pairs.append((part, []))
        else:
            pairs[-1][1].append(part)
    return pairs


def _begins_pair(part: str, following: str, last: KeyValues, names: Names) -> bool:
    """A word before a quantity or a date is a key too, even if it is not known."""
    if starts_like_number(part) or (unit_named(part) and last[1] and is_number(last[1][-1]) and not following):
        return False
    if _is_key(part, names):
        return not _is_like(part, last)
    is_word = part[0].isalpha() and _WORD.search(part) is not None and not unit_named(part) and not is_date(part)
    return is_word and (is_quantity(following) or is_date(following))


def _is_like(part: str, pair: KeyValues) -> bool:
    """Whether a cell goes on a row of names such as `Module 1, Module 2`, though it could be a key."""
    return bool(pair[1]) and part.rstrip("0123456789") == pair[1][-1].rstrip("0123456789")


def _filled_width(row: Row) -> int:
    return max((k + 1 for k, cell in enumerate(row.cells) if cell.strip()), default=0)


def _alternates(row: Row, names: Names) -> bool:
    """Whether each key in a row has its value next to it, as in `Type, XY-300, Serial, S77`."""
    filled = [cell for cell in row.cells if cell.strip()]
    keys, values = filled[::2], filled[1::2]
    if len(keys) != len(values) or not all(_is_key(key, names) for key in keys):
        return False
    return all(re.search("[0-9]", value) and names.heading(value) == Heading(value, None) for value in values)


def _is_condition_key(cell: str, names: Names) -> bool:
    """`T1` is as likely the name of a trace."""
    return names.heading(cell).role in NUMERIC and not re.fullmatch("[A-Za-z][0-9]+", cell.strip())


def are_keys(row: Row, below: Row, names: Names) -> bool:
    """Whether a row holds keys whose values stand in the next."""
    if len(row.cells) < 2 or any(map(is_quantity, row.cells)) or any(map(starts_like_number, row.cells[:LEAST_KEYS])):
        return False
    if len(row.cells) != len(below.cells) and _filled_width(row) != _filled_width(below):
        return False
    if _alternates(row, names) or any(_is_condition_key(cell, names) for cell in below.cells):
        return False
    if _filled_width(row) == 2 and _is_key(below.cell(0), names) and not re.search("[0-9]", below.cell(0)):
        return False  # as in `Module,T7` over `Date,2024-03-14`
    roles = {role for heading in map(names.heading, row.cells) if (role := heading.role) in FACTS}
    roles |= {"zone" for cell in row.cells if is_zone_key(cell)}
    plain = list(map(names.plain_text, row.cells))
    if len(roles) == 1 and _filled_width(row) >= LEAST_KEYS and not re.search("[0-9]", "".join(row.cells[:2])):
        return bool(re.search("[0-9]", below.cell(0))) and any(map(starts_like_number, below.cells))
    return (len(roles) > 1 or is_ratings_header(plain, least=2)) and any(map(starts_like_number, below.cells))


def rows_of_values(rows: Sequence[Row], at: int) -> list[Row]:
    """The rows, all of one shape, under the keys in row `at`."""
    values = [rows[at + 1]]
    shape = list(map(starts_like_number, rows[at + 1].cells))
    for row in rows[at + 2 :]:
        if row.line != values[-1].line + 1 or list(map(starts_like_number, row.cells)) != shape:
            break
        values.append(row)
    return values


def _is_title(parts: list[str]) -> bool:
    """As in `Module A, 1000 W/m2, 25 C`, which has no key."""
    if parts[1].startswith("(") and not re.search("[0-9]", parts[1]) and names_a_device(parts[0]):
        return True
    if not parts[-1][-1].isalpha() and parts[-1][-1] not in "2²℃":
        return False
    is_named = names_a_device(parts[0].lstrip(COMMENT_MARKS)) or bool(conditions_in(parts[0]))
    return is_named and all(map(conditions_in, parts[1:])) and not any(map(_KEYED.match, parts))


def _value_below(table: Table, key: str, below: Row) -> str:
    """The value of a key that stands alone on its line, if the next line holds just that."""
    role = table.names.heading(key).role
    if role not in FACTS or role == "curve" or key[-1].isdigit() or (_KEYED.match(key) and key[-1] not in ":="):
        return ""
    value = table.text_of(below).strip(COMMENT_MARKS)
    if role == "time":
        return value if is_date(value) else ""
    if role in ("device", "module_type"):
        return value if re.fullmatch(r"[-\w./]*[0-9][-\w./]*", value) else ""
    return value if is_quantity(value) else ""


def statements(table: Table, rows: Sequence[Row]) -> Iterator[Statement]:
    """The `key: value`, `key=value` and `key,value` pairs in some rows, keys in one row over values, and titles."""
    at = 0
    while at < len(rows):
        row = rows[at]
        place = table.place(row.line) if row.line else "above the table"
        parts = _parts(table, row)
        pairs = _pairs_in(parts, table.names)
        if at and row.line > rows[at - 1].line + 1:
            yield BLANK_LINE
        if len(parts) == 2 and is_quantity(parts[0]) and _is_key(parts[1], table.names):
            pairs = [(parts[1], parts[:1])]
        elif len(parts) > 1 and _is_title(parts):
            pairs = [(", ".join(parts).replace(", (", " ("), [])]
        elif len(parts) == 1 and at + 1 < len(rows) and (value := _value_below(table, parts[0], rows[at + 1])):
            pairs = [(parts[0], [value])]
            at += 1
        elif at + 1 < len(rows) and are_keys(row, rows[at + 1], table.names):
            below = rows_of_values(rows, at)
            pairs = [(key, [values.cell(k) for values in below]) for k, key in enumerate(row.cells) if key.strip()]
            at += len(below)
        yield from (Statement(key, values, place) for key, values in pairs)
        at += 1


def key_values(table: Table, rows: Sequence[Row]) -> Iterator[KeyValues]:
    return ((key, values) for key, values, _ in statements(table, rows) if values)


def statements_beside(table: Table, rows: Sequence[Row], spare: Sequence[int]) -> Iterator[Statement]:
    """The keys and values, in either order, that stand in a table's spare columns."""
    for row in rows[:ROWS_BESIDE] if spare else ():
        cells = [row.cells[k].strip() for k in spare if k < len(row.cells) and row.cells[k].strip()]
        place = f"{table.place(row.line)}, beside the table"
        pairs = [keyed for cell in cells if (keyed := _KEYED.fullmatch(cell)) and keyed[2]]
        if len(pairs) == len(cells):
            yield from (Statement(keyed[1], [keyed[2]], place) for keyed in pairs if not starts_like_number(keyed[1]))
            continue
        if len(cells) == 2 and starts_like_number(cells[0]):
            cells.reverse()
        if len(cells) in (2, 3) and not starts_like_number(cells[0]):
            yield Statement(cells[0], cells[1:], place)
