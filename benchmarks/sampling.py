"""How fast draws are made, against NumPy's own generators on the same distributions."""

from functools import partial

import numpy as np

import markov
from benchmarks.measuring import best_time, print_table

DRAWS = 2**18


def _numpy_alone() -> None:
    """Sick-Sicker has nine gammas, three lognormals and four betas."""
    generator = np.random.default_rng(1)
    for _ in range(9):
        generator.gamma(80, 1, DRAWS)
    for _ in range(3):
        generator.lognormal(1, 0.02, DRAWS)
    for _ in range(4):
        generator.beta(200, 45, DRAWS)


def main() -> None:
    model = markov.load("sick-sicker")
    seconds = {"NumPy alone": best_time(_numpy_alone)}
    for sampling in ("random", "latin-hypercube", "sobol"):
        seconds[sampling] = best_time(partial(model.sample, DRAWS, 1, sampling=sampling), 2)
    print_table(
        "Drawing the 16 parameters of Sick-Sicker, on one thread",
        ["Sampling", "Thousand draws a second", "Time, against NumPy alone"],
        [
            (name, f"{DRAWS / time / 1e3:,.0f}", f"{time / seconds['NumPy alone']:.1f}")
            for name, time in seconds.items()
        ],
    )


if __name__ == "__main__":
    main()
