import pandas as pd
import pytest
from pytest import approx

from lifetables.errors import InputError
from tests.compiler.small_models import model, total, trace


def one_step(ways, in_tree=False, rule="one", **keys):
    """Shares out of one node, which is a state or an event of the tree."""
    node = {"from": {"next": ways, "sum": rule}}
    states = {name: {} for name in ways} | ({} if in_tree else node)
    return model(
        time={"cycles": 1}, start="from", states=states, events=node if in_tree else {}, **keys
    )


@pytest.mark.parametrize("in_tree", [False, True])
@pytest.mark.parametrize(
    ("ways", "rule", "shares"),
    [
        ({"a": "p + 0.8", "b": "p", "c": "rest"}, "one", [0.9, 0.1, 0]),
        (dict.fromkeys("abcdefghij", "p"), "one", [0.1] * 10),
        ({"a": "p", "b": 0.3}, "normalise", [0.25, 0.75]),
        ({"a": "5 * p", "b": 0.6, "c": "rest"}, "normalise", [5 / 11, 6 / 11, 0]),
        ({"a": "p", "b": "rest"}, "normalise", [0.1, 0.9]),
        ({"a": "p", "b": 0.3}, "any", [0.1, 0.3]),
    ],
)
def test_rounding_is_forgiven_and_rescaling_is_on_request(ways, rule, shares, in_tree):
    result = one_step(ways, in_tree, rule, parameters={"p": 0.1}).run()
    found = [trace(result, name)[1] for name in ways]
    assert found == approx(shares, abs=1e-15)
    assert min(found) >= 0


def test_the_rest_belongs_to_its_own_row(engine):
    states = {
        "a": {"next": {"a": 0.1, "b": 0.1, "c": "rest"}},
        "b": {"next": {"a": "rest", "b": 0.3, "c": 0.25}},
        "c": {"next": {"a": "rest", "b": 0, "c": 0.5}},
    }
    strategies = {name: {"start": name} for name in states}
    result = model(time={"cycles": 1}, states=states, strategies=strategies).run(engine=engine)
    rests = [trace(result, to, strategy)[1] for strategy, to in ("ac", "ba", "ca")]
    assert rests == approx([0.8, 0.45, 0.5])


@pytest.mark.parametrize("in_tree", [False, True])
@pytest.mark.parametrize(
    ("ways", "rule", "message"),
    [
        ({"a": 0.5, "b": "p", "c": "rest"}, "one", r'out of "from".*add up to 1.1'),
        ({"a": 0.9, "b": "p"}, "one", "add up to 1.5"),
        ({"a": "0.5 - p", "b": "rest"}, "one", "is -0.1"),
        ({"a": "0.5 - p", "b": 1}, "any", "is -0.1"),
        ({"a": "0.6 - p", "b": 0}, "normalise", "cannot be normalised"),
    ],
)
def test_a_bad_row_is_refused_with_its_draw(ways, rule, message, in_tree, engine):
    bad = one_step(ways, in_tree, rule, parameters={"p": 0.1})
    with pytest.raises(InputError, match=message) as caught:
        bad.run(pd.DataFrame({"p": [0.1, 0.6]}), engine=engine)
    assert "draw 1" in str(caught.value)
    assert in_tree or "cycle 0" in str(caught.value)


def test_entry_is_counted_by_every_path_but_not_for_those_who_stay(engine):
    paths = model(
        time={"cycles": 2},
        start={"well": 0.5, "sick": 0.5},
        states={
            "well": {"next": {"sick": 0.1, "visit": 0.2, "well": "rest"}},
            "sick": {"next": {"visit": 1}, "on_entry": {"y": 100}, "at_start": {"y": 0}},
        },
        events={"visit": {"next": {"sick": 0.5, "well": "rest"}}},
    )
    well = [0.5, 0.5 * 0.8 + 0.5 * 0.5]
    assert total(paths.run(engine=engine)) == approx(100 * 0.2 * sum(well))
