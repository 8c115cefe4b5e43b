"""Cohort-cycles a second against each rival. Every result is compared before it is timed."""

import sys
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks.measuring import best_time, print_table
from benchmarks.rivals import ceiling_library, with_c, with_markov, with_numpy
from benchmarks.workloads import ageing, ethiopia, sick_sicker, sparse, tunnel
from benchmarks.workloads.workload import Workload

WORKLOADS = {"A": sick_sicker, "B": ageing, "C": ethiopia, "D": tunnel, "E": sparse}
NUMPY_BLOCKS = (32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384)
HEORMODEL_CYCLES = 200_000
ROUNDS = 5


def rates(workload: Workload) -> dict[str, float]:
    """Millions of cohort-cycles a second. Rivals take turns, so that noise falls on all alike."""
    draws = workload.model.sample(workload.draws, seed=1)
    blocks = [size for size in NUMPY_BLOCKS if size <= len(draws) // 4]
    trial = draws[: 2 * blocks[-1]]
    block = min(blocks, key=lambda size: best_time(partial(with_numpy, workload, trial, size), 2))
    runs: dict[str, tuple[Callable[[], object], int]] = {
        "markov": (partial(with_markov, workload, draws), len(draws)),
        "two threads": (partial(with_markov, workload, draws, 2), len(draws)),
        "NumPy": (partial(with_numpy, workload, draws, block), len(draws)),
    }
    if workload.heormodel and find_spec("heormodel"):
        few = draws[: HEORMODEL_CYCLES // workload.cohort_cycles]
        runs["heormodel"] = (partial(workload.heormodel, few), len(few))
    if workload.ceiling and ceiling_library():
        runs["C"] = (partial(with_c, workload, draws), len(draws))

    ours = np.array(with_markov(workload, draws))
    for name, (run, count) in runs.items():
        np.testing.assert_allclose(run(), ours[..., :count], rtol=1e-10, err_msg=name)
    best = dict.fromkeys(runs, np.inf)
    for _ in range(ROUNDS):
        for name, (run, _) in runs.items():
            best[name] = min(best[name], best_time(run, 1 if name in ("NumPy", "heormodel") else 3))
    return {
        name: count * workload.cohort_cycles / best[name] / 1e6 for name, (_, count) in runs.items()
    }


def _row(workload: Workload) -> list[str]:
    found = rates(workload)
    ours = found["markov"]
    cells = [workload.name, f"{ours:,.4g}"]
    for rival, digits in (("NumPy", 1), ("heormodel", 0), ("C", 2)):
        rate = found.get(rival)
        cells.append(f"{rate:,.4g} ({ours / rate:,.{digits}f}×)" if rate else "")
    return [*cells, f"{found['two threads'] / ours:.2f}×"]


def main() -> None:
    chosen = sys.argv[1:] or list(WORKLOADS)
    print_table(
        "Million cohort-cycles a second on one thread (and markov's ratio to each rival)",
        ["Workload", "markov", "NumPy", "heormodel", "C ceiling", "Two threads"],
        [_row(WORKLOADS[letter].workload()) for letter in chosen],
    )


if __name__ == "__main__":
    main()
