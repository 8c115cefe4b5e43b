"""Decision trees whose totals can be read off their inputs."""

import markov


def choice(strategies, *, threshold=None, less_is_better=False, unit="QALYs", **keys):
    """`strategies` gives each one's cost and effect, as numbers or formulas."""
    compare = {"less_is_better": less_is_better}
    return markov.Model(
        outcomes={"cost": {"unit": "USD"}, "health": {"unit": unit}},
        compare=compare if threshold is None else compare | {"threshold": threshold},
        parameters={"c": 0, "e": 0} | keys.pop("parameters", {}),
        strategies={name: {"c": c, "e": e} for name, (c, e) in strategies.items()},
        start="care",
        events={"care": {"rewards": {"cost": "c", "health": "e"}}},
        **keys,
    )


# Each would be markup, a formula or an illegal character somewhere.
AWKWARD = ("</script><b id=injected>x", "=1+1", "a\x07b & _x0041_", "<r>$5 {{ 7 }}</r>")

FILE = """
name: A test
outcomes: {cost: {unit: USD}, qalys: {unit: QALYs}}
compare: {threshold: 50}
parameters:
  price: {value: 10, distribution: "gamma(mean=10, sd=1)", source: A price list}
  idle: 1
  dose: 0
tables:
  weight: {file: weights.csv, source: A survey}
subgroups: {file: groups.csv, name: group, size: people}
strategies: {usual: {}, new: {dose: 1}}
start: care
events:
  care: {rewards: {cost: dose * price, qalys: 1 + dose * gain * weight(1)}}
"""


def on_disk(write, groups="groups.csv"):
    write("key,value\n1,0.5\n2,0.25\n", "weights.csv")
    write("group,people,gain\nnorth,300,1\nsouth,100,0.2\n", groups)
    return write(FILE.replace("groups.csv", groups))
