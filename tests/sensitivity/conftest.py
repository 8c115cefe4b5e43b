"""Small decision trees whose answers can be worked out by hand."""

import pandas as pd
import pytest

import markov


@pytest.fixture
def choice():
    """A model in which each strategy is a (cost, effect) pair of formulas."""

    def build(parameters, strategies, threshold=100, less_is_better=False, **keys):
        compare = {"less_is_better": less_is_better}
        return markov.Model(
            outcomes={"cost": {}, "effect": {}},
            compare=compare if threshold is None else compare | {"threshold": threshold},
            parameters={"spent": 0, "gained": 0, **parameters},
            strategies={name: {"spent": c, "gained": e} for name, (c, e) in strategies.items()},
            start={"end": 1},
            events={"end": {"rewards": {"cost": "spent", "effect": "gained"}}},
            **keys,
        )

    return build


@pytest.fixture
def two_regions():
    frame = pd.DataFrame({"region": ["N", "S"], "people": [1, 3], "risk": [0.1, 0.5]})
    return {"data": frame, "name": "region", "size": "people"}


@pytest.fixture
def drawn():
    """Another tool's results, from each strategy's (costs, effects)."""

    def build(**strategies):
        return pd.DataFrame(
            {
                f"{kind}_{name}": values
                for name, pair in strategies.items()
                for kind, values in zip(("cost", "effect"), pair, strict=True)
            }
        )

    return build


@pytest.fixture
def later_decision():
    """After a free look, build (worth `prize` less 100) or sell (worth 90)."""
    return markov.Model(
        outcomes={"profit": {}},
        parameters={"prize": {"value": 400, "distribution": "uniform(0, 800)"}},
        strategies={"look": {"start": "decide"}, "leave": {"start": "gone"}},
        events={
            "decide": {"choose": ["build", "sell"]},
            "build": {"rewards": {"profit": "prize - 100"}},
            "sell": {"rewards": {"profit": 90}},
            "gone": {"rewards": {"profit": 150}},
        },
    )
