"""Tell the notes under a table from its last rows, which may have cells missing."""

import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lifetables.errors import InputWarning
from lifetables.numerals import MISSING, is_date, is_error, is_number

TOTALS = re.compile(r"(grand |sub-?)?(totals?|sum)\W*", re.IGNORECASE)

# A row's line, its cells, and whether an empty row comes before it.
SpacedRow = tuple[int, list[str], bool]

_SUMMARY = re.compile(rf"{TOTALS.pattern}|mean|average|median|min|max|sd|se", re.IGNORECASE)
_DECLARED = re.compile(r"(data )?(sources?|(foot)?notes?) ?:", re.IGNORECASE)
_COMMENT = re.compile(r"#+\s+\D")
_MARKED = re.compile(
    r"[*†‡§©¹²³ᵃᵇᶜ]|#\D|\[\w\]|\(?[a-z\d]\) |(references?|n\.?b\.?) ?:|"
    r"(sources?|(foot)?notes?|abbreviations?|citation|see|copyright)\b",
    re.IGNORECASE,
)
_PROSE = re.compile(
    r"https?://|\b(is|are|was|were|denotes?|based on|et al|downloaded|generated|exported)\b|"
    r"( \S+){3}\.$|\S \S+ .*\b(19|20)\d\d\b",
    re.IGNORECASE,
)


def is_value(cell: str) -> bool:
    """Whether a cell is a number, or was one before a spreadsheet got to it."""
    return bool(cell) and (is_number(cell) or is_error(cell) or is_date(cell))


def values_in(cells: list[str], columns: Iterable[int]) -> list[str]:
    return [cells[column] for column in columns if column < len(cells) and is_value(cells[column])]


def first_text(cells: list[str]) -> str:
    return next(filter(None, cells))


def declares_note(cells: list[str]) -> bool:
    """Whether a row calls itself a note, and so is one wherever it stands."""
    text = first_text(cells)
    if _COMMENT.match(text):
        return True
    # "Source: well,5000" is a subgroup, and "Source: DHS, 2016" a note that a comma has split.
    return bool(_DECLARED.match(text)) and only_years(filter(is_value, cells))


@dataclass(frozen=True)
class Notes:
    source: str
    # The table's first column, and those that hold numbers.
    first: int
    numeric: Sequence[int]

    def start(self, tail: Sequence[SpacedRow]) -> int:
        """Where notes begin among the last rows. Those before are data with missing cells."""
        start = len(tail)
        for i in reversed(range(len(tail))):
            _, cells, gap = tail[i]
            if self._reads_as_note(cells):
                start = i
            elif values_in(cells, self.numeric) or any(c.casefold() in MISSING for c in cells if c):
                break
            elif gap:
                start = i
        for line, cells, gap in tail[start:][:1]:
            text = first_text(cells)
            prose = (gap or self.first in self.numeric) and text.count(" ") >= 3
            if not (prose or declares_note(cells) or _MARKED.match(text)):
                warnings.warn(
                    f'{self.source}:{line}: "{text[:40]}" was left out, as a note or a summary. '
                    "If it is a row of the table, complete it.",
                    InputWarning,
                    stacklevel=1,
                )
        return start

    def _reads_as_note(self, cells: list[str]) -> bool:
        text, values = first_text(cells)[:500], values_in(cells, self.numeric)
        if declares_note(cells):
            return True
        # Words where a number belongs, such as the Total under a column of ages.
        words = _SUMMARY.fullmatch(text) or (not values and re.fullmatch(r"\D+ \D+", text))
        if words and self.first in self.numeric:
            return True
        return bool(_MARKED.match(text) or _PROSE.search(text)) and only_years(values)


def only_years(cells: Iterable[str]) -> bool:
    return all(re.fullmatch(r"(19|20)\d\d\.?", cell) or is_date(cell) for cell in cells)
