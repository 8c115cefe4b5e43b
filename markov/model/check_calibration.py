"""Check that `calibrate` fits the rest of the model."""

from collections.abc import Mapping

from markov.model import schema
from markov.model.definition import Strategy
from markov.model.references import check_known, need_death
from markov.model.source import Findings

LIFESPAN_TARGETS = ("life_expectancy", "u5mr")


def check_calibration(
    spec: schema.Spec,
    calibrate: schema.Calibrate,
    strategies: Mapping[str, Strategy],
    findings: Findings,
) -> None:
    check_known(("calibrate", "strategy"), "strategy", calibrate.strategy, strategies, findings)
    if calibrate.strategy is None and len(strategies) > 1:
        findings.problem(("calibrate",), "say which `strategy` should meet the targets.")
    if calibrate.per_subgroup and not spec.subgroups:
        findings.problem(("calibrate", "per_subgroup"), "the model has no `subgroups`.")
    if len(calibrate.parameters) != 1 or len(calibrate.targets) != 1:
        findings.problem(("calibrate",), "calibration takes one parameter and one target.")
    for target in calibrate.targets:
        place = ("calibrate", "targets", target)
        check_known(place, "target", target, [*LIFESPAN_TARGETS, *spec.outcomes], findings)
        if target in LIFESPAN_TARGETS and target not in spec.outcomes:
            need_death(place, strategies, findings)
    for name, (low, high) in calibrate.parameters.items():
        place = ("calibrate", "parameters", name)
        if low >= high:
            findings.problem(place, "write the bounds as [low, high].")
        if name in spec.uncertain:
            message = f'"{name}" is held fixed once calibrated. Remove its distribution.'
            findings.problem(place, message)
