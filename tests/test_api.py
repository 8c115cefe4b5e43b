import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import markov
from lifetables.errors import InputError, InputWarning
from markov import Model


def keys():
    return {
        "time": {"cycles": 3, "correction": "start"},
        "outcomes": {"cost": {}, "life_years": {}},
        "parameters": {
            "risk": {"value": 0.5, "distribution": "beta(5, 5)", "range": [0.2, 0.8]},
            "price": {"value": 10, "source": "A tariff", "description": "Of a funeral"},
            "bill": "2 * price",
        },
        "strategies": {"usual": {}, "safer": {"risk": "risk / 2"}},
        "start": {"alive": 1},
    }


def nodes():
    return {
        "states": {
            "alive": {"rewards": {"life_years": 1}, "next": {"dies": "risk", "alive": "rest"}},
            "dead": {"death": True},
        },
        "events": {"dies": {"rewards": {"cost": "bill"}, "next": {"dead": 1}}},
    }


@pytest.fixture
def model():
    return Model(**keys(), **nodes())


def totals(model, outcome="life_years", *draws):
    return model.run(*draws).values(outcome).ravel().tolist()


def test_a_model_is_built_from_the_keys_of_a_file(model):
    assert totals(model) == [1 + 0.5 + 0.25, 1 + 0.75 + 0.5625]
    assert totals(model, "cost") == [20 * (1 - 0.5**3), 20 * (1 - 0.75**3)]
    assert (model.strategies, model.outcomes) == (("usual", "safer"), ("cost", "life_years"))
    assert model.subgroups == ("all",)
    assert model.check() == ()


def test_a_misspelt_key_is_refused():
    with pytest.raises(InputError, match='Did you mean "subgroups"'):
        Model(**keys(), **nodes(), subgroup=None)


def test_a_model_is_built_from_a_graph(model):
    graph = nx.DiGraph()
    graph.add_node("alive", rewards={"life_years": 1})
    graph.add_node("dies", kind="event", rewards={"cost": "bill"})
    graph.add_node("dead", death=True)
    graph.add_edge("alive", "dies", probability="risk")
    graph.add_edge("alive", "alive", probability="rest")
    graph.add_edge("dies", "dead", probability=1)
    assert Model.from_graph(graph, **keys()).run().totals.equals(model.run().totals)


def test_a_models_own_graph_builds_it_again(model):
    again = Model.from_graph(model.graph, **keys())
    assert nx.utils.graphs_equal(again.graph, model.graph)
    assert again.run().totals.equals(model.run().totals)


def test_a_faulty_graph_is_refused(model):
    with pytest.raises(InputError, match="must be a networkx DiGraph"):
        Model.from_graph(nx.Graph(), **keys())
    with pytest.raises(InputError, match="exactly one attribute"):
        Model.from_graph(nx.DiGraph([("alive", "dead")]), **keys())
    with pytest.raises(InputError, match='The graph gives "events", "states"'):
        Model.from_graph(model.graph, **keys(), **nodes())


@pytest.mark.parametrize(
    "change",
    [
        lambda graph: graph.add_node("ill"),
        lambda graph: graph.remove_edge("alive", "dies"),
        lambda graph: graph.edges["alive", "dies"].update(probability=1),
        lambda graph: graph.nodes["alive"].update(death=True),
        lambda graph: graph.nodes["alive"]["rewards"].clear(),
    ],
)
def test_the_graph_is_frozen_and_a_copy_is_not(model, change):
    with pytest.raises(nx.NetworkXError, match=r"[Ff]rozen"):
        change(model.graph)
    copy = nx.DiGraph(model.graph)
    copy.edges["alive", "dies"]["probability"] = "2 * risk"
    assert totals(Model.from_graph(copy, **keys() | {"strategies": {}})) == [1]
    assert totals(model)[0] == 1.75


def test_a_model_does_not_follow_changes_to_what_built_it():
    table = pd.DataFrame({"year": [0, 1, 2, 3], "weight": [1.0, 2.0, 4.0, 0.0]})
    given = keys() | nodes() | {"tables": {"weight": {"data": table}}}
    given["states"]["alive"]["rewards"]["life_years"] = "weight(cycle)"
    model = Model(**given)
    given["parameters"]["risk"]["value"] = 0.9
    given["states"]["alive"]["next"]["dies"] = 0
    table["weight"] = 0.0
    assert totals(model)[0] == 3
    with pytest.raises(AttributeError):
        model.strategies = ()


