import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lifetables.errors import InputError, InputWarning
from tests.compiler.small_models import decay, groups, model, total, trace


def half_cycle(cycles, kept=0.9):
    return np.trapezoid(kept ** np.arange(cycles + 1))


def test_each_subgroup_stops_at_its_own_age(engine):
    time = {"cycles": 100, "start_age": "first_age", "until": "age >= 70"}
    ageing = decay(alive={"at_end": {"y": 5}}, time=time, subgroups=groups(first_age=[60, 67]))
    result = ageing.run(engine=engine)
    assert total(result) == approx([half_cycle(n) + 5 * 0.9**n for n in (10, 3)])
    assert trace(result, "alive", subgroup="g1") == approx(0.9 ** np.minimum(np.arange(11), 3))
    assert not result.warnings


def test_each_draw_stops_when_its_cohort_has_died(engine):
    time = {"cycles": 1000, "until": "share(dead) > 0.99"}
    risks = [0.5, 0.1, 0.02]
    dying = decay("p", time=time, parameters={"p": 0.1})
    result = dying.run(pd.DataFrame({"p": risks}), engine=engine)
    assert total(result) == approx(
        [half_cycle(n, 1 - p) for n, p in zip((7, 44, 228), risks, strict=True)]
    )


@pytest.mark.parametrize(
    ("rule", "cycles"), [("cycle > 0 and earned(y) < 0.2", 4), ("total(y) > 1.6", 3)]
)
def test_a_rule_reads_the_rows_before_it(rule, cycles, engine):
    result = decay(0.5, time={"cycles": 50, "correction": "start", "until": rule}).run(
        engine=engine
    )
    assert total(result) == approx(2 - 2 * 0.5**cycles)


@pytest.mark.parametrize("rule", ["earned(y) < 0.001", "age >= 0"])
def test_a_rule_that_holds_at_once_runs_no_cycle_and_warns(rule, engine):
    alive = {"at_start": {"y": 2}, "at_end": {"y": 3}}
    with pytest.warns(InputWarning, match="holds at once"):
        result = decay(alive=alive, time={"cycles": 9, "until": rule}).run(engine=engine)
    assert total(result) == 5
    assert trace(result, "alive") == approx([1])
    assert result.by_cycle["total"].tolist() == [5]


@pytest.mark.parametrize("rule", ["share(dead) > 0.99", "cycle == 4.5"])
def test_a_rule_that_never_holds_warns(rule):
    with pytest.warns(InputWarning, match=r"did not end the run before its last cycle \(9\)"):
        assert total(decay(time={"cycles": 9, "until": rule}).run()) == approx(half_cycle(9))


def test_each_strategy_has_its_own_horizon(engine):
    strategies = {"a": {}, "b": {"cycles": 2, "until": 0}, "c": {"until": "time >= 8"}}
    result = decay(time={"cycles": 8, "until": "time >= 5"}, strategies=strategies).run(
        engine=engine
    )
    assert total(result) == approx([half_cycle(n) for n in (5, 2, 8)])
    assert [len(trace(result, "alive", name)) for name in strategies] == [6, 3, 9]
    assert not result.warnings


@pytest.mark.parametrize("rule", ["simpson", [1 / 3, 4 / 3, 1 / 3]])
def test_weights_follow_a_horizon_that_is_the_same_for_everyone(rule):
    result = decay(time={"cycles": 50, "until": "time >= 2", "correction": rule}).run()
    assert total(result) == approx((1 + 4 * 0.9 + 0.81) / 3)


def test_each_process_runs_to_its_own_end_on_its_own_shares(engine):
    def arm(name):
        return {"rewards": {"y": 1}, "next": {"dead": 0.5, name: "rest"}}

    both = model(
        time={"cycles": 50},
        start={"a": 0.01, "b": "rest"},
        states={"a": arm("a"), "b": arm("b"), "dead": {}},
        processes={
            "first": {"states": ["a"], "until": "share(dead) > 0.9"},
            "second": {"states": ["b"], "cycles": 2},
        },
    )
    result = both.run(engine=engine)
    assert total(result) == approx(0.01 * half_cycle(4, 0.5) + 0.99 * half_cycle(2, 0.5))
    assert result.trace.groupby("cycle")["share"].sum().to_numpy() == approx(np.ones(5))


@pytest.mark.parametrize(
    ("time", "message"),
    [
        ({"until": "share(dead) > 0.5", "correction": "simpson"}, "known in advance"),
        ({"until": "share(dead) > 0.5", "event_rewards": "arrival-row"}, "known in advance"),
        ({"until": "time >= 2", "correction": [1] * 10}, "ends after 2 cycles. Give 3"),
        ({"until": "share(ded) > 0.5"}, '"dead"'),
        ({"until": "cycles_in_state > 2"}, "about the whole cohort"),
        ({"until": "log(2.5 - cycle) > 5"}, "`until` rule in cycle 3"),
    ],
)
def test_impossible_rules_are_refused(time, message):
    with pytest.raises(InputError, match=message):
        decay(dead={"on_entry": {"y": 1}}, time={"cycles": 9} | time).run()
