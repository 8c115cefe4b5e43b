import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lifetables.errors import InputError, InputWarning
from tests.compiler.small_models import decay, model, total, trace


def partitioned(free, alive, crossing="cap", dead=None, **keys):
    return model(
        **{"time": {"cycles": 5}, **keys},
        partition={"curves": {"free": free, "worse": alive, "dead": "rest"}, "crossing": crossing},
        states={"free": {"rewards": {"y": 1}}, "worse": {}, "dead": {"death": True} | (dead or {})},
    )


def test_occupancy_follows_the_curves_of_each_strategy(engine):
    result = partitioned(
        "weibull_survival(time, 1.3, 1.5, hr)",
        "gompertz_survival(time, 0.2, 0.05, hr)",
        time={"cycles": 120, "cycle_length": "1 month"},
        parameters={"hr": 1},
        strategies={"old": {}, "new": {"hr": "0.7 * hr"}},
    )
    t = np.arange(121) / 12
    free, alive = np.exp(-((t / 1.5) ** 1.3)), np.exp(-0.25 * np.expm1(0.2 * t))
    assert (free <= alive)[1:].all()
    result = result.run(pd.DataFrame({"hr": [1.0]}), engine=engine)
    for name, hr in (("old", 1), ("new", 0.7)):
        assert trace(result, "free", name) == approx(free**hr, rel=1e-10)
        assert trace(result, "worse", name) == approx(alive**hr - free**hr, abs=1e-13)


def test_a_curve_and_its_markov_twin_agree_by_default(engine):
    keys = {"time": {"cycles": 10}, "outcomes": {"y": {"discount": 0.03}}}
    curve = model(
        partition={"curves": {"alive": "exponential_survival(time, 0.5)", "dead": "rest"}},
        states={"alive": {"rewards": {"y": 1}}, "dead": {}},
        **keys,
    ).run(engine=engine)
    twin = decay("rate_to_prob(0.5)", **keys).run(engine=engine)
    assert total(curve) == approx(total(twin), rel=1e-13)
    assert trace(curve, "alive") == approx(np.exp(-0.5 * np.arange(11)))


def test_crossing_curves_are_capped_with_a_warning(engine):
    with pytest.warns(InputWarning, match="curves cross"):
        result = partitioned("exp(-0.1 * time)", "exp(-0.2 * time)").run(engine=engine)
    shares = [trace(result, state)[1] for state in ("free", "worse", "dead")]
    assert shares == approx([0.818731, 0, 0.181269], abs=5e-7)


def test_the_draws_in_which_curves_cross_are_counted(engine):
    curves = ("exp(-r * time)", "exp(-0.2 * time)")
    draws = pd.DataFrame({"r": [0.5, 0.1, 0.2, 0.15, 0.3]})
    with pytest.warns(InputWarning, match=r"\(2 of 5 draws\)"):
        partitioned(*curves, parameters={"r": 0.5}).run(draws, engine=engine)
    with pytest.raises(InputError, match=r"draw 1.*crosses the next"):
        partitioned(*curves, "error", parameters={"r": 0.5}).run(draws, engine=engine)


def test_terminal_care_is_paid_once_for_each_death(engine):
    outcomes = {"y": {}, "care": {}}
    dying = partitioned("0.5^time", "0.8^time", dead={"on_entry": {"care": 100}}, outcomes=outcomes)
    assert total(dying.run(engine=engine), "care") == approx(100 * (1 - 0.8**5))


def test_a_kaplan_meier_curve_that_reaches_zero_and_a_tree_before_it(engine):
    result = partitioned(
        "table_survival(km, time)",
        "0.9^time",
        tables={"km": {"rows": {0: 1, 0.5: 0.6, 2: 0}, "lookup": "floor", "outside": "edge"}},
        start="surgery",
        events={"surgery": {"next": {"free": 0.5, "cured": "rest"}}, "cured": {}},
    ).run(engine=engine)
    assert trace(result, "free") == approx([0.5, 0.3, 0, 0, 0, 0])
    assert trace(result, "dead") == approx(0.5 * (1 - 0.9 ** np.arange(6)))


@pytest.mark.parametrize(
    ("free", "keys", "message"),
    [
        ("0.9 * 0.5^time", {}, "starts at 0.9, not 1"),
        ("if(time == 1, 0.2, 0.5^time)", {}, "rises from 0.2 to 0.25"),
        ("1 - 0.3 * time", {}, "is -0.2"),
        ("rest", {}, "the last state, and no other"),
        ("0.5^time", {"start": "worse"}, 'everyone enters the curves at "free"'),
        ("0.5^time", {"strategies": {"a": {}, "b": {"start": "worse"}}}, "everyone enters"),
        ("0.5^time", {"strategies": {"a": {"states": {"worse": {"tunnel": 3}}}}}, "curves fill"),
        ("0.5^time", {"strategies": {"a": {"states": {"free": {"next": {"dead": 1}}}}}}, "fill"),
    ],
)
def test_impossible_curves_are_refused(free, keys, message):
    with pytest.raises(InputError, match=message):
        partitioned(free, "0.9^time", **keys).run()
