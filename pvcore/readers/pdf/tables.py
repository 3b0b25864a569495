"""The tables of key points on a page, with a power class in each column or in each row."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import NamedTuple, TypeVar

from pvcore.readers.cells.rating_names import KEY_POINTS, OF_ONE_CLASS, Rating
from pvcore.readers.pdf.labels import Condition, condition_of, rating_of
from pvcore.readers.pdf.page import SAME_LINE, Page, is_value
from pvcore.readers.pdf.rows import Run
from pvcore.readers.pdf.words import Word

Statement = TypeVar("Statement")

# In font sizes.
ROW_GAP = 9.0  # between two rows of key points, with efficiency and tolerance between them
CLASS_GAP = 4.0  # between two classes that stand in rows
HEADER_HEIGHT = 6.5  # of the headings over a table with its classes in rows
TITLE_HEIGHT = 11.0  # from the first numbers up to the title
MISALIGNMENT = 1.0  # beyond their own widths, of two numbers in one column
LEAST_CELLS = 3  # of a class's five numbers; with fewer it is something that happens to stand there
HEADING_SHARE = 0.3  # of a word's width that must lie over a column for it to head that column


@dataclass(eq=False)
class PrintedClass:
    """A column or row of key points."""

    cells: dict[str, Word]
    heading: list[Word] = field(default_factory=list)  # the words over its column, or before its row
    condition: Condition = Condition.UNKNOWN

    @property
    def centre(self) -> float:
        return median(cell.centre for cell in self.cells.values())


@dataclass(eq=False)
class Table:
    page: Page
    classes: list[PrintedClass]
    ratings: dict[str, Rating]
    left: float
    labels: str  # all their text
    in_rows: bool = False
    above: list[Word] = field(default_factory=list)  # the phrases over it, nearest first
    condition: Condition = Condition.UNKNOWN  # by its labels or its title

    @property
    def cells(self) -> list[Word]:
        return [cell for printed in self.classes for cell in printed.cells.values()]

    @property
    def size(self) -> float:
        return median(cell.size for cell in self.cells)

    @property
    def top(self) -> float:
        return min(cell.middle for cell in self.cells)

    @property
    def bottom(self) -> float:
        return max(cell.middle for cell in self.cells)

    @property
    def right(self) -> float:
        return max(cell.right for cell in self.cells)


class Series(NamedTuple):
    """A table's place among those at STC on its page, which may describe several series of modules."""

    place: int
    among: int
    side_by_side: bool

    @classmethod
    def of(cls, table: Table, tables: Sequence[Table]) -> "Series":
        on_page = [other for other in tables if other.page is table.page]
        side_by_side = max(other.top for other in on_page) < min(other.bottom for other in on_page)
        on_page.sort(key=lambda other: other.left if side_by_side else other.top)
        return cls(on_page.index(table), len(on_page), side_by_side)

    def own(self, statements: Sequence[Statement], where: Callable[[Statement], Word]) -> Sequence[Statement]:
        """As many statements as tables go with them in turn. Of any other number, each may be this table's."""
        if len(statements) != self.among:
            return statements
        in_turn = sorted(statements, key=lambda found: where(found).left if self.side_by_side else where(found).middle)
        return [in_turn[self.place]]


def _aligned(value: Word, others: Sequence[Word]) -> Word | None:
    """The one of `others` that stands in the value's column."""
    nearest = min(others, key=lambda other: abs(other.centre - value.centre))
    apart = max(nearest.left - value.right, value.left - nearest.right)
    return nearest if apart < MISALIGNMENT * value.size else None


def _may_follow(run: Run, rows: dict[str, Run]) -> bool:
    last = max(rows.values(), key=lambda row: row.values[0].middle)
    if not 0 < run.values[0].middle - last.values[0].middle < ROW_GAP * run.values[0].size:
        return False
    conditions = {condition_of(row.label_text) for row in (run, *rows.values())} - {Condition.UNKNOWN}
    return len(conditions) < 2 and any(_aligned(value, last.values) for value in run.values[:2])


def _stacks(runs: Sequence[Run]) -> list[dict[str, Run]]:
    """Rows of key points that stand under each other. A rating that comes again begins the next table."""
    stacks: list[dict[str, Run]] = []
    for run in sorted(runs, key=lambda run: run.values[0].middle):
        name, _, is_vague = run.rating[:3]
        is_share = re.search("[%/]", run.values[0].text) and len(run.values) < LEAST_CELLS  # as a coefficient is
        if name is None or name not in OF_ONE_CLASS or is_share:
            continue
        rows = next((rows for rows in reversed(stacks) if _may_follow(run, rows)), None)
        is_whole = rows is not None and rows.keys() >= set(KEY_POINTS)
        if rows is None or (name in rows and (is_whole or not (is_vague or rows[name].rating.vague))):
            stacks.append({name: run})
        elif name not in rows or not is_vague or len(rows) == 1:
            rows[name] = run
    return stacks


