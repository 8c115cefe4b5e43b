"""Share out a disease's cases or deaths among groups, from their risk factors and coverage."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import ClassVar

import numpy as np
import pandas as pd

from lifetables.arrays import Floats
from lifetables.errors import InputError, suggest
from regions.causes import Cause
from regions.group_table import grid, poorest_first, require
from regions.inequality import quotient
from regions.subgroups import Subgroups

SCENARIOS = (
    *("no programme", "current coverage", "equal coverage"),
    *("coverage by risk", "lowest prevalence"),
)
_EQUAL_DOSES = ("share", "number")


@dataclass(frozen=True, eq=False)
class Burden:
    """The tables `burden` and `burden_inequality`, with 95% intervals from `draws`.

    `weight` scales each group's people at risk, as fertility does. `unattributable_by` shares out
    the part that no factor explains, as under-five mortality might.
    """

    TABLES: ClassVar = ("burden", "burden_inequality")

    groups: Subgroups
    causes: Mapping[str, Cause]
    ranks: Floats | None = None
    weight: Floats | None = None
    unattributable_by: Floats | None = None
    equal_doses: str = "share"
    draws: int = 1000
    seed: int = 1

    def __post_init__(self) -> None:
        names, sizes = self.groups.names, self.groups.sizes
        require(names, sizes, sizes > 0, "Each group needs people")
        for what in ("weight", "unattributable_by"):
            if (values := getattr(self, what)) is not None:
                require(names, values, values > 0, f"{what} must be above 0")
        if self.equal_doses not in _EQUAL_DOSES:
            choice = suggest(self.equal_doses, _EQUAL_DOSES)
            raise InputError(f'Equal doses cannot avert an equal "{self.equal_doses}". {choice}')
        if not all(isinstance(n, Integral) and n >= 0 for n in (self.draws, self.seed)):
            raise InputError("The number of draws and the seed must be 0 or more, and whole.")
        _ = self._order  # Ranks are checked as they are used.
        for name, cause in self.causes.items():
            cause.check(name, names)

    @cached_property
    def burden(self) -> pd.DataFrame:
        """Each group's share of what is left, and what is left of 100 with no programme."""
        coverage, shares, left = self._figures
        people = self.groups.shares[self._order]
        return grid(
            self._keys | {"subgroup": [self.groups.names[row] for row in self._order]},
            population_share=people,
            coverage=coverage[0],
            **_with_interval("share", shares),
            **_with_interval("left", left),
            relative_burden=shares[0] / people,
            cumulative_population_share=np.cumsum(people),
            cumulative_share=np.cumsum(shares[0], axis=-1),
        )

    @cached_property
    def burden_inequality(self) -> pd.DataFrame:
        """The area under the cumulative share curve: 0.5 if equal, more if the poor bear more."""
        _, shares, left = self._figures
        area = (np.cumsum(shares, axis=-1) - shares / 2) @ self.groups.shares[self._order]
        return grid(
            self._keys,
            **_with_interval("left", left.sum(axis=-1)),
            **_with_interval("area", area),
            **_with_interval("area_change", area - area[..., :1]),
            area_change_percent=100 * (area[0] / area[0, :, :1] - 1),
        )

    @property
    def _keys(self) -> dict[str, list[str]]:
        return {"cause": list(self.causes), "scenario": list(SCENARIOS)}

    @cached_property
    def _order(self) -> np.typing.NDArray[np.intp]:
        return poorest_first(self.groups.names, self.ranks)

    @cached_property
    def _figures(self) -> Floats:
        """Coverage, shares and burden left, each [draw, cause, scenario, group], poorest first.

        Draw 0 is the base case.
        """
        return np.stack(list(map(self._scenarios, self.causes.values())), axis=2)[..., self._order]

    def _scenarios(self, cause: Cause) -> Floats:
        # Each cause starts from the seed, so that adding one leaves the others as they were.
        weights, efficacy = cause.sample(self.draws, np.random.default_rng(self.seed))
        prevalence = np.array(list(cause.prevalences.values()))
        risk, least = weights @ prevalence, weights @ prevalence.min(axis=1, keepdims=True)
        people = _shares(self.groups.sizes * (1 if self.weight is None else self.weight))
        others = _shares(people * (1 if self.unattributable_by is None else self.unattributable_by))
        part, doses = cause.attributable, float(people @ cause.coverage)
        exposed = _shares(people * risk)
        start = part * exposed + (1 - part) * others

        def scenario(
            coverage: Floats | float, explained: Floats, scale: Floats | float = 1
        ) -> Floats:
            escapes = 1 - coverage * efficacy
            ours, rest = explained * escapes, others * escapes
            shares = part * _shares(ours) + (1 - part) * _shares(rest)
            left = 100 * (part * scale * ours + (1 - part) * rest)
            return np.stack(np.broadcast_arrays(coverage, shares, left))

        equal = scenario(doses, exposed)
        if self.equal_doses == "number":
            # Equal numbers averted a head take coverage in inverse proportion to burden a head.
            equal = scenario(_spread(doses, people / np.maximum(start, 1e-300), start), exposed)
            equal[0], equal[1] = doses, _shares(equal[2])
        figures = (
            *(scenario(0, exposed), scenario(cause.coverage, exposed), equal),
            scenario(_spread(doses, risk, people), exposed),
            scenario(cause.coverage, people, least / (risk @ people)[:, None]),
        )
        return np.stack(figures, axis=2)


def _spread(total: float, need: Floats, people: Floats) -> Floats:
    """Coverage in proportion to need, with a given mean. What passes 100% goes to the others."""
    full = np.zeros(need.shape, dtype=bool)
    while True:
        claims = np.where(full, 0, need)
        # Groups with no need share whatever the rest cannot take.
        claims = np.where(claims.any(axis=-1, keepdims=True), claims, ~full)
        spare = total - np.sum(people * full, axis=-1, keepdims=True)
        claimed = np.sum(people * claims, axis=-1, keepdims=True)
        coverage = np.where(full, 1, claims * spare / np.where(claimed > 0, claimed, 1))
        if not np.any(coverage > 1):
            return coverage
        full |= coverage > 1


def _shares(amounts: Floats) -> Floats:
    return quotient(amounts, amounts.sum(axis=-1, keepdims=True))


def _with_interval(name: str, values: Floats) -> dict[str, Floats]:
    drawn = values[1:] if len(values) > 1 else np.full_like(values, np.nan)
    lower, upper = np.quantile(drawn, [0.025, 0.975], axis=0)
    return {name: values[0], f"{name}_lower": lower, f"{name}_upper": upper}
