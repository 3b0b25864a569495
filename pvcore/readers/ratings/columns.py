"""Which column of a table of key points holds what: the measurement, the nameplate, the rear, and the facts."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from pvcore.readers.cells.headings import split_heading, words_of
from pvcore.readers.cells.numbers import starts_like_number
from pvcore.readers.cells.rating_names import (
    KEY_POINTS,
    OF_MEASUREMENTS,
    OF_ONE_CLASS,
    OTHER_CONDITIONS,
    Columns,
    Headings,
    Rating,
    parse_rating,
)
from pvcore.readers.cells.table import Row
from pvcore.readers.cells.times import is_clock, is_date
from pvcore.readers.cells.units import unit_named
from pvcore.readers.facts.unknown.hints import Strength, hint_of

CONDITION = re.compile(rf"(?<![a-z])(stc|{OTHER_CONDITIONS.pattern})(?![a-z])", re.IGNORECASE)
# Words in a heading, or in the title above it, that say whose key points these are.
_SIDES = {
    "rear": re.compile(r"\b(rear|back(side)?|ruckseite|rueckseite|trasera|arriere)\b|背面"),
    "rated": re.compile(
        r"\b(name ?plate|rated|rating|nominale?|nom|label(l?ed)?|datasheet|spec|expected|predicted|target)\b"
        r"|nenn|^pnom|额定|标称|公称|定格|typenschild|\b(targa|placa|plaque|etiqueta)\b"
    ),
    "stc": re.compile(r"stc\b|\b(corr|corrected|translated|normali[sz]ed)\b"),
}
# These make a heading something about a key point, or another device's, and not the key point.
_ABOUT = re.compile(
    r"\b(uncertainty|deviation|dev|delta|diff|difference|error|std|loss|change|degradation|ratio|limit|monitor|mon)\b|δ"
    r"|\b(n?rmse|r 2|relative|retention)\b"
)
_OF_THE_TEST = re.compile(r"\b(iv|test|flash|measur\w*|mess\w*)\b|测试")
_OF_ANOTHER_EVENT = re.compile(r"\b(el|ir|prod\w*|manufactur\w*|mfg|install\w*|received|calibrat\w*|created)\b|生产")
_STATED_NOCT = re.compile(r"(?i)(noct|nmot)\W*[0-9.,±+/ -]+\W*c?")  # a module's rating, and no title of its table
_CLOCK = re.compile(r"\s*[0-9]{1,2}:[0-9]{2}")
_DATE = re.compile(r"[0-9]{1,4}[-./年 ]\w{1,9}[-./月 ,]+[0-9]{1,4}|^\s*[0-9]{5,14}([.,][0-9]+)?\s*$")
_PEAK_IRRADIANCE = (50.0, 1500.0)  # W/m², within which a column with a vague heading is taken as the irradiance


def side_of(text: str) -> str:
    """`rear`, `rated`, `stc`, or nothing."""
    words = " ".join(words_of(text))
    return next((side for side, pattern in _SIDES.items() if pattern.search(words)), "")


def is_key_point(heading: str) -> bool:
    """Whether a heading names a key point or the power itself, and not its uncertainty or a reference cell's."""
    rating = parse_rating(heading)
    in_percent = rating.unit is not None and rating.unit.quantity == "percent"
    return rating.name in OF_ONE_CLASS and not in_percent and not _ABOUT.search(" ".join(words_of(heading)))


def _is_key(cell: str, following: str) -> bool:
    """As in `Rated power:` and `370 W`. Such a line states facts, and is no title of the columns below it."""
    return side_of(cell) == "rated" and starts_like_number(following)


def _titles(title: Row | None, width: int) -> list[str]:
    """For each column, the title that it stands under. A merged title is written above its first column only."""
    if title and any(_is_key(*pair) for pair in pairwise(title.cells)):
        title = None
    if title and _STATED_NOCT.fullmatch(" ".join(title.cells).strip()):
        title = None
    titles, current = [], ""
    for k in range(width):
        current = (title.cell(k).strip() if title else "") or current
        titles.append(current)
    return titles


