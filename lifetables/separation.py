"""ax: the years lived in an age band by those who die in it."""

import numpy as np

from lifetables.arrays import Floats

# Coale-Demeny West, from m0: (intercept, slope, value from m0 = 0.107) for ages 0 and 1-4.
_COALE_DEMENY = {
    "male": ((0.045, 2.684, 0.330), (1.651, -2.816, 1.352)),
    "female": ((0.053, 2.800, 0.350), (1.522, -1.518, 1.361)),
}
_HIGH_INFANT_RATE = 0.107
# Greville's formula is a first-order expansion, and drifts once width × rate passes this.
_GREVILLE_LIMIT = 2.5


def separation_factors(ages: Floats, rates: Floats, sex: str) -> Floats:
    """ax for every closed band.

    Coale-Demeny under 5, Greville in five-year bands from 15, and mid-band elsewhere. Where
    mortality is too high for these to give a risk under 1, the hazard is held constant.
    """
    widths, closed = np.diff(ages), rates[:-1]
    factors = widths / 2
    for i in range(1, len(widths)):
        if ages[i] >= 15 and widths[i - 1] == widths[i] == 5 and rates[i - 1] * rates[i + 1] > 0:
            factors[i] = 2.5 - 25 / 12 * (rates[i] - np.log(rates[i + 1] / rates[i - 1]) / 10)
    for band, (age, width) in enumerate([(0, 1), (1, 4)][: len(widths)]):
        if ages[0] == 0 and ages[band] == age and widths[band] == width:
            factors[band] = _coale_demeny(band, rates[0], sex)
    steep = (widths * closed > _GREVILLE_LIMIT) | (factors * closed >= 1)
    steep |= (factors <= 0) | (factors >= widths)
    factors[steep] = constant_hazard_factors(widths[steep], closed[steep])
    return factors


def constant_hazard_factors(widths: Floats, rates: Floats) -> Floats:
    """ax where the hazard is constant within each band."""
    with np.errstate(all="ignore"):
        return np.where(rates > 0, 1 / rates - widths / np.expm1(widths * rates), widths / 2)


def _coale_demeny(band: int, infant_rate: float, sex: str) -> float:
    rules = [_COALE_DEMENY[one][band] for one in _COALE_DEMENY if sex in (one, "both")]
    values = [a + b * infant_rate if infant_rate < _HIGH_INFANT_RATE else c for a, b, c in rules]
    return float(np.mean(values))
