"""The options of every command that reads a table."""

from __future__ import annotations

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from lifetables.sheets import Sheet


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


SheetOption = Annotated[
    str | None, Option("--sheet", metavar="NAME", help="The sheet of a workbook to read.")
]
DecimalOption = Annotated[
    DecimalMark | None, Option("--decimal", help="The decimal mark, where 1,234 could be either.")
]
EncodingOption = Annotated[
    str | None,
    Option("--encoding", metavar="NAME", help="The code page of a text file, such as cp1251."),
]


def open_sheet(
    path: Path,
    sheet: str | None,
    decimal: DecimalMark | None,
    encoding: str | None,
    expect: Sequence[str] = (),
) -> Sheet:
    """Read a command's table. The columns to `expect` help to find its header and its sheet."""
    from lifetables.sheets import read_sheet

    return read_sheet(path, sheet=sheet, decimal=decimal, encoding=encoding, expect=expect)
