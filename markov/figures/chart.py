"""A figure ready for a file or a page."""

import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Literal

from matplotlib.axes import Axes

from markov.report.files import Writer

Section = Literal["model", "cost_effectiveness", "uncertainty", "scale_up", "equity"]


@dataclass(frozen=True)
class Chart:
    """It is drawn once, when first asked for. `title` and `caption` are plain text."""

    name: str
    title: str
    caption: str
    section: Section
    draw: Callable[[], Axes]

    @cached_property
    def ax(self) -> Axes:
        return self.draw()

    @cached_property
    def svg(self) -> str:
        buffer = io.StringIO()
        self.ax.figure.savefig(buffer, format="svg")
        return buffer.getvalue()[buffer.getvalue().index("<svg") :]

    @cached_property
    def png(self) -> bytes:
        buffer = io.BytesIO()
        self.ax.figure.savefig(buffer, format="png")
        return buffer.getvalue()


def chart_writers(charts: Iterable[Chart]) -> dict[str, Writer]:
    """`NAME.svg` and `NAME.png` for each chart."""

    def write(chart: Chart, path: Path) -> None:
        path.write_bytes(chart.png if path.suffix == ".png" else chart.svg.encode())

    return {f"{c.name}.{kind}": partial(write, c) for c in charts for kind in ("svg", "png")}
