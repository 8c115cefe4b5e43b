"""Figures in one style. Each takes an optional matplotlib `ax`, and returns the one it drew on."""

from markov.figures.cohort import survival, trace
from markov.figures.equity import aversion, equity_plane, lorenz, net_health_benefit
from markov.figures.frontier import plane
from markov.figures.plans import optimiser_frontier
from markov.figures.shares import burden, financial_protection
from markov.figures.sources import Units
from markov.figures.states.picture import diagram
from markov.figures.subgroups import icers_by_subgroup, under_five_mortality
from markov.figures.swings import one_way, tornado, two_way
from markov.figures.uncertainty import acceptability, value_of_information

__all__ = [
    "Units",
    "acceptability",
    "aversion",
    "burden",
    "diagram",
    "equity_plane",
    "financial_protection",
    "icers_by_subgroup",
    "lorenz",
    "net_health_benefit",
    "one_way",
    "optimiser_frontier",
    "plane",
    "survival",
    "tornado",
    "trace",
    "two_way",
    "under_five_mortality",
    "value_of_information",
]
