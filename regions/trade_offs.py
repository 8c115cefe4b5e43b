"""Where a preference between two strategies changes, as aversion or the threshold moves."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from lifetables.arrays import Floats

# Thresholds are searched over this many powers of ten on either side of the stated one.
_DECADES = 6


def crossings(
    lead: Callable[[float], float], points: Floats, leads: Floats, rounding: float
) -> list[float]:
    """The roots of `lead` between neighbouring points where its values, `leads`, change sign."""
    clear = np.flatnonzero(np.abs(leads) > rounding)
    spans = [(points[i], points[j]) for i, j in pairwise(clear) if leads[i] * leads[j] < 0]
    if not spans:
        return []
    from scipy.optimize import brentq

    return [float(brentq(lead, low, high, xtol=1e-12 * high)) for low, high in spans]


def contested_thresholds(
    lead: Callable[[Floats], Floats],
    cost: float,
    effect: float,
    threshold: float,
    least: float,
    rounding: float,
) -> tuple[float, float]:
    """The range over which `lead` and net health benefit differ in sign, or NaN if none does.

    Of several ranges, this is the nearest to `threshold`. `lead` is defined above `least`.
    """

    def lead_at(one: float) -> float:
        return float(lead(np.array([one]))[0])

    points = threshold * np.logspace(-_DECADES, _DECADES, 40 * _DECADES + 1)
    points = points[points > least * (1 + 1e-9)]
    icer = [cost / effect] if effect and points[0] < cost / effect < points[-1] else []
    edges = sorted(
        {points[0], points[-1], *icer, *crossings(lead_at, points, lead(points), rounding)}
    )
    ranges = []
    for low, high in pairwise(edges):
        middle = float(np.sqrt(low * high))
        fair, net = lead_at(middle), effect - cost / middle
        if fair * net < 0 and min(abs(fair), abs(net)) > rounding:
            ranges.append((low, high))
    if not ranges:
        return np.nan, np.nan
    low, high = min(ranges, key=lambda ends: max(ends[0] / threshold, threshold / ends[1]))
    return float(least if low == points[0] else low), float(np.inf if high == points[-1] else high)
