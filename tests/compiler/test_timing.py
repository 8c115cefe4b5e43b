import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import simpson

from lifetables.errors import InputError
from markov.compiler.timing import simpson_weights
from tests.compiler.small_models import decay, model, total, trace

RULES = ["start", "end", "half-cycle", "simpson"]


@pytest.mark.parametrize(("rule", "years"), [("start", 15), ("end", 9.35), ("half-cycle", 12.175)])
def test_corrections_are_named_by_when_people_are_counted(rule, years, engine):
    shrinking = decay("if(cycle == 0, 0.5, 0.13)", 10, time={"cycles": 2, "correction": rule})
    assert total(shrinking.run(engine=engine)) == approx(years)


@pytest.mark.parametrize("cycles", [2, 3, 4, 5, 75])
@pytest.mark.parametrize("rule", RULES)
def test_no_correction_adds_or_loses_person_time(rule, cycles):
    everyone = decay(dead={"rewards": {"y": 1}}, time={"cycles": cycles, "correction": rule})
    assert total(everyone.run()) == approx(cycles, rel=1e-13)


def test_simpson_has_four_thirds_at_odd_rows():
    assert simpson_weights(10) == approx(simpson(np.eye(11)))


@pytest.mark.parametrize("cycles", [2, 3, 6, 7])
def test_simpson_integrates_a_cubic_exactly(cycles, engine):
    cubic = decay(0, "time^3", time={"cycles": cycles, "correction": "simpson"})
    assert total(cubic.run(engine=engine)) == approx(cycles**4 / 4, rel=1e-13)


def test_the_trace_is_not_corrected():
    result = decay(0.1, time={"cycles": 1}).run()
    assert trace(result, "alive") == approx([1, 0.9])
    assert total(result) == approx(0.95)


def test_each_outcome_has_its_own_correction_and_discount_rate(engine):
    weights = [0.25, 2, 0, 1]
    outcomes = {
        "y": {"discount": "6%"},
        "z": {"discount": "1.5%", "correction": "end"},
        "w": {"correction": weights},
    }
    alive = {"rewards": dict.fromkeys(outcomes, 1)}
    time = {"cycles": 3, "correction": "start"}
    result = decay(alive=alive, outcomes=outcomes, time=time).run(engine=engine)
    t = np.arange(4)
    assert total(result, "y") == approx(((0.9 / 1.06) ** t)[:-1].sum())
    assert total(result, "z") == approx(((0.9 / 1.015) ** t)[1:].sum())
    assert total(result, "w") == approx(0.9**t @ weights)


@pytest.mark.parametrize("rule", [*RULES, [1, 1, 1, 1, 1]])
@pytest.mark.parametrize("length", ["1 month", "1 year", "5 years"])
def test_a_starting_cost_is_paid_once_whatever_the_timing(rule, length):
    time = {"cycles": 4, "correction": rule, "cycle_length": length}
    paying = decay(0.02, 0, {"at_start": {"y": 1000}}, time=time, outcomes={"y": {"discount": 0.1}})
    assert total(paying.run()) == 1000


def test_a_final_amount_is_discounted_from_the_last_row(engine):
    time = {"cycles": 6, "cycle_length": "6 months"}
    ending = decay(
        0.1, 0, {"at_end": {"y": "10 * time"}}, time=time, outcomes={"y": {"discount": 0.1}}
    )
    assert total(ending.run(engine=engine)) == approx(30 * 0.9**6 / 1.1**3)


def test_yearly_rates_and_rewards_are_scaled_to_the_cycle(engine):
    time = {"cycles": 12, "cycle_length": "1 month", "correction": "start"}
    result = decay(0, 1200, time=time, outcomes={"y": {"discount": 0.03}}).run(engine=engine)
    assert total(result) == approx(1183.895088, abs=5e-7)
    assert total(result, discounted=False) == approx(1200)


