"""Seeded random models, with a plain simulation of each that shares no code with the product."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

PARAMETERS = ["a", "b", "c"]
WEIGHTS = {"start": (1, 0), "end": (0, 1), "half-cycle": (0.5, 0.5)}
# Each gives a share from 0 to 1, and reads the same in Python once `^` and `if` are swapped.
SHARES = [
    "0.7",
    "a",
    "b * c",
    "level",
    "1 - exp(-a * (1 + time))",
    "if(cycle < 3, a, b)",
    "c ^ (1 + b * cycle / 7)",
    "min(1, abs(log(a + level)))",
    "sqrt(b) * (a < c)",
]
TIMED_SHARES = [
    "a / cycles_in_state",
    "1 / (1 + cycles_in_state * (1 + b * cycle))",
    "0.9 ^ cycles_in_state",
]
FUNCTIONS = {
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
    "pick": lambda c, x, y: x if c else y,
}


@dataclass
class RandomModel:
    keys: dict
    draws: pd.DataFrame


def random_model(seed):
    rng = np.random.default_rng(seed)

    def pick(options):
        return options[rng.integers(len(options))]

    states = [f"s{i}" for i in range(rng.integers(1, 12 if seed % 4 else 30))]
    events = [f"e{i}" for i in range(rng.integers(0, 5))]

    def branches(targets, formulas):
        chosen = [str(t) for t in rng.permutation(targets)[: rng.integers(1, 5)]]
        shares = {t: f"({pick(formulas)}) / {len(chosen)}" for t in chosen[1:]}
        if rng.random() < 0.7:
            return {chosen[0]: "rest", **shares}
        return {chosen[0]: " - ".join(["1", *shares.values()]), **shares}

    def rewards(formulas):
        return {"cost": f"{rng.integers(1, 900)} * ({pick(formulas)})", "effect": pick(formulas)}

    keys = {"states": {}, "events": {}}
    for name in states:
        tunnel = int(rng.integers(1, 7)) if rng.random() < 0.3 else None
        formulas = SHARES + TIMED_SHARES * 2 if tunnel else SHARES
        state = {"rewards": rewards(formulas) | {"years": 1}, "tunnel": tunnel}
        if rng.random() < 0.9:
            state["next"] = branches(states + events, formulas)
        keys["states"][name] = state
    for number, name in enumerate(events):
        targets = states + events[number + 1 :]
        keys["events"][name] = {"rewards": rewards(SHARES), "next": branches(targets, SHARES)}
    keys |= {
        "time": {
            "cycles": int(rng.integers(1, 15)),
            "cycle_length": pick([1, 0.25, 2]),
            "correction": pick(list(WEIGHTS)),
        },
        "outcomes": {
            "cost": {"discount": 0.06},
            "effect": {"discount": pick([0.015, "c / 10"])},
            "years": {},
        },
        "parameters": dict.fromkeys(PARAMETERS, 0.5),
        "subgroups": {
            "data": pd.DataFrame({"name": ["x", "y"], "level": rng.random(2)}),
            "name": "name",
        },
        "strategies": {"usual": {}, "new": {pick(["a", "b"]): "level * c"}},
        "start": branches(states + events, SHARES),
    }
    count = pick([1, 5, 16, 17, 37])
    return RandomModel(keys, pd.DataFrame({name: rng.random(count) for name in PARAMETERS}))


def simulate(keys, values):
    """Discounted totals for one set of parameter values, by following dictionaries of shares."""
    cycles, length = keys["time"]["cycles"], keys["time"]["cycle_length"]
    early, late = WEIGHTS[keys["time"]["correction"]]
    totals = defaultdict(float)

    def value(text, cycle, slot=1):
        python = str(text).replace("^", "**").replace("if(", "pick(")
        return eval(
            python,
            FUNCTIONS | values | {"cycle": cycle, "time": cycle * length, "cycles_in_state": slot},
        )

    def earn(node, amount, cycle, slot):
        for outcome, text in node["rewards"].items():
            rate = value(keys["outcomes"][outcome].get("discount", 0), 0)
            totals[outcome] += amount * value(text, cycle, slot) / (1 + rate) ** (cycle * length)

    def spread(ways, share, cycle, origin, slot, into):
        stated = {t: value(p, cycle, slot) for t, p in ways.items() if p != "rest"}
        for target in ways:
            flow = share * stated.get(target, 1 - sum(stated.values()))
            if target in keys["events"]:
                earn(keys["events"][target], flow, cycle, slot)
                spread(keys["events"][target]["next"], flow, cycle, origin, slot, into)
            else:
                last = keys["states"][target]["tunnel"] or 1
                into[target, min(slot + 1, last) if target == origin else 1] += flow

    cohort = defaultdict(float)
    spread(keys["start"], 1, 0, None, 1, cohort)
    for cycle in range(cycles + 1):
        weight = early * (cycle < cycles) + late * (cycle > 0)
        following = defaultdict(float)
        for (name, slot), share in cohort.items():
            state = keys["states"][name]
            earn(state, share * weight * length, cycle, slot)
            if cycle < cycles:
                spread(state.get("next", {name: 1}), share, cycle, name, slot, following)
        cohort = following
    return totals
