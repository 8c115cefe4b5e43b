"""Check that the equity keys fit the rest of the model."""

from collections.abc import Mapping

from markov.model import schema
from markov.model.definition import Strategy
from markov.model.references import check_known, need_death
from markov.model.source import Findings
from regions import Subgroups
from regions.scenarios import BASELINE

ICER = "icer"


def check_equity(
    spec: schema.Spec,
    strategies: Mapping[str, Strategy],
    subgroups: Subgroups | None,
    findings: Findings,
) -> None:
    if spec.scale_up:
        _check_scale_up(spec, spec.scale_up, strategies, subgroups, findings)


def _check_scale_up(
    spec: schema.Spec,
    scale_up: schema.ScaleUp,
    strategies: Mapping[str, Strategy],
    subgroups: Subgroups | None,
    findings: Findings,
) -> None:
    check_known(("scale_up", "from"), "strategy", scale_up.before, strategies, findings)
    check_known(("scale_up", "to"), "strategy", scale_up.after, strategies, findings)
    need_death(("scale_up",), strategies, findings)
    if scale_up.before == scale_up.after:
        findings.problem(("scale_up",), "`from` and `to` are the same strategy. Name two.")
    if len(spec.outcomes) < 2:
        findings.problem(("scale_up",), "scenarios need two outcomes: a cost and an effect.")
    if not (spec.subgroups and spec.subgroups.size):
        findings.problem(("scale_up",), "scenarios need `subgroups` with a `size` column.")
    for name, scenario in scale_up.scenarios.items():
        place = ("scale_up", "scenarios", name)
        rank = scenario.lowest or scenario.highest
        ways = [
            scenario.subgroups is not None,
            scenario.everyone,
            scenario.lowest,
            scenario.highest,
        ]
        if sum(map(bool, ways)) != 1 or bool(rank) != bool(scenario.count):
            forms = "a list of subgroups, `all`, or a rule such as {lowest: icer, count: 5}"
            findings.problem(place, f"a scenario is {forms}.")
        if name == BASELINE:
            findings.problem(place, f'"{BASELINE}" names the first row. Rename this scenario.')
        if subgroups is None:
            continue
        for subgroup in scenario.subgroups or ():
            with findings.at(place):
                subgroups.select([subgroup])
        if len(set(scenario.subgroups or ())) != len(scenario.subgroups or ()):
            findings.problem(place, "a subgroup is listed twice. List each once.")
        if rank and rank != ICER:
            with findings.at(place):
                subgroups.sheet.numbers(rank)
        if (scenario.count or 0) > len(subgroups.names):
            findings.problem(
                place, f"there are only {len(subgroups.names)} subgroups. Lower `count`."
            )
