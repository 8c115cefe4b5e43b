"""Checks that need formulas evaluated, but no run."""

from collections.abc import Iterator

import numpy as np

from lifetables.errors import InputError
from markov.compiler.arm import Cohort
from markov.compiler.plan import Site
from markov.compiler.scope import Bindings, Scope
from markov.compiler.views import lower_arms
from markov.expressions.evaluation import Values
from markov.expressions.terms import CYCLE, SLOT, SUBGROUP, Term, Terms
from markov.model.definition import Definition
from markov.model.distributions import Distribution
from markov.model.source import Findings

# How many values of one formula the tunnel check may look at.
_MOST_VALUES = 2**21


def audit(definition: Definition, bindings: Bindings) -> list[str]:
    """Raise what is wrong with distributions and clocks, and give the warnings."""
    findings = Findings(definition.source)
    scope = Scope(definition, Terms(), bindings)
    for name, parameter in definition.spec.parameters.items():
        if parameter.distribution and name not in bindings.fixed:
            with findings.at(("parameters", name, "distribution")):
                distribution = scope.distribution(name)
                distribution_arguments(definition, name, distribution, Values())
                if name in definition.columns and not distribution.mean.axes & SUBGROUP:
                    findings.warning(
                        ("parameters", name, "distribution"),
                        f'draws of "{name}" replace its subgroup column with one value for all. '
                        f"To keep the column, centre the distribution on it: mean={name}.",
                    )
    try:
        arms = lower_arms(definition, bindings)
    except InputError as error:
        raise InputError(*findings.problems, *error.problems) from None
    findings.raise_problems()
    for arm in arms:
        for cohort in arm.cohorts:
            _warn_of_short_tunnels(cohort, len(definition.subgroup_names), findings)
    return list(findings.warnings)


def distribution_arguments(
    definition: Definition, name: str, distribution: Distribution, values: Values
) -> list[np.typing.NDArray[np.float64]]:
    """A distribution's arguments, each as [draw, subgroup]."""
    arguments = []
    for term in distribution.arguments:
        if term.axes & (CYCLE | SLOT):
            raise InputError(f'the distribution of "{name}" depends on a clock. Draw its inputs.')
        arguments.append(values[term][:, :, 0, 0])
        for draw, subgroup in np.argwhere(~np.isfinite(arguments[-1]))[:1]:
            among = f" in {definition.subgroup_names[subgroup]}" if term.axes & SUBGROUP else ""
            why = values.why_missing(term, (draw, subgroup, 0, 0))
            raise InputError(f'the distribution of "{name}" is impossible{among}: {why}')
    return arguments


def _timed(cohort: Cohort) -> Iterator[tuple[int, Term, Site, int]]:
    """Each formula on a tunnel's clock, with the last row in which it counts."""
    chain = cohort.chain
    for node in chain.nodes:
        for edge in node.edges:
            if edge.probability.axes & SLOT and not edge.is_rest:
                yield node.slots, edge.probability, edge.site, chain.cycles - 1
    for reward in cohort.rewards:
        if reward.amount.axes & SLOT and reward.discounted:
            counts_last = not (reward.closing + reward.ending).equals(0)
            yield (
                chain.nodes[reward.node].slots,
                reward.amount,
                reward.site,
                chain.cycles - 1 + counts_last,
            )


def _warn_of_short_tunnels(cohort: Cohort, subgroups: int, findings: Findings) -> None:
    for slots, term, site, last_row in _timed(cohort):
        longest = last_row + 1
        if slots >= longest:
            continue
        pool = term.pool
        # Only someone who has been in the state for longer than the tunnel can tell.
        stride = 1 + (longest - slots) * longest * subgroups // _MOST_VALUES
        rows = range(last_row, slots - 1, -stride)
        values = Values(cycles=rows)[pool.substitution(pool.slot(slots), pool.slot(longest))(term)]
        changed = ~np.isclose(values, values[..., slots - 1 : slots], rtol=1e-12, atol=0)
        possible = np.arange(longest) <= np.array(rows)[:, None]
        if np.any((changed & np.isfinite(values) & possible)[..., slots:]):
            findings.warning(
                site.place,
                f"{site.what} still changes after {slots:,} cycles in the state, where the "
                "tunnel's last slot repeats. Lengthen `tunnel` to follow it.",
            )
