"""The formulas and subgroup columns that the equity keys read."""

from collections.abc import Iterator

from markov.model import schema
from markov.model.schema.equity import Ecea
from markov.model.source import Place

_FORMULAS = {
    "dcea": (
        *("baseline_health", "opportunity_cost_share", "threshold"),
        *("aversion", "largest_aversion", "rank"),
    ),
    "ecea": tuple(Ecea.model_fields),
    "burden": ("weight", "unattributable_by", "rank"),
}


def equity_formulas(spec: schema.Spec) -> Iterator[tuple[Place, str]]:
    for section, keys in _FORMULAS.items():
        for key in keys:
            if (text := getattr(getattr(spec, section), key, None)) is not None:
                yield (section, key), text
    for name, cause in spec.burden.causes.items() if spec.burden else ():
        here = ("burden", "causes", name)
        yield (*here, "attributable"), cause.attributable
        yield (*here, "coverage"), cause.coverage
        yield (*here, "efficacy"), cause.efficacy.value
        for factor, risk in cause.relative_risks.items():
            yield (*here, "relative_risks", factor), factor
            yield (*here, "relative_risks", factor, "value"), risk.value


def equity_columns(spec: schema.Spec) -> list[str]:
    """The columns that are read as they stand, and not through a formula."""
    rules = spec.scale_up.scenarios.values() if spec.scale_up else ()
    columns = [column for rule in rules if (column := rule.lowest or rule.highest)]
    if spec.dcea and spec.dcea.fairness:
        columns += [*spec.dcea.fairness.fair, *spec.dcea.fairness.unfair]
    return columns
