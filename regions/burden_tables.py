"""Burden by group, from two plain tables."""

import numpy as np

from lifetables.errors import InputError, listing
from lifetables.sheets import Sheet
from regions.burden import Burden
from regions.causes import Cause, Estimate
from regions.group_table import TableLike, optional, read_groups, sheet_of, warn_of_unread


def share_burden(
    groups: TableLike,
    factors: TableLike,
    *,
    attributable: float,
    efficacy: float,
    efficacy_interval: tuple[float, float] | None = None,
    coverage: str = "coverage",
    weight: str | None = None,
    unattributable_by: str | None = None,
    equal_doses: str = "share",
    draws: int = 1000,
    seed: int = 1,
    cause: str = "burden",
    name: str | None = None,
    size: str | None = None,
) -> Burden:
    """Share out one cause's burden under five scenarios of coverage and prevalence.

    `groups` has a row for each group, poorest first or with a `rank`: its `population`, its
    `coverage`, and a column for the prevalence of each factor. `weight` and `unattributable_by`
    name further columns. `factors` has the columns `factor` and `relative_risk`, and optionally
    `low` and `high` (or `lower` and `upper`), its 95% interval.
    """
    people = read_groups(groups, name, size)
    sheet = people.sheet
    risks = _relative_risks(sheet_of(factors, "the table of factors", "factor"))
    known = Cause(
        attributable,
        sheet.numbers(coverage),
        Estimate(efficacy, efficacy_interval),
        {factor: sheet.numbers(factor) for factor in risks},
        risks,
    )
    heavier, others = (sheet.numbers(c) if c else None for c in (weight, unattributable_by))
    ranks = optional(sheet, "rank")
    return Burden(people, {cause: known}, ranks, heavier, others, equal_doses, draws, seed)


def _relative_risks(sheet: Sheet) -> dict[str, Estimate]:
    factors, values = sheet.labels("factor"), sheet.numbers("relative_risk")
    if repeated := {factor for factor in factors if factors.count(factor) > 1}:
        raise InputError(f"{sheet.source}: {listing(sorted(repeated))} is repeated. Keep one row.")
    ends = ("lower", "upper") if sheet.has("lower") or sheet.has("upper") else ("low", "high")
    warn_of_unread(sheet, ["factor", "relative_risk", *ends])
    has_interval = any(map(sheet.has, ends))
    low, high = (sheet.numbers(end, allow_missing=True) if has_interval else values for end in ends)
    # With both ends empty the value is certain. With one, the check on intervals refuses it.
    certain = np.isnan(low) & np.isnan(high)
    return {
        factor: Estimate(values[row], None if certain[row] else (low[row], high[row]))
        for row, factor in enumerate(factors)
    }
