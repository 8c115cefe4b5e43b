"""Evaluate formulas the way that users meet them: inside a model."""

import numpy as np
import pandas as pd

from tests.compiler.small_models import model


def over_draws(formulas, draws, engine="general", **keys):
    """Each formula's value in each draw. Drawn inputs make the kernel do the arithmetic."""
    rewards = {f"y{i}": text for i, text in enumerate(formulas)}
    tree = model(
        outcomes={name: {} for name in rewards},
        parameters={name: values[0] for name, values in draws.items()},
        start="e",
        events={"e": {"rewards": rewards}},
        **keys,
    )
    result = tree.run(pd.DataFrame(draws) if draws else None, engine=engine)
    return np.array([result.values(name).ravel() for name in rewards])


def value(formula, **keys):
    return over_draws([formula], {}, **keys).item()


def over_cycles(formula, cycles, length=1, state=None, start_age=0, **keys):
    """A formula's value in each cycle, for someone who stays in one state."""
    time = {"cycles": cycles, "cycle_length": length, "correction": "start", "start_age": start_age}
    states = {"a": {"rewards": {"y": f"({formula}) / cycle_length"}} | (state or {})}
    return model(time=time, start="a", states=states, **keys).run().by_cycle["total"].to_numpy()
