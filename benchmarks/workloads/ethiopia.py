"""C: the Ethiopia pneumonia study."""

from functools import partial

import numpy as np
import pandas as pd

import lifetables
import markov
from benchmarks.workloads.workload import Columns, Workload, weights
from lifetables.arrays import Floats
from markov.examples import examples

CYCLES = 120


def workload() -> Workload:
    model, folder = markov.load("ethiopia-pneumonia"), examples()["ethiopia-pneumonia"].parent
    regions = pd.read_csv(folder / "regions.csv")
    family = lifetables.read_life_table_family(folder / "death_rates.csv", boys_per_girl=1.04)
    levels = model.run().calibration["value"]
    risks = np.array([family.yearly_risks(range(CYCLES), level) for level in levels])
    risks[:, :5] = regions[["infant_mortality", *["child_mortality"] * 4]] / 1000
    return Workload(
        "C: Ethiopia",
        model,
        CYCLES,
        400_000,
        partial(_numpy, regions.to_dict("records"), 1 - risks),
    )


def _numpy(regions: list[dict[str, float]], survival: Floats, p: Columns) -> Floats:
    """It goes through every cycle, but leaves pneumonia out from age 5."""
    first, *later = weights(CYCLES)
    totals = np.zeros((2, 2, len(regions), len(p["cfr"])))
    for number, region in enumerate(regions):
        coverage = np.array([[region["baseline_coverage"]], [0.9]])
        spared = 1 - region["incidence"] * p["cfr"] * (1 - coverage * p["efficacy"])
        alive, scratch = np.ones_like(spared), np.empty_like(spared)
        at_risk, years = np.zeros_like(spared), first * alive
        for age, weight in enumerate(later):
            if age < 5:
                at_risk += np.multiply(alive, 1.03**-age, out=scratch)
                alive *= spared
            alive *= survival[number, age]
            years += np.multiply(alive, weight, out=scratch)
        cost = at_risk * (coverage * region["incidence"] * region["cost_per_treatment"])
        totals[:, :, number] = cost, years
    return totals
