"""Lay a whole plan out as a tape with its schedules, and write the code that plays it."""

from collections import defaultdict

import numpy as np

from markov.compiler.plan import Plan
from markov.engine.fused.interface import ENTRY, Generated
from markov.engine.fused.ir import Module
from markov.engine.fused.looped.cohort import CohortTape
from markov.engine.fused.looped.machine import HEADER, define_machine
from markov.engine.fused.looped.tape import CELL, Product, Segment, Tape
from markov.expressions.evaluation import Values
from markov.expressions.terms import DRAW

# The segments for even and odd rows, the first row and the end row.
_Item = tuple[Segment, Segment, int, int]


def generate_looped(plan: Plan, values: Values, careful: bool, module: Module) -> Generated:
    tape, opening, closing = Tape(values), Segment(), Segment()
    totals = tape.reserve(len(plan.totals))
    for check in plan.checks:
        if check.term.axes & DRAW:
            tape.require("finite", check.term, opening)
    direct: dict[int, list[Product]] = defaultdict(list)
    for output, term in plan.direct:
        direct[output].append(tape.product(tape.cell(term.pool.one, opening), term, opening))
    for output in range(len(plan.totals)):
        total = tape.add_up(opening, "sum", totals + output * CELL, direct[output])
        closing.add(("deliver", None), [tape.nowhere, total, output])

    each_subgroup = [_once(tape.per_subgroup), _once(opening)]
    for chain in plan.chains:
        cohort = CohortTape(tape, chain, totals, careful)
        each_subgroup += [
            _once(cohort.start),
            (*cohort.rows, 0, chain.cycles),
            _once(cohort.last, chain.cycles),
        ]
    each_subgroup.append(_once(closing))

    words = [len(plan.subgroups), plan.rows, 0, 0]
    offsets: dict[int, int] = {}
    for which, schedule in enumerate(
        [[_once(tape.per_draw)], each_subgroup], start=len(HEADER) - 2
    ):
        for segment in (segment for item in schedule for segment in item[:2]):
            if id(segment) not in offsets:
                offsets[id(segment)] = len(words)
                words += tape.words(segment)
        words[which] = len(words)
        words.append(len(schedule))
        for even, odd, first, end in schedule:
            words += [offsets[id(even)], offsets[id(odd)], first, end]
    define_machine(module, tape.opcodes)
    sizes = np.array(words, dtype=np.int64)
    return Generated(module.text(ENTRY), tape.known(), sizes, list(tape.draws), tape.cells)


def _once(segment: Segment, row: int = 0) -> _Item:
    return segment, segment, row, row + 1
