"""Random tables of options, and every plan of one, worked out by the plainest arithmetic."""

import math
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd

COLUMNS = ["subgroup", "option", "size", "cost", "health", "coverage"]
KINDS = ("smooth", "ties", "billions")


def random_table(seed, kind, subgroups=6, most_options=3):
    """Some options save money and some lose health. `ties` uses small whole numbers."""
    random, rows = np.random.default_rng(seed), []
    for group in range(subgroups):
        size, cost, health = random.uniform(10, 1000), random.uniform(0, 50), random.uniform(55, 62)
        if kind == "ties":
            size, cost, health = random.integers(1, 3), 5, random.integers(10, 13)
        elif kind == "billions":
            size = round(10 ** random.uniform(3, 8))
        rows.append((f"g{group}", "baseline", size, cost, health, 0.3))
        for option in range(random.integers(0 if group else 1, most_options)):
            extra, gain = random.uniform(-10, 60), random.uniform(-1, 5)
            if kind == "ties":
                extra, gain = random.integers(-1, 4), random.integers(-1, 3)
            rows.append((f"g{group}", f"o{option}", size, cost + extra, health + gain, 0.9))
    return pd.DataFrame(rows, columns=COLUMNS)


def equivalent(health, shares, index, aversion):
    pairs = [(Decimal(float(h)), Decimal(w)) for h, w in zip(health, shares, strict=True)]
    total, aversion = sum(w for _, w in pairs), Decimal(aversion)
    if index == "kolm":
        return float(-(sum(w * (-aversion * h).exp() for h, w in pairs) / total).ln() / aversion)
    if aversion == 1:
        return float((sum(w * h.ln() for h, w in pairs) / total).exp())
    return float((sum(w * h ** (1 - aversion) for h, w in pairs) / total) ** (1 / (1 - aversion)))


def every_plan(table, index="atkinson", aversion=None):
    groups = [list(rows.itertuples()) for _, rows in table.groupby("subgroup", sort=False)]
    people = sum(rows[0].size for rows in groups)
    shares, plans = [float(rows[0].size / people) for rows in groups], []
    for plan in product(*groups):
        weighted = [(row.health, share) for row, share in zip(plan, shares, strict=True)]
        mean = math.fsum(h * w for h, w in weighted)
        cost = sum(
            (Fraction(float(row.cost)) - Fraction(float(rows[0].cost))) * Fraction(float(row.size))
            for row, rows in zip(plan, groups, strict=True)
        )
        gaps = math.fsum(w * v * abs(h - k) for h, w in weighted for k, v in weighted)
        health = [row.health for row in plan]
        plans.append(
            {
                "options": tuple(row.option for row in plan),
                "cost": float(cost),
                "health": mean,
                "gini": gaps / (2 * mean),
                "ede": math.nan
                if aversion is None
                else equivalent(health, shares, index, aversion),
                "coverage": min(row.coverage for row in plan),
            }
        )
    return pd.DataFrame(plans)


def best_of(plans, aim):
    """The best on the aim, then on health, then on cost."""
    for score in (-plans["gini"] if aim == "gini" else plans[aim], plans["health"]):
        score = score[plans.index]
        plans = plans[score >= score.max() - 1e-13 * abs(score.max())]
    return plans.loc[plans["cost"].idxmin()]


def unbeaten(plans):
    """The distinct pairs of health and Gini that no plan beats, in rising order."""
    health, gini = plans["health"].to_numpy(), plans["gini"].to_numpy()
    pairs = set()
    for h, g in zip(health, gini, strict=True):
        no_worse = (health >= h - 1e-11) & (gini <= g + 1e-14)
        if not (no_worse & ((health > h + 1e-11) | (gini < g - 1e-14))).any():
            pairs.add((round(h, 10), round(g, 12)))
    return sorted(pairs)
