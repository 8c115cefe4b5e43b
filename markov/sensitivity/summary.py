"""The part of the plain summary that says how sure the results are."""

import math

import pandas as pd

from markov.analysis.result import Result
from markov.report.rounding import rounded
from markov.report.text import Column, paragraph, table
from markov.sensitivity.benefit import can_decide, with_threshold
from markov.sensitivity.choice import thresholds_of
from markov.sensitivity.equity import SCENARIOS
from markov.sensitivity.estimates import LEVEL
from markov.sensitivity.overview import probabilistic_names, probabilistic_tables
from markov.sensitivity.reading import simulated
from markov.sensitivity.simulated import OutsideResults
from regions.subgroups import EVERYONE


def uncertainty_summary(
    results: Result | OutsideResults,
    *,
    threshold: float | None = None,
    comparator: str | None = None,
    level: float = LEVEL,
    subgroup: str | None = None,
) -> str:
    """For everyone, at one threshold. It is empty for the base case."""
    if not (names := probabilistic_names(results)):
        return ""
    source = simulated(results, subgroup)
    subgroup = EVERYONE if EVERYONE in source.subgroups else source.subgroups[0]
    comparison = with_threshold(source.comparison, threshold)
    decides = "increments" in names and can_decide(comparison)
    wanted = ["increments" if "increments" in names else "intervals"]
    wanted += ["acceptability"] * decides + [SCENARIOS] * (SCENARIOS in names)
    tables = probabilistic_tables(
        results,
        wanted,
        threshold=threshold,
        thresholds=thresholds_of(comparison, None) if decides and comparison.cost else None,
        comparator=comparator,
        level=level,
        subgroup=subgroup,
    )
    who = "per person" if subgroup == EVERYONE else f"per person in {subgroup}"
    title = f"Uncertainty, {who}: means and {100 * level:g}% intervals of {source.count:,} draws"
    if "increments" in tables:
        parts = [_increments(tables["increments"], title)]
    else:
        parts = [_intervals(tables["intervals"], title)]
    if decides:
        parts.append(_choice(tables["acceptability"], source.count))
    if source.has_later_decisions:
        parts.append("In every draw, later decisions are held at their base-case choices.")
    if SCENARIOS in tables:
        parts.append(_scenarios(tables[SCENARIOS]))
    return "\n\n".join(parts)


def _with_intervals(*columns: "pd.Series[float]") -> list[str]:
    cells = []
    for mean, lower, upper in zip(*columns, strict=True):
        # Each row has its own scale, and an end near 0 is not worth more decimals.
        size = max((abs(v) for v in (mean, lower, upper) if math.isfinite(v)), default=0)
        decimals = max(3 - math.floor(math.log10(size or 1000)), 0)
        texts = [
            f"{v:z,.{decimals}f}" if decimals < 9 else f"{v:.3g}" for v in (mean, lower, upper)
        ]
        ends = "" if math.isnan(lower) else f" ({texts[1]} to {texts[2]})"
        cells.append("" if math.isnan(mean) else texts[0] + ends)
    return cells


def _percentages(shares: "pd.Series[float]") -> list[str]:
    """Only all of the draws make 100%, and only none make 0%."""

    def text(share: float) -> str:
        if 0 < share < 0.001 or 0.999 < share < 1:
            return "<0.1%" if share < 0.5 else ">99.9%"
        return "" if math.isnan(share) else f"{share:.1%}"

    return [text(share) for share in shares]


def _intervals(rows: pd.DataFrame, title: str) -> str:
    return table(
        title,
        [
            Column("Outcome", list(rows["measure"]), is_label=True),
            Column("Total", _with_intervals(rows["mean"], rows["lower"], rows["upper"])),
            Column("Monte Carlo error", rounded(rows["standard_error"], 2)),
        ],
    )


def _increments(rows: pd.DataFrame, title: str) -> str:
    def cells(name: str) -> list[str]:
        return _with_intervals(*(rows[f"{name}{end}"] for end in ("", "_lower", "_upper")))

    columns = [
        Column(f'Against "{rows["comparator"].iloc[0]}"', list(rows["strategy"]), is_label=True),
        Column("Gain", cells("incremental_effect")),
    ]
    if rows["incremental_cost"].notna().all():
        columns.insert(1, Column("Extra cost", cells("incremental_cost")))
        icers = [
            cell.replace("inf", "dominated") + ", saves and loses" * (quadrant == "saves, loses")
            if cell
            else quadrant
            for cell, quadrant in zip(cells("icer"), rows["quadrant"], strict=True)
        ]
        columns.append(Column("ICER (ratio of means)", icers))
        title += ". ICERs are against the one comparator, not along the frontier." * (len(rows) > 1)
    return table(title, columns)


def _choice(rows: pd.DataFrame, draws: int) -> str:
    threshold, best = rows["threshold"].iloc[0], rows[rows["frontier"]].iloc[0]
    columns = [
        Column("Strategy", list(rows["strategy"]), is_label=True),
        Column("Chance of being best", _percentages(rows["probability_best"])),
        Column("Expected loss", rounded(rows["expected_loss"])),
    ]
    title = "The choice" + (
        "" if math.isnan(threshold) else f" at a threshold of {threshold:,.10g}"
    )
    notes = (
        f'"{best["strategy"]}" is best on average. Its expected loss, '
        f"{rounded([best['expected_loss']])[0]} a person, is the value of perfect information."
    )
    likeliest = rows.iloc[int(rows["probability_best"].argmax())]
    if likeliest["probability_best"] > best["probability_best"]:
        notes += f' "{likeliest["strategy"]}" is best more often, but loses more when it is not.'
    if draws > 1 and (error := rows["standard_error"].max()):
        notes += f" The Monte Carlo error of a chance is at most {100 * error:.2g} points."
    return f"{table(title, columns)}\n\n{paragraph(notes)}"


def _scenarios(everything: pd.DataFrame) -> str:
    def of(measure: str) -> pd.DataFrame:
        return everything[everything["measure"] == measure].iloc[1:]

    def cells(measure: str) -> list[str]:
        return _with_intervals(*(of(measure)[part] for part in ("mean", "lower", "upper")))

    def falls(measure: str) -> list[str]:
        return _percentages(of(measure)["probability_falls"])

    columns = [
        Column("Scenario", list(of("deaths_averted")["scenario"]), is_label=True),
        Column("Deaths averted", cells("deaths_averted")),
        Column("Gain (years)", cells("life_expectancy_gain")),
        Column("Lowers Gini between people", falls("interindividual_gini")),
        Column("Lowers Gini between places", falls("geographical_gini")),
    ]
    return table("Scenarios, with the chance that each lowers inequality", columns)
