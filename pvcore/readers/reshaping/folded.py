"""One curve that a report has folded into several blocks of columns, as the numbers of its points show."""

from pvcore.readers.cells.headings import Heading, parse_heading
from pvcore.readers.cells.table import SPACES, Row, Table
from pvcore.readers.cells.units import unit_text
from pvcore.readers.cells.vocabulary import ELECTRICAL
from pvcore.readers.curves.header import LEAST_RUN, Header


def _counters(header: Header, first: Row) -> list[int]:
    """The column of the points' numbers in each block: the first begins at 1, and each other further on."""
    texts = [heading.text.strip() for heading in header.headings]
    start = next((k for k, text in enumerate(texts) if text), 0)
    if header.headings[start].role in ELECTRICAL or first.cell(start).strip() != "1":
        return []
    columns = [k for k, text in enumerate(texts) if text == texts[start]]
    if len(columns) < 2:
        return []
    numbers = [int(cell) for k in columns if (cell := first.cell(k).strip()).isdecimal()]
    step = (numbers[-1] - 1) // (len(columns) - 1)
    goes_on = step >= LEAST_RUN and numbers == [1 + step * block for block in range(len(columns))]
    return columns if goes_on else []


def _with_unit(heading: Heading) -> str:
    """Its text, with the unit from a row below."""
    if heading.unit is None or parse_heading(heading.text).unit == heading.unit:
        return heading.text
    return f"{heading.text} [{unit_text(heading.unit)}]"


def unfolded(table: Table, header: Header) -> Table | None:
    counters = _counters(header, table.head[header.start])
    if not counters:
        return None
    width = counters[1] - counters[0]
    headings = header.headings[counters[0] : counters[1]]
    titles = [_with_unit(heading) for heading in headings]
    above, body = table.head[: header.first], table.pieces_from(table.head[header.start].line)
    rows = [row for piece in body for row in piece.rows()]
    points = []
    for k in counters:
        points += [Row(row.line, row.cells[k : k + width]) for row in rows if row.cell(k).strip().isdecimal()]
    footer = [row for row in rows if not row.cell(counters[0]).strip().isdecimal()]
    if table.first.delimiter == SPACES:  # where the words of a line are no cells
        above, footer = ([Row(row.line, [row.text.strip()]) for row in lines] for lines in (above, footer))
    return table.of_rows([*above, Row(table.head[header.first].line, titles), *points, *footer])
