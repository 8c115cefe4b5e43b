"""The figures of tables on uncertainty and equity, whether they came from a model or not."""

from collections.abc import Iterator, Mapping

import pandas as pd

from markov import figures
from markov.analysis.result import Result
from markov.figures.captions import chart_of, numbered
from markov.figures.chart import Chart
from markov.figures.curves import spread
from markov.figures.shares import PROTECTIONS
from markov.figures.sources import GivenUnits, names_in
from regions.subgroups import EVERYONE

Tables = Mapping[str, pd.DataFrame]
# Lorenz curves that are closer than this to each other cannot be told apart.
_VISIBLE = 0.01


def uncertainty_charts(
    tables: Tables, units: GivenUnits = None, threshold: float | None = None
) -> Iterator[Chart]:
    def shown(table: pd.DataFrame) -> dict[str, object]:
        known = names_in(table, "subgroup")
        subgroup = EVERYONE if EVERYONE in known else known[0]
        return {"units": units, "threshold": threshold, "subgroup": subgroup}

    if (table := tables.get("acceptability")) is not None:
        yield chart_of("acceptability", figures.acceptability, table, **shown(table))
    if (table := tables.get("tornado")) is not None:
        yield chart_of("tornado", figures.tornado, table, units=units)
    if (table := tables.get("one_way")) is not None:
        yield from numbered(
            {
                name: chart_of("one_way", figures.one_way, table, parameter=name, units=units)
                for name in names_in(table, "parameter")
            }
        )
    if (table := tables.get("two_way")) is not None:
        yield chart_of("two_way", figures.two_way, table)
    for kind in ("evpi", "evppi", "evsi"):
        if (table := tables.get(kind)) is not None:
            yield chart_of(kind, figures.value_of_information, table, **shown(table))


def equity_charts(
    tables: Tables, result: Result | None = None, aversion: float | None = None
) -> Iterator[Chart]:
    """`result` is the run that the tables came from, if any."""
    if "dcea" in tables:
        yield chart_of("equity_plane", figures.equity_plane, result or tables["dcea"])
        yield chart_of(
            "net_health_benefit", figures.net_health_benefit, result or tables["dcea_groups"]
        )
    if (table := tables.get("dcea_lorenz", tables.get("lorenz"))) is not None:
        curves = spread(table, "population_share", "strategy", "lorenz").interpolate("index")
        if curves.notna().all(axis=None):
            yield chart_of("lorenz", figures.lorenz, table)
            if 0 < (curves.max(axis=1) - curves.min(axis=1)).max() < _VISIBLE:
                yield chart_of("lorenz_change", figures.lorenz, table, change=True)
    if "dcea" in tables:
        yield chart_of(
            "aversion", figures.aversion, result or tables["dcea_aversion"], stated=aversion
        )
    if (table := tables.get("ecea")) is not None:
        draw = figures.financial_protection
        yield from numbered(
            {
                name.replace("_", " "): chart_of(
                    "financial_protection", draw, table, measure=name, units=result
                )
                for name in PROTECTIONS
                if name in table and table[name].notna().any()
            }
        )
    if (table := tables.get("burden")) is not None:
        causes = names_in(table, "cause")
        yield from numbered({c: chart_of("burden", figures.burden, table, cause=c) for c in causes})
