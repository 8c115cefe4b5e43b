"""Read a table of draws that another tool made."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from lifetables.errors import InputError, suggest
from lifetables.sheets import read_sheet

# What R, pandas, Stan and TreeAge call the columns that number the rows.
_ROW_NUMBERS = {
    "",
    "unnamed: 0",
    "x",
    "draw",
    "iteration",
    "chain",
    "sample",
    "sim",
    "run",
    "index",
}


def read_draws(path: str | Path, parameters: Collection[str] | None = None) -> pd.DataFrame:
    """One row for each draw, without the columns that only number the rows.

    Given the model's `parameters`, it refuses any other column: it may be a misspelt one.
    """
    sheet = read_sheet(path)
    known = set(parameters or ())
    kept, unknown = [], []
    for heading in sheet.columns:
        if heading.partition("[")[0] in known:
            kept.append(heading)
        elif heading.casefold().lstrip(".") not in _ROW_NUMBERS:
            (kept if parameters is None else unknown).append(heading)
    if unknown:
        raise InputError(
            *(
                f'{path}: the column "{heading}" is not a parameter. Rename or remove it. '
                f"{suggest(heading.partition('[')[0], sorted(known))}"
                for heading in unknown
            )
        )
    if not kept:
        raise InputError(f"{path}: holds no draws. Name each column after its parameter.")
    return pd.DataFrame({heading: sheet.numbers(heading) for heading in kept})
