"""Slips in a call from Python, which no schema has checked."""

import pandas as pd
import pytest

import regions
from lifetables import InputError, SurvivalCurve

GROUPS = pd.DataFrame({"group": ["a", "b", "c"], "population": [10, 10, 10]})
HEALTH = GROUPS.assign(health=[50, 60, 70])
EFFECTS = GROUPS[["group"]].assign(strategy="new", effect=1, cost=5)
OPTIONS = HEALTH.assign(option="baseline", cost=0, coverage=0.5)
RISKS = GROUPS.assign(risk=0.1, use=0.5, cost=30)
INCOMES = RISKS.assign(income=[100, 400, 900])
ALIVE = [[1, 0.9, 0.5, 0]] * 2


def cohorts(cost=(1, 2), cycle_length=1):
    return regions.Cohorts(cost, [1, 2], SurvivalCurve(ALIVE, cycle_length))


@pytest.mark.parametrize("value", [None, "3", [1, 2]])
@pytest.mark.parametrize(
    "call",
    [
        lambda x: regions.atkinson_ede([1, 2], aversion=x),
        lambda x: regions.kolm_index([1, 2], aversion=x),
        lambda x: regions.dcea(HEALTH, EFFECTS, threshold=x),
        lambda x: regions.health_by_group(x, [60], [0.8]),
        lambda x: regions.insurance_value(100, 10, 0.5, x),
        lambda x: regions.incidence_from_prevalence(0.1, x),
        lambda x: regions.GammaIncome(x, 0.3),
        lambda x: regions.GammaIncome(100, x),
        lambda x: regions.ecea(INCOMES, catastrophic_share=x),
        lambda x: regions.Optimiser(OPTIONS, time_limit=x),
        lambda x: regions.scale_up(cohorts(), cohorts(), [1, 1], {}, x),
    ],
)
def test_a_setting_must_be_one_number(call, value):
    with pytest.raises(InputError, match="Give one number"):
        call(value)


@pytest.mark.parametrize("floor", ["coverage_floor", "health_floor"])
def test_a_floor_must_be_a_number(floor):
    with pytest.raises(InputError, match="floor is '50%'"):
        regions.Optimiser(OPTIONS, **{floor: "50%"})


@pytest.mark.parametrize("incomes", [[100, 400, 900], pd.Series([100, 400, 900]), 500])
def test_incomes_must_be_a_table(incomes):
    with pytest.raises(InputError, match='DataFrame with a column for "income"'):
        regions.ecea(RISKS, incomes)


@pytest.mark.parametrize("name", ["travel_cost", "use_after", "private_share", "cost"])
def test_an_input_of_none_is_one_not_given(name):
    everyone = regions.ecea(INCOMES, **{name: None}).ecea.iloc[-1]
    # Only the poorest ten pay over a tenth of their income, each with a chance of 0.05.
    assert everyone["catastrophic_cases_averted"] == pytest.approx(0.5)
    assert everyone["public_cost"] == pytest.approx(30 * 0.1 * 30)


@pytest.mark.parametrize("draws", [None, 2.5, -1])
def test_draws_are_a_whole_number(draws):
    groups = GROUPS.assign(coverage=0.5, smoke=0.2)
    factors = pd.DataFrame({"factor": ["smoke"], "relative_risk": [2]})
    with pytest.raises(InputError, match="number of draws"):
        regions.share_burden(groups, factors, attributable=0.5, efficacy=0.5, draws=draws)


def test_curves_with_different_cycles_are_not_pooled():
    with pytest.raises(InputError, match="different cycle lengths"):
        regions.scale_up(cohorts(), cohorts(cycle_length=2), [1, 1], {"all": [True, True]})


def test_deaths_are_not_counted_before_birth():
    with pytest.raises(InputError, match="Give an age"):
        regions.scale_up(cohorts(), cohorts(), [1, 1], {}, deaths_before_age=-1)


def test_named_groups_in_different_orders_are_refused():
    costs, shares = pd.Series({"b": 40, "a": 10}), pd.Series({"a": 0.25, "b": 1})
    with pytest.raises(InputError, match="same order"):
        regions.cost_by_residence(costs, 3, shares)
    with pytest.raises(InputError, match="same order"):
        regions.scale_up(cohorts(costs), cohorts(costs), shares, {})
    assert regions.cost_by_residence(costs.sort_index(), 3, shares).tolist() == [25, 40]


@pytest.mark.parametrize("ratio", [-3, None])
def test_a_rural_ratio_is_not_negative(ratio):
    with pytest.raises(InputError, match="rural_ratio"):
        regions.cost_by_residence(40, ratio, 0.25)


def test_a_misspelt_reference_column_is_refused():
    table = pd.DataFrame({"sex": [*"mfmf"], "wealth": [*"aabb"]})
    fairness = regions.Fairness({"sex": "m"}, ["wealth"])
    with pytest.raises(InputError, match='Did you mean "sex"'):
        fairness.coefficients(table, [1, 2, 3, 4], [1] * 4, {"sx": "f"})
