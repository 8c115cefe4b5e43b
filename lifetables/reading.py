"""Life tables from files."""

from pathlib import Path

import numpy as np

from lifetables.errors import InputError, listing
from lifetables.family import LifeTableFamily
from lifetables.sheets import Sheet, read_sheet
from lifetables.table import LifeTable, combine_sexes


def read_life_table(
    path: str | Path,
    *,
    sex: str | None = None,
    year: str | None = None,
    boys_per_girl: float = 1.05,
) -> LifeTable:
    """Read death rates laid out as `age`, optionally `sex`, and one column per period."""
    sheet = read_sheet(path)
    periods = _periods(sheet)
    if year is None and len(periods) > 1:
        raise InputError(f"{path}: holds {listing(periods)}. Choose one with `year`.")
    return _table(sheet, year or periods[0], sex, boys_per_girl)


def read_life_table_family(
    path: str | Path, *, sex: str | None = None, boys_per_girl: float = 1.05
) -> LifeTableFamily:
    """Read every period of a file as a family indexed by under-five mortality."""
    sheet = read_sheet(path)
    return LifeTableFamily(_table(sheet, period, sex, boys_per_girl) for period in _periods(sheet))


def _periods(sheet: Sheet) -> list[str]:
    return [column for column in sheet.columns if column.casefold() not in ("age", "sex")]


def _table(sheet: Sheet, period: str, sex: str | None, boys_per_girl: float) -> LifeTable:
    ages, rates = sheet.numbers("age"), sheet.numbers(period)
    if not sheet.has("sex"):
        return LifeTable.from_rates(ages, rates, sex=sex or "both")
    sexes = np.array([label.casefold() for label in sheet.labels("sex")])

    def one(sex: str) -> LifeTable:
        if sex not in sexes:
            raise InputError(f'{sheet.source}: has no rows for the sex "{sex}". Choose another.')
        return LifeTable.from_rates(ages[sexes == sex], rates[sexes == sex], sex=sex)

    if sex in (None, "both") and "both" not in sexes:
        return combine_sexes(one("male"), one("female"), boys_per_girl)
    return one(sex or "both")
