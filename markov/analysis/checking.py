"""Find every fault that a base case would meet, where a run stops at the first."""

from dataclasses import replace

from lifetables.errors import InputError
from markov.analysis.simulation import Run, Simulation


def faults(simulation: Simulation) -> list[str]:
    """Each strategy's first fault. One that several share is told once."""
    definition = simulation.definition
    found: dict[str, str] = {}
    for name, strategy in definition.strategies.items():
        alone = Simulation(replace(definition, strategies={name: strategy}), simulation.fixed)
        try:
            Run(alone).totals()
        except InputError as error:
            for problem in error.problems:
                found.setdefault(problem.replace(f"strategy {name}", ""), problem)
    return list(found.values())
