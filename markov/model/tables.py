"""Load a model's lookup tables and its subgroups."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lifetables import LifeTable, LifeTableFamily
from lifetables.arrays import Floats
from lifetables.errors import InputError, listing
from lifetables.sheets import Sheet, read_sheet
from markov.expressions.lookups import Index, Lookup, Table
from markov.expressions.lowering import number
from markov.model import schema
from markov.model.life_tables import load_life_table
from markov.model.table_keys import RULES, allow_only, one_of, rules_for
from regions import Subgroups

_GRID_LIMIT = 2**27


def load_table(name: str, spec: schema.Table, folder: Path) -> Table:
    origin = one_of(spec, "file", "rows", "life_table", "data")
    if origin == "life_table" or isinstance(spec.data, LifeTable | LifeTableFamily):
        return load_life_table(name, spec, folder)
    if spec.rows is not None:
        allow_only(spec, {origin, *RULES}, "inline rows")
        return _lookup(name, spec, *_inline(spec.rows))
    allow_only(spec, {origin, "index", "value", *RULES}, "a table of values")
    sheet = _sheet(spec, folder, f'table "{name}"')
    if not (spec.index and spec.value) and len(sheet.columns) != 2:
        raise InputError(
            f"say which of {listing(sheet.columns)} are the `index` and which is the `value`."
        )
    value = sheet.heading(spec.value) if spec.value else None
    index = spec.index or [column for column in sheet.columns if column != value][:1]
    value = value or next(c for c in sheet.columns if c != sheet.heading(index[0]))
    keys = np.column_stack([sheet.numbers(column) for column in index])
    places = [f"{sheet.source}:{line}: " for line in sheet.lines]
    return _lookup(name, spec, keys, sheet.numbers(value), places)


def load_subgroups(spec: schema.SubgroupTable, folder: Path) -> Subgroups:
    if one_of(spec, "file", "rows", "data") == "rows":
        return Subgroups.read(pd.DataFrame(list(spec.rows or ())), spec.name, spec.size)
    return Subgroups.read(_sheet(spec, folder, "the subgroup table"), spec.name, spec.size)


def _sheet(spec: schema.Table | schema.SubgroupTable, folder: Path, what: str) -> Sheet:
    if spec.file is not None:
        return read_sheet(folder / spec.file)
    if not isinstance(spec.data, pd.DataFrame) or spec.data.empty:
        raise InputError("`data` takes a DataFrame with rows, in Python. In a file, use `file`.")
    return Sheet.from_frame(spec.data, what)


def _inline(rows: dict[str, Any]) -> tuple[Floats, Floats, list[str]]:
    nested = {isinstance(value, dict) for value in rows.values()}
    if len(nested) != 1 or {} in rows.values():
        raise InputError("`rows` takes {key: value}, or {key: {key: value}} for two indexes.")
    if nested == {True}:
        cells = [((a, b), value) for a, inner in rows.items() for b, value in inner.items()]
        keys = [[number(key) for key in pair] for pair, _ in cells]
        return np.array(keys), np.array([value for _, value in cells]), [""] * len(cells)
    return np.array([[number(key)] for key in rows]), np.array([*rows.values()]), [""] * len(rows)


def _lookup(
    name: str, spec: schema.Table, keys: Floats, values: Floats, places: list[str]
) -> Lookup:
    count = keys.shape[1]
    if count > 2:
        raise InputError("a table has one index or two.")
    axes, rows = zip(*(np.unique(column, return_inverse=True) for column in keys.T), strict=True)
    shape = tuple(map(len, axes))
    if np.prod(shape, dtype=float) > _GRID_LIMIT:
        raise InputError(f"the indexes span more than the limit of {_GRID_LIMIT:,} pairs of keys.")
    cells = np.asarray(np.ravel_multi_index(rows, shape))
    for row in np.flatnonzero(pd.Index(cells).duplicated())[:1]:
        shown = " and ".join(f"{key:g}" for key in keys[row])
        raise InputError(f"{places[row]}there are two rows for {shown}. Keep one.")
    grid = np.full(shape, np.nan)
    grid.flat[cells] = values
    rules = zip(
        axes,
        rules_for(spec.lookup, "exact", count),
        rules_for(spec.outside, "error", count),
        strict=True,
    )
    return Lookup(name, tuple(Index(*rule) for rule in rules), grid)
