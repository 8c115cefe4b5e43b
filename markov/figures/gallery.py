"""The figures that apply to a run, in reading order."""

from matplotlib.figure import Figure

from markov.figures.chart import Chart, chart_writers
from markov.overview import Overview

__all__ = ["Chart", "chart_writers", "charts"]


def charts(overview: Overview) -> list[Chart]:
    def trace():  # type: ignore[no-untyped-def]
        ax = Figure().subplots()
        rows = overview.table("trace")
        for state, own in rows[rows["subgroup"] == "all"].groupby("state"):
            ax.plot(own["cycle"], own["share"], label=state)
        return ax

    if "trace" not in overview.names:
        return []
    return [Chart("trace", "Cohort trace", "The share of the cohort in each state.", "model", trace)]
