"""Curves from any table: one, or many by id, by time, in column pairs or sweep after sweep."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from pvcore.errors import InputError
from pvcore.measurements.many import Items
from pvcore.readers import limits
from pvcore.readers.cells.table import Piece, Table
from pvcore.readers.curves.layout import Layout
from pvcore.readers.curves.making.maker import CurveMaker, too_long
from pvcore.readers.curves.rows.block import Block, joined
from pvcore.readers.curves.rows.filling import filling
from pvcore.readers.curves.rows.page_breaks import remove_page_breaks
from pvcore.readers.curves.rows.parse import RowReader
from pvcore.readers.curves.rows.spans import Span, find_spans, first_open_row
from pvcore.readers.curves.rows.split import Grouping
from pvcore.readers.facts.context import Context, Facts, Position

KEPT_SWEEPS = 2  # whole ones held back with an unfinished one, to show the range that tells them apart


class Records(NamedTuple):
    items: Items
    at_end: bool  # they reach the end of the file, so a writer may not have finished them


class CurveReader:
    def __init__(self, table: Table, layout: Layout, context: Context, around: Facts) -> None:
        self.table = table
        self.layout = layout
        self.context = context
        self.maker = CurveMaker(table, layout, context, around)
        self.rows = RowReader(table, layout)
        self.pieces: list[tuple[int, int]] = []  # of each that was read, its first line and its number of rows
        # Whether the curves so far leave nothing behind that a `Position` cannot hold.
        self.can_resume = len(layout.pairs) == 1 and not table.written_columns and table.first.parsed is None
        self.can_resume &= not ("time" in layout.facts and layout.clock)

    def _read(self, piece: Piece) -> Block:
        self.can_resume &= not self.rows.waiting
        block = self.rows.read(piece)
        self.can_resume &= not (block.sections or self.rows.between.facts)
        self.pieces.append((piece.first_line, len(block)))
        return block

    def _resumed(self, position: Position, first: Block, pieces: Iterator[Piece]) -> Block:
        """The rows from the position to the end of its piece."""
        maker = self.maker
        maker.counts = [position.curves]
        maker.sweeps_before = position.sweeps_before
        maker.columns.date_order = position.date_order
        maker.columns.merged_device = position.merged_device
        if position.line != self.layout.first.line:
            self.rows = RowReader(self.table, self.layout)
            first = self._read(next(dropwhile(lambda piece: piece.first_line < position.line, pieces)))
        return first.rows_from(position.rows)

    def _position(self, held: int) -> Position:
        """Where the last `held` rows begin."""
        pieces = reversed(self.pieces)
        line, rows = next(pieces)
        while rows < held:
            held -= rows
            line, rows = next(pieces)
        maker, columns = self.maker, self.maker.columns
        return Position(
            line, rows - held, maker.counts[0], maker.sweeps_before, columns.date_order, columns.merged_device
        )

    def read(self) -> Iterator[Records]:
        """The curves in each piece of the table. Rows that the next piece may continue are held back for it."""
        pieces = self.table.pieces_from(self.layout.first.line)
        held, grouping = self._read(next(pieces)), None
        if self.context.resume:
            grouping = Grouping(self.layout, held)
            held = self._resumed(self.context.resume, held, pieces)
        for piece in pieces:
            if len(held):
                grouping = grouping or Grouping(self.layout, held)
                if not grouping.mixed:
                    finished, held = self._finished(held, grouping)
                    yield Records(finished, False)
            held = joined([held, self._read(piece)])
            if len(held) > limits.CURVE_POINTS + limits.PIECE_BYTES // 2:  # a row takes several bytes
                raise InputError(too_long(grouping is not None and grouping.mixed))
        if self.can_resume and grouping and not grouping.mixed and len(held):
            finished, held = self._finished(held, grouping)
            yield Records(finished, False)
            if not self.maker.columns.has_filled_down:
                self.context.reached = self._position(len(held))
        if self.rows.waiting or self.rows.between.facts:
            held = joined([held, self.rows.finish()])
        if len(held):
            yield from self._last(held, grouping or Grouping(self.layout, held))

    def _last(self, block: Block, grouping: Grouping) -> Iterator[Records]:
        if grouping.mixed:
            block = grouping.gathered(block)
        spans = self._spans(block, grouping)
        rows, curves = self.maker.curves(block, spans, grouping, is_whole=True)
        closed = 0 if grouping.mixed else bisect_left(rows, first_open_row(spans))
        yield Records(curves[:closed], False)
        yield Records(curves[closed:], True)

    def _spans(self, block: Block, grouping: Grouping) -> list[list[Span]]:
        """The curves of each pair of columns."""
        if block.sections:
            between = remove_page_breaks(block, block.columns[grouping.voltage], self.maker.sections.current)
            self.layout.facts["unused"] += between if self.context.explain else ()
        starts = grouping.starts(block)
        spans, block.fillings = [], []
        for pair in self.layout.pairs:
            voltage = block.columns[pair.voltage]
            filled = filling(voltage, block.columns[pair.current])
            spans.append(find_spans(voltage if filled is None else np.where(filled, np.nan, voltage), starts))
            block.fillings.append(filled)
        return spans

    def _finished(self, block: Block, grouping: Grouping) -> tuple[Items, Block]:
        """The curves that are complete, and the rows that are left."""
        spans = self._spans(block, grouping)
        rest = first_open_row(spans)
        if len(spans) == 1 and (last := next(span for span in spans[0] if span.first == rest)).sweep:
            whole = [span.first for span in spans[0] if span.group == last.group and span.first < rest]
            rest = whole[-KEPT_SWEEPS] if len(whole) >= KEPT_SWEEPS else last.group
        if rest == 0:
            return [], block
        complete = [[span for span in own if span.first < rest] for own in spans]
        _, curves = self.maker.curves(block, complete, grouping, is_whole=False)
        following = next(span for span in spans[0] if span.first == rest)
        self.maker.sweeps_before = max(following.sweep - 1, 0) + (
            self.maker.sweeps_before if following.group == 0 else 0
        )
        return curves, block.rows_from(rest)
