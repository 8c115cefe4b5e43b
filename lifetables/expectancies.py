"""A table of life expectancies alone, such as the reference for years of life lost."""

from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifetables.arrays import Floats
from lifetables.bands import checked_ages, checked_column
from lifetables.errors import InputError
from lifetables.table import LifeTable

_LONGEST_LIFE = 150


class ExpectancyTable(LifeTable):
    """It gives the years left at any age, and refuses whatever needs risks of death.

    >>> ExpectancyTable([0, 10], [80, 71]).life_expectancy(5)
    75.5
    """

    source: str
    _years: Floats

    def __init__(
        self, ages: ArrayLike, expectancies: ArrayLike, source: str = "The life table"
    ) -> None:
        starts = checked_ages(ages)
        years = checked_column(starts, expectancies, "life expectancy", _LONGEST_LIFE)
        starts.setflags(write=False)
        years.setflags(write=False)
        vars(self).update(ages=starts, _years=years, source=source)

    def __repr__(self) -> str:
        return f"ExpectancyTable(ages={self.ages!r}, expectancies={self._years!r})"

    @property
    def survivors(self) -> Floats:
        self._refuse()

    @property
    def ax(self) -> Floats:
        self._refuse()

    @property
    def expectancies(self) -> Floats:
        return self._years

    def life_expectancy(self, age: float | None = None) -> float:
        """Linear between the table's ages, and constant after the last."""
        at = self.ages[0] if age is None else age
        if not at >= self.ages[0]:
            raise InputError(f"The life table starts at age {self.ages[0]:g}. Ask from that age.")
        return float(np.interp(at, self.ages, self._years))

    def to_frame(self) -> pd.DataFrame:
        """The usual columns, with mx, qx and lx empty."""
        columns = {"age": self.ages, "width": np.diff(self.ages, append=np.nan)}
        return pd.DataFrame(columns).assign(mx=np.nan, qx=np.nan, lx=np.nan, ex=self._years)

    def _refuse(self) -> NoReturn:
        raise InputError(
            f"{self.source} holds life expectancies only, so it serves for years of life lost "
            "(life_expectancy) and not for risks of death or survival. For those, use a table "
            "with death rates (mx), risks (qx) or survivors (lx)."
        )
