"""Tables as CSV and JSON, and output folders written whole or not at all."""

import json
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd

from lifetables.errors import InputError

# A spreadsheet reads a cell that starts with one of these as a formula.
_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")

Writer = Callable[[Path], object]


def as_csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, lineterminator="\n")


def as_json(table: pd.DataFrame) -> str:
    """A list of rows at full precision, with null for what is missing."""
    finite = table.replace([float("inf"), float("-inf")], float("nan"))
    rows = finite.astype(object).where(finite.notna(), None).to_dict("records")
    return json.dumps(rows, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def csv_writers(tables: Mapping[str, pd.DataFrame]) -> dict[str, Writer]:
    """`NAME.csv` for each table, safe to open in a spreadsheet."""

    def writer(table: pd.DataFrame) -> Writer:
        return lambda path: _guarded(table).to_csv(path, index=False, lineterminator="\n")

    return {f"{name}.csv": writer(table) for name, table in tables.items()}


def write_folder(folder: Path, writers: Mapping[str, Writer]) -> None:
    """Write every file aside, then move them all in, so that a failure changes nothing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in writers:
            if (folder / name).is_dir():
                raise InputError(f"{folder / name}: is a folder. Move it, or write elsewhere.")
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as scratch:
            for name, write in writers.items():
                write(Path(scratch, name))
            for name in writers:
                Path(scratch, name).replace(folder / name)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Close any of its files that are "
            "open, or choose another folder."
        ) from None


def _guarded(table: pd.DataFrame) -> pd.DataFrame:
    def guard(cell: object) -> object:
        risky = isinstance(cell, str) and cell.lstrip(" \n").startswith(_FORMULA_MARKS)
        return f"'{cell}" if risky else cell

    safe = table.copy()
    for name in table.columns:
        if not pd.api.types.is_numeric_dtype(table[name]):
            safe[name] = table[name].map({cell: guard(cell) for cell in table[name].unique()})
    return safe.rename(columns=lambda name: str(guard(name)))
