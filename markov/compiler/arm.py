"""One strategy, lowered: its tree, its cohorts, and every reward that they earn."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from lifetables.errors import InputError
from markov.compiler.branches import Branches
from markov.compiler.plan import Chain, Check, Measure, Reading, Site, Stop
from markov.compiler.scope import Scope
from markov.compiler.structure import Structure, lay_out
from markov.compiler.timing import Discounting, Timing
from markov.compiler.tree import unfold
from markov.expressions.evaluation import Values
from markov.expressions.syntax import READINGS
from markov.expressions.terms import COHORT, DRAW, SLOT, Term, in_order, require
from markov.model.definition import Horizon, Strategy
from markov.model.graph import is_state


class When(Enum):
    IN_STATE = auto()
    IN_PASSING = auto()
    AT_END = auto()


@dataclass(frozen=True)
class Reward:
    """An amount that a cohort earns at a node, and its weights."""

    outcome: str
    discounted: bool
    node: int
    # The state or event under which results list it.
    name: str
    amount: Term
    # The weights for the cycle that a row opens, the cycle that it closes, and the end of the run.
    opening: Term
    closing: Term
    ending: Term
    site: Site

    def measure(self, output: int) -> Measure:
        during, last = self.opening + self.closing, self.closing + self.ending
        return Measure(output, self.node, self.amount, during, last, False, self.site)


@dataclass(frozen=True)
class OneOff:
    """An amount per member of the cohort, earned before the first cycle."""

    outcome: str
    discounted: bool
    name: str
    amount: Term
    site: Site


@dataclass(frozen=True)
class Cohort:
    chain: Chain
    rewards: list[Reward]
    horizon: Horizon


class Arm:
    def __init__(self, strategy: Strategy, scope: Scope) -> None:
        self.name = strategy.name
        self.graph = strategy.graph
        self.scope = scope
        self._strategy = strategy
        self._outcomes = scope.definition.spec.outcomes
        self._discounting = {name: Discounting.of(name, scope) for name in self._outcomes}
        self.branches = Branches(strategy, scope)
        tree = unfold(strategy, scope, self.branches)
        self.shares = tree.shares
        self.one_offs = list(self._one_offs())
        self.checks = [
            *(
                Check(
                    rate,
                    self.site(("outcomes", name, "discount"), f'the discount rate of "{name}"'),
                )
                for name, discounting in self._discounting.items()
                for *_, rate in discounting.periods
            ),
            *tree.checks,
            *(Check(one_off.amount, one_off.site) for one_off in self.one_offs),
        ]
        starts: dict[str | None, list[str]] = defaultdict(list)
        process_of = scope.definition.process_of
        for name in self.shares:
            if is_state(self.graph, name):
                starts[process_of.get(name)].append(name)
        self.cohorts = [self._cohort(names, strategy.horizons[p]) for p, names in starts.items()]

    def site(self, place: tuple[str | int, ...], what: str) -> Site:
        return Site(place, what, self.name)

    def is_death(self, name: str) -> bool:
        return bool(self.graph.nodes[name].get("death"))

    def _stated(self, name: str, key: str) -> Iterator[tuple[str, Term, Site]]:
        for outcome, text in self.graph.nodes[name].get(key, {}).items():
            place = (*self._strategy.places[name, key], outcome)
            yield outcome, self.scope.formula(text), self.site(place, f'the {outcome} of "{name}"')

    def _years_lost(self) -> Iterator[tuple[str, Term, Term, Site]]:
        """For each outcome that counts them: the years that a death loses, and their value then."""
        scope = self.scope
        for name, outcome in self._outcomes.items():
            if outcome.years_lost:
                years = scope.formula(outcome.years_lost)
                years = require(years >= 0, years, "it is ", years, ". It must be 0 or more.")
                value = self._discounting[name].stream(scope.years(scope.pool.cycle), years)
                yield (
                    name,
                    years,
                    value,
                    self.site(("outcomes", name, "years_lost"), "`years_lost`"),
                )

    def _one_offs(self) -> Iterator[OneOff]:
        lost = list(self._years_lost())
        for name, share in self.shares.items():
            key = "at_start" if is_state(self.graph, name) else "rewards"
            amounts = [(o, term, term, site) for o, term, site in self._stated(name, key)]
            for outcome, plain, discounted, site in amounts + (lost if self.is_death(name) else []):
                for flag, term in ((False, plain), (True, discounted)):
                    amount = share.apply("weighted", self.scope.at_start(term))
                    yield OneOff(outcome, flag, name, amount, site)

    def _cohort(self, starts: list[str], horizon: Horizon) -> Cohort:
        structure = lay_out(self._strategy, self.scope, self.branches, starts)
        start = tuple(
            (number, self.shares[node.name])
            for number, node in enumerate(structure.nodes)
            if node.is_state and node.name in starts
        )
        cycles, stop = self._ending(horizon)
        timing = Timing(self.scope, None, Discounting(), cycles, stop is not None)
        rewards = list(self._rewards(structure, timing))
        if stop:
            stop = self._per_person(stop, structure, rewards, [share for _, share in start])
        return Cohort(Chain(structure.nodes, start, cycles, stop), rewards, horizon)

    def _ending(self, horizon: Horizon) -> tuple[int, Stop | None]:
        """A rule that gives one horizon for everyone becomes that number of cycles."""
        if horizon.until is None:
            return horizon.cycles, None
        rule, site = self.scope.formula(horizon.until), self.site(horizon.place, "the `until` rule")
        if rule.axes & SLOT:
            where = self.scope.definition.source.where(horizon.place)
            raise InputError(f"{where}: `until` is about the whole cohort. Take out time in state.")
        if not rule.axes & DRAW:
            values = Values(cycles=range(horizon.cycles))[rule][0, :, :, 0]
            ends = np.pad(values != 0, ((0, 0), (0, horizon.cycles)), constant_values=False)
            ends[:, horizon.cycles] = True
            first = ends.argmax(axis=1)
            if np.ptp(first) == 0 and np.isfinite(values[:, : first[0] + 1]).all():
                return int(first[0]), None
        return horizon.cycles, Stop(rule, (), site)

    def _per_person(
        self, stop: Stop, structure: Structure, rewards: list[Reward], shares: list[Term]
    ) -> Stop:
        """Connect a rule to the cohort, with its readings per person who entered the chain."""
        pool, rule = self.scope.pool, stop.rule
        readings: list[Reading] = []
        entering = pool.sum(shares)
        leaves = in_order([rule], lambda term: bool(term.axes & COHORT))
        for leaf in (leaf for leaf in leaves if leaf.operator in READINGS):
            output = len(readings)
            if leaf.operator == "share":
                measures = [
                    Measure(output, number, pool.one, pool.one, pool.one, True, stop.site)
                    for number, node in enumerate(structure.nodes)
                    if node.name == leaf.payload
                ]
            else:
                earned = (r for r in rewards if r.discounted and r.outcome == leaf.payload)
                measures = [replace(r.measure(output), is_series=True) for r in earned]
            readings.append(Reading(leaf, tuple(measures)))
            rule = pool.substitution(leaf, leaf / entering)(rule)
        return Stop((entering > 0).choose(rule, 1), tuple(readings), stop.site)

    def _rewards(self, structure: Structure, plain: Timing) -> Iterator[Reward]:
        pool = self.scope.pool
        lost = list(self._years_lost())
        weights: dict[tuple[str, bool, When], tuple[Term, Term, Term]] = {}

        def both(
            outcome: str, when: When, node: int, name: str, amounts: tuple[Term, Term], site: Site
        ) -> Iterator[Reward]:
            for discounted, amount in zip((False, True), amounts, strict=True):
                key = (outcome, discounted, when)
                if key not in weights:
                    rates = self._discounting[outcome] if discounted else plain.discounting
                    weights[key] = _weights(
                        replace(plain, outcome=outcome, discounting=rates), when
                    )
                if not amount.equals(0):
                    yield Reward(outcome, discounted, node, name, amount, *weights[key], site)

        for number, (node, clock) in enumerate(zip(structure.nodes, structure.clocks, strict=True)):
            usual = When.IN_STATE if node.is_state else When.IN_PASSING
            for key, when in (("rewards", usual), ("at_end", When.AT_END)):
                for outcome, term, site in self._stated(node.name, key):
                    yield from both(
                        outcome, when, number, node.name, (clock(term, site),) * 2, site
                    )
            for edge in () if self.is_death(node.name) else node.edges:
                target = structure.nodes[edge.target].name
                for outcome, years, value, site in lost if self.is_death(target) else ():
                    dying = pool.apply("max", edge.probability, 0)
                    a, b = (dying.apply("weighted", clock(term, site)) for term in (years, value))
                    yield from both(outcome, When.IN_PASSING, number, target, (a, b), site)


def _weights(timing: Timing, when: When) -> tuple[Term, Term, Term]:
    pool = timing.scope.pool
    if when is When.IN_STATE:
        return *timing.row(), pool.zero
    if when is When.IN_PASSING:
        return timing.event(), pool.zero, pool.zero
    return pool.zero, pool.zero, timing.factor(pool.cycle)
