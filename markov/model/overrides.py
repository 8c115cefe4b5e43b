"""Which strategies a change to a parameter cannot reach."""

from markov.expressions.syntax import parse
from markov.model.definition import Definition


def overriding(definition: Definition, name: str) -> list[str]:
    """The strategies that replace a parameter without building on its value."""
    return [
        strategy.name
        for strategy in definition.strategies.values()
        if name in strategy.overrides and name not in parse(strategy.overrides[name]).names
    ]
