"""The table with one row for each region or group."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifetables.arrays import Floats
from lifetables.errors import InputError, suggest
from lifetables.sheets import Sheet, read_sheet

EVERYONE = "all"


@dataclass(frozen=True, eq=False)
class Subgroups:
    """Names, sizes, and the sheet that holds every other column."""

    names: tuple[str, ...]
    sizes: Floats
    sheet: Sheet

    @classmethod
    def read(
        cls, table: str | Path | pd.DataFrame | Sheet, name: str, size: str | None = None
    ) -> Subgroups:
        """From a file or a DataFrame. Without a `size` column, each subgroup is one person."""
        if isinstance(table, pd.DataFrame):
            table = Sheet.from_frame(table, "the subgroup table")
        sheet = table if isinstance(table, Sheet) else read_sheet(table)
        names = sheet.labels(name)
        seen = {EVERYONE}
        for row, label in enumerate(names):
            if label in seen:
                why = "stands for all subgroups together" if label == EVERYONE else "is repeated"
                raise InputError(f'{sheet.where(row, name)}: "{label}" {why}. Rename or remove it.')
            seen.add(label)
        sizes = np.ones(len(names)) if size is None else sheet.numbers(size)
        for row in np.flatnonzero(sizes < 0)[:1]:
            raise InputError(f"{sheet.where(row, size or name)} is negative. Give a head count.")
        if not sizes.sum() > 0:
            raise InputError(f"{sheet.source}: the subgroups hold nobody. Give each a size.")
        sizes.setflags(write=False)
        return cls(tuple(names), sizes, sheet)

    @property
    def shares(self) -> Floats:
        return np.asarray(self.sizes / self.sizes.sum())

    def select(self, names: Iterable[str]) -> NDArray[np.bool_]:
        """A mask of the named subgroups."""
        rows = {name: row for row, name in enumerate(self.names)}
        chosen = np.zeros(len(rows), dtype=bool)
        for name in names:
            if name not in rows:
                raise InputError(f'Unknown subgroup "{name}". {suggest(name, self.names)}')
            if chosen[rows[name]]:
                raise InputError(f'The subgroup "{name}" is listed twice. List it once.')
            chosen[rows[name]] = True
        return chosen
