"""Who gains and who pays: subgroups, inequality and scale-up, on results from any tool."""

from regions.burden_tables import share_burden
from regions.dcea_tables import dcea, health_by_group
from regions.extended import ecea, insurance_value
from regions.fairness import Fairness
from regions.gradients import concentration_index, relative_index, slope_index
from regions.income import GammaIncome
from regions.inequality import between_group_variance, gap, gini, index_of_disparity, ratio, theil
from regions.lorenz import lorenz_curve, lorenz_dominates
from regions.measures import measure_inequality
from regions.optimiser import Optimiser
from regions.scenarios import Cohorts, scale_up
from regions.subgroups import Subgroups
from regions.surveys import cost_by_residence, incidence_from_prevalence
from regions.welfare import atkinson_ede, atkinson_index, kolm_ede, kolm_index, wagstaff_welfare

__all__ = [
    "Cohorts",
    "Fairness",
    "GammaIncome",
    "Optimiser",
    "Subgroups",
    "atkinson_ede",
    "atkinson_index",
    "between_group_variance",
    "concentration_index",
    "cost_by_residence",
    "dcea",
    "ecea",
    "gap",
    "gini",
    "health_by_group",
    "incidence_from_prevalence",
    "index_of_disparity",
    "insurance_value",
    "kolm_ede",
    "kolm_index",
    "lorenz_curve",
    "lorenz_dominates",
    "measure_inequality",
    "ratio",
    "relative_index",
    "scale_up",
    "share_burden",
    "slope_index",
    "theil",
    "wagstaff_welfare",
]
