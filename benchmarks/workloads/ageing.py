"""B: three states, with two probabilities that need `exp` in every cycle, subgroup and draw."""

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

CYCLES = 120


def workload(subgroups: int = 11) -> Workload:
    ages = np.linspace(0, 10, subgroups)
    model = markov.Model(
        time={"cycles": CYCLES, "start_age": "first_age"},
        outcomes=OUTCOMES,
        parameters=uncertain(
            k_onset="normal(1, 0.03)",
            k_die="normal(1, 0.03)",
            rr="beta(70, 30)",
            c_sick="gamma(mean=4000, sd=400)",
            c_drug="gamma(mean=300, sd=30)",
            u_sick="beta(130, 45)",
        )
        | {
            "onset": "exp(k_onset * ((age - 250) / 50))",
            "dies": "exp(k_die * ((age - 170) / 25))",
            "drug": 0,
        },
        subgroups={
            "data": pd.DataFrame({"name": range(subgroups), "first_age": ages}),
            "name": "name",
        },
        strategies={"usual": {}, "prevent": {"onset": "onset * rr", "drug": "c_drug"}},
        start={"healthy": 1},
        states={
            "healthy": {
                "rewards": {"cost": "drug", "effect": 1},
                "next": {"sick": "onset", "dead": "dies", "healthy": "rest"},
            },
            "sick": {
                "rewards": {"cost": "c_sick", "effect": "u_sick"},
                "next": {"dead": "2 * dies", "sick": "rest"},
            },
            "dead": {"death": True},
        },
    )
    rivals = (partial(_numpy, ages), partial(_heormodel, ages), ("ageing", ages))
    return Workload("B: age-dependent", model, CYCLES, 50_000, *rivals)


def _numpy(ages: Floats, p: Columns) -> Floats:
    """Both strategies at once, so that each `exp` is taken once."""
    first, *later = weights(CYCLES)
    ratio = np.array([np.ones_like(p["rr"]), p["rr"]])
    totals = np.empty((2, 2, len(ages), ratio.shape[1]))
    for subgroup, start in enumerate(ages):
        healthy, sick = np.ones_like(ratio), np.zeros_like(ratio)
        well, ill, scratch = first * healthy, np.zeros_like(ratio), np.empty_like(ratio)
        for age, weight in zip(start + np.arange(CYCLES), later, strict=True):
            dies = np.exp(p["k_die"] * ((age - 170) / 25))
            np.multiply(ratio, np.exp(p["k_onset"] * ((age - 250) / 50)), out=scratch)
            scratch *= healthy
            sick *= 1 - 2 * dies
            sick += scratch
            healthy *= 1 - dies
            healthy -= scratch
            well += np.multiply(healthy, weight, out=scratch)
            ill += np.multiply(sick, weight, out=scratch)
        totals[:, :, subgroup] = ill * p["c_sick"], well + ill * p["u_sick"]
        totals[0, 1, subgroup] += well[1] * p["c_drug"]
    return totals


def _heormodel(ages: Floats, draws: pd.DataFrame) -> Floats:
    def build(start: float, row: pd.Series, strategy: str) -> tuple[Floats, ...]:
        p, age, treated = row.to_dict(), start + np.arange(CYCLES), strategy == "prevent"
        matrix = np.zeros((CYCLES, 3, 3))
        matrix[:, 0, 1] = np.exp(p["k_onset"] * ((age - 250) / 50)) * (p["rr"] if treated else 1)
        matrix[:, :2, 2] = np.exp(p["k_die"] * ((age - 170) / 25))[:, None] * [1, 2]
        matrix[:, range(3), range(3)] = 1 - matrix.sum(axis=2)
        return (
            matrix,
            np.array([p["c_drug"] * treated, p["c_sick"], 0]),
            np.array([1, p["u_sick"], 0]),
        )

    runs = [with_heormodel(draws, ["usual", "prevent"], CYCLES, 3, partial(build, a)) for a in ages]
    return np.stack(runs, axis=2)
