"""The one reader of tables. Cells stay text until a caller asks for a column as numbers."""

from __future__ import annotations

import csv
import io
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lifetables.arrays import Floats
from lifetables.errors import InputError, suggest
from lifetables.text import read_text

TABLE_LIMIT = 2**30


@dataclass(frozen=True)
class Sheet:
    """A header and rows of text, each row with its line in the source."""

    source: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, source: str) -> Sheet:
        """Hold a DataFrame to the same checks as a file. A named index counts as a column."""
        if any(name is not None for name in frame.index.names):
            frame = frame.reset_index()
        rows = tuple(
            tuple("" if pd.isna(cell) else str(cell) for cell in row)
            for row in frame.itertuples(index=False)
        )
        return cls(source, tuple(map(str, frame.columns)), rows, tuple(range(1, len(rows) + 1)))

    def has(self, column: str) -> bool:
        return bool(self._matches(column))

    def heading(self, column: str) -> str:
        """The column's name as the sheet spells it."""
        return self.columns[self._position(column)]

    def where(self, row: int, column: str) -> str:
        return f'{self.source}:{self.lines[row]}: column "{self.heading(column)}"'

    def labels(self, column: str) -> list[str]:
        """A column as typed. An empty cell is an error."""
        position = self._position(column)
        cells = [row[position] for row in self.rows]
        if "" in cells:
            raise InputError(f"{self.where(cells.index(''), column)} is empty. Fill it in.")
        return cells

    def numbers(self, column: str) -> Floats:
        """A column of finite numbers."""
        cells = self.labels(column)
        values = np.array([_number(cell) for cell in cells], dtype=float)
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            raise InputError(
                f'{self.where(row, column)} holds "{cells[row]}". Write a number, such as 0.25.'
            )
        return values

    def is_numeric(self, column: str) -> bool:
        """Whether any cell is a number, so that one bad cell cannot turn a column into text."""
        position = self._position(column)
        return any(math.isfinite(_number(row[position])) for row in self.rows)

    def _matches(self, column: str) -> list[int]:
        exact = [i for i, name in enumerate(self.columns) if name == column]
        return exact or [i for i, name in enumerate(self.columns) if _key(name) == _key(column)]

    def _position(self, column: str) -> int:
        matches = self._matches(column)
        if not matches:
            raise InputError(
                f'{self.source}: has no column "{column}". {suggest(column, self.columns)}'
            )
        if len(matches) > 1:
            raise InputError(f'{self.source}: has two columns named "{column}". Rename one.')
        return matches[0]


def read_sheet(path: str | Path) -> Sheet:
    """Read a CSV file whose first row is its header."""
    reader = csv.reader(io.StringIO(read_text(Path(path), TABLE_LIMIT)))
    try:
        filled = [(reader.line_num, tuple(map(str.strip, row))) for row in reader if any(row)]
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: is not valid CSV ({error}).") from None
    if len(filled) < 2:
        raise InputError(f"{path}: holds no table. It needs a header and at least one row.")
    (_, header), *body = filled
    for line, row in body:
        if len(row) != len(header):
            raise InputError(
                f"{path}:{line}: has {len(row)} cells where the header has {len(header)}. "
                "Put quotes around any cell that holds a comma."
            )
    return Sheet(str(path), header, tuple(row for _, row in body), tuple(n for n, _ in body))


def _key(heading: str) -> str:
    return "_".join(heading.casefold().split())


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
