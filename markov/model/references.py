"""Checks that one part of a model refers to something that exists."""

from collections.abc import Collection, Mapping

from lifetables.errors import suggest
from markov.model.definition import Strategy
from markov.model.source import Findings, Place


def check_known(
    place: Place, kind: str, name: str | None, choices: Collection[str], findings: Findings
) -> None:
    if name is not None and name not in choices:
        findings.problem(place, f'unknown {kind} "{name}". {suggest(name, choices)}')


def need_death(place: Place, strategies: Mapping[str, Strategy], findings: Findings) -> None:
    if not any(death for s in strategies.values() for _, death in s.graph.nodes(data="death")):
        findings.problem(place, f"`{place[-1]}` needs a state marked `death: true`. Mark one.")
