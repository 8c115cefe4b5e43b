"""The decision tree between `start` and the first states. It needs no loop, so it is all terms."""

from collections import defaultdict
from dataclasses import dataclass

import networkx as nx

from markov.compiler.branches import Branches, Branching
from markov.compiler.plan import TOLERANCE, Check
from markov.compiler.scope import Scope
from markov.expressions.terms import Term, maximum, require
from markov.model.definition import Strategy
from markov.model.graph import events_after

ADD_UP = "Make them add up to 1, or give one of them the `rest`."
LEAVE_ROOM = "Lower them, so that the `rest` is 0 or more."


@dataclass(frozen=True)
class Tree:
    # The share of the cohort that passes each event, or starts in each state.
    shares: dict[str, Term]
    checks: list[Check]


def unfold(strategy: Strategy, scope: Scope, branches: Branches) -> Tree:
    pool, graph = scope.pool, strategy.graph
    inflows: dict[str, list[Term]] = defaultdict(list)
    checks: list[Check] = []

    def spread(share: Term, branching: Branching) -> None:
        explicit = []
        for branch in branching.branches:
            probability = scope.at_start(branch.probability)
            if not branch.is_rest:
                explicit.append(probability)
                message = ("it is ", probability, ". It must be 0 or more.")
                sound = require(probability >= -TOLERANCE, probability, *message)
                checks.append(Check(share.apply("weighted", sound), branch.site))
            if not probability.equals(0):
                inflows[branch.target].append(share.apply("weighted", maximum(probability, 0)))
        total = pool.sum(explicit)
        fits = total <= 1 + TOLERANCE if len(explicit) < len(branching.branches) else pool.one
        if branching.excess:
            fits = abs(scope.at_start(branching.excess)) <= TOLERANCE
        advice = ADD_UP if branching.excess else LEAVE_ROOM
        sound = require(fits, pool.one, "they add up to ", total, f". {advice}")
        checks.append(Check(share.apply("weighted", sound), branching.site))

    spread(pool.one, branches.at_start())
    for event in in_passing_order(graph, events_after(graph, list(strategy.start))):
        if event in inflows:
            spread(pool.sum(inflows[event]), branches.out_of(event))
    return Tree({name: pool.sum(flows) for name, flows in inflows.items()}, checks)


def in_passing_order(graph: nx.DiGraph, events: set[str]) -> list[str]:
    """Events, each after all that lead to it, in an order that is the same in every process."""
    among = nx.DiGraph()
    among.add_nodes_from(sorted(events))
    among.add_edges_from((a, b) for a in sorted(events) for b in graph[a] if b in events)
    return list(nx.topological_sort(among))
