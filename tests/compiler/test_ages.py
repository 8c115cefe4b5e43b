import pandas as pd
import pytest

from lifetables.errors import InputError, InputWarning
from markov import Model

pytestmark = pytest.mark.filterwarnings("error")


def model(amount="age", time=(), **keys):
    return Model(
        time={"cycles": 3, "correction": "start", **dict(time)},
        outcomes={"y": {}},
        start="alive",
        states={"alive": {"rewards": {"y": amount}}},
        **keys,
    )


def groups(column):
    return {"name": "name", "rows": [{"name": "a", column: 60}, {"name": "b", column: 70}]}


@pytest.mark.parametrize(
    "keys",
    [
        {"parameters": {"start_age": 60}},
        {"parameters": {"start_age": 60}, "time": {"start_age": "start_age"}},
        {"parameters": {"start_age": 59}, "time": {"start_age": "start_age + 1"}},
        {"parameters": {"age": "start_age + cycle"}, "time": {"start_age": 60}},
        {"parameters": {"age": "start_age + cycle", "start_age": 60}},
        {"amount": "start_age + time", "time": {"start_age": 60}},
        {"amount": "age + time", "parameters": {"age": 60}},
        {"subgroups": groups("start_age")},
        {"subgroups": groups("start_age"), "time": {"start_age": "start_age"}},
    ],
)
def test_each_way_to_give_the_starting_age(keys):
    assert model(**keys).run().values("y").flat[0] == 60 + 61 + 62


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"parameters": {"age": 60}}, "stays the same in every cycle"),
        ({"subgroups": groups("age"), "time": {"start_age": "age"}}, "stays the same"),
        ({"parameters": {"age": "60 + time"}, "time": {"start_age": 40}}, "does not begin at"),
    ],
)
def test_an_age_that_ignores_the_clock_is_pointed_out(keys, message):
    with pytest.warns(InputWarning, match=message):
        model(**keys)


@pytest.mark.parametrize(
    ("start_age", "message"), [("60 + cycle", "depends on a clock"), ("start_age", "circle")]
)
def test_a_starting_age_must_stand_still(start_age, message):
    with pytest.raises(InputError, match=message):
        model(time={"start_age": start_age})


def test_draws_that_every_strategy_overrides_are_pointed_out():
    draws = pd.DataFrame({"price": [1, 2]})
    model("price", parameters={"price": 1}, strategies={"A": {"price": "2 * price"}}).run(draws)
    with pytest.warns(InputWarning, match="its draws change nothing"):
        model("price", parameters={"price": 1}, strategies={"A": {"price": 2}}).run(draws)
