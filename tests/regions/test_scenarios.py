import numpy as np
import pytest
from pytest import approx

from lifetables import InputError, SurvivalCurve
from regions import Cohorts, cost_by_residence, incidence_from_prevalence, scale_up

SIZES = np.array([100, 300])
OLD = np.array([[1, 0.8, 0.7, 0.7, 0.6, 0.6, 0.3, 0], [1, 0.9, 0.9, 0.9, 0.8, 0.8, 0.7, 0]])
NEW = np.array([[1, 0.9, 0.9, 0.8, 0.8, 0.8, 0.5, 0], [1, 1.0, 0.9, 0.9, 0.9, 0.85, 0.7, 0]])
BEFORE = Cohorts([1, 2], [2, 3], SurvivalCurve(OLD))
AFTER = Cohorts([4, 7], [6, 9], SurvivalCurve(NEW))


def gini_of(people):
    return np.abs(people[:, None] - people).mean() / (2 * people.mean())


@pytest.mark.parametrize("moved", [[False, False], [True, False], [False, True], [True, True]])
def test_a_scenario_equals_its_people_counted_one_by_one(moved):
    def ages_at_death(curves):
        deaths = np.rint(-np.diff(curves) * SIZES[:, None]).astype(int)
        return [np.repeat(np.arange(7) + 0.5, counts) for counts in deaths]

    lives = ages_at_death(np.where(np.array(moved)[:, None], NEW, OLD))
    now, before = np.concatenate(lives), np.concatenate(ages_at_death(OLD))
    saved, spent = np.sum(before < 5) - np.sum(now < 5), np.dot(moved, [400, 1800])
    row = scale_up(BEFORE, AFTER, SIZES, {"some": moved}).set_index("scenario").loc["some"]
    assert row.to_dict() == approx(
        {
            "incremental_cost": np.dot(moved, [300, 1500]),
            "incremental_cost_undiscounted": spent,
            "deaths_averted": saved,
            "cost_per_death_averted": spent / saved if saved else np.nan,
            "life_expectancy_gain": now.mean() - before.mean(),
            "u5mr": 1000 * np.mean(now < 5),
            "interindividual_gini": gini_of(now),
            "geographical_gini": gini_of(np.repeat([own.mean() for own in lives], SIZES)),
        },
        nan_ok=True,
    )


def test_with_draws_cost_per_death_is_a_ratio_of_means():
    before = Cohorts([[0, 0]] * 2, [[0, 0]] * 2, SurvivalCurve([OLD, OLD]))
    after = Cohorts([[1, 0], [3, 0]], [[1, 0], [3, 0]], SurvivalCurve([NEW, (OLD + NEW) / 2]))
    row = scale_up(before, after, SIZES, {"first": [True, False]}).iloc[1]
    assert (row["deaths_averted"], row["cost_per_death_averted"]) == approx((15, 200 / 15))


@pytest.mark.parametrize("scenarios", [{"baseline": [True, True]}, {"a": [True]}, {"a": [0, 1]}])
def test_bad_scenarios_are_refused(scenarios):
    with pytest.raises(InputError):
        scale_up(BEFORE, AFTER, SIZES, scenarios)


def test_incidence_recovers_that_of_a_surveyed_population():
    # Everyone falls ill every 73 days, for 4 days, at evenly spread times.
    since_onset = (np.arange(7300) + 0.5) / 100
    assert incidence_from_prevalence(np.mean(since_onset < 4), 4) == approx(5)
    assert incidence_from_prevalence(np.mean(since_onset < 18), 4, recall_days=14) == approx(5)
    # Olsen et al. print a fourteenth of the textbook figure for Amhara.
    assert incidence_from_prevalence(0.08, 4.6) / 14 == approx(0.453, abs=5e-4)


def test_cost_is_the_mean_over_town_and_country():
    assert cost_by_residence(45, 7.2, [1, 0.2, 0]) == approx([45, (45 + 4 * 324) / 5, 324])
    with pytest.raises(InputError, match="Write 8% as"):
        cost_by_residence(45, 7.2, 20)
