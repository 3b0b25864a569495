"""Blocks that stand side by side, each with facts of its own, cut into a table each."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from pvcore.readers.cells.headings import Heading
from pvcore.readers.cells.table import SPACES, Row, Table
from pvcore.readers.cells.times import is_clock, is_date
from pvcore.readers.cells.vocabulary import CURRENTS, FACTS
from pvcore.readers.curves.header import Header
from pvcore.readers.facts.labels import conditions_in, is_label
from pvcore.readers.facts.stated import statements
from pvcore.readers.facts.summary import key_point_named

FOOTER_ROWS = 8  # in which facts under the blocks are looked for


def _blocks(headings: list[Heading]) -> list[range]:
    """The columns of each block. Those before the first are shared by all."""
    anchors = [k for k, heading in enumerate(headings) if heading.role == "voltage"]
    if len(anchors) < 2:
        anchors = [k for k, heading in enumerate(headings) if heading.role in CURRENTS]
    if len(anchors) < 2:
        return []
    narrowest = min(right - left for left, right in pairwise(anchors))
    before = 0  # the columns that each block has on the left of its anchor
    while before < min(anchors[0], narrowest - 1):
        others = [headings[k - before - 1] for k in anchors]
        if len({heading.role for heading in others}) > 1 or not all(heading.text.strip() for heading in others):
            break
        before += 1
    starts = [k - before for k in anchors]
    blocks = [range(start, end) for start, end in pairwise([*starts, max(len(headings), starts[-1] + narrowest)])]
    has_current = all(any(h.role in CURRENTS for h in headings[block.start : block.stop]) for block in blocks)
    return blocks if has_current else []


def _has_fact_columns(headings: list[Heading], blocks: list[range], first: Row) -> bool:
    def roles(block: range) -> set[str | None]:
        own = [k for k in block if k < len(headings)]
        dated = [k for k in own if headings[k].role != "time" or is_date(first.cell(k)) or is_clock(first.cell(k))]
        return {headings[k].role for k in dated} & FACTS.keys() - {"id"}

    return bool(set.intersection(*map(roles, blocks)))


def _cut(row: Row, block: range) -> Row:
    return Row(row.line, row.cells[block.start : block.stop])


def _facts_stated(table: Table, row: Row) -> set[str]:
    """The roles and the key points that a row's keys name."""
    keys = [] if row.is_blank else [key for key, values, _ in statements(table, [row]) if values]
    roles = {role for key in keys if (role := table.names.heading(key).role) in FACTS}
    return roles | set(filter(None, map(key_point_named, keys)))


def _states_facts(table: Table, row: Row) -> bool:
    return bool(_facts_stated(table, row))


def _is_repeated(table: Table, row: Row, blocks: list[range]) -> bool:
    """Whether several blocks state the same fact in this row. Different facts side by side are the whole table's."""
    counts = Counter(fact for block in blocks for fact in _facts_stated(table, _cut(row, block)))
    return max(counts.values(), default=0) > 1


def _is_title(row: Row) -> bool:
    is_one_text = sum(bool(cell.strip()) for cell in row.cells) == 1 and not row.is_numbers
    return is_one_text or bool(conditions_in(row.cell(0)))


def _describes(table: Table, row: Row) -> bool:
    return is_label(row.cell(0)) or (_states_facts(table, row) and not key_point_named(row.cell(0)))


def _last_rows(table: Table) -> list[Row]:
    """Those with words, among the last of the first piece."""
    piece = table.first
    rows = piece._replace(lines=piece.lines[-FOOTER_ROWS:], parsed=piece.parsed and piece.parsed[-FOOTER_ROWS:]).rows()
    return [row for row in rows if not row.is_numbers]


def side_by_side(table: Table, header: Header) -> list[Table]:
    """A table for each block, or none if the blocks have no facts of their own."""
    if len(header.headings) < 4 or table.first.delimiter == SPACES or not (blocks := _blocks(header.headings)):
        return []
    above = table.head[: header.first]
    own = [row.line for row in above if _is_repeated(table, row, blocks)]
    titled = [row.line for row in above if all(_is_title(_cut(row, block)) for block in blocks)]
    own += titled if len(titled) > 1 else []
    has_own_below = any(sum(_describes(table, _cut(row, block)) for block in blocks) > 1 for row in _last_rows(table))
    if not (own or has_own_below or _has_fact_columns(header.headings, blocks, table.head[header.start])):
        return []
    header_line = table.head[header.first].line
    shared_lines = set()
    for row in above:
        filled = sum(not _cut(row, block).is_blank for block in blocks)
        is_for_all = filled < len(blocks) or _states_facts(table, row)
        if is_for_all and row.line < min(own, default=header_line):
            shared_lines.add(row.line)
    rows = list(table.all_rows())
    tables = []
    for number, block in enumerate(blocks, 1):
        cut = []
        for row in rows:
            has_key = row.line < header_line and not _states_facts(table, _cut(row, block))
            shared = row.cells[: blocks[0].start] if row.line >= header_line or has_key else []
            cut.append(row if row.line in shared_lines else Row(row.line, shared + _cut(row, block).cells))
        tables.append(replace(table.of_rows(cut), part=str(number)))
    return tables
