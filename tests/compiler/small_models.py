"""Builders for the small models that the compiler's tests share."""

import warnings

import numpy as np

import markov
from lifetables.errors import InputWarning


def model(**keys):
    """A model that must load without a warning. It has the outcome `y`, unless others are given."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        return markov.Model(**{"outcomes": {"y": {}}, **keys})


def decay(risk=0.1, reward=1, alive=None, dead=None, **keys):
    """Alive and dead, with one risk between them."""
    states = {
        "alive": {"rewards": {"y": reward}, "next": {"dead": risk, "alive": "rest"}}
        | (alive or {}),
        "dead": {"death": True} | (dead or {}),
    }
    return model(**{"start": "alive", "states": states, **keys})


def total(result, outcome="y", discounted=True):
    """One outcome, with every axis of length 1 dropped."""
    return np.squeeze(result.values(outcome, discounted=discounted))


def trace(result, state, strategy=None, subgroup="all"):
    rows = result.trace
    rows = rows[(rows["state"] == state) & (rows["subgroup"] == subgroup)]
    return rows.loc[rows["strategy"] == (strategy or result.strategies[0]), "share"].to_numpy()


def groups(**columns):
    """Subgroups named g0, g1 and so on."""
    rows = zip(*columns.values(), strict=True)
    listed = [
        {"name": f"g{i}", **dict(zip(columns, row, strict=True))} for i, row in enumerate(rows)
    ]
    return {"name": "name", "rows": listed} | ({"size": "size"} if "size" in columns else {})
