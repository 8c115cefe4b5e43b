"""The optimiser on 1,000 made-up districts, each with today's coverage and three higher levels."""

import time

import numpy as np
import pandas as pd

from benchmarks.measuring import print_table
from regions.optimiser import Optimiser

DISTRICTS = 1000
LEVELS = (0.7, 0.8, 0.9)


def districts(count: int = DISTRICTS, seed: int = 1) -> pd.DataFrame:
    """Sizes span two orders of magnitude, and each further point of coverage costs more."""
    random, rows = np.random.default_rng(seed), []
    for number in range(count):
        size, health = round(random.lognormal(8, 1)), random.normal(60, 4)
        today, gain, price = random.uniform([0.1, 0.5, 100], [0.65, 4, 700])
        for coverage in (today, *LEVELS):
            name = "baseline" if coverage == today else f"{coverage:.0%}"
            cost = price * coverage * (1 + coverage)
            reached = health + gain * (coverage - today)
            rows.append((f"district {number}", name, size, cost, reached, coverage))
    return pd.DataFrame(rows, columns=["subgroup", "option", "size", "cost", "health", "coverage"])


def main() -> None:
    table = districts()
    universal = Optimiser(table).best(np.inf).cost
    rows = []
    for share in (0.1, 0.4):
        for aim in ("health", "ede", "gini"):
            start = time.perf_counter()
            plan = Optimiser(table, aversion=10).best(share * universal, aim)
            proof = "proven" if plan.proven else f"within {plan.gap / getattr(plan, aim):.0e}"
            rows.append((f"best {aim}, {share:.0%} of the full cost", _since(start), proof))
    start = time.perf_counter()
    frontier = Optimiser(table).frontier(0.4 * universal).table
    worst = (frontier["gap"] / frontier["gini"]).max()
    rows.append(("frontier", _since(start), f"{len(frontier)} plans, within {worst:.0e}"))
    for question in ("rollout", "steps"):
        for aim in ("health", "ede", "gini"):
            start = time.perf_counter()
            getattr(Optimiser(table, aversion=10), question)(aim)
            rows.append((f"{question}, {aim}", _since(start), ""))
    title = f"Optimiser: {DISTRICTS:,} districts, {len(LEVELS) + 1} options each"
    print_table(title, ["Question", "Seconds", "Answer (relative gap)"], rows)


def _since(start: float) -> str:
    return f"{time.perf_counter() - start:.1f}"


if __name__ == "__main__":
    main()
