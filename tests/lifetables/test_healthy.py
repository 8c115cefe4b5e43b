import numpy as np
import pandas as pd
import pytest
from pytest import approx

import regions
from lifetables import InputError, LifeTable
from lifetables.healthy import healthy_life_expectancy

TABLE = LifeTable.from_risks([0, 10, 20], [0.2, 0.5, 1], ax=[5, 5, 4])
# From the sample data of Asaria's DCEA repository: North, then South, most deprived first.
PUBLISHED = [
    *(61.925214, 66.816952, 68.975036, 72.648215, 74.561156),
    *(65.953455, 70.344928, 72.213544, 75.597859, 77.323144),
]
RECOMPUTED = [
    *(61.92522326, 66.81694067, 68.97503543, 72.64820574, 74.56114513),
    *(65.95343480, 70.34492459, 72.21354599, 75.59785397, 77.32312782),
]
YEARS = [
    *(75.68484585, 78.54473153, 80.37753647, 81.77562237, 82.92376650),
    *(80.22549915, 82.21168274, 83.59758646, 84.50331698, 85.37101745),
]
PEOPLE = [7279927, 5050982, 4616011, 4701015, 4159448, 3959316, 6331048, 6474305, 6194904, 6501111]


def test_years_in_each_band_are_weighted_by_its_health():
    health = {20: 0.5, 0: 0.9, 10: 0.8}
    assert healthy_life_expectancy(TABLE, health) == approx(9 * 0.9 + 6 * 0.8 + 1.6 * 0.5)
    assert healthy_life_expectancy(TABLE, health, 10) == approx((6 * 0.8 + 1.6 * 0.5) / 0.8)


def test_bands_of_health_need_not_be_those_of_the_table():
    steady = LifeTable.from_rates([0], [0.02])
    expected = 50 * (1 - 0.4 * np.exp(-0.02 * 33))
    assert healthy_life_expectancy(steady, {0: 1, 33: 0.6}) == approx(expected)


@pytest.mark.parametrize(("health", "message"), [({0: 80}, "80% as 0.8"), ({5: 1}, "covers age 0")])
def test_bad_health_is_refused(health, message):
    with pytest.raises(InputError, match=message):
        healthy_life_expectancy(TABLE, health)


def test_quality_adjusted_life_expectancy_in_england(corpus):
    bands = pd.read_csv(corpus("reference/dcea_england_qale.csv")).sort_values("age_from")
    found = []
    for _, rows in bands.groupby(["region", "imd"]):
        width = rows["age_to"] - rows["age_from"] + 1
        risks = width * rows["death_rate"] / (1 + width * rows["death_rate"] / 2)
        table = LifeTable.from_risks(rows["age_from"], [*risks[:-1], 1], ax=width / 2)
        qale = healthy_life_expectancy(table, dict(rows[["age_from", "hrql"]].to_numpy()))
        found.append((qale, table.life_expectancy(), rows["population"].sum()))
    qale, years, people = np.transpose(found)
    assert qale == approx(PUBLISHED, abs=2.1e-5)
    assert qale == approx(RECOMPUTED, abs=1e-8)
    assert years == approx(YEARS, abs=1e-8)
    assert people.tolist() == PEOPLE


def test_inequality_in_england():
    own = (RECOMPUTED, PEOPLE)
    assert regions.kolm_ede(*own, aversion=0) == approx(70.62619167, abs=1e-8)
    assert regions.gini(*own) == approx(0.0383687299, abs=1e-10)
    assert [regions.atkinson_ede(*own, aversion=e) for e in (1, 7, 10.95, 30)] == approx(
        [70.46005314, 69.40339898, 68.68736460, 65.92408531], abs=1e-8
    )
    assert [regions.kolm_ede(*own, aversion=a) for a in (0.025, 0.15, 0.5)] == approx(
        [70.33493022, 68.81785929, 65.65708741], abs=1e-8
    )
