"""How sure are we? Sensitivity analysis and the value of information, as DataFrames."""

from markov.sensitivity.choice import acceptability, evpi
from markov.sensitivity.crossings import thresholds
from markov.sensitivity.equity import lifespan_intervals, scenario_intervals
from markov.sensitivity.estimates import increments, intervals, plane
from markov.sensitivity.information import evppi, evsi
from markov.sensitivity.nested import nested_evppi
from markov.sensitivity.reading import read_results
from markov.sensitivity.sweeps import one_way, two_way, what_if
from markov.sensitivity.swings import tornado

__all__ = [
    "acceptability",
    "evpi",
    "evppi",
    "evsi",
    "increments",
    "intervals",
    "lifespan_intervals",
    "nested_evppi",
    "one_way",
    "plane",
    "read_results",
    "scenario_intervals",
    "thresholds",
    "tornado",
    "two_way",
    "what_if",
]