def _at_other_conditions(titles: list[str]) -> list[bool]:
    """For each column, whether it lies under NOCT or the like and not under STC."""
    marks, other = [], False
    for title in titles:
        if named := CONDITION.findall(title):
            other = "stc" not in map(str.lower, named)
        marks.append(other)
    return marks


def _sided_ratings(header: Row, title: Row | None) -> list[tuple[int, str, Rating]]:
    """Each column that is read, with its side and its rating. The clearest headings come first."""
    titles = _titles(title, len(header.cells))
    other = _at_other_conditions(titles)
    grouped = len(set(titles)) > 1  # a title over the whole table gives no column a side
    lettered = any(re.search(r"[_ (-]F\)?$", heading) and is_key_point(heading) for heading in header.cells)
    found = []
    for k, heading in enumerate(header.cells):
        if not heading.strip() and title:
            heading = title.cell(k)  # a heading that is merged over two rows
        elif title and heading[:1] in "([" and unit_named(heading):
            heading = f"{title.cell(k)} {heading}"
        if lettered and (letter := re.fullmatch(r"(.+)[_ (-]([FRB])\)?", heading)) and is_key_point(letter[1]):
            heading = letter[1] if letter[2] == "F" else f"rear {letter[1]}"
        rating, side = parse_rating(heading), side_of(heading)
        if rating.name in OF_ONE_CLASS and not is_key_point(heading):
            continue
        if heading.lower().startswith("ref"):  # a reference cell's, unless the table has no other
            rating = rating._replace(vague=True)
        if side == "rear" and rating.name is None:
            name, unit, _ = split_heading(heading)
            bare = parse_rating(_SIDES["rear"].sub("", " ".join(words_of(name))))
            rating = bare._replace(unit=unit) if bare.name in OF_ONE_CLASS else rating
        if rating.name not in OF_ONE_CLASS:
            side = ""
        elif other[k]:
            continue
        elif grouped and side != "rear":
            side = side_of(titles[k]) or side
        if rating.name:
            found.append((k, side, rating))
    return sorted(found, key=lambda item: item[2].vague)


