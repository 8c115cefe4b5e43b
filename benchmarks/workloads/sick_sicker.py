"""A: Sick-Sicker (Alarid-Escudero et al., Med Decis Making 2023), with half-cycle correction."""

from functools import partial

import numpy as np
import pandas as pd

import markov
from benchmarks.workloads.workload import (
    OUTCOMES,
    Columns,
    Workload,
    uncertain,
    weights,
    with_heormodel,
)
from lifetables.arrays import Floats

# Whether each strategy gives treatment A, and treatment B.
STRATEGIES = {"SoC": (0, 0), "A": (1, 0), "B": (0, 1), "AB": (1, 1)}
PARAMETERS = uncertain(
    r_die="gamma(shape=20, rate=10000)",
    r_onset="gamma(shape=30, rate=200)",
    r_recover="gamma(shape=60, rate=120)",
    r_progress="gamma(shape=84, rate=800)",
    hr_sick="lognormal(median=3, sdlog=0.01)",
    hr_sicker="lognormal(median=10, sdlog=0.02)",
    hr_b="lognormal(median=0.6, sdlog=0.02)",
    c_healthy="gamma(shape=100, scale=20)",
    c_sick="gamma(shape=177.8, scale=22.5)",
    c_sicker="gamma(shape=225, scale=66.7)",
    c_a="gamma(shape=73.5, scale=163.3)",
    c_b="gamma(shape=86.2, scale=150.8)",
    u_healthy="beta(200, 3)",
    u_sick="beta(130, 45)",
    u_sicker="beta(230, 230)",
    u_a="beta(300, 15)",
)


def model_keys(cycles: int, death_rate: str = "r_die", progression: str = "r_progress") -> dict:
    def state(ratio: str, cost: str, effect: str, **moves: str) -> dict:
        dies = f"rate_to_prob({ratio} * {death_rate})"
        ways = {target: f"(1 - {dies}) * rate_to_prob({rate})" for target, rate in moves.items()}
        return {"rewards": {"cost": cost, "effect": effect}, "next": {"dead": dies, **ways}}

    states = {
        "healthy": state("1", "c_healthy", "u_healthy", sick="r_onset"),
        "sick": state(
            "hr_sick",
            "c_sick + treatment",
            "u_sick",
            healthy="r_recover",
            sicker=f"hr * {progression}",
        ),
        "sicker": state("hr_sicker", "c_sicker + treatment", "u_sicker"),
    }
    for name, keys in states.items():
        keys["next"][name] = "rest"
    return {
        "time": {"cycles": cycles},
        "outcomes": OUTCOMES,
        "parameters": PARAMETERS | {"treatment": 0, "hr": 1},
        "strategies": {
            "SoC": {},
            "A": {"treatment": "c_a", "u_sick": "u_a"},
            "B": {"treatment": "c_b", "hr": "hr_b"},
            "AB": {"treatment": "c_a + c_b", "u_sick": "u_a", "hr": "hr_b"},
        },
        "start": {"healthy": 1},
        "states": states | {"dead": {"death": True}},
    }


def workload(cycles: int = 75) -> Workload:
    model = markov.Model(**model_keys(cycles))
    rivals = (partial(_numpy, cycles), partial(_heormodel, cycles), ("sick_sicker", np.zeros(1)))
    return Workload("A: Sick-Sicker", model, cycles, 2_000_000, *rivals)


def rewards(p: Columns, a: int, b: int) -> tuple[list[Floats], list[Floats]]:
    treatment = a * p["c_a"] + b * p["c_b"]
    costs = [p["c_healthy"], p["c_sick"] + treatment, p["c_sicker"] + treatment]
    return costs, [p["u_healthy"], p["u_a" if a else "u_sick"], p["u_sicker"]]


def priced(p: Columns, years: list[Floats]) -> Floats:
    """Totals from discounted years [living state, draw], without treatment B and with it."""
    totals = np.empty((2, len(STRATEGIES), 1, len(p["c_a"])))
    for number, (a, b) in enumerate(STRATEGIES.values()):
        for outcome, amounts in enumerate(rewards(p, a, b)):
            totals[outcome, number, 0] = sum(x * y for x, y in zip(amounts, years[b], strict=True))
    return totals


def _moves(p: Columns, b: int) -> tuple[Floats, ...]:
    well, ill, worse = (np.exp(-p["r_die"] * hr) for hr in (1, p["hr_sick"], p["hr_sicker"]))
    onset = well * -np.expm1(-p["r_onset"])
    recover = ill * -np.expm1(-p["r_recover"])
    progress = ill * -np.expm1(-p["r_progress"] * (p["hr_b"] if b else 1))
    return well - onset, onset, recover, ill - recover - progress, progress, worse


def _numpy(cycles: int, p: Columns) -> Floats:
    """Like the compiler, it runs one cohort for strategies that differ only in their rewards."""
    first, *later = weights(cycles)
    years = []
    for b in (0, 1):
        stay_well, onset, recover, stay_sick, progress, stay_sicker = _moves(p, b)
        stay = np.array([stay_well, stay_sick, stay_sicker])
        forward = np.array([onset, progress])
        share, scratch = np.zeros_like(stay), np.empty_like(stay)
        share[0] = 1
        total = first * share
        for weight in later:
            np.multiply(share[1], recover, out=scratch[0])
            np.multiply(share[:2], forward, out=scratch[1:])
            share *= stay
            share += scratch
            total += np.multiply(share, weight, out=scratch)
        years.append(total)
    return priced(p, years)


def _heormodel(cycles: int, draws: pd.DataFrame) -> Floats:
    def build(row: pd.Series, strategy: str) -> tuple[Floats, ...]:
        p, (a, b) = row.to_dict(), STRATEGIES[strategy]
        hh, hs, sh, ss, sw, ww = _moves(p, b)
        living = np.array([[hh, hs, 0], [sh, ss, sw], [0, 0, ww], [0, 0, 0]])
        matrix = np.column_stack([living, 1 - living.sum(axis=1)])
        return matrix, *(np.array([*amounts, 0]) for amounts in rewards(p, a, b))

    return with_heormodel(draws, list(STRATEGIES), cycles, 4, build)[:, :, None]
