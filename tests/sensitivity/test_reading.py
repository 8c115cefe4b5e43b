import pandas as pd
import pytest

from markov import InputError, InputWarning
from markov.sensitivity import intervals, plane, read_results

LONG = """
    Draw,Strategy,Cost,QALYs,risk
    1,No care,1,10,0.1
    2,New,4,40,0.2
    2,No care,2,20,0.2
    1,New,3,30,0.1
"""


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        "strategy,cost,effect,risk\nNo care,1,10,.1\nNo care,2,20,.2\nNew,3,30,.1\nNew,4,40,.2",
        "cost_No care,cost_New,effect_New,effect_No care,risk\n1,3,30,10,.1\n2,4,40,20,.2",
        ",Cost (No care),Eff (No care),New.cost,New.qalys,risk\n1,1,10,3,30,.1\n2,2,20,4,40,.2",
    ],
)
def test_every_layout_is_matched_by_name(write, text):
    results = read_results(write(text, "psa.csv"))
    assert (results.strategies, results.parameters) == (("No care", "New"), ("risk",))
    pairs = plane(results)[["cost", "effect"]].to_numpy().tolist()
    assert pairs == [[1, 10], [3, 30], [2, 20], [4, 40]]


def test_subgroups_are_kept_apart():
    table = pd.DataFrame({"strategy": "a", "subgroup": list("NSNS"), "c": [1, 2, 3, 4], "ly": 0})
    means = intervals(read_results(table, cost="c", effect="ly")).query("measure == 'cost'")
    assert dict(zip(means["subgroup"], means["mean"], strict=True)) == {"N": 2, "S": 3}


def test_parameters_may_come_in_their_own_table(drawn):
    table = drawn(a=([1, 2], [3, 4]))
    assert read_results(table, parameters=pd.DataFrame({"p": [5, 6]})).parameters == ("p",)
    with pytest.raises(InputError, match="has 1 rows, and the results have 2 draws"):
        read_results(table, parameters=pd.DataFrame({"p": [5]}))


def test_columns_that_are_not_what_they_may_seem_are_reported(drawn, write):
    with pytest.warns(InputWarning, match='both a cost and an effect: "cost_b"'):
        read_results(drawn(a=([1], [3])).assign(cost_b=2))
    with pytest.warns(InputWarning, match='differ within a draw: "risk"'):
        assert not read_results(write(LONG.replace("30,0.1", "30,0.3"), "psa.csv")).parameters


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    1,New,3,30,0.1\n", "", '"New" has no row for draw 1'),
        ("    2,New,4,40,0.2\n", "", '"New" has no row for draw 2'),
        ("1,New", "2,New", '"New" has no row for draw 1'),
        ("2,New", "1,New", '"New" has more than one row for draw 1'),
        (",40,", ",NA,", r'psa\.csv:3: column "QALYs"'),
        ("QALYs", "utility", 'no column "effect"'),
        ("Strategy", "arm", "holds no results"),
    ],
)
def test_bad_tables(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_results(write(LONG.replace(old, new), "psa.csv"))