def _columns(rows: dict[str, Run]) -> list[PrintedClass]:
    usual = sorted(rows.values(), key=lambda run: len(run.values))[len(rows) // 2 :]
    guide = max(usual, key=lambda run: sum(bool(_aligned(v, row.values)) for v in run.values for row in rows.values()))
    classes = []
    for value in guide.values:
        cells = {}
        for name, run in rows.items():
            cell = _aligned(value, run.values)
            if cell and _aligned(cell, guide.values) is value:
                cells[name] = cell
            elif len(run.values) == len(guide.values) and not all(_aligned(v, run.values) for v in guide.values[1:]):
                cells[name] = run.values[guide.values.index(value)]  # a row that was spaced out by hand
        has_decimals = any(re.search("[.,]", cell.text) for cell in cells.values())  # as a plot's ticks have not
        if len(cells) >= LEAST_CELLS and has_decimals:
            classes.append(PrintedClass(cells))
    return classes


def _tables_in_columns(page: Page, runs: Sequence[Run]) -> Iterator[Table]:
    for rows in _stacks(runs):
        if len(rows.keys() & KEY_POINTS) >= len(KEY_POINTS) - 1 and (classes := _columns(rows)):
            left = median(run.label[0].left for run in rows.values())
            labels = " ".join(run.label_text for run in rows.values())
            yield Table(page, classes, {name: run.rating for name, run in rows.items()}, left, labels)


def _headings(page: Page, values: Sequence[Word]) -> list[Rating]:
    """What the words over each number of a table's first row name."""
    first = values[0]
    words = page.words.between(first.middle - HEADER_HEIGHT * first.size, first.middle - SAME_LINE * first.size)
    ratings = []
    for k, value in enumerate(values):
        reach = min(abs(other.centre - value.centre) for other in values if other is not value) / 2
        left = (values[k - 1].centre + value.centre) / 2 if k else value.centre - reach
        right = (values[k + 1].centre + value.centre) / 2 if k + 1 < len(values) else value.centre + reach
        over = [w for w in words if min(w.right, right) - max(w.left, left) > HEADING_SHARE * (w.right - w.left)]
        if any(
            is_value(word) and _aligned(word, [value]) and word.middle > first.middle - 2 * first.size for word in over
        ):
            over = []  # the row is not the first
        # A title's words may stand among them, so those at the top are dropped until the rest name something.
        found = (rating_of(" ".join(word.text for word in over[start:])) for start in range(len(over)))
        ratings.append(next((rating for rating in found if rating.name), Rating(None)))
    return ratings


def _row_below(page: Page, last: PrintedClass, header: dict[str, Word]) -> PrintedClass | None:
    start = next(iter(last.cells.values()))
    below = page.pieces.between(start.middle + 2 * SAME_LINE * start.size, start.middle + CLASS_GAP * start.size)
    for value in filter(is_value, below):
        line = list(filter(is_value, page.pieces.level_with(value)))
        cells = {name: cell for name, top in header.items() if (cell := _aligned(top, line))}
        if len(set(cells.values())) == len(cells) >= LEAST_CELLS:
            return PrintedClass(cells)
    return None


def _tables_in_rows(page: Page, runs: Sequence[Run]) -> Iterator[Table]:
    taken: set[Word] = set()
    for run in sorted(runs, key=lambda run: (run.values[0].middle, run.values[0].left)):
        if len(run.values) < len(KEY_POINTS) or taken.intersection(run.values):
            continue
        headed = defaultdict(list)
        for value, rating in zip(run.values, _headings(page, run.values), strict=True):
            if rating.name in OF_ONE_CLASS:
                headed[rating.name].append((value, rating))
        for repeat in range(min(len(headed[name]) for name in KEY_POINTS)):  # as for STC and then for NOCT
            chosen = {name: pairs[repeat] for name, pairs in headed.items() if len(pairs) > repeat}
            header = {name: value for name, (value, _) in chosen.items()}
            classes = [PrintedClass(header)]
            while row := _row_below(page, classes[-1], header):
                classes.append(row)
            left = min(word.left for word in (*run.label[-1:], *run.values))
            table = Table(page, classes, {name: rating for name, (_, rating) in chosen.items()}, left, "", in_rows=True)
            taken.update(table.cells)
            yield table


def _add_surroundings(table: Table, others: Sequence[Table]) -> None:
    """The text over the table, as far as the table before it, and each class's own part of that."""
    size, top, right = table.size, table.top, table.right
    ceiling = top - TITLE_HEIGHT * size
    for other in others:
        if other.bottom < top and other.left < right and other.right > table.left:
            ceiling = max(ceiling, other.bottom + size)

    def is_over(piece: Word) -> bool:
        return piece.right > table.left and piece.left < right

    table.above = [
        phrase for phrase in reversed(table.page.phrases.between(ceiling, top - size / 2)) if is_over(phrase)
    ]
    if table.in_rows:
        first = min(cell.left for cell in table.cells)
        for printed in table.classes:
            line = table.page.words.level_with(next(iter(printed.cells.values())))
            printed.heading = [word for word in line if table.left - TITLE_HEIGHT * size < word.centre < first][::-1]
        return
    centres = [printed.centre for printed in table.classes]
    pitch = min((b - a for a, b in pairwise(centres)), default=TITLE_HEIGHT * size)
    words = table.page.words.between(ceiling, top - size / 2)[::-1]
    for printed, centre in zip(table.classes, centres, strict=True):
        slack = min(pitch / 2, 2 * size)
        printed.heading = [word for word in words if word.left - slack < centre < word.right + slack]


def tables_on(page: Page, runs: Sequence[Run]) -> list[Table]:
    """From top to bottom. One may lack a row of key points."""
    tables = list(_tables_in_columns(page, runs))
    used = {cell for table in tables for cell in table.cells}
    tables += _tables_in_rows(page, [run for run in runs if used.isdisjoint(run.values)])
    for table in tables:
        _add_surroundings(table, tables)
    return sorted(tables, key=lambda table: (round(table.top / table.size), table.left))


def may_have_tables(page: Page) -> bool:
    """A quick look, which spares the search on the pages of a long text."""
    return bool(re.search(r"[il1] ?sc|short|kurzschl|corto|court|curto|短路|[ck]oef", page.text, re.IGNORECASE))
