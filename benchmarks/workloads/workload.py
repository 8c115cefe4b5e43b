"""What a workload provides, and what the hand-written rivals share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

import markov
from lifetables.arrays import Floats

Columns = Mapping[str, Floats]
OUTCOMES = {"cost": {"discount": 0.03}, "effect": {"discount": 0.03}}


@dataclass(frozen=True)
class Workload:
    """Every rival gives discounted totals, as [outcome, strategy, subgroup, draw]."""

    name: str
    model: markov.Model
    cycles: int
    draws: int
    # One block of draws, with no checks.
    numpy: Callable[[Columns], Floats]
    heormodel: Callable[[pd.DataFrame], Floats] | None = None
    # The function in ceiling.c, and the constants that it takes.
    ceiling: tuple[str, Floats] | None = None

    @property
    def cohort_cycles(self) -> int:
        """For one draw."""
        return self.cycles * len(self.model.strategies) * len(self.model.subgroups)


def weights(cycles: int) -> Floats:
    """Half-cycle correction and discounting at 3%, for each row."""
    return np.concatenate([[0.5], np.ones(cycles - 1), [0.5]]) / 1.03 ** np.arange(cycles + 1)


def uncertain(**distributions: str) -> dict[str, dict[str, str]]:
    return {name: {"distribution": text} for name, text in distributions.items()}


def with_heormodel(
    draws: pd.DataFrame,
    strategies: list[str],
    cycles: int,
    states: int,
    build: Callable[..., tuple],
) -> Floats:
    """[outcome, strategy, draw], where `build` gives the matrix, the costs and the effects."""
    from heormodel.models.markov import CohortSpec, MarkovModel

    engine = MarkovModel(
        states=[str(number) for number in range(states)],
        interventions=strategies,
        transitions_and_rewards=lambda row, strategy: CohortSpec(*build(row, strategy)),
        n_cycles=cycles,
        cycle_correction="half_cycle",
    )
    outcomes = engine.evaluate(draws.rename_axis("iteration"))
    tables = (outcomes.costs_wide(), outcomes.effects_wide())
    return np.array([table[strategies].to_numpy().T for table in tables])
