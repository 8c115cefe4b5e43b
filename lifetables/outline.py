"""Tell a table from what surrounds it: titles above, notes below, and empty rows and columns."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise

from lifetables.errors import InputError, InputWarning
from lifetables.grid import Row
from lifetables.headings import Headings
from lifetables.numerals import MISSING, UNCALCULATED, is_date, is_number

TOTALS = re.compile(r"(grand |sub-?)?(totals?|sum)\W*", re.IGNORECASE)

_SAMPLE = 200
_MOST_NOTES = 1000
_SURE_NOTE = re.compile(
    r"(data )?(sources?|notes?|footnotes?|references?|abbreviations?|citation|"
    r"n\.?b\.?)\s*(:|$)|#\s",
    re.IGNORECASE,
)
_PROSE = re.compile(
    r"^([*†‡§©¹²³ᵃᵇᶜ]|#[^\d]|\[\w\]|\(?[a-z\d]\) |(sources?|notes?|see|copyright)\b)|https?://|"
    r"\b(is|are|was|were|denotes?|refers?|based on|et al|downloaded|generated|accessed)\b|"
    r"( \S+){3}\.$|\S+ \S+ .*\b(19|20)\d\d\b",
    re.IGNORECASE,
)


def find_header(rows: Sequence[list[str]], expect: Sequence[str] = ()) -> int | None:
    """Which of a table's first rows is its header. Any columns to `expect` settle it.

    >>> find_header([["Table 1", ""], ["Year", "2016"], ["age", "q"], ["0", "0.1"], ["1", "0.2"]])
    2
    """
    width, numeric = _shape(rows)
    least = max(min(2, width), width - 1)
    wide = [i for i, cells in enumerate(rows) if _filled(cells) >= least and cells[0][:2] != "# "]
    for i in wide if expect else ():
        headings = Headings(rows[i])
        if all(map(headings.matches, expect)):
            return i
    first = next((i for i in wide if 2 * _numbers(rows[i], numeric) > len(numeric)), None)
    if first is None:
        return next((i for i in wide if _filled(rows[i]) >= width), None)
    above = [i for i in wide if i < first]
    named = [i for i in above if _only_names(rows[i], numeric)]
    if named or above:
        return named[-1] if named else above[0]
    # Headings may be years, but a row of nothing but numbers is no header.
    return None if all(is_number(cell) for cell in rows[first] if cell) else first


class Outline:
    """A table's header, and a stream of its rows, each as long as the header."""

    def __init__(self, rows: Iterable[Row], source: str, expect: Sequence[str] = ()) -> None:
        self._source, self._rest = source, _marking_gaps(rows)
        head = list(islice(self._rest, _SAMPLE))
        at = find_header([cells for _, cells, _ in head], expect)
        if at is None or at + 1 == len(head):
            raise no_table(source)
        self.line, self.header, _ = head[at]
        self._repeats = {tuple(filter(None, cells)) for _, cells, _ in head[: at + 1]}
        self._head = head[at + 1 :]
        sample = [cells for _, cells, _ in self._head]
        self.named = [column for column, heading in enumerate(self.header) if heading]
        _, numeric = _shape(sample)
        self.numeric = [column for column in self.named if column in numeric]
        if self.numeric and len(sample) > 1 and _is_units(sample[0], self.named):
            self._join_units(self._head.pop(0)[1])

    def body(self, separator: str | None) -> Iterator[Row]:
        """The rows of data. Only in a text file, with a `separator`, can cells slip sideways."""
        width, first = len(self.header), self.named[0]
        probe = self.numeric[-1] if self.numeric else first
        doubtful: list[tuple[int, list[str], bool]] = []
        lengths = _Lengths(self._source, self.header, self.numeric, separator)
        for line, cells, gap in chain(self._head, self._rest):
            plain = (
                len(cells) == width
                and cells[probe][-1:].isdigit()
                and (cells[first][-1:].isdigit() and " " not in cells[first])
                and cells[probe] != self.header[probe]
            )
            if not plain:
                if self._is_furniture(cells):
                    continue
                if not self._is_data(cells):
                    doubtful.append((line, cells, gap))
                    if len(doubtful) <= _MOST_NOTES:
                        continue
                    line, cells, _ = doubtful.pop()
            # Whatever has data below it is no note, unless it says that it is.
            for at, row, _ in doubtful:
                if not _SURE_NOTE.match(_text(row)):
                    yield at, lengths.fit(at, row)
            doubtful.clear()
            yield line, lengths.fit(line, cells)
        for line, cells, _ in doubtful[: self._notes_start(doubtful)]:
            yield line, lengths.fit(line, cells)

    def _is_furniture(self, cells: list[str]) -> bool:
        """A rule of dashes, or the header or a title over again, as at a page break."""
        filled = tuple(filter(None, cells))
        return filled in self._repeats or all(re.fullmatch(r"[-=_:+]{3,}", cell) for cell in filled)

    def _is_data(self, cells: list[str]) -> bool:
        if _SURE_NOTE.match(_text(cells)):
            return False
        if self.numeric:
            return _numbers(cells, self.numeric) == len(self.numeric)
        return _filled(cells) >= len(self.named)

    def _notes_start(self, tail: list[tuple[int, list[str], bool]]) -> int:
        """Where the notes begin among the last rows. Those before are data with missing cells."""
        start = len(tail)
        for i in reversed(range(len(tail))):
            _, cells, gap = tail[i]
            if self._says_note(cells):
                start = i
            elif _numbers(cells, self.numeric) or any(c.casefold() in MISSING for c in cells if c):
                break
            elif gap:
                start = i
        if start < len(tail):
            line, cells, _ = tail[start]
            if not self._says_note(cells) and _text(cells).count(" ") < 3:
                warnings.warn(
                    f'{self._source}:{line}: "{_text(cells)[:40]}" has no numbers, and was taken '
                    "for a note. If it is a row of the table, fill it in.",
                    InputWarning,
                    stacklevel=1,
                )
        return start

    def _says_note(self, cells: list[str]) -> bool:
        text, first = _text(cells)[:500], self.named[0]
        if _SURE_NOTE.match(text) or not any(cells[first : self.named[-1] + 1]):
            return True
        numbers = _numbers(cells, self.numeric)
        if first in self.numeric and not any(letter.isdigit() for letter in text):
            # Words where a number belongs, such as the Total under a column of ages.
            return bool(TOTALS.fullmatch(text)) or (not numbers and " " in text)
        return bool(_PROSE.search(text)) and not is_number(text) and numbers <= 1

    def _join_units(self, units: list[str]) -> None:
        self._repeats.add(tuple(filter(None, units)))
        self.header = list(self.header)
        for column in self.named:
            if column < len(units) and units[column]:
                self.header[column] += f" ({units[column].strip('()[]')})"


