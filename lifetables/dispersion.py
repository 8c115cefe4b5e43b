"""How unequal lifespans are, from the deaths in each age band."""

import numpy as np

from lifetables.arrays import Floats


def half_mean_gap(deaths: Floats, ages_at_death: Floats) -> float:
    """Half the mean gap between two lives: the Gini's numerator. Ages must be in order."""
    shares = deaths / deaths.sum()
    before = np.cumsum(shares) - shares
    return float(shares * (2 * before + shares - 1) @ ages_at_death)


def years_lost(ages: Floats, ages_at_death: Floats, expectancies: Floats) -> Floats:
    """Life expectancy at each death: linear within a band, and constant in the open one."""
    return np.asarray(np.interp(ages_at_death, ages, expectancies))
