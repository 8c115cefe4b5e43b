"""The optimiser's frontier."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from markov.figures.canvas import drawing
from markov.figures.naming import name_points
from markov.figures.sources import GivenUnits, table_from, units_for
from markov.figures.style import BLUE, amount
from regions.optimiser import Plan, Plans


def optimiser_frontier(
    source: Plans | pd.DataFrame,
    *,
    today: Plan | None = None,
    budget: float | None = None,
    units: GivenUnits = None,
    ax: Axes | None = None,
) -> Axes:
    """Health against inequality, for the plans of `Optimiser.frontier` or their table.

    `today` marks today's Gini, and `budget` is stated in the note.
    """
    table = source.table if isinstance(source, Plans) else source
    rows = table_from(table, "frontier", ["health_gain", "gini", "cost"]).sort_values("gini")
    points, named = rows[["gini", "health_gain"]].to_numpy(float), units_for(source, units)

    def money(value: float) -> str:
        return f"{amount(value, 3)} {named.cost}".strip()

    with drawing(ax) as canvas:
        ax = canvas.ax
        ax.plot(*points.T, "o", color=BLUE, markersize=5 if len(rows) <= 60 else 2.5, label="plans")
        # Steps, since no plan lies between two neighbours.
        ax.step(points[:, 0], points[:, 1], where="post", color=BLUE, linewidth=0.7, zorder=1.8)
        if today is not None:
            canvas.rule("x", today.gini, f"Today's Gini: {amount(today.gini, 3)}")
        ax.margins(0.16)
        across = "Inequality between subgroups (Gini; lower is fairer)"
        canvas.axes(across, named.of_gain("Health gain per person"))
        ends = {0: "Fairest", len(rows) - 1: "Most health" if len(rows) > 1 else "Best on both"}
        names = [f"{name}: {money(rows['cost'].iloc[i])}" for i, name in ends.items()]
        lines = [points[:: max(len(rows) // 50, 1)]]
        lines += [np.array([[today.gini, y] for y in ax.get_ylim()])] if today else []
        name_points(canvas, points[list(ends)], names, lines)
        canvas.note("No plan beats these on both health and equality.")
        if budget is not None:
            canvas.note(f"The budget is {'unlimited' if budget == math.inf else money(budget)}.")
        canvas.note("Labels give extra cost.")
        if isinstance(source, Plans) and not source.complete:
            canvas.note("The search was not exhaustive: other plans may lie between or beyond.")
    return ax
