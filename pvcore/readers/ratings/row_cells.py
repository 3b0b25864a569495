"""A row's cells by the names of their ratings."""

from collections.abc import Iterator, MutableMapping, Sequence

from pvcore.readers.cells.rating_names import Cell, Columns


class RowCells(MutableMapping[str, Cell]):
    """All rows share their header's columns. A dictionary for each would double the memory that a long list takes."""

    __slots__ = ("_columns", "_others", "_row")

    def __init__(self, row: Sequence[str], columns: Columns) -> None:
        self._row = row
        self._columns = columns
        self._others: dict[str, Cell] = {}  # those that were set, which beat the row's

    def __getitem__(self, name: str) -> Cell:
        if name in self._others:
            return self._others[name]
        column, unit = self._columns[name]
        return self._row[column] if column < len(self._row) else "", unit

    def __contains__(self, name: object) -> bool:
        return name in self._columns or name in self._others

    def __setitem__(self, name: str, cell: Cell) -> None:
        self._others[name] = cell

    def __delitem__(self, name: str) -> None:
        if name not in self:
            raise KeyError(name)
        self._others.pop(name, None)
        self._columns = {other: place for other, place in self._columns.items() if other != name}

    def __iter__(self) -> Iterator[str]:
        return iter({**self._columns, **self._others})

    def __len__(self) -> int:
        return len(self._columns.keys() | self._others.keys())
