"""Units and abridgements that the sections of a summary share."""

import pandas as pd

from markov.analysis.result import Result
from markov.model.definition import Definition
from regions.subgroups import EVERYONE

# Beyond this many subgroups, the summary shows everyone and points to the table.
MOST_SUBGROUPS = 60


def units_of(definition: Definition) -> tuple[str, str]:
    """The units of cost and of effect. An effect with no stated unit goes by its name."""
    comparison, outcomes = definition.comparison, definition.spec.outcomes
    cost = outcomes[comparison.cost].unit if comparison.cost else ""
    return cost, outcomes[comparison.effect].unit or comparison.effect.replace("_", " ")


def with_unit(heading: str, unit: str) -> str:
    return f"{heading} ({unit})" if unit else heading


def icer_unit(definition: Definition) -> str:
    """What an ICER is measured in, such as "USD per life year gained"."""
    cost, effect = units_of(definition)
    change = "averted" if definition.comparison.less_is_better else "gained"
    return f"{cost or 'cost'} per {effect.removesuffix('s')} {change}"


def shown_rows(rows: pd.DataFrame, result: Result, brief: bool = False) -> tuple[pd.DataFrame, str]:
    if len(result.subgroups) <= MOST_SUBGROUPS and not brief:
        return rows, ""
    note = f" For each of the {len(result.subgroups):,} subgroups, see the tables."
    return rows[rows["subgroup"] == EVERYONE], note
