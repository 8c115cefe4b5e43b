"""The plain summary: what a health economist reads first."""

import numpy as np
import pandas as pd

from markov.analysis.incremental import FRONTIER
from markov.analysis.result import Result, run_of
from markov.model.definition import Definition
from markov.report.rounding import fixed, in_scale, rounded
from markov.report.text import Column, paragraph, table
from regions.subgroups import EVERYONE

# Beyond this many subgroups, the summary shows everyone and points to the table.
_MOST_SUBGROUPS = 60


def summary(result: Result) -> str:
    definition = run_of(result).definition
    parts = [_heading(result, definition)]
    if definition.spec.scale_up:
        parts += [_regions(result, definition), _scenarios(result, definition)]
    elif definition.comparison.cost:
        parts.append(_rankings(result, definition))
    compared = {definition.comparison.cost, definition.comparison.effect}
    if not definition.comparison.cost or set(result.outcomes) - compared:
        parts.append(_totals(result, definition))
    if "decisions" in result.table_names:
        parts.append(_decisions(result))
    parts.append(paragraph(f"Tables, with --table NAME: {', '.join(result.table_names)}."))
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
        facts += [f"{cycles}, {counted}.", _discounting(definition)]
    if result.draws:
        seed = "" if result.seed is None else f" (seed {result.seed})"
        facts.append(f"Means of {result.draws:,} draws{seed}, on the {result.engine} kernel.")
    return "\n".join(paragraph(line) for line in (definition.spec.name, " ".join(facts)) if line)


def _discounting(definition: Definition) -> str:
    rates: dict[str, list[str]] = {}
    for name, outcome in definition.spec.outcomes.items():
        rate = outcome.discount if isinstance(outcome.discount, str) else "a schedule"
        if rate.replace(".", "", 1).isdigit():
            rate = f"{100 * float(rate):g}%"
        rates.setdefault(rate, []).append(name)
    if len(rates) == 1:
        return "No discounting." if "0%" in rates else f"Discounted at {next(iter(rates))} a year."
    parts = (f"{', '.join(names)} at {rate}" for rate, names in rates.items())
    return f"Discounted: {'; '.join(parts)}."


def _units(definition: Definition) -> tuple[str, str]:
    """The units of cost and of effect. An effect with no stated unit goes by its name."""
    comparison, outcomes = definition.comparison, definition.spec.outcomes
    cost = outcomes[comparison.cost].unit if comparison.cost else ""
    return cost, outcomes[comparison.effect].unit or comparison.effect.replace("_", " ")


def _with_unit(heading: str, unit: str) -> str:
    return f"{heading} ({unit})" if unit else heading


def _per(definition: Definition) -> str:
    """What an ICER is measured in, such as "USD per life year gained"."""
    cost, effect = _units(definition)
    change = "averted" if definition.comparison.less_is_better else "gained"
    return f"{cost or 'cost'} per {effect.removesuffix('s')} {change}"


def _shown(rows: pd.DataFrame, result: Result) -> tuple[pd.DataFrame, str]:
    if len(result.subgroups) <= _MOST_SUBGROUPS:
        return rows, ""
    note = f" For each of the {len(result.subgroups):,} subgroups, see the tables."
    return rows[rows["subgroup"] == EVERYONE], note


