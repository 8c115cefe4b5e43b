"""The years left in a table's last, open band, where only risks of death are known."""

import numpy as np

from lifetables.arrays import Floats
from lifetables.errors import InputError

_FITTED_YEARS = 15
# Gauss-Laguerre is exact to a part in a thousand for slopes up to three times the hazard.
_NODES = 60


def open_band_years(ages: Floats, risks: Floats) -> float:
    """A last risk under 1 goes on for ever. A last risk of 1 only says that the band is open,
    so the hazard of the bands before it is carried on along their Gompertz line.
    """
    widths = np.diff(ages)
    widths = np.append(widths, widths[-1:] if widths.size else 1.0)
    usable = np.flatnonzero((risks > 0) & (risks < 1))
    if risks[-1] == 0 or not usable.size:
        raise InputError(
            f"The table does not say how long people live past age {ages[-1]:g}. "
            "Give ax, or a last risk between 0 and 1."
        )
    hazards = -np.log1p(-risks[usable]) / widths[usable]
    if risks[-1] < 1 or usable.size == 1:
        return float(1 / hazards[-1])
    count = max(2, int(np.count_nonzero(ages[usable] >= ages[-1] - _FITTED_YEARS)))
    middles = (ages + widths / 2)[usable][-count:] - ages[-1]
    slope, level = np.polyfit(middles, np.log(hazards[-count:]), 1)
    if slope <= 0:
        return float(1 / hazards[-1])
    # With u the cumulative hazard, the years left are the integral of exp(-u) / hazard(u).
    nodes, weights = np.polynomial.laguerre.laggauss(_NODES)
    return float(weights @ (1 / (np.exp(level) + slope * nodes)))
