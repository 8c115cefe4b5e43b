"""Draws from the parameters' distributions.

Each parameter has its own stream for each batch, so adding a parameter or more draws leaves the
others as they were, and any worker can draw any batch.
"""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from threading import local
from typing import Any

import networkx as nx
import numpy as np

from lifetables.arrays import Floats
from lifetables.errors import InputError
from markov.compiler.audit import distribution_arguments
from markov.compiler.scope import Bindings, Scope
from markov.engine.draws import Draws
from markov.engine.memory import allocate, ensure_fits
from markov.expressions.evaluation import Values
from markov.expressions.terms import SUBGROUP, Terms, in_order
from markov.model.definition import Definition
from markov.model.distributions import Distribution
from markov.model.source import Findings

# Part of what a seed means: changing it changes every user's draws.
_BATCH = 2**12


class SeededDraws(Draws):
    def __init__(
        self,
        definition: Definition,
        fixed: Mapping[str, float | Floats],
        count: int,
        seed: int | None,
    ) -> None:
        if not isinstance(count, int | np.integer) or count < 1:
            raise InputError(f"The number of draws is {count}. Give a whole number, 1 or more.")
        if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
            raise InputError(f"The seed is {seed}. Give a whole number, 0 or more.")
        self.count = int(count)
        self.seed = int(np.random.default_rng().integers(2**32) if seed is None else seed)
        self._definition, self._fixed = definition, fixed
        self._recent = local()
        self.names = {name: per_subgroup for name, (_, per_subgroup) in self._distributions.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._definition, self._fixed, self.count, self.seed)

    def block(self, start: int, stop: int) -> dict[str, Floats]:
        subgroups = len(self._definition.subgroup_names)
        ensure_fits((sum(subgroups if own else 1 for own in self.names.values()), stop - start))
        block = {
            name: allocate((subgroups, stop - start) if self.names[name] else (stop - start,))
            for name in self._definition.spec.parameters
            if name in self.names
        }
        for first in range(start - start % _BATCH, stop, _BATCH):
            low, high = max(start, first), min(stop, first + _BATCH)
            for name, values in self._batch(first // _BATCH).items():
                block[name][..., low - start : high - start] = values[
                    ..., low - first : high - first
                ]
        return block

    @cached_property
    def _distributions(self) -> dict[str, tuple[Distribution, bool]]:
        """Each distribution after those that it depends on, and whether it varies by subgroup."""
        parameters = self._definition.spec.parameters
        uncertain = [n for n, p in parameters.items() if p.distribution and n not in self._fixed]
        if not uncertain:
            raise InputError(
                f"{self._definition.source.where(())}: no parameter is left to draw. Give one a "
                "`distribution`, or run without draws."
            )
        # One that depends on a draw by subgroup is drawn by subgroup in its turn.
        drawn, previous = dict.fromkeys(uncertain, False), None
        while drawn != previous:
            scope = Scope(self._definition, Terms(), Bindings(self._fixed, drawn))
            found = {name: scope.distribution(name) for name in uncertain}
            previous = drawn
            drawn = {n: any(a.axes & SUBGROUP for a in d.arguments) for n, d in found.items()}
        needs = nx.DiGraph()
        needs.add_nodes_from(found)
        for name, distribution in found.items():
            leaves = in_order(distribution.arguments)
            needs.add_edges_from(
                (leaf.payload, name) for leaf in leaves if leaf.operator == "drawn"
            )
        return {name: (found[name], drawn[name]) for name in nx.topological_sort(needs)}

    def _batch(self, number: int) -> dict[str, Floats]:
        # Blocks may be smaller than a batch, so each thread keeps its last.
        if getattr(self._recent, "number", None) != number:
            self._recent.batch, self._recent.number = self._draw(number), number
        batch: dict[str, Floats] = self._recent.batch
        return batch

    def _draw(self, number: int) -> dict[str, Floats]:
        definition = self._definition
        batch: dict[str, Floats] = {}
        values, findings = Values(batch), Findings(definition.source)
        for name, (distribution, per_subgroup) in self._distributions.items():
            with findings.at(("parameters", name, "distribution")):
                arguments = distribution_arguments(definition, name, distribution, values)
            findings.raise_problems()
            stream = int.from_bytes(hashlib.sha256(name.encode()).digest()[:16])
            generator = np.random.default_rng([self.seed, stream, number])
            shape = (_BATCH, len(definition.subgroup_names) if per_subgroup else 1)
            plain = [array.item() if array.size == 1 else array for array in arguments]
            drawn = getattr(generator, distribution.family)(*plain, size=shape).T
            batch[name] = drawn if per_subgroup else drawn[0]
        return batch
