"""D: Sick-Sicker with mortality by age, and progression by time in a 75-slot tunnel."""

import numpy as np

import markov
from benchmarks.workloads import sick_sicker
from benchmarks.workloads.workload import Columns, Workload, uncertain, weights
from lifetables.arrays import Floats

CYCLES = 75


def workload(cycles: int = CYCLES, slots: int = CYCLES) -> Workload:
    hazard = "((scale * cycles_in_state) ^ shape - (scale * (cycles_in_state - 1)) ^ shape)"
    keys = sick_sicker.model_keys(cycles, "r_die * exp(0.06 * time)", hazard)
    keys["states"]["sick"]["tunnel"] = slots
    del keys["parameters"]["r_progress"]
    keys["parameters"] |= uncertain(
        scale="lognormal(mean=0.08, sd=0.01)", shape="lognormal(mean=1.1, sd=0.03)"
    )
    return Workload("D: 78-state tunnel", markov.Model(**keys), cycles, 80_000, _numpy)


def _numpy(p: Columns) -> Floats:
    """It shares cohorts between strategies, and touches only the slots reached so far."""
    first, *later = weights(CYCLES)
    hazards = np.diff((np.arange(CYCLES + 1)[:, None] * p["scale"]) ** p["shape"], axis=0)
    onset, recover = -np.expm1(-p["r_onset"]), -np.expm1(-p["r_recover"])
    ratios = -p["r_die"] * np.array([np.ones_like(onset), p["hr_sick"], p["hr_sicker"]])
    survival = np.exp(np.exp(0.06 * np.arange(CYCLES))[:, None, None] * ratios)
    years = []
    for ratio in (1, p["hr_b"]):
        progress = -np.expm1(-ratio * hazards)
        stay = 1 - recover - progress
        # The newest slot is stored first, one place earlier in each cycle, so nothing is shifted.
        slots = np.zeros((CYCLES + 1, len(onset)))
        share = np.zeros_like(ratios)
        share[0] = 1
        total = first * share
        for cycle, weight in enumerate(later):
            live = slots[CYCLES - cycle :][:cycle]
            well, ill, worse = survival[cycle]
            share[2] = share[2] * worse + ill * np.einsum("kd,kd->d", live, progress[:cycle])
            live *= stay[:cycle]
            live *= ill
            slots[CYCLES - cycle - 1] = share[0] * well * onset
            share[0] = share[0] * well * (1 - onset) + share[1] * ill * recover
            share[1] = slots[CYCLES - cycle - 1 :].sum(axis=0)
            total += weight * share
        years.append(total)
    return sick_sicker.priced(p, years)
