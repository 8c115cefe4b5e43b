"""The general kernel's loop. It is compiled once, for every model, and takes arrays only."""

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from lifetables.arrays import Floats
from markov.compiler.plan import TOLERANCE, Move

Integers = NDArray[np.int64]

_SAME_SLOT, _NEXT_SLOT = int(Move.SAME_SLOT), int(Move.NEXT_SLOT)
# In a fault, stands where the number of a measure would, when the node's edges are at fault.
EDGES = -1


def _walk(
    values: Floats,
    layout: Integers,
    nodes: Integers,
    edges: Integers,
    measures: Integers,
    shares: Floats,
    horizons: Integers,
    first_row: int,
    end_row: int,
    totals: Floats,
    series: Floats,
    fault: Integers,
    strict: bool,
) -> bool:
    """Advance `shares` [draw, subgroup, slot] through some rows, adding to the outputs.

    `layout` gives each term's offset in `values` and its strides by draw, subgroup, row and slot.
    nodes: first slot, slots, is a state, first edge, first measure, excess term; and an end mark.
    edges: target node, move, probability term.
    measures: output, is a series, amount term, term of the weight during, and in the last row.
    On a fault it returns False, with the draw, subgroup, row, slot, node and measure in `fault`.
    """
    arrived = np.empty(shares.shape[2])
    here = np.empty(len(layout), dtype=np.int64)
    for draw in range(shares.shape[0]):
        for subgroup in range(shares.shape[1]):
            share = shares[draw, subgroup]
            horizon = horizons[draw, subgroup]
            for term in range(len(layout)):
                here[term] = layout[term, 0] + draw * layout[term, 1] + subgroup * layout[term, 2]
            for row in range(first_row, min(end_row, horizon + 1)):
                step = row - first_row
                arrived[:] = 0.0
                for node in range(len(nodes) - 1):
                    for slot in range(min(nodes[node, 1], row + 1)):
                        present = share[nodes[node, 0] + slot]
                        if present == 0.0:
                            continue
                        culprit = EDGES - 1
                        for number in range(nodes[node, 4], nodes[node + 1, 4]):
                            term = measures[number, 4 if row == horizon else 3]
                            weight = values[here[term] + step * layout[term, 3]]
                            if weight == 0.0:
                                continue
                            term = measures[number, 2]
                            amount = values[
                                here[term] + step * layout[term, 3] + slot * layout[term, 4]
                            ]
                            gain = present * amount * weight
                            output = measures[number, 0]
                            if measures[number, 1]:
                                gain += series[output, subgroup, step, draw]
                                series[output, subgroup, step, draw] = gain
                            else:
                                gain += totals[output, subgroup, draw]
                                totals[output, subgroup, draw] = gain
                            if not math.isfinite(gain):
                                culprit = number
                        if row < horizon:
                            term = nodes[node, 5]
                            excess = values[
                                here[term] + step * layout[term, 3] + slot * layout[term, 4]
                            ]
                            if not abs(excess) <= TOLERANCE:
                                culprit = EDGES
                            for edge in range(nodes[node, 3], nodes[node + 1, 3]):
                                target, move, term = edges[edge, 0], edges[edge, 1], edges[edge, 2]
                                chance = values[
                                    here[term] + step * layout[term, 3] + slot * layout[term, 4]
                                ]
                                if not chance >= -TOLERANCE:
                                    culprit = EDGES
                                elif chance > 0.0:
                                    landing = nodes[target, 0]
                                    if move == _SAME_SLOT:
                                        landing += slot
                                    elif move == _NEXT_SLOT:
                                        landing += min(slot + 1, nodes[target, 1] - 1)
                                    if nodes[target, 2]:
                                        arrived[landing] += present * chance
                                    else:
                                        share[landing] += present * chance
                        if strict and culprit >= EDGES:
                            fault[0], fault[1], fault[2] = draw, subgroup, row
                            fault[3], fault[4], fault[5] = slot, node, culprit
                            return False
                for place in range(len(share)):
                    share[place] = arrived[place]
    return True


def _signature() -> Any:
    floats, integers, array = numba.float64, numba.int64, numba.types.Array
    table = array(integers, 2, "C")
    return numba.boolean(
        *(array(floats, 1, "C"), table, table, table, table, array(floats, 3, "C"), table),
        *(integers, integers, array(floats, 3, "A"), array(floats, 4, "A")),
        *(array(integers, 1, "C"), numba.boolean),
    )


def _compiled() -> Any:
    """The loop from numba's cache, or compiled anew where that is damaged or cannot be written."""
    compile_cached = numba.njit(_signature(), nogil=True, cache=True)
    with contextlib.suppress(Exception):
        return compile_cached(_walk)
    with contextlib.suppress(Exception):
        # Recompiling a function with no signatures only empties its cache.
        numba.njit(cache=True)(_walk).recompile()
        return compile_cached(_walk)
    return numba.njit(_signature(), nogil=True)(_walk)


walk: Callable[..., bool] = _compiled()
