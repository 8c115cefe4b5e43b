import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from lifetables import LifeTable
from lifetables.errors import InputError
from tests.compiler.small_models import decay, model, total


@pytest.mark.parametrize(("timing", "delay"), [("cycle-start", 0), ("mid-cycle", 0.5)])
@pytest.mark.parametrize("discount", [{0: 0}, {0: 0.03}, {0: 0.05, 10: 0.01}])
def test_dalys_are_years_lived_with_disability_and_years_lost(discount, timing, delay, engine):
    def factor(t):
        return (1 + discount[0]) ** -min(t, 10) * (1 + discount.get(10, discount[0])) ** -max(
            t - 10, 0
        )

    result = decay(
        0.2,
        0.3,
        time={"cycles": 3, "correction": "start", "start_age": 50, "event_rewards": timing},
        outcomes={"y": {"discount": discount, "years_lost": "80 - age"}},
    ).run(engine=engine)
    lived = sum(0.3 * 0.8**t * factor(t) for t in range(3))
    lost = sum(0.2 * 0.8**t * quad(factor, t + delay, 30 + delay, points=[10])[0] for t in range(3))
    assert total(result) == approx(lived + lost)
    assert total(result, discounted=False) == approx(
        sum(0.8**t * (0.3 + 0.2 * (30 - t)) for t in range(3))
    )
    assert result.by_state["total"].tolist() == approx([lived, lost])


def test_deaths_in_the_tree_and_through_events_lose_a_life_tables_years(engine):
    constant = LifeTable.from_rates([50], [0.04])
    result = model(
        time={"cycles": 2, "start_age": 60},
        outcomes={"y": {"years_lost": "life_expectancy(standard, age)"}},
        tables={"standard": {"data": constant}},
        start="surgery",
        states={"alive": {"next": {"surgery": 0.5, "alive": "rest"}}, "dead": {"death": True}},
        events={"surgery": {"next": {"dead": 0.2, "alive": "rest"}}},
    ).run(engine=engine)
    assert total(result) == approx(25 * (1 - 0.8 * 0.9**2))


def two_causes(**outcome):
    return model(
        time={"cycles": 1},
        outcomes={"y": outcome},
        start="alive",
        states={
            "alive": {"rates": {"disease": 0.3, "other": 0.1}},
            "disease": {"death": True},
            "other": {"death": True},
        },
    )


def test_years_lost_may_count_some_causes_only():
    deaths = 1 - np.exp(-0.4)
    assert total(two_causes(years_lost=20).run()) == approx(20 * deaths)
    assert total(two_causes(years_lost=20, years_lost_in="disease").run()) == approx(15 * deaths)


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        ({"years_lost": -1}, "it is -1. It must be 0 or more"),
        ({"years_lost": 1, "years_lost_in": ["alive"]}, 'unknown death state "alive"'),
        ({"years_lost_in": ["disease"]}, "goes with `years_lost`"),
    ],
)
def test_impossible_years_lost_are_refused(outcome, message):
    with pytest.raises(InputError, match=message):
        two_causes(**outcome).run()


def test_years_lost_need_a_death_state():
    with pytest.raises(InputError, match="needs a state marked `death: true`"):
        decay(dead={"death": False}, time={"cycles": 1}, outcomes={"y": {"years_lost": 1}})
