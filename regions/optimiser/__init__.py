"""Which subgroups to scale up, and how far, within a budget."""

from regions.optimiser.optimiser import Optimiser
from regions.optimiser.plans import Plan, Plans

__all__ = ["Optimiser", "Plan", "Plans"]
