"""A period life table, abridged or single-age."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifetables.arrays import Floats
from lifetables.errors import InputError, suggest
from lifetables.separation import separation_factors

SEXES = ("male", "female", "both")
RADIX = 100_000
_RISK_ITERATIONS = 50


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Survival by age band. The last band is open, and its hazard is constant.

    `ages` holds each band's first age, `survivors` the share alive at that age, and `ax` the
    years lived in the band by those who die in it.

    >>> LifeTable.from_rates([60], [0.5]).life_expectancy()
    2.0
    """

    ages: Floats
    survivors: Floats
    ax: Floats

    def __post_init__(self) -> None:
        for column in (self.ages, self.survivors, self.ax):
            column.setflags(write=False)

    @classmethod
    def from_rates(
        cls, ages: ArrayLike, rates: ArrayLike, *, sex: str = "both", ax: ArrayLike | None = None
    ) -> LifeTable:
        """From central death rates (mx). `ax`, if given, has one value for each band."""
        starts = _ages(ages, sex)
        mx = _column(starts, rates, "death rate", np.inf)
        if mx[-1] == 0:
            raise InputError(
                f"The death rate from age {starts[-1]:g} is 0, so nobody would ever die. "
                "Give the last, open band a positive rate."
            )
        widths = np.diff(starts)
        factors = separation_factors(starts, mx, sex) if ax is None else _given_ax(starts, ax)[:-1]
        risks = widths * mx[:-1] / (1 + (widths - factors) * mx[:-1])
        for band in np.flatnonzero(risks > 1 + 1e-12)[:1]:
            raise InputError(
                f"At age {starts[band]:g} the rate and ax give a risk of {risks[band]:.4g}, "
                "which is over 1. Lower ax there, or leave ax out."
            )
        return cls(starts, _survivors(np.minimum(risks, 1)), np.append(factors, 1 / mx[-1]))

    @classmethod
    def from_risks(
        cls, ages: ArrayLike, risks: ArrayLike, *, sex: str = "both", ax: ArrayLike | None = None
    ) -> LifeTable:
        """From the probability of dying in each band (qx).

        Unless `ax` says otherwise, the last band's hazard is that of its own risk over the width
        of the band before it or, where its risk is 1, that of the band before it.
        """
        starts = _ages(ages, sex)
        qx = _column(starts, risks, "risk of death", 1)
        if ax is not None:
            return cls(starts, _survivors(qx[:-1]), _given_ax(starts, ax))
        widths = np.diff(starts)
        last = _closing_rate(starts, qx)
        factors = widths / 2
        # The rules for ax are written in rates, which depend on ax in turn.
        for _ in range(_RISK_ITERATIONS):
            rates = np.append(qx[:-1] / (widths - (widths - factors) * qx[:-1]), last)
            previous, factors = factors, separation_factors(starts, rates, sex)
            factors = np.where(qx[:-1] == 1, widths / 2, factors)
            if np.allclose(previous, factors, rtol=1e-13, atol=0):
                break
        return cls(starts, _survivors(qx[:-1]), np.append(factors, 1 / last))

    @property
    def deaths(self) -> Floats:
        """The share of the cohort that dies in each band (dx)."""
        return -np.diff(self.survivors, append=0)

    @property
    def person_years(self) -> Floats:
        """Years lived in each band, per member of the cohort (Lx)."""
        by_survivors: Floats = np.append(np.diff(self.ages) * self.survivors[1:], 0)
        return by_survivors + self.ax * self.deaths

    def survival(self, ages: ArrayLike) -> Floats:
        """The share alive at any ages, with a constant hazard within each band."""
        at = np.asarray(ages, dtype=float)
        if not np.all(at >= self.ages[0]):
            raise InputError(f"The life table starts at age {self.ages[0]:g}. Ask from that age.")
        band = np.searchsorted(self.ages, at, side="right") - 1
        into = at - self.ages[band]
        return np.asarray(
            self.survivors[band] * np.exp(-np.where(into > 0, self.hazards[band], 0) * into)
        )

    @property
    def hazards(self) -> Floats:
        """The constant yearly hazard that gives each band's risk; infinite where all die."""
        with np.errstate(all="ignore"):
            closed = -np.log(self.survivors[1:] / self.survivors[:-1]) / np.diff(self.ages)
        return np.append(np.where(np.isnan(closed), np.inf, closed), 1 / self.ax[-1])

    def yearly_risks(self, ages: ArrayLike) -> Floats:
        """The risk of dying within a year of each age, with a constant hazard in each band."""
        at = np.asarray(ages, dtype=float)
        now, later = self.survival(at), self.survival(at + 1)
        return np.asarray(1 - np.divide(later, now, out=np.zeros_like(now), where=now > 0))

    def life_expectancy(self, age: float | None = None) -> float:
        """The years left at `age` (default: the table's first age)."""
        deaths, at, start = self._deaths_from(age)
        return float(deaths @ at - start)

    def under_five_mortality(self) -> float:
        """Deaths before age 5 per 1,000 births."""
        if self.ages[0] != 0:
            raise InputError("Under-five mortality needs a life table that starts at birth.")
        return float(1000 * (1 - self.survival(5)))

    def gini(self, age: float | None = None) -> float:
        """The Gini coefficient of age at death among those who reach `age`."""
        deaths, at, _ = self._deaths_from(age)
        before = np.cumsum(deaths) - deaths
        return float(deaths * (2 * before + deaths - 1) @ at / (deaths @ at))

    def to_frame(self) -> pd.DataFrame:
        """Columns age, width, mx, qx, lx (out of 100,000) and ex. The open band has no width."""
        years = self.person_years
        with np.errstate(all="ignore"):
            columns = {
                "age": self.ages,
                "width": np.diff(self.ages, append=np.nan),
                "mx": self.deaths / years,
                "qx": self.deaths / self.survivors,
                "lx": RADIX * self.survivors,
                "ex": np.cumsum(years[::-1])[::-1] / self.survivors,
            }
        return pd.DataFrame(columns)

    def _deaths_from(self, age: float | None) -> tuple[Floats, Floats, float]:
        """Shares dying in each band among those who reach `age`, and their ages at death."""
        start = float(self.ages[0] if age is None else age)
        alive = float(self.survival(start))
        if alive == 0:
            raise InputError(f"Nobody in the life table reaches age {start:g}. Ask for less.")
        band = int(np.searchsorted(self.ages, start, side="right")) - 1
        deaths = -np.diff(np.append(alive, self.survivors[band + 1 :]), append=0) / alive
        at = (self.ages + self.ax)[band:]
        left = 1.0
        if band + 1 < len(self.ages):
            left = (self.ages[band + 1] - start) / (self.ages[band + 1] - self.ages[band])
        at[0] = start + self.ax[band] * left
        return deaths, at, start


