import math

import pandas as pd
import pytest

import markov
from markov.optimising import budget_steps, optimiser, option_table

WORST_OFF = {"Afar", "Benishangul-Gumuz", "Somali"}
BEST_BUYS = {"Addis Ababa", "Dire Dawa", "Gambela", "Harari", "Tigray"}
# From an independent calculation that tried all 2,048 sets of regions.
BUDGET_TABLE = [
    (56.8e6, "health", BEST_BUYS, 0.0832, 0.01962),
    (56.8e6, "gini", WORST_OFF | {"Gambela"}, 0.0666, 0.01808),
    (500e6, "health", WORST_OFF | BEST_BUYS | {"Amhara"}, 0.4843, 0.01654),
    (500e6, "gini", WORST_OFF | {"Gambela", "Amhara"}, 0.4039, 0.01532),
]


@pytest.fixture(scope="module")
def ethiopia():
    return markov.load("ethiopia-pneumonia").run()


@pytest.mark.parametrize("method", ["enumeration", "milp"])
@pytest.mark.parametrize(("budget", "aim", "regions", "gain", "gini"), BUDGET_TABLE)
def test_ethiopias_budget_table(ethiopia, method, budget, aim, regions, gain, gini):
    plan = optimiser(ethiopia, method=method).best(budget, aim)
    assert plan.proven
    assert set(plan.changes) == regions
    assert (round(plan.health_gain, 4), round(plan.gini, 5)) == (gain, gini)


@pytest.mark.parametrize(("budget", "aim", "regions", "gain", "gini"), BUDGET_TABLE)
def test_the_step_table_holds_the_same_plans(ethiopia, budget, aim, regions, gain, gini):
    steps = budget_steps(ethiopia, aim)
    step = steps.table[steps.table["cost"] <= budget].iloc[-1]
    chosen = steps.options.loc[step["plan"]]
    assert steps.complete
    assert set(chosen.index[chosen == "target"]) == regions
    assert (round(step["health_gain"], 4), round(step["gini"], 5)) == (gain, gini)


def test_the_budget_is_undiscounted_unless_asked(ethiopia):
    assert round(optimiser(ethiopia).best(math.inf).cost / 1e6, 1) == 1321.4
    assert round(optimiser(ethiopia, discounted=True).best(math.inf).cost / 1e6, 1) == 1248.0


def clinics(**changes):
    """A person costs 10 × coverage, and bears risk × (1 - coverage) DALYs."""
    groups = {"name": ["a", "b"], "people": [10, 30], "now": [0.2, 0.6], "risk": [2, 1]}
    keys = {
        "outcomes": {"cost": {}, "dalys": {}},
        "compare": {"less_is_better": True},
        "parameters": {"coverage": "now", "goal": 0.8, "price": 10, "spare": "1"},
        "subgroups": {"data": pd.DataFrame(groups), "name": "name", "size": "people"},
        "strategies": {"usual": {}, "more": {"coverage": "goal"}, "full": {"coverage": 1}},
        "start": "visit",
        "events": {
            "visit": {
                "rewards": {
                    "cost": "price * coverage",
                    "dalys": "risk * (1 - coverage) + 0 * spare",
                }
            }
        },
    }
    return markov.Model(**keys | changes)


def test_every_strategy_is_an_option_and_the_effect_is_the_health():
    table = option_table(clinics())
    assert table["option"].tolist() == ["usual", "more", "full"] * 2
    assert table["coverage"].tolist() == [0.2, 0.8, 1, 0.6, 0.8, 1]
    assert table["health"].tolist() == pytest.approx([1.6, 0.4, 0, 0.4, 0.2, 0])
    plan = optimiser(clinics()).best(140)
    assert plan.changes == {"a": "full", "b": "more"}
    assert plan.health_gain == pytest.approx((16 + 6) / 40)


def test_a_list_of_strategies_and_another_baseline():
    plan = optimiser(clinics(), strategies=["full"], baseline="more").best(20)
    assert (plan.changes, plan.cost) == ({"a": "full"}, pytest.approx(20))


def test_levels_leave_out_cuts():
    with pytest.warns(markov.InputWarning, match='goal=0.5 is not offered to "b"'):
        table = option_table(clinics(), strategies=["more"], levels={"goal": [0.5, "90%"]})
    assert table["option"].tolist() == ["usual", "goal=0.5", "goal=0.9", "usual", "goal=0.9"]
    assert table["cost"].tolist() == pytest.approx([2, 5, 9, 6, 9])


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"strategies": ["mor"]}, 'Did you mean "more"'),
        ({"strategies": ["usual"]}, "nothing to choose"),
        ({"health": "life_expectancy"}, "Unknown measure of health"),
        ({"cost": "price"}, "Unknown outcome"),
        ({"coverage": "price"}, "share from 0 to 1"),
        ({"levels": {"gaol": [0.7]}}, 'Did you mean "goal"'),
        ({"levels": {"goal": []}}, "no levels"),
        ({"levels": {"goal": [0.7, "70%"]}}, "given twice"),
        ({"levels": {"goal": [0.7], "price": [1]}}, "one parameter"),
        ({"levels": {"spare": [1, 2]}}, "same results"),
        ({"levels": {"coverage": [0.7]}}, 'do not reach "more"'),
    ],
)
def test_bad_choices(choices, message):
    with pytest.raises(markov.InputError, match=message):
        option_table(clinics(), **choices)


def test_what_the_bridge_needs():
    with pytest.raises(markov.InputError, match="Pass the model"):
        option_table(clinics().run(), levels={"goal": [0.7]})
    with pytest.raises(markov.InputError, match="needs `subgroups`"):
        option_table(markov.load("bangladesh-rotavirus"))