def test_with_parameters_gives_a_new_model(model):
    changed = model.with_parameters({"risk": "100%"}, price=1).with_parameters(price="1/4")
    assert totals(changed, "cost") == [0.5, 0.5 * (1 - 0.5**3)]
    assert totals(model, "cost")[0] == 17.5


def test_with_parameters_reports_every_fault(model):
    with pytest.raises(InputError) as caught:
        model.with_parameters(risc=1, price="cheap", bill=float("nan"), risk=None)
    assert len(caught.value.problems) == 4
    assert 'Did you mean "risk"' in caught.value.problems[0]


def test_setting_what_a_strategy_overrides_gives_a_warning():
    model = Model(**keys() | {"strategies": {"usual": {}, "free": {"price": 0}}}, **nodes())
    with pytest.warns(InputWarning, match='Setting "price" does not change "free"'):
        changed = model.with_parameters(price=20)
    assert totals(changed, "cost") == [35, 0]
    assert (len(model.warnings), len(changed.warnings)) == (0, 1)


def test_any_frame_of_parameter_values_can_be_run(model):
    draws = pd.DataFrame({"risk": [0, 1], "price": [1, 3]}, index=["low", "high"])
    assert totals(model, "cost", draws) == [0, 0, 6, 6 * (1 - 0.5**3)]
    with pytest.raises(InputError, match='Did you mean "risk"'):
        model.run(pd.DataFrame({"risc": [0.1]}))


@pytest.mark.parametrize("name", ["hiv", "thr", "ethiopia-pneumonia"])
def test_a_model_pickles_before_and_after_a_run(name):
    model = markov.load(name)
    fresh = pickle.dumps(model)
    expected = model.run(20, seed=1).totals
    for copy in map(pickle.loads, (fresh, pickle.dumps(model))):
        assert copy.run(20, seed=1).totals.equals(expected)
        assert nx.is_frozen(copy.graph)


def test_the_table_of_parameters(model):
    assert model.parameters.to_numpy().tolist() == [
        ["risk", 0.5, "beta(5, 5)", (0.2, 0.8), "", "", ""],
        ["price", 10, "", None, "A tariff", "Of a funeral", ""],
        ["bill", 20, "", None, "", "", "2 * price"],
    ]
    table = model.with_parameters(risk=0.3, price=4).parameters
    assert list(table)[:6] == ["name", "value", "distribution", "range", "source", "description"]
    assert table["value"].tolist() == [0.3, 4, 8]
    assert set(table["distribution"]) == set(table["source"]) == {""}


def test_a_parameter_with_no_one_value_has_none_in_the_table():
    table = markov.load("thr").parameters.set_index("name")
    assert np.isnan(table.loc[["male", "p_die"], "value"]).all()
    assert table.loc["b_new", "value"] == -1.344474
    assert "multivariate normal" in table.loc["b_new", "distribution"]


def test_a_row_of_draws_sets_parameters_but_is_not_a_table_of_draws():
    model = markov.load("ethiopia-pneumonia")
    draws = model.sample(2, seed=1)
    alone = model.with_parameters(draws.iloc[1]).run().values("cost")[0]
    assert alone == pytest.approx(model.run(draws).values("cost")[1])
    with pytest.raises(markov.InputError, match="Give draws as a DataFrame"):
        model.run(draws.iloc[1])


def test_a_warning_shows_the_line_that_the_user_wrote(write):
    path = write("outcomes: {cost: {}}\nparameters: {idle: 1}\nstart: a\nevents: {a: {}}\n")
    keys = {"outcomes": {"cost": {}}, "start": "a", "events": {"a": {"rewards": {"cost": "price"}}}}
    with pytest.warns(InputWarning) as given:
        markov.load(path)
        built = Model(parameters={"price": 1, "idle": 1}, strategies={"b": {"price": 2}}, **keys)
        built.with_parameters(price=3)
    assert len(given) >= 3
    assert {warning.filename for warning in given} == {__file__}


def test_every_public_part_is_reached_from_the_package():
    parts = ("appraising", "figures", "optimising", "publishing", "sensitivity")
    assert set(parts) <= set(dir(markov))
    assert markov.__getattr__("appraising").break_even
