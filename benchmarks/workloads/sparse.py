"""E: a sparse model. Each living state leads on, back, to one far state, and to death."""

from functools import partial

import numpy as np

import markov
from benchmarks.workloads.workload import OUTCOMES, Columns, Workload, uncertain, weights
from lifetables.arrays import Floats

CYCLES = 100
MOVES = ("onward", "back", "far", "die")


def workload(states: int = 300) -> Workload:
    living = states - 1
    rng = np.random.default_rng(1)
    # Each state's own multiples of the four drawn probabilities, of the cost and of the utility.
    scales = rng.uniform(0.5, 1, (6, living))
    numbers = np.arange(living)
    stride = next(s for s in range(living // 3, living) if np.gcd(s, living) == 1)
    targets = np.array([(numbers + 1), (numbers - 1), numbers * stride + 7]) % living
    nodes: dict[str, dict] = {"dead": {"death": True}}
    for i in numbers:
        ways: dict[str, str] = {}
        for target, move, scale in zip(
            [*(f"s{t}" for t in targets[:, i]), "dead"], MOVES, scales[:, i].tolist(), strict=False
        ):
            ways[target] = f"{ways.get(target, 0)} + {scale} * {move}"
        nodes[f"s{i}"] = {
            "rewards": {"cost": f"{scales[4, i]} * cost", "effect": scales[5, i]},
            "next": ways | {f"s{i}": "rest"},
        }
    model = markov.Model(
        time={"cycles": CYCLES},
        outcomes=OUTCOMES,
        parameters=uncertain(
            onward="beta(30, 70)",
            back="beta(10, 90)",
            far="beta(5, 95)",
            die="beta(3, 97)",
            rr="beta(70, 30)",
            cost="gamma(mean=4000, sd=400)",
        ),
        strategies={"usual": {}, "treat": {"onward": "onward * rr"}},
        start={"s0": 1},
        states=nodes,
    )
    rival = partial(_numpy, scales, np.argsort(targets[2]))
    return Workload(f"E: {states} sparse states", model, CYCLES, 4_096, rival)


def _numpy(scales: Floats, far_sources: Floats, p: Columns) -> Floats:
    first, *later = weights(CYCLES)
    totals = np.empty((2, 2, 1, len(p["rr"])))
    for strategy, ratio in enumerate((1, p["rr"])):
        onward, back, far, die = (
            scale[:, None] * p[m] for scale, m in zip(scales, MOVES, strict=False)
        )
        onward *= ratio
        stay = 1 - onward - back - far - die
        share, new, flow = np.zeros_like(stay), np.empty_like(stay), np.empty_like(stay)
        share[0] = 1
        total = first * (scales[4:] @ share)
        for weight in later:
            np.take(np.multiply(share, far, out=flow), far_sources, axis=0, out=new, mode="clip")
            new += np.multiply(share, stay, out=flow)
            np.multiply(share, onward, out=flow)
            new[1:] += flow[:-1]
            new[0] += flow[-1]
            np.multiply(share, back, out=flow)
            new[:-1] += flow[1:]
            new[-1] += flow[0]
            share, new = new, share
            total += weight * (scales[4:] @ share)
        totals[:, strategy, 0] = total[0] * p["cost"], total[1]
    return totals
