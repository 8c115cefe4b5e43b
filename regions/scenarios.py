"""What a population gains when some of its subgroups move from one strategy to another."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifetables.arrays import Floats
from lifetables.errors import InputError
from lifetables.survival import SurvivalCurve
from regions.inequality import gini

BASELINE = "baseline"
FIGURES = (
    "incremental_cost",
    "incremental_cost_undiscounted",
    "deaths_averted",
    "life_expectancy_gain",
    "u5mr",
    "interindividual_gini",
    "geographical_gini",
)


@dataclass(frozen=True)
class Cohorts:
    """One strategy's results per person, as [subgroup] or [draw, subgroup].

    `survival` has the cycle as one more axis.
    """

    cost: ArrayLike
    undiscounted_cost: ArrayLike
    survival: SurvivalCurve


def scale_up(
    before: Cohorts,
    after: Cohorts,
    sizes: ArrayLike,
    scenarios: Mapping[str, ArrayLike],
    deaths_before_age: float = 5.0,
) -> pd.DataFrame:
    """The `scenarios` table. Each scenario is a mask of the subgroups that move to `after`.

    With draws, figures are worked out per draw and averaged; cost per death is a ratio of means.
    """
    figures = scenario_figures(before, after, sizes, scenarios, deaths_before_age)
    return scenario_table(
        list(scenarios), {name: values.mean(axis=0) for name, values in figures.items()}
    )


def scenario_figures(
    before: Cohorts,
    after: Cohorts,
    sizes: ArrayLike,
    scenarios: Mapping[str, ArrayLike],
    deaths_before_age: float = 5.0,
) -> dict[str, Floats]:
    """Each of `FIGURES`, as [draw, scenario]. Scenario 0 is the baseline."""
    people = np.asarray(sizes, dtype=float)
    moved = _masks(scenarios, people.size)
    old, new = before.survival, after.survival
    if old.alive.shape != new.alive.shape or old.alive.shape[-2:-1] != people.shape:
        raise InputError("Both strategies need one survival curve per subgroup, of equal length.")

    def extra(first: ArrayLike, second: ArrayLike) -> Floats:
        if np.shape(first)[-1:] != people.shape or np.shape(second)[-1:] != people.shape:
            raise InputError(f"Both strategies need one cost for each of {people.size} subgroups.")
        return np.asarray(np.atleast_2d(np.subtract(second, first)) @ (moved * people).T)

    old_years, new_years = (np.atleast_2d(curve.life_expectancy()) for curve in (old, new))
    regional = gini(np.where(moved, new_years[:, None], old_years[:, None]), people)
    shares = people / people.sum()
    pooled = pool((old, ~moved * shares), (new, moved * shares))
    figures = (
        extra(before.cost, after.cost),
        extra(before.undiscounted_cost, after.undiscounted_cost),
        extra(old.alive_at(deaths_before_age), new.alive_at(deaths_before_age)),
        extra(old_years, new_years) / people.sum(),
        np.atleast_2d(pooled.under_five_mortality()),
        np.atleast_2d(pooled.gini()),
        regional,
    )
    return dict(zip(FIGURES, figures, strict=True))


def scenario_table(scenarios: list[str], means: Mapping[str, Floats]) -> pd.DataFrame:
    """Lay out the means of `scenario_figures`, adding the cost per death averted."""
    table = pd.DataFrame({"scenario": [BASELINE, *scenarios], **means})
    deaths = table["deaths_averted"]
    table.insert(
        4,
        "cost_per_death_averted",
        table["incremental_cost_undiscounted"] / deaths.where(deaths > 0),
    )
    return table


def pool(*parts: tuple[SurvivalCurve, Floats]) -> SurvivalCurve:
    """Mix subgroups' curves [..., subgroup, cycle] by shares [mixture, subgroup].

    Cohorts that start at different ages have no common age axis, so their mixture has a
    life expectancy but no Gini or under-five mortality: its starting age is NaN.
    """
    ages = np.concatenate(
        np.broadcast_arrays(*(np.atleast_1d(curve.start_age) for curve, _ in parts)), axis=-1
    )
    age = np.where(np.ptp(ages, axis=-1) == 0, ages[..., 0], np.nan)
    alive = sum(_mix(shares, curve) for curve, shares in parts)
    common = age.flat[0] if np.all(age == age.flat[0]) else age[..., None]
    return SurvivalCurve(alive, parts[0][0].cycle_length, common, cohort=1, check=False)


def _mix(shares: Floats, curve: SurvivalCurve) -> Floats:
    alive = curve.alive if np.all(curve.cohort == 1) else curve.alive / curve.cohort[..., None]
    # Kernels lay curves out subgroup first, and this order multiplies them without a copy.
    by_subgroup = np.moveaxis(alive, (-2, -1), (0, 1))
    return np.moveaxis(np.tensordot(shares, by_subgroup, axes=1), (0, 1), (-2, -1))


def _masks(scenarios: Mapping[str, ArrayLike], count: int) -> np.typing.NDArray[np.bool_]:
    masks = [np.zeros(count, dtype=bool)]
    for name, mask in scenarios.items():
        chosen = np.asarray(mask)
        if name == BASELINE:
            raise InputError(f'"{BASELINE}" names the first row. Rename that scenario.')
        if chosen.dtype != bool or chosen.shape != (count,):
            raise InputError(f'Scenario "{name}" needs True or False for each of {count} groups.')
        masks.append(chosen)
    return np.array(masks)
