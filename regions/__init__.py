"""Who gains and who pays: subgroups, inequality and scale-up, on results from any tool."""

from regions.inequality import gini
from regions.scenarios import Cohorts, scale_up
from regions.subgroups import Subgroups
from regions.surveys import cost_by_residence, incidence_from_prevalence

__all__ = [
    "Cohorts",
    "Subgroups",
    "cost_by_residence",
    "gini",
    "incidence_from_prevalence",
    "scale_up",
]
