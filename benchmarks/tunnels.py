"""How the time of a run grows with the slots of a tunnel."""

import os
import tempfile

import markov
from benchmarks.measuring import best_time, print_table

CYCLES, DRAWS = 2400, 64
SLOTS = (150, 300, 600)


def relapsing(slots: int) -> markov.Model:
    recovery = f"recovery / min(cycles_in_state, {slots})"
    return markov.Model(
        time={"cycles": CYCLES, "cycle_length": "1 week"},
        outcomes={"years_sick": {"discount": 0.03}},
        parameters={"recovery": {"distribution": "beta(20, 80)"}},
        start="well",
        states={
            "well": {"next": {"sick": 0.01, "well": "rest"}},
            "sick": {
                "tunnel": slots,
                "rewards": {"years_sick": 1},
                "next": {"well": recovery, "dead": 0.001, "sick": "rest"},
            },
            "dead": {"death": True},
        },
    )


def seconds(slots: int, engine: str) -> tuple[float, float]:
    """The first run, with nothing in the kernel cache, and a later one."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["MARKOV_CACHE_DIR"] = cache
        model = relapsing(slots)

        def run() -> None:
            model.run(DRAWS, seed=1, engine=engine, threads=1)

        return best_time(run, repeats=1), best_time(run, repeats=3)


def main() -> None:
    rows = []
    for engine in ("general", "fused"):
        # Pays for the imports.
        seconds(2, engine)
        times = {slots: seconds(slots, engine) for slots in SLOTS}
        for slots, (first, later) in times.items():
            ratio = later / times[SLOTS[0]][1]
            rows.append([engine, slots, f"{first:.2f}", f"{later:.3f}", f"{ratio:.1f}"])
    header = ["Kernel", "Slots", "First run (s)", "Later run (s)", f"Against {SLOTS[0]} slots"]
    print_table(f"Tunnels: {DRAWS} draws of {CYCLES:,} cycles, one thread", header, rows)


if __name__ == "__main__":
    main()