def _suits(rating: Rating, cells: Sequence[str]) -> bool:
    """Whether a vague heading's cells are what it may stand for."""
    if rating.name != "irradiance" or not rating.vague:
        return True
    numbers = [float(found[0]) for cell in cells if (found := re.match(r"[0-9]+", cell.strip()))]
    return bool(numbers) and _PEAK_IRRADIANCE[0] < sorted(numbers)[len(numbers) // 2] < _PEAK_IRRADIANCE[1]


def _time_columns(candidates: list[int], header: Row, rows: Sequence[Row]) -> Columns:
    """The date's column, and that of the time of day if it has its own."""
    columns: Columns = {}
    words = {k: " ".join(words_of(header.cell(k))) for k in candidates}
    if not header.cell(0).strip() and rows and all(is_date(row.cell(0)) for row in rows):
        words[0] = ""  # a table's index
    for k in sorted(words, key=lambda k: (bool(_OF_ANOTHER_EVENT.search(words[k])), not _OF_THE_TEST.search(words[k]))):
        cells = [row.cell(k) for row in rows]
        if any(_CLOCK.match(cell) or is_clock(cell.strip()) for cell in cells) and not any(map(_DATE.search, cells)):
            columns.setdefault("clock", (k, None))
        elif any(map(_DATE.search, cells)):
            columns.setdefault("time", (k, None))
    if "time" not in columns and "clock" in columns:
        return {"clock": columns["clock"]}
    if "time" in columns and "utc" in header.cell(columns["time"][0]).lower():
        columns["utc"] = columns["time"]
    return columns


def _is_constant(column: int, rows: Sequence[Row]) -> bool:
    return len(rows) > 2 and len({row.cell(column) for row in rows}) == 1


def _settle_sides(columns: Columns, sides: dict[str, Columns], rows: Sequence[Row]) -> None:
    """Add the key points: the measured ones if the table has them, else those at STC, else the nameplate's."""
    plain, at_stc, rated = sides[""], sides["stc"], sides["rated"]
    if "i_sc" in plain and "v_oc" in plain and ("irradiance" in columns or "i_sc" not in at_stc):
        own = plain if columns.keys() & {"irradiance", "temperature"} else plain | at_stc
    else:
        own = plain | at_stc
        if "i_sc" in at_stc or ("p_mp" in at_stc and "i_sc" not in plain):
            columns["corrected"] = at_stc.get("i_sc") or at_stc["p_mp"]
    if "i_sc" not in own or "v_oc" not in own:
        # Beside a measured power alone, the nameplate's Isc and Voc are not the module's.
        only_powers = "serial" in columns and "p_mp" in own and own.keys().isdisjoint({"i_sc", "v_oc"})
        own = own if only_powers else rated | own
    elif "p_mp" not in own or own.keys() & {"i_mp", "v_mp"}:
        own = {name: rated[name] for name in KEY_POINTS if name in rated} | own
    unrated = "p_mp" in own and "i_mp" in own and "p_mp" not in rated and "serial" in columns
    if unrated and _is_constant(own["p_mp"][0], rows) and not _is_constant(own["i_mp"][0], rows):
        rated["p_mp"] = own.pop("p_mp")  # one power for all modules is their label's
    columns |= own
    columns |= {f"rated_{name}": place for name, place in rated.items() if own.get(name) != place}
    columns |= {f"rear_{name}": place for name, place in sides["rear"].items()}


def find_columns(header: Row, title: Row | None, below: Sequence[Row]) -> Columns:
    """Each rating's column and unit. `below` are the first rows under the header."""
    rows = [row for row in below if sum(map(starts_like_number, row.cells)) > 2]
    rows = rows or [row for row in below if any(map(starts_like_number, row.cells))]  # a list of powers has fewer
    columns: Columns = {}
    sides: dict[str, Columns] = {side: {} for side in ("", *_SIDES)}
    times = []
    for k, side, rating in _sided_ratings(header, title):
        name = rating.name or ""
        if name == "time":
            times.append(k)
        elif name in OF_ONE_CLASS:
            sides[side].setdefault(name, (k, rating.unit))
        elif name == "serial" and any(row.cell(k).strip() == "1" for row in rows[:1]) and _counts_rows(k, rows):
            columns.setdefault("number", (k, None))
            sides[""].setdefault("serial", (k, None))
        elif _suits(rating, [row.cell(k) for row in rows]):
            columns.setdefault(name, (k, rating.unit))
    counter = sides[""].pop("serial", None)
    if counter and not columns.keys() & {"serial", "device", "id", "module_type"}:
        columns["serial"] = counter
    _settle_sides(columns, sides, rows)
    clear = _clear_columns(header, rows[0]) if rows and (times or columns.keys() & OF_MEASUREMENTS) else {}
    columns |= _time_columns(times + [clear[name][0] for name in ("time", "clock") if name in clear], header, rows)
    if columns.keys() & {"serial", "device"}:
        clear.pop("serial", None)
    return {name: place for name, place in clear.items() if name not in ("time", "clock")} | columns


def _clear_columns(header: Row, first: Row) -> Columns:
    """The columns with unknown headings that alone clearly give a fact."""
    candidates = defaultdict(list)
    for k, heading in enumerate(header.cells):
        hint = None if parse_rating(heading).name else hint_of(heading, first.cell(k).strip())
        if hint and hint.strength == Strength.CLEAR:
            candidates["serial" if hint.role == "device" else hint.role].append((k, split_heading(heading)[1]))
    return {name: places[0] for name, places in candidates.items() if len(places) == 1}


def _counts_rows(column: int, rows: Sequence[Row]) -> bool:
    """As under `S/N` or `Serial No.` in a list whose serial numbers have another heading."""
    return [row.cell(column).strip() for row in rows] == [str(number + 1) for number in range(len(rows))]


def headings_of(header: Row, title: Row | None, columns: Columns) -> Headings:
    texts = [text if text.strip() or not title else title.cell(k) for k, text in enumerate(header.cells)]
    return Headings(texts, _titles(title, len(texts)), columns)


def with_units(columns: Columns, row: Row) -> Columns:
    """The columns, with the units from a row below the header."""
    return {name: (k, unit or unit_named(row.cell(k))) for name, (k, unit) in columns.items()}
