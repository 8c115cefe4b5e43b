"""Exact answers for small problems, by trying every plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetables.arrays import Floats
from regions.optimiser.aims import Aim, every_sum
from regions.optimiser.menu import Picks

# 22 subgroups with two options each, or 11 with four.
MOST_PLANS = 2**22


@dataclass(frozen=True, eq=False)
class Enumeration:
    """Ties in the aim go to more health, and then to the lower cost."""

    aim: Aim

    def best(self, budget: float) -> Picks:
        return self._picks(self._best_of(self._within(budget)))

    def steps(self) -> list[Picks]:
        """The plans that are best at some budget, cheapest first."""
        order = np.argsort(self._cost, kind="stable")
        scores = self._scores[order]
        contenders = order[scores >= np.maximum.accumulate(scores) - self.aim.tie]
        steps: list[int] = []
        for plan in contenders.tolist():
            if steps and not self._beats(plan, steps[-1]):
                continue
            while steps and self._cost[plan] <= self._cost[steps[-1]] + self.aim.menu.slack:
                steps.pop()
            steps.append(plan)
        return [self._picks(plan) for plan in steps]

    def frontier(self, budget: float) -> list[Picks]:
        """The plans that no other beats on both the aim and health, healthiest last."""
        plans = self._within(budget)
        order = plans[np.argsort(-self._health[plans], kind="stable")]
        scores = self._scores[order]
        left = order[scores >= np.maximum.accumulate(scores) - self.aim.tie]
        found = []
        while left.size:
            found.append(self._best_of(left))
            left = left[self._health[left] > self._health[found[-1]] + self.aim.menu.health_tie]
        return [self._picks(plan) for plan in found]

    @cached_property
    def _scores(self) -> Floats:
        return self.aim.every_score()

    @cached_property
    def _cost(self) -> Floats:
        return every_sum(self.aim.menu, self.aim.menu.cost)

    @cached_property
    def _health(self) -> Floats:
        return every_sum(self.aim.menu, self.aim.menu.weighted)

    def _within(self, budget: float) -> Picks:
        return np.flatnonzero(self._cost <= max(budget + self.aim.menu.slack, self._cost.min()))

    def _beats(self, plan: int, other: int) -> bool:
        ahead = self._scores[plan] - self._scores[other]
        healthier = self._health[plan] > self._health[other] + self.aim.menu.health_tie
        return bool(ahead > self.aim.tie or (ahead >= -self.aim.tie and healthier))

    def _best_of(self, plans: Picks) -> int:
        for values, tie in ((self._scores, self.aim.tie), (self._health, self.aim.menu.health_tie)):
            plans = plans[values[plans] >= values[plans].max() - tie]
        return int(plans[self._cost[plans].argmin()])

    def _picks(self, plan: int) -> Picks:
        offered = self.aim.menu.offered
        picks = offered.argmax(axis=1)
        for row in np.flatnonzero(offered.sum(axis=1) > 1):
            options = np.flatnonzero(offered[row])
            plan, place = divmod(plan, len(options))
            picks[row] = options[place]
        return np.asarray(picks)