@pytest.mark.parametrize("keys", [{"reward": 100}, {"reward": "c", "parameters": {"c": 100}}])
def test_a_literal_is_discounted_as_a_parameter_is(keys, engine):
    time = {"cycles": 3, "correction": "start"}
    constant = decay(0, time=time, outcomes={"y": {"discount": 0.1}}, **keys)
    assert total(constant.run(engine=engine)) == approx(273.553719, abs=5e-7)


def test_a_discount_schedule_chains_and_honours_every_rate(engine):
    outcomes = {"y": {"discount": {30: "3%", 0: "3.5%"}}}
    late = decay(0, 0, {"at_end": {"y": 1}}, time={"cycles": 40}, outcomes=outcomes)
    assert total(late.run(engine=engine)) == approx(0.265105, abs=5e-7)


def test_discount_rates_may_be_drawn(engine):
    outcomes = {"y": {"discount": {0: "r", 1.5: "r / 2"}}}
    time, rates = {"cycles": 3, "correction": "end"}, np.array([0, 0.05, 0.2])
    drawn = decay(0, time=time, outcomes=outcomes, parameters={"r": 0.03})
    expected = 1 / (1 + rates) + (1 + rates) ** -1.5 * sum(
        (1 + rates / 2) ** -t for t in (0.5, 1.5)
    )
    assert total(drawn.run(pd.DataFrame({"r": rates}), engine=engine)) == approx(expected)


def test_discounting_both_ends_of_a_cycle_from_its_start(engine):
    time = {"cycles": 3, "discount_at": "cycle-start"}
    result = decay(time=time, outcomes={"y": {"discount": 0.1}}).run(engine=engine)
    assert total(result) == approx(sum(0.95 * (0.9 / 1.1) ** t for t in range(3)))


@pytest.mark.parametrize(
    ("rule", "delay", "weights"),
    [
        ("cycle-start", 0, [1, 1, 1]),
        ("mid-cycle", 0.5, [1, 1, 1]),
        ("cycle-end", 1, [1, 1, 1]),
        ("arrival-row", 1, [1, 1, 0.5]),
    ],
)
def test_when_event_rewards_count(rule, delay, weights, engine):
    dying = model(
        time={"cycles": 3, "cycle_length": 2, "event_rewards": rule},
        outcomes={"y": {"discount": 0.1}, "z": {"discount": 0.1}},
        start="alive",
        states={"alive": {"next": {"dies": 0.2, "alive": "rest"}}, "dead": {"on_entry": {"z": 7}}},
        events={"dies": {"rewards": {"y": 7}, "next": {"dead": 1}}},
    )
    result, t = dying.run(engine=engine), np.arange(3)
    expected = (7 * 0.2 * 0.8**t / 1.1 ** (2 * (t + delay))) @ weights
    assert [total(result, "y"), total(result, "z")] == approx([expected] * 2)


@pytest.mark.parametrize(
    ("time", "outcome", "message"),
    [
        ({"correction": [1, 1]}, {}, "2 weights for 3 cycles. Give 4"),
        ({}, {"correction": [1, 1]}, "outcomes.y.correction: there are 2 weights"),
        ({"correction": [1, -1, 1, 1]}, {}, "a weight of -1"),
        ({"cycles": 1}, {"correction": "simpson"}, "outcomes.y.correction: Simpson's rule needs"),
        ({"correction": "simpson", "discount_at": "cycle-start"}, {}, "goes with start, end"),
        ({}, {"discount": 3}, "write 3% as 0.03"),
        ({}, {"discount": [0.035, 0.03]}, "discount"),
        ({}, {"discount": {5: 0.03}}, "starting at 0"),
        ({}, {"discount": "if(time < 30, 0.035, 0.03)"}, "Give a schedule"),
    ],
)
def test_impossible_timing_is_refused(time, outcome, message):
    with pytest.raises(InputError, match=message):
        decay(time={"cycles": 3} | time, outcomes={"y": outcome}).run()
