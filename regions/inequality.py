"""Population-weighted measures of inequality between groups that have no order.

Each works along the last axis, and gives NaN for a ratio whose divisor is 0.
"""

import numpy as np
from numpy.typing import ArrayLike

from lifetables.arrays import Floats
from regions.weights import Weighted, plain


def gini(values: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """The weighted Gini coefficient along the last axis, in n log n time.

    It is the mean absolute gap between two people drawn at random, over twice the mean.

    >>> float(gini([0, 1], weights=[3, 1]))
    0.75
    """
    health = Weighted.of(values, weights)
    health.require(health.values >= 0, "A Gini coefficient needs values that are 0 or more")
    order = np.argsort(health.values, axis=-1)
    ranked = np.take_along_axis(health.values, order, axis=-1)
    below = np.cumsum(health.shares[order], axis=-1)[..., :-1]
    gaps = np.sum(below * (1 - below) * np.diff(ranked), axis=-1)
    mean = health.mean
    return plain(gaps / np.where(mean > 0, mean, 1))


def theil(values: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """Theil's T: the mean of r ln r, where r is a group's value over the mean."""
    health = Weighted.of(values, weights)
    health.require(health.values >= 0, "Theil's index needs values that are 0 or more")
    mean = health.mean[..., None]
    relative = health.values / np.where(mean > 0, mean, 1)
    return plain((relative * np.log(np.where(relative > 0, relative, 1))) @ health.shares)


def between_group_variance(values: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """The mean squared distance from the mean."""
    health = Weighted.of(values, weights)
    return plain((health.values - health.mean[..., None]) ** 2 @ health.shares)


def index_of_disparity(values: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """The mean absolute distance from the mean, in per cent of the mean.

    >>> float(index_of_disparity([40, 60]))
    20.0
    """
    health = Weighted.of(values, weights)
    distance = np.abs(health.values - health.mean[..., None]) @ health.shares
    return quotient(100 * distance, health.mean)


def gap(values: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """The highest value less the lowest, among groups that hold anyone."""
    return plain(np.ptp(Weighted.of(values, weights).values, axis=-1))


def ratio(values: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """The highest value over the lowest, among groups that hold anyone."""
    health = Weighted.of(values, weights)
    health.require(health.values >= 0, "A ratio needs values that are 0 or more")
    return quotient(health.values.max(axis=-1), health.values.min(axis=-1))


def quotient(above: ArrayLike, below: ArrayLike) -> Floats:
    return plain(np.divide(above, np.where(np.equal(below, 0), np.nan, below)))
