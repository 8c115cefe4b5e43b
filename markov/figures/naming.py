"""Names beside points, placed so that none covers another."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.transforms import Bbox

from lifetables.arrays import Floats
from markov.figures.canvas import Canvas
from markov.figures.lettering import SMALL, height_of, width_of, wrapped
from markov.figures.style import GREY, lettered

_MOST_NAMES = 30
_REACHES = (6, 14, 26, 40, 58, 80, 110, 150)
_SIDES = ((1, 0), (-1, 0), (1, -1), (-1, 1), (1, 1), (-1, -1), (0, 1), (0, -1))
_MARK = 4.5


def name_points(
    canvas: Canvas, points: Floats, names: Sequence[str], lines: Sequence[Floats] = ()
) -> None:
    """Call it once the limits are set. Earlier names choose first, and `lines` are kept clear."""
    ax = canvas.ax
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    scale = 72 / ax.figure.dpi
    frame = Bbox(ax.bbox.get_points() * scale)
    spots = ax.transData.transform(points) * scale
    taken = [Bbox([spot - _MARK, spot + _MARK]) for spot in spots]
    taken += [Bbox(text.get_window_extent().get_points() * scale) for text in ax.texts]
    ends = (pair for line in lines for pair in pairwise(ax.transData.transform(line) * scale))
    ink = np.concatenate([np.empty((0, 2)), *(np.linspace(*pair, 120) for pair in ends)])
    labels: list[Bbox] = []
    for point, spot, name in zip(points, spots, names[:_MOST_NAMES], strict=False):
        text = wrapped(name, 130, SMALL, most_lines=3 if len(names) < 7 else 2)
        others = spots[np.hypot(*(spots - spot).T) > 0]
        best: tuple[float, Bbox, Floats, bool] | None = None
        for reach, box in _places(spot, width_of(text, SMALL), height_of(text, SMALL)):
            if best and best[0] <= reach:
                break
            is_inside = frame.contains(*box.p0) and frame.contains(*box.p1)
            if not is_inside or box.padded(1).count_overlaps(taken + labels):
                continue
            near = np.clip(spot, box.p0, box.p1)
            leader = np.linspace(spot, near, 30)
            # A name next to another point would be read as that point's.
            is_unclear = bool(box.padded(reach + 3).count_contains(others))
            cost = reach + 60 * bool(box.padded(1).count_contains(ink))
            cost += 100 * any(label.count_contains(leader) for label in labels)
            cost += 15 * (is_unclear and reach == _REACHES[0])
            if best is None or cost < best[0]:
                best = cost, box, near, reach > _REACHES[0]
        if best is None:
            continue
        _, box, near, is_far = best
        labels.append(box)
        at, middle = (point[0], point[1]), (box.p0 + box.p1) / 2 - spot
        ax.annotate(
            text, at, middle, textcoords="offset points", ha="center", va="center", zorder=5
        ).set(**lettered(SMALL))
        if is_far:
            ink = np.concatenate([ink, np.linspace(spot, near, 60)])
            end = ax.transData.inverted().transform(near / scale)
            ax.plot(*zip(point, end, strict=True), color=GREY, linewidth=0.5, zorder=2)
    if len(labels) < len(names):
        canvas.note(
            f"{len(names) - len(labels):,} of {len(names):,} points have no room for a name."
        )


def _places(spot: Floats, width: float, height: float) -> Iterator[tuple[float, Bbox]]:
    half = np.array([width, height]) / 2
    for reach in _REACHES:
        for side in np.array(_SIDES):
            middle = spot + side * (
                half + (reach if reach == _REACHES[0] else reach / np.hypot(*side))
            )
            yield reach, Bbox([middle - half, middle + half])
