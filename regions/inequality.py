"""Population-weighted measures of inequality between groups."""

import numpy as np
from numpy.typing import ArrayLike

from lifetables.arrays import Floats
from lifetables.errors import InputError


def gini(values: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """The weighted Gini coefficient along the last axis, in n log n time.

    It is the mean absolute gap between two people drawn at random, over twice the mean.

    >>> float(gini([0, 1], weights=[3, 1]))
    0.75
    """
    health = np.array(values, dtype=float, ndmin=1)
    sizes = np.ones(health.shape[-1]) if weights is None else np.asarray(weights, dtype=float)
    if sizes.shape != health.shape[-1:]:
        raise InputError(f"There are {health.shape[-1]} values and {sizes.size} weights.")
    if not (np.all(np.isfinite(sizes) & (sizes >= 0)) and sizes.sum() > 0):
        raise InputError("Weights must be 0 or more, and not all 0.")
    if not np.all(np.isfinite(health) & (health >= 0)):
        raise InputError("A Gini coefficient needs values that are 0 or more.")
    order = np.argsort(health, axis=-1)
    ranked, shares = np.take_along_axis(health, order, axis=-1), (sizes / sizes.sum())[order]
    below = np.cumsum(shares, axis=-1)[..., :-1]
    gaps = np.sum(below * (1 - below) * np.diff(ranked), axis=-1)
    mean = np.sum(shares * ranked, axis=-1)
    return np.asarray(gaps / np.where(mean > 0, mean, 1))[()]
