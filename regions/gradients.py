"""Measures of inequality between groups that are ranked, as by wealth.

Each works along the last axis, poorest first unless `ranks` says otherwise. Groups of equal rank
count as one. A positive measure means that the richer have more.
"""

import numpy as np
from numpy.typing import ArrayLike

from lifetables.arrays import Floats
from lifetables.errors import InputError
from regions.inequality import quotient
from regions.weights import Weighted, plain


def concentration_index(
    values: ArrayLike, weights: ArrayLike | None = None, *, ranks: ArrayLike | None = None
) -> Floats:
    """Twice the covariance of a person's value and fractional rank, over the mean.

    >>> float(concentration_index([0, 1], weights=[3, 1]))
    0.75
    """
    health = Weighted.of(values, weights)
    return quotient(2 * _covariance(health, _centred_ranks(health, ranks)), health.mean)


def slope_index(
    values: ArrayLike, weights: ArrayLike | None = None, *, ranks: ArrayLike | None = None
) -> Floats:
    """The gap from the very poorest to the very richest, on the weighted least-squares line."""
    health = Weighted.of(values, weights)
    centred = _centred_ranks(health, ranks)
    spread = centred**2 @ health.shares if np.ptp(centred) else 0
    return quotient(_covariance(health, centred), spread)


def relative_index(
    values: ArrayLike, weights: ArrayLike | None = None, *, ranks: ArrayLike | None = None
) -> Floats:
    """The slope index over the mean."""
    return quotient(slope_index(values, weights, ranks=ranks), Weighted.of(values, weights).mean)


def extremes(
    values: ArrayLike, weights: ArrayLike | None = None, *, ranks: ArrayLike | None = None
) -> tuple[Floats, Floats]:
    """The mean value in the lowest rank, and in the highest."""
    health = Weighted.of(values, weights)
    centred = _centred_ranks(health, ranks)
    poorest, richest = (health.shares * (centred == end) for end in (centred.min(), centred.max()))
    return (
        plain(health.values @ poorest / poorest.sum()),
        plain(health.values @ richest / richest.sum()),
    )


def _centred_ranks(health: Weighted, ranks: ArrayLike | None) -> Floats:
    """The share of people below the middle of each group's rank, less a half."""
    order = np.arange(health.shares.size) if ranks is None else health.beside(ranks, "ranks")
    if order.ndim != 1:
        raise InputError("Give one rank for each group.")
    level = np.unique(order, return_inverse=True)[1]
    shares = np.bincount(level, health.shares)
    return np.asarray((np.cumsum(shares) - shares / 2)[level] - 0.5)


def _covariance(health: Weighted, centred: Floats) -> Floats:
    return np.asarray((health.values - health.mean[..., None]) @ (centred * health.shares))
