"""Each kind of chart's section, title, and a sentence on how to read it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from markov.figures.chart import Chart, Section

_WORDS: dict[Section, dict[str, tuple[str, str]]] = {
    "model": {
        "diagram": (
            "Structure of the model",
            "Boxes are the states that people stay in and the events that they pass through, and "
            "arrows are the ways between them.",
        ),
        "trace": ("Cohort trace", "Each line is the share of the cohort in one state over time."),
        "survival": ("Survival", "Each line is the share still alive under one strategy."),
    },
    "cost_effectiveness": {
        "plane": (
            "Cost-effectiveness plane",
            "Further right is more health and higher is more cost; the line joins the strategies "
            "that are best at some threshold, and its slopes are their ICERs.",
        ),
    },
    "uncertainty": {
        "cloud": (
            "Uncertainty on the cost-effectiveness plane",
            "Each small mark is one draw of the parameters, so a wider cloud is a less certain "
            "result.",
        ),
        "acceptability": (
            "Chance that each strategy is best",
            "This is the share of draws in which each strategy has the highest net benefit.",
        ),
        "tornado": (
            "Which parameters matter most",
            "Each bar shows how far the result moves as one parameter goes from one end of its "
            "range to the other.",
        ),
        "one_way": ("One-way analysis", "Each line is a strategy, as one parameter varies."),
        "two_way": ("Two-way analysis", "Each area shows where one strategy is best."),
        "evpi": (
            "Value of perfect information",
            "This is the most that it could be worth to remove all uncertainty before deciding.",
        ),
        "evppi": (
            "Value of perfect information on some parameters",
            "This is the most that it could be worth to learn each parameter exactly.",
        ),
        "evsi": ("Value of a study", "This is what a study of each size is expected to be worth."),
    },
    "scale_up": {
        "icers_by_subgroup": (
            "Cost-effectiveness by subgroup",
            "Each bar is the extra cost of a unit of health in one subgroup, so shorter is better "
            "value.",
        ),
        "under_five_mortality": (
            "Under-five mortality before and after",
            "Each row shows a subgroup's deaths before age five today, and if it is scaled up.",
        ),
        "optimiser_frontier": (
            "Health against equality",
            "Each point is a choice of where to spend; moving left gives up health for a "
            "more equal spread of it.",
        ),
    },
    "equity": {
        "equity_plane": (
            "Equity impact plane",
            "Higher is more health after what the spending displaces, and further right is a "
            "fairer spread of it.",
        ),
        "net_health_benefit": (
            "Net health benefit by group",
            "Each bar is the health that a group gains, less what it loses as other care is "
            "displaced.",
        ),
        "lorenz": (
            "Lorenz curves",
            "Each line shows the share of all health held by the least healthy, so higher is more "
            "equal.",
        ),
        "lorenz_change": (
            "Change in the Lorenz curve",
            "Where a line is above zero, the least healthy hold more of all health than under the "
            "comparator.",
        ),
        "aversion": (
            "The choice as aversion to inequality rises",
            "The highest line is the preferred strategy; at zero only total health counts.",
        ),
        "financial_protection": (
            "Gains from public finance",
            "Each bar is the gain to one income group when the state pays for treatment.",
        ),
        "burden": (
            "Who bears the burden",
            "The further a line is above the diagonal, the more of the burden the poorest bear.",
        ),
    },
}


def chart_of(kind: str, figure: Callable[..., Axes], source: object, **options: Any) -> Chart:
    section = next(section for section, kinds in _WORDS.items() if kind in kinds)
    return Chart(kind, *_WORDS[section][kind], section, partial(figure, source, **options))


def numbered(charts: Mapping[str, Chart]) -> list[Chart]:
    """Charts of one kind, told apart by a label in the title and a number in the file's name."""
    if len(charts) == 1:
        return list(charts.values())
    return [
        replace(chart, name=chart.name + f"_{n}" * (n > 1), title=f"{chart.title}: {label}")
        for n, (label, chart) in enumerate(charts.items(), 1)
    ]
