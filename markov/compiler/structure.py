"""Lay out the nodes that a cohort can reach, with a copy of its events for each tunnel."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from lifetables.errors import InputError
from markov.compiler.branches import Branch, Branches
from markov.compiler.plan import Edge, Move, Node, Site
from markov.compiler.scope import Scope
from markov.compiler.tree import in_passing_order
from markov.expressions.terms import SLOT, Term
from markov.model.definition import Strategy
from markov.model.graph import is_state

# A node's name, and the tunnel whose clock it runs on, if any.
_Copy = tuple[str, str | None]


@dataclass(frozen=True)
class Structure:
    nodes: tuple[Node, ...]
    # For each node, puts a formula on that node's clock.
    clocks: tuple[Callable[[Term, Site], Term], ...]


def lay_out(strategy: Strategy, scope: Scope, branches: Branches, starts: list[str]) -> Structure:
    return _Layout(strategy, scope, branches).build(starts)


class _Layout:
    def __init__(self, strategy: Strategy, scope: Scope, branches: Branches) -> None:
        self.graph = strategy.graph
        self.scope = scope
        self.branches = branches

    def build(self, starts: list[str]) -> Structure:
        reached = self._reached(starts, lambda _: True)
        copies: list[_Copy] = []
        for state in (
            name for name in self.graph if name in reached and is_state(self.graph, name)
        ):
            if self._is_tunnel(state):
                copies += [(name, state) for name in [state, *self._own_events(state)]]
            else:
                copies.append((state, None))
        own = set(copies)
        shared = [
            t for name, tunnel in copies for t in self._targets(name) if (t, tunnel) not in own
        ]
        copies += [(name, None) for name in in_passing_order(self.graph, self._events(shared))]

        positions = {copy: number for number, copy in enumerate(copies)}
        clocks = {tunnel: self._clock(tunnel) for _, tunnel in copies}
        nodes = []
        for name, tunnel in copies:
            branching, clock = self.branches.out_of(name), clocks[tunnel]
            edges = []
            for branch in branching.branches:
                target, move = self._landing(branch, tunnel, own)
                probability = clock(branch.probability, branch.site)
                edges.append(
                    Edge(positions[target], probability, move, branch.is_rest, branch.site)
                )
            excess = branching.excess and clock(branching.excess, branching.site)
            slots = self.graph.nodes[tunnel]["tunnel"] if tunnel else 1
            state = is_state(self.graph, name)
            nodes.append(Node(name, state, slots, tuple(edges), excess, branching.site))
        return Structure(tuple(nodes), tuple(clocks[tunnel] for _, tunnel in copies))

    def _is_tunnel(self, state: str) -> bool:
        return bool(self.graph.nodes[state]["tunnel"])

    def _targets(self, name: str) -> Iterator[str]:
        return (branch.target for branch in self.branches.out_of(name).branches)

    def _reached(self, first: list[str], passable: Callable[[str], bool]) -> set[str]:
        found = set(filter(passable, first))
        pending = list(found)
        while pending:
            new = set(filter(passable, self._targets(pending.pop()))) - found
            found |= new
            pending += sorted(new)
        return found

    def _events(self, first: list[str]) -> set[str]:
        return self._reached(first, lambda name: not is_state(self.graph, name))

    def _own_events(self, tunnel: str) -> list[str]:
        """The events after a tunnel that must know the slot: to read it, or to pass it on."""
        events = in_passing_order(self.graph, self._events(list(self._targets(tunnel))))
        needy = {tunnel}
        for event in reversed(events):
            branches = self.branches.out_of(event).branches
            terms = [branch.probability for branch in branches]
            terms += map(self.scope.formula, self.graph.nodes[event]["rewards"].values())
            if any(b.target in needy for b in branches) or any(t.axes & SLOT for t in terms):
                needy.add(event)
        return [event for event in events if event in needy]

    def _landing(self, branch: Branch, tunnel: str | None, own: set[_Copy]) -> tuple[_Copy, Move]:
        target = branch.target
        if is_state(self.graph, target):
            stays = target == tunnel and not branch.restarts_clock
            clock = target if self._is_tunnel(target) else None
            return (target, clock), Move.NEXT_SLOT if stays else Move.FIRST_SLOT
        if tunnel and (target, tunnel) in own:
            return (target, tunnel), Move.SAME_SLOT
        return (target, None), Move.FIRST_SLOT

    def _clock(self, tunnel: str | None) -> Callable[[Term, Site], Term]:
        pool = self.scope.pool
        if tunnel:
            slots = self.graph.nodes[tunnel]["tunnel"]
            substitute = pool.substitution(
                pool.any_slot, pool.slot(slots) if slots > 1 else pool.one
            )
            return lambda term, _: substitute(term)

        def untimed(term: Term, site: Site) -> Term:
            if term.axes & SLOT:
                raise InputError(
                    f"{self.scope.definition.source.where(site.place)}: {site.what} depends on "
                    "time in state, but people come to it from a state with no `tunnel`. "
                    "Give that state `tunnel: N`, the number of cycles to count."
                )
            return term

        return untimed
