"""What a reader would see in a figure, and awkward models to draw."""

from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.text import Text

import markov
from markov.figures.style import styled


def texts(ax):
    """Every text that is drawn. Axes keep labels for ticks beyond their limits, which are not."""
    found = [*ax.texts, *(ax.get_legend().get_texts() if ax.get_legend() else [])]
    for axis in (ax.xaxis, ax.yaxis) if ax.axison else ():
        low, high = sorted(axis.get_view_interval())
        ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
        found += [axis.label, *(label for at, label in ticks if low <= at <= high)]
    return [text for text in found if text.get_text()]


def words(ax):
    return " | ".join(" ".join(text.get_text().split()) for text in texts(ax))


def line(ax, label):
    (found,) = (own for own in ax.lines if own.get_label() == label)
    return found.get_xydata()


def bars(ax, label):
    """Where each bar ends, by its row's name."""
    names = [text.get_text() for text in ax.get_yticklabels()]
    (found,) = (own for own in ax.containers if label in (None, own.get_label()))
    return {names[round(bar.get_center()[1])]: bar.get_x() + bar.get_width() for bar in found}


def faults(ax):
    """Texts that overlap, or that leave the figure."""
    with styled():
        ax.figure.draw_without_rendering()
        boxes = [(text.get_text(), Text.get_window_extent(text).padded(-0.5)) for text in texts(ax)]
    page = ax.figure.bbox
    outside = [text for text, box in boxes if page.count_contains(box.get_points()) < 2]
    return outside + [(a, b) for (a, one), (b, two) in combinations(boxes, 2) if one.overlaps(two)]


def chain(states=30, strategies=1, names=()):
    """Stages of a disease, each with a risk of death, and ever dearer ways to slow it."""
    stages = [
        *names,
        *(f"Stage {i} of chronic kidney disease" for i in range(len(names), states - 1)),
    ]
    keys = {
        name: {
            "rewards": {"cost": f"{100 * i} + price", "qalys": 1 - i / states},
            "next": dict.fromkeys(stages[i + 1 : i + 2], "risk * slowing")
            | {"dead": 0.02, name: "rest"},
        }
        for i, name in enumerate(stages)
    }
    return markov.Model(
        time={"cycles": 30},
        outcomes={"cost": {"unit": "US$"}, "qalys": {"unit": "QALYs"}},
        compare={"threshold": 2000},
        parameters={
            "risk": {"distribution": "beta(mean=0.4, sd=0.05)", "range": [0.2, 0.6]},
            "slowing": 1,
            "price": 0,
        },
        strategies={
            f"Screening plan {j}, from age 50, with colonoscopy and follow-up at home": {
                "slowing": 1 - j / 20,
                "price": 30 * j**1.3 + 60 * (j % 3),
            }
            for j in range(strategies)
        },
        start=stages[0],
        states=keys | {"dead": {"death": True}},
    )


def districts(count, **columns):
    """A programme that costs `price` a year and cuts a district's risk of death by `cut`."""
    numbers = np.arange(count)
    table = {
        "name": [f"Southern Nations, Nationalities and Peoples' district {i}" for i in numbers],
        "births": 1000 + 7 * numbers,
        "risk": 0.2 + 0.1 * np.sin(numbers),
        "price": 30 + 20 * np.cos(numbers),
        "cut": 0.2,
    }
    return markov.Model(
        time={"cycles": 100},
        outcomes={"cost": {"unit": "USD"}, "years": {"unit": "life years"}},
        compare={"threshold": 150},
        parameters={"running": 0},
        subgroups={"data": pd.DataFrame(table | columns), "name": "name", "size": "births"},
        strategies={"today": {}, "programme": {"running": 1}},
        start="alive",
        states={
            "alive": {
                "rewards": {"years": 1, "cost": "running * price"},
                "next": {"dead": "risk * (1 - running * cut)", "alive": "rest"},
            },
            "dead": {"death": True},
        },
        scale_up={"from": "today", "to": "programme", "scenarios": {"universal": "all"}},
        dcea={"baseline_health": "60 - 30 * risk"},
    )