class _Lengths:
    """Brings rows to the header's length, unless that could put a cell under the wrong heading."""

    def __init__(
        self, source: str, header: list[str], numeric: list[int], separator: str | None
    ) -> None:
        self._source, self._header, self._separator = source, header, separator
        self._last_number = max(numeric, default=-1)
        self._some_fit = self._warned = False
        self._suspect: Row | None = None

    def fit(self, line: int, cells: list[str]) -> list[str]:
        width = len(self._header)
        if len(cells) == width:
            self._some_fit = True
        elif self._separator is not None:
            self._check(line, cells)
        if self._some_fit and self._suspect:
            raise self._error(*self._suspect)
        return cells if len(cells) == width else (cells + [""] * width)[:width]

    def _check(self, line: int, cells: list[str]) -> None:
        width = len(self._header)
        if any(cells[width:]) or (self._separator or "").startswith(" "):
            raise self._error(line, cells)
        if len(cells) > width and self._separator == ",":
            # An unquoted 0,5 pushes an empty last cell over the edge.
            if any(a[-1:].isdigit() and b[:1].isdigit() for a, b in pairwise(cells)):
                self._suspect = self._suspect or (line, cells)
        elif 1 < len(cells) <= self._last_number and not self._warned:
            self._warned = True
            warnings.warn(
                f"{self._source}:{line}: has {len(cells)} cells where the header has {width}. "
                "The missing ones were taken to be the last.",
                InputWarning,
                stacklevel=1,
            )

    def _error(self, line: int, cells: list[str]) -> InputError:
        what = {",": "a comma", ";": "a semicolon", " ": "a space"}.get(self._separator or "")
        return InputError(
            f"{self._source}:{line}: has {len(cells)} cells where the header has "
            f"{len(self._header)}. Give each column a heading and a cell, and put quotes around "
            f"any cell that holds {what or 'the separator'}."
        )


def no_table(source: str) -> InputError:
    return InputError(f"{source}: holds no table. It needs a header and at least one row.")


def _marking_gaps(rows: Iterable[Row]) -> Iterator[tuple[int, list[str], bool]]:
    """The rows that hold anything, and whether an empty row comes before each."""
    gap = earlier_gap = False
    for line, cells in rows:
        if any(cells):
            # In a double-spaced file, a gap says nothing.
            yield line, cells, gap and not earlier_gap
            gap, earlier_gap = False, gap
        else:
            gap = True


def _shape(rows: Sequence[list[str]]) -> tuple[int, set[int]]:
    """How many cells a typical row of data fills, and which columns hold numbers."""
    found = [{i for i, cell in enumerate(cells) if _is_value(cell)} for cells in rows]
    data = [
        (cells, numbers)
        for cells, numbers in zip(rows, found, strict=True)
        if numbers and not _SURE_NOTE.match(_text(cells))
    ]
    widths = Counter(map(_filled, [cells for cells, _ in data] or rows))
    width = max(widths, key=lambda count: widths[count] * count, default=0)
    full = [numbers for cells, numbers in data if _filled(cells) >= width]
    counts = Counter(chain.from_iterable(full))
    return width, {column for column, count in counts.items() if 2 * count >= len(full)}


def _is_value(cell: str) -> bool:
    return bool(cell) and (is_number(cell) or cell == UNCALCULATED or is_date(cell))


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _text(cells: list[str]) -> str:
    return next(filter(None, cells))


def _numbers(cells: list[str], columns: Iterable[int]) -> int:
    return sum(column < len(cells) and _is_value(cells[column]) for column in columns)


def _only_names(cells: list[str], numeric: set[int]) -> bool:
    over = [cells[column] if column < len(cells) else "" for column in numeric]
    if not any(cells[:1]) and min(numeric) == 0:
        over.remove("")
    return all(
        cell[:1] not in "([" and cell.casefold() not in MISSING and not _is_value(cell)
        for cell in over
    )


def _is_units(cells: list[str], named: list[int]) -> bool:
    """Whether this is a second line of the header, such as `, (USD), (QALYs)`."""
    filled = list(filter(None, cells))
    if any(_is_value(cell) or cell.casefold() in MISSING for cell in filled):
        return False
    return not any(cells[: named[0] + 1]) or all(cell[0] in "([" for cell in filled)
