"""What is known of one cause of illness or death: its risk factors, and what prevents it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lifetables.arrays import Floats
from lifetables.errors import InputError
from regions.group_table import require_shares
from regions.settings import require_setting

# The width of a 95% interval, in standard deviations.
_WIDTH = 2 * 1.959963984540054


@dataclass(frozen=True)
class Estimate:
    value: float
    interval: tuple[float, float] | None = None

    def check(self, what: str, most: float) -> None:
        low, high = self.interval or (self.value, self.value)
        allowed = "from 0 to 1" if most == 1 else "above 0"
        require_setting(
            what, self.value, lambda x: 0 <= x <= most and (most == 1 or x > 0), allowed
        )
        if not (0 <= low <= self.value <= high <= most and np.isfinite(high)):
            raise InputError(
                f"{what} is {self.value:g}, with an interval of {low:g} to {high:g}. "
                f"The interval must hold the value, and be {allowed}."
            )

    def sample(self, chances: Floats, least: float, most: float) -> Floats:
        """The value, then a normal draw as wide as the interval for each chance, cut to bounds."""
        low, high = self.interval or (self.value, self.value)
        if low == high or not chances.size:
            return np.full(chances.size + 1, self.value, dtype=float)
        from scipy.special import ndtr, ndtri

        sd = (high - low) / _WIDTH
        below, above = ndtr((np.array([least, most]) - self.value) / sd)
        drawn = self.value + sd * ndtri(below + chances * (above - below))
        return np.append(self.value, drawn)


@dataclass(frozen=True, eq=False)
class Cause:
    """`prevalences` and `relative_risks` are by factor. Arrays have a value for each group."""

    attributable: float
    coverage: Floats
    efficacy: Estimate
    prevalences: Mapping[str, Floats]
    relative_risks: Mapping[str, Estimate]

    def check(self, name: str, groups: Sequence[str]) -> None:
        try:
            Estimate(self.attributable).check("The attributable fraction", 1)
            self.efficacy.check("Efficacy", 1)
            require_shares(groups, self.coverage, "Coverage")
            for factor, prevalence in self.prevalences.items():
                require_shares(groups, prevalence, f'The prevalence of "{factor}"')
                self.relative_risks[factor].check(f'The relative risk of "{factor}"', np.inf)
            if not any(prevalence.any() for prevalence in self.prevalences.values()):
                raise InputError("No group has any of the risk factors. Give their prevalences.")
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    def sample(self, draws: int, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """Factor weights [draw, factor] and efficacy [draw, 1], after the base case in row 0."""
        efficacy = self.efficacy.sample(generator.random(draws), 0, 1)
        risks = []
        for factor in self.prevalences:
            risk = self.relative_risks[factor]
            # A factor is not drawn as protective unless its interval says that it may be.
            least = 1 if min(risk.interval or (1,)) >= 1 else 0
            risks.append(risk.sample(generator.random(draws), least, np.inf))
        return (np.array(risks) / np.sum(risks, axis=0)).T, efficacy[:, None]