def _regions(result: Result, definition: Definition) -> str:
    scale_up, subgroups = definition.spec.scale_up, definition.spec.subgroups
    assert scale_up and subgroups
    everything = result.gains
    rows, note = _shown(everything, result)
    money, _ = _units(definition)

    def ratios(name: str) -> list[str]:
        # A ratio is shown only where more is paid for more; elsewhere it would mislead.
        cost, gain = (rows[f"incremental_{kind}{name}"] for kind in ("cost", "effect"))
        words = np.select(
            [(cost == 0) & (gain == 0), (cost <= 0) & (gain >= 0), (cost >= 0) & (gain <= 0)],
            ["no change", "dominant", "dominated"],
            "saves, loses",
        )
        return [n or str(w) for n, w in zip(rounded(rows[f"icer{name}"]), words, strict=True)]

    columns = [
        Column(subgroups.name.capitalize(), list(rows["subgroup"]), is_label=True),
        Column("Life expectancy\nbefore (years)", fixed(rows["life_expectancy"], 2)),
        Column("Gain (years)", rounded(rows["life_expectancy_gain"])),
        Column(_with_unit("Extra cost\na person", money), rounded(rows["incremental_cost"])),
        Column("ICER", ratios("")),
        Column("ICER, undiscounted", ratios("_undiscounted")),
        Column("Gini before", fixed(rows["gini_before"], 4)),
        Column("Gini after", fixed(rows["gini_after"], 4)),
    ]
    notes = f"ICERs are in {_per(definition)}."
    if (threshold := definition.comparison.threshold) is not None:
        own = everything.iloc[:-1]
        worth = [
            int(
                (
                    threshold * own[f"incremental_effect{name}"] >= own[f"incremental_cost{name}"]
                ).sum()
            )
            for name in ("", "_undiscounted")
        ]
        notes += (
            f" At a threshold of {threshold:,.10g}, scale-up is cost-effective in {worth[0]} of "
            f"{len(own)} ({worth[1]} undiscounted)."
        )
    notes += f" Life expectancy is undiscounted, and the Gini is of age at death.{note}"
    title = f'Scaling up from "{scale_up.before}" to "{scale_up.after}"'
    return f"{table(title, columns)}\n\n{paragraph(notes)}"


def _scenarios(result: Result, definition: Definition) -> str:
    rows, (money, _) = result.scenarios, _units(definition)
    assert definition.spec.scale_up
    spent, unit = in_scale(rows["incremental_cost_undiscounted"], money)
    columns = [
        Column("Scenario", list(rows["scenario"]), is_label=True),
        Column(_with_unit("Extra cost", unit), rounded(spent, 5)),
        Column("Deaths averted", rounded(rows["deaths_averted"])),
        Column(
            _with_unit("Cost per death averted", money), rounded(rows["cost_per_death_averted"])
        ),
        Column("Gain (years)", rounded(rows["life_expectancy_gain"], 5)),
        Column("Under-5 deaths per 1,000", fixed(rows["u5mr"], 1)),
        Column("Gini between people", fixed(rows["interindividual_gini"], 4)),
        Column("Gini between places", fixed(rows["geographical_gini"], 5)),
    ]
    age = definition.spec.scale_up.deaths_before_age
    notes = [f"Costs are undiscounted totals, and deaths are those before age {age:g}."]
    for name, members in result.scenario_subgroups.items():
        listed = ", ".join(members) if len(members) <= 12 else f"{len(members):,} subgroups"
        notes.append(f"{name}: {'everywhere' if members == result.subgroups else listed}")
    return f"{table('Scenarios', columns)}\n\n" + "\n".join(map(paragraph, notes))


def ranking_table(rows: pd.DataFrame, title: str, units: tuple[str, str] = ("", "")) -> str:
    """An `icers` table."""
    columns = [
        Column("Strategy", list(rows["strategy"]), is_label=True),
        Column(_with_unit("Cost", units[0]), rounded(rows["cost"], 5)),
        Column(_with_unit("Effect", units[1]), rounded(rows["effect"], 5)),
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
    rows, note = _shown(result.icers, result)
    groups = dict(iter(rows.groupby("subgroup", sort=False)))
    tables = [
        ranking_table(groups.pop(EVERYONE), "Cost-effectiveness, per person", _units(definition))
    ]
    tables += [
        ranking_table(own, f"Subgroup {name!s}", _units(definition)) for name, own in groups.items()
    ]
    notes = f"ICERs are in {_per(definition)}, against the next cheaper strategy on the frontier."
    if (threshold := definition.comparison.threshold) is not None:
        notes += f" The threshold is {threshold:,.10g}."
    return "\n\n".join([*tables, paragraph(notes + note)])


def _totals(result: Result, definition: Definition) -> str:
    rows = result.totals[result.totals["subgroup"] == EVERYONE]
    columns = [Column("Strategy", result.strategies, is_label=True)]
    for name, outcome in definition.spec.outcomes.items():
        totals = rows.loc[rows["outcome"] == name, "total"]
        columns.append(Column(_with_unit(name, outcome.unit), rounded(totals, 5)))
    return table("Totals, per person", columns)


def _decisions(result: Result) -> str:
    rows = result.decisions
    if result.subgroups == (EVERYONE,):
        rows = rows.drop(columns="subgroup")
    columns = [Column(name.capitalize(), list(rows[name]), is_label=True) for name in rows.columns]
    return table("Later decisions", columns)
