"""Turn a table whose ages run across the top, as the SSA's death probabilities do."""

from collections.abc import Iterator
from itertools import islice

from lifetables.downloads.headings import role_of
from lifetables.downloads.labels import band_of
from lifetables.grid import Row

_HEADER_WITHIN = 20
_FEWEST_AGES = 10


def ages_down(rows: Iterator[Row]) -> Iterator[Row]:
    """The same rows, or one for each age where the header is a run of ages."""
    for line, header in islice(rows, _HEADER_WITHIN):
        keys = next((at for at, cell in enumerate(header) if not _is_key(cell)), 0)
        ages = list(filter(None, header[keys:]))
        if not keys or len(ages) < _FEWEST_AGES or not all(map(band_of, ages)):
            yield line, header
            continue
        yield line, [*header[:keys], "age", "value"]
        for at, row in rows:
            if any(row[keys:]):
                cells = row[keys:] + [""] * (len(header) - len(row))
                for age, cell in zip(header[keys:], cells, strict=False):
                    yield at, [*row[:keys], age, cell]
    yield from rows


def _is_key(heading: str) -> bool:
    role, _ = role_of(heading) or ("", 0)
    return role in ("location", "code", "sex", "year", "indicator")
