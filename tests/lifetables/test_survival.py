"""Summaries of a trace, against closed forms."""

import numpy as np
import pytest

from lifetables import InputError, LifeTable, SurvivalCurve


@pytest.mark.parametrize("cycle_length", [1, 0.25])
def test_a_constant_risk(cycle_length):
    p = 0.8
    curve = SurvivalCurve(p ** np.arange(400), cycle_length, start_age=40)
    years = cycle_length * (1 + p) / (2 * (1 - p))
    half_gap = cycle_length * p / (1 - p**2)
    for age in (None, 40, 43):
        assert curve.life_expectancy(age) == pytest.approx(years)
        assert curve.gini(age, remaining=True) == pytest.approx(half_gap / years)
        assert curve.gini(age) == pytest.approx(half_gap / (years + (age or 40)))
        assert curve.life_disparity(age) == pytest.approx(years)
    assert np.isnan(curve.under_five_mortality())


def test_deaths_spread_evenly():
    curve = SurvivalCurve(np.linspace(1, 0, 51))
    assert curve.life_expectancy() == pytest.approx(25)
    assert curve.gini() == pytest.approx((1 - 1 / 50**2) / 3)
    assert curve.life_disparity() == pytest.approx(12.5)
    assert curve.under_five_mortality() == pytest.approx(100)
    assert curve.alive_at(2.5) == pytest.approx(0.95)


def test_those_left_at_the_horizon_die_there():
    curve = SurvivalCurve([1, 1, 1])
    assert (curve.life_expectancy(), curve.gini(), curve.life_disparity()) == (2, 0, 0)


def test_those_missing_from_the_first_row_died_at_once():
    curve = SurvivalCurve([0.5, 0.5, 0.5], cohort=1)
    assert (curve.life_expectancy(), curve.gini(), curve.life_disparity()) == (1, 0.5, 1)


@pytest.mark.parametrize("seed", range(5))
def test_many_cohorts_agree_with_a_life_table_each(seed):
    rng = np.random.default_rng(seed)
    alive = np.cumprod(rng.uniform(0.7, 1, (2, 3, 30)), axis=-1)
    alive[..., -1] = 0
    starts = rng.integers(0, 9, (2, 3))
    curve = SurvivalCurve(alive, start_age=starts)
    for at in np.ndindex(2, 3):
        table = LifeTable.from_survivors(starts[at] + np.arange(30), alive[at], ax=[0.5] * 30)
        for summary in ("life_expectancy", "gini", "life_disparity"):
            for age in (None, 12):
                assert getattr(curve, summary)(age)[at] == pytest.approx(
                    getattr(table, summary)(age)
                )


def test_a_cohort_of_mixed_ages_has_no_under_five_mortality():
    curve = SurvivalCurve([1, 0.5, 0], start_age=np.nan)
    assert curve.life_expectancy() == 1
    assert np.isnan(curve.under_five_mortality())


@pytest.mark.parametrize("alive", [[1], [1, 1.1], [1, -0.1], [0, 0], [1, np.nan]])
def test_bad_curves_are_refused(alive):
    with pytest.raises(InputError, match="survival curve"):
        SurvivalCurve(alive)


def test_an_age_between_cycles_is_refused():
    with pytest.raises(InputError, match=r"No cycle starts at age 0\.5"):
        SurvivalCurve([1, 0.5, 0]).gini(0.5)
