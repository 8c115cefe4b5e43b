"""A section of results, described once for the terminal and for the report."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from markov.report.text import Column, paragraph, table


@dataclass(frozen=True)
class Grid:
    """A table whose cells are rounded for reading."""

    title: str
    columns: Sequence[Column]


# A table, or some lines of prose.
Block = Grid | str


def plain(blocks: Iterable[Block]) -> str:
    return "\n\n".join(
        paragraph(block) if isinstance(block, str) else table(block.title, block.columns)
        for block in blocks
        if block
    )
