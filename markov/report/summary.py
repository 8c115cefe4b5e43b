"""The plain summary: what a health economist reads first."""

from contextlib import suppress

import numpy as np
import pandas as pd

from lifetables.errors import InputError
from markov.analysis.incremental import FRONTIER
from markov.analysis.key_values import KeyValues
from markov.analysis.result import Result, equity_of, run_of
from markov.analysis.simulation import Run
from markov.model.definition import Definition
from markov.report.appraisal import appraisal_summary
from markov.report.budget import budget_summary
from markov.report.burden import burden_summary
from markov.report.dcea import dcea_summary
from markov.report.ecea import ecea_summary
from markov.report.rounding import rounded
from markov.report.scale_up import scale_up_summary
from markov.report.text import Column, paragraph, table
from markov.report.wording import icer_unit, shown_rows, units_of, with_unit
from regions.subgroups import EVERYONE


def summary(result: Result) -> str:
    definition = run_of(result).definition
    parts = [_heading(result, definition)]
    if definition.spec.scale_up:
        parts.append(scale_up_summary(result))
    elif definition.comparison.cost:
        parts.append(_rankings(result, definition))
    compared = {definition.comparison.cost, definition.comparison.effect}
    has_more = not definition.comparison.cost or set(result.outcomes) - compared
    if has_more and "population_totals" not in result.table_names:
        parts.append(_totals(result, definition))
    if definition.spec.appraisal and (text := appraisal_summary(result)):
        parts.append(text)
    if "budget_impact" in result.table_names:
        parts.append(budget_summary(result))
    parts += _equity(result, definition)
    if "decisions" in result.table_names:
        parts.append(_decisions(result))
    return "\n\n".join(parts)


def _heading(result: Result, definition: Definition) -> str:
    time, facts = definition.time, []
    if "trace" in result.table_names:
        rule = time.correction if isinstance(time.correction, str) else "weighted"
        counted = (
            f"counted at each cycle's {rule}" if rule in ("start", "end") else f"{rule} correction"
        )
        horizons = [
            h for strategy in definition.strategies.values() for h in strategy.horizons.values()
        ]
        varies = len({h.cycles for h in horizons}) > 1 or any(h.until for h in horizons)
        length = time.cycle_length + ("" if time.cycle_length[-1].isalpha() else " year(s)")
        cycles = f"{'Up to ' * varies}{max(h.cycles for h in horizons):,} cycles of {length}"
        facts += [f"{cycles}, {counted}.", _discounting(run_of(result))]
    if result.draws:
        seed = "" if result.seed is None else f" (seed {result.seed})"
        facts.append(f"Means of {result.draws:,} draws{seed}, on the {result.engine} kernel.")
    return "\n".join(paragraph(line) for line in (definition.spec.name, " ".join(facts)) if line)


def _discounting(run: Run) -> str:
    rates: dict[str, list[str]] = {}
    readers = [KeyValues(run, "outcomes", s.overrides) for s in run.definition.strategies.values()]
    for name, outcome in run.definition.spec.outcomes.items():
        rate = outcome.discount if isinstance(outcome.discount, str) else "a schedule"
        if isinstance(outcome.discount, str):
            # A rate that differs by strategy, by subgroup or over time stays as its formula.
            with suppress(InputError):
                first, *others = {read.number(rate) for read in readers}
                rate = rate if others else f"{100 * first:g}%"
        rates.setdefault(rate, []).append(name)
    if len(rates) == 1:
        return "No discounting." if "0%" in rates else f"Discounted at {next(iter(rates))} a year."
    parts = (f"{', '.join(names)} at {rate}" for rate, names in rates.items())
    return f"Discounted: {'; '.join(parts)}."


def ranking_table(rows: pd.DataFrame, title: str, units: tuple[str, str] = ("", "")) -> str:
    """An `icers` table."""
    columns = [
        Column("Strategy", list(rows["strategy"]), is_label=True),
        Column(with_unit("Cost", units[0]), rounded(rows["cost"], 5)),
        Column(with_unit("Effect", units[1]), rounded(rows["effect"], 5)),
        Column("Extra cost", rounded(rows["incremental_cost"])),
        Column("Gain", rounded(rows["incremental_effect"])),
        Column("ICER", rounded(rows["icer"])),
    ]
    if "icer_undiscounted" in rows and not np.allclose(
        rows["icer"], rows["icer_undiscounted"], equal_nan=True
    ):
        columns.append(Column("ICER, undiscounted", rounded(rows["icer_undiscounted"])))
    columns.append(Column("Status", list(rows["status"]), is_label=True))
    text = table(title, columns)
    on_frontier = rows[rows["status"] == FRONTIER]
    if on_frontier["net_benefit"].notna().any():
        best = on_frontier[on_frontier["net_benefit"] == on_frontier["net_benefit"].max()]
        text += "\n\n" + paragraph(f"Best at the threshold: {', '.join(best['strategy'])}.")
    return text


def _rankings(result: Result, definition: Definition) -> str:
    # An equity section goes through the subgroups in its own way.
    brief = bool(definition.spec.dcea or definition.spec.ecea or definition.spec.burden)
    rows, note = shown_rows(result.icers, result, brief)
    groups = dict(iter(rows.groupby("subgroup", sort=False)))
    tables = [
        ranking_table(groups.pop(EVERYONE), "Cost-effectiveness, per person", units_of(definition))
    ]
    tables += [
        ranking_table(own, f"Subgroup {name!s}", units_of(definition))
        for name, own in groups.items()
    ]
    notes = (
        f"ICERs are in {icer_unit(definition)}, against the next cheaper strategy on the frontier."
    )
    if (threshold := definition.comparison.threshold) is not None:
        notes += f" The threshold is {threshold:,.10g}."
    return "\n\n".join([*tables, paragraph(notes + note)])


def _totals(result: Result, definition: Definition) -> str:
    rows = result.totals[result.totals["subgroup"] == EVERYONE]
    columns = [Column("Strategy", result.strategies, is_label=True)]
    for name, outcome in definition.spec.outcomes.items():
        totals = rows.loc[rows["outcome"] == name, "total"]
        columns.append(Column(with_unit(name, outcome.unit), rounded(totals, 5)))
    return table("Totals, per person", columns)


def _equity(result: Result, definition: Definition) -> list[str]:
    equity, (money, health), parts = equity_of(result), units_of(definition), []
    if equity.society:
        health = f"{health} averted" if definition.comparison.less_is_better else health
        parts.append(dcea_summary(equity.dcea, health))
    if equity.ecea:
        parts.append(ecea_summary(equity.ecea, money))
    if equity.burden:
        parts.append(burden_summary(equity.burden))
    return parts


def _decisions(result: Result) -> str:
    rows = result.decisions
    if result.subgroups == (EVERYONE,):
        rows = rows.drop(columns="subgroup")
    columns = [Column(name.capitalize(), list(rows[name]), is_label=True) for name in rows.columns]
    return table("Later decisions", columns)
