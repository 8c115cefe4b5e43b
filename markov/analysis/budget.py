"""Budget impact: a new cohort each year, each on its own clock."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lifetables.arrays import Floats
from lifetables.errors import InputError
from markov.analysis.breakdown import by_cycle
from markov.analysis.layout import long_table
from markov.analysis.simulation import Run
from markov.compiler.plan import TOLERANCE
from markov.compiler.scope import Bindings, Scope
from markov.expressions.evaluation import Values
from markov.expressions.terms import CYCLE, DRAW, SLOT, SUBGROUP, Terms
from markov.model.schema import BudgetImpact
from regions.subgroups import EVERYONE


def budget_table(run: Run) -> pd.DataFrame:
    """Undiscounted spending in each year from 1, with the new uptake and with the current one."""
    definition = run.definition
    budget = definition.spec.budget_impact
    if budget is None:
        raise InputError(
            f"{definition.source.where(())}: the model has no `budget_impact`. Add it."
        )
    people = _yearly(run, budget, "people", budget.people)
    per_person = _spending_by_year(run, budget)
    new, current = (people * _mix(run, budget, key) for key in ("uptake", "current_uptake"))
    spending, before = (np.zeros_like(new), np.zeros_like(new))
    for entry in range(budget.years):
        for total, entrants in ((spending, new), (before, current)):
            total[entry:] += entrants[entry] * per_person[: budget.years - entry]
    keys = {
        "year": range(1, budget.years + 1),
        "strategy": list(definition.strategies),
        "subgroup": run.subgroup_labels,
    }
    columns = {
        "people": new,
        "spending": spending,
        "current_spending": before,
        "impact": spending - before,
    }
    if run.subgroup_labels != [EVERYONE]:
        columns = {n: np.dstack([v, v.sum(axis=2)]) for n, v in columns.items()}
    return long_table(keys, **columns)


def _yearly(run: Run, budget: BudgetImpact, key: str, texts: tuple[str, ...]) -> Floats:
    """Formulas as [year, 1, subgroup]. People stated for everyone are shared out by size."""
    definition = run.definition
    bindings = Bindings(run.simulation.fixed, run.draws.names if run.draws else {})
    scope, values = Scope(definition, Terms(), bindings), Values()
    where = definition.source.where(("budget_impact", key))
    rows = []
    for text in texts:
        term = scope.formula(text)
        if term.axes & (DRAW | CYCLE | SLOT):
            raise InputError(
                f'{where}: "{text}" depends on a clock or on a drawn parameter. '
                "List a fixed value for each year."
            )
        row = values[term].ravel()
        if not np.all(np.isfinite(row) & (row >= 0)):
            raise InputError(f'{where}: "{text}" gives {row.min():g}. It must be 0 or more.')
        shared_out = key == "people" and not term.axes & SUBGROUP
        rows.append(row * (run.shares if shared_out else np.ones_like(run.shares)))
    return np.broadcast_to(np.array(rows)[:, None], (budget.years, 1, len(run.shares)))


def _mix(run: Run, budget: BudgetImpact, key: str) -> Floats:
    """Each strategy's share of the entrants, as [year, strategy, subgroup]."""
    stated: Mapping[str, tuple[str, ...]] = getattr(budget, key)
    names = list(run.definition.strategies)
    shares = np.concatenate(
        [_yearly(run, budget, key, stated.get(n, ("0",))) for n in names], axis=1
    )
    total = shares.sum(axis=1)
    for year, subgroup in np.argwhere(total > 1 + TOLERANCE)[:1]:
        raise InputError(
            f"{run.definition.source.where(('budget_impact', key))}: the shares add up to "
            f"{total[year, subgroup]:g} in year {year + 1}. Lower them to 1 or less."
        )
    shares[:, names.index(budget.comparator)] = np.maximum(1 - total, 0)
    return shares


def _spending_by_year(run: Run, budget: BudgetImpact) -> Floats:
    """Per entrant, as [year since entry, strategy, subgroup], each cycle spread evenly."""
    definition, comparison = run.definition, run.definition.comparison
    outcome = list(definition.spec.outcomes).index(
        budget.outcome or comparison.cost or comparison.effect
    )
    spending = np.zeros((budget.years, len(definition.strategies), len(run.shares)))
    for number, (at_entry, cycles) in enumerate(by_cycle(run).values()):
        ends = np.arange(cycles.shape[2] + 1) * float(definition.cycle_length)
        for subgroup in range(len(run.shares)):
            so_far = np.append(0, np.cumsum(cycles[1, subgroup, :, outcome]))
            spending[:, number, subgroup] = np.diff(
                np.interp(range(budget.years + 1), ends, so_far)
            )
            spending[0, number, subgroup] += at_entry[1, subgroup, outcome]
    return spending
