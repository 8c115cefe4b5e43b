"""Several named lines on one pair of axes."""

from collections.abc import Sequence

import pandas as pd

from markov.figures.canvas import Canvas
from markov.figures.style import line_style

MOST_LINES = 12


def draw_curves(
    canvas: Canvas,
    curves: pd.DataFrame,
    kind: str,
    order: Sequence[str] | None = None,
    merit: "pd.Series[float] | None" = None,
    kept: str = "that rise highest",
) -> None:
    """A line for each column, against the index. `order` sets the colours.

    Of too many, those with most `merit` are drawn, and `kept` says which those are.
    """
    names = list(curves.columns)
    order = names if order is None else order
    if len(names) > MOST_LINES:
        best = (curves.max() if merit is None else merit).nlargest(MOST_LINES).index
        canvas.note(f"Of {len(names):,} {kind}, the {MOST_LINES} {kept} are shown.")
        order = names = [name for name in names if name in best]
    for name in names:
        own = curves[name].dropna()
        look = line_style(order.index(name))
        look["marker"] = "o" if len(own) == 1 else ""
        (line,) = canvas.ax.plot(own.index.to_numpy(), own.to_numpy(), label=name, **look)
        canvas.key(line, name)
    canvas.ax.margins(x=0)


def spread(rows: pd.DataFrame, across: str, by: str, value: str) -> pd.DataFrame:
    """A long table as a column for each of `by`, in the order that they first appear."""
    wide = rows.drop_duplicates([across, by]).pivot(index=across, columns=by, values=value)
    return wide[list(rows[by].unique())].astype(float)