def combine_sexes(male: LifeTable, female: LifeTable, boys_per_girl: float = 1.05) -> LifeTable:
    """One table for a cohort that starts with `boys_per_girl` males for each female."""
    if not np.array_equal(male.ages, female.ages):
        raise InputError("The male and female life tables have different age bands. Match them.")
    if not 0 < boys_per_girl < np.inf:
        raise InputError(f"boys_per_girl is {boys_per_girl}. Give a ratio such as 1.05.")
    share = boys_per_girl / (1 + boys_per_girl)
    men, women = share * male.deaths, (1 - share) * female.deaths
    lived = men * male.ax + women * female.ax
    ax = np.divide(lived, men + women, out=(male.ax + female.ax) / 2, where=men + women > 0)
    return LifeTable(male.ages, share * male.survivors + (1 - share) * female.survivors, ax)


def _ages(ages: ArrayLike, sex: str) -> Floats:
    if sex not in SEXES:
        raise InputError(f'Unknown sex "{sex}". {suggest(sex, SEXES)}')
    starts = np.array(ages, dtype=float, ndmin=1)
    if starts.ndim != 1 or not starts.size or not np.all(np.isfinite(starts) & (starts >= 0)):
        raise InputError("A life table needs a list of ages, each 0 or more.")
    for band in np.flatnonzero(np.diff(starts) <= 0)[:1]:
        raise InputError(
            f"Age {starts[band + 1]:g} follows age {starts[band]:g}. "
            "List each band's first age once, in rising order."
        )
    return starts


def _column(ages: Floats, values: ArrayLike, what: str, most: float | Floats) -> Floats:
    column = np.array(values, dtype=float, ndmin=1)
    if column.shape != ages.shape:
        raise InputError(f"There are {ages.size} ages and {column.size} values. Give one each.")
    for band in np.flatnonzero(~(np.isfinite(column) & (column >= 0) & (column <= most)))[:1]:
        limit = np.broadcast_to(most, ages.shape)[band]
        allowed = "0 or more" if np.isinf(limit) else f"from 0 to {limit:g}"
        raise InputError(
            f"The {what} at age {ages[band]:g} is {column[band]:g}. It must be {allowed}."
        )
    return column


def _given_ax(ages: Floats, ax: ArrayLike) -> Floats:
    return _column(ages, ax, "ax", np.diff(ages, append=np.inf))


def _survivors(risks: Floats) -> Floats:
    return np.cumprod(np.append(1.0, 1 - risks))


def _closing_rate(ages: Floats, risks: Floats) -> float:
    widths = np.diff(ages)
    widths = np.append(widths, widths[-1:] if widths.size else 1.0)
    usable = np.flatnonzero(risks < 1)
    if not usable.size or risks[usable[-1]] == 0:
        raise InputError(
            f"The risks do not say how long people live past age {ages[-1]:g}. "
            "Give ax, or a last risk between 0 and 1."
        )
    return float(-np.log1p(-risks[usable[-1]]) / widths[usable[-1]])
