"""Solve for the parameter at which a model meets its target, in every subgroup at once."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lifetables.arrays import Floats
from lifetables.errors import InputError
from markov.analysis.lifespan import COLUMNS, Lifespans
from markov.analysis.rollback import roll_back
from markov.analysis.simulation import Run, Simulation
from markov.analysis.totals import Totals
from markov.compiler.scope import Bindings, Scope
from markov.engine.draws import GivenDraws
from markov.expressions.evaluation import Values
from markov.expressions.terms import Terms
from markov.model.definition import Definition
from markov.model.schema import Calibrate
from regions.subgroups import EVERYONE

# How close, relative to the target, a result must come.
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Calibration:
    values: dict[str, float | Floats]
    table: pd.DataFrame


def calibrate(definition: Definition, settings: Calibrate) -> Calibration:
    from scipy.optimize.elementwise import find_root

    [(name, (low, high))], [target] = settings.parameters.items(), settings.targets
    strategy = definition.strategies[settings.strategy or next(iter(definition.strategies))]
    simulation = Simulation(replace(definition, strategies={strategy.name: strategy}), {})
    labels = definition.subgroup_names if settings.per_subgroup else (EVERYONE,)
    wanted = _wanted(definition, settings, target, len(labels))
    trial = np.full(len(labels), float(low))

    def result(values: Floats) -> Floats:
        draws = GivenDraws({name: values[:, None] if settings.per_subgroup else values}, 1)
        choices = roll_back(simulation.definition, {}, draws)
        run = Run(simulation, GivenDraws(draws.block(0, 1) | choices, 1), is_numbered=False)
        found = _figure(run, target)
        return found[: len(labels)] if settings.per_subgroup else found[-1:]

    def miss(values: Floats, which: Floats) -> Floats:
        # The solver drops subgroups as they converge; the model still runs them all.
        at = which.astype(int)
        trial[at] = values
        return np.take(result(trial) - wanted, at)

    solution = find_root(
        miss, (low, high), args=(np.arange(len(labels)),), tolerances={"xrtol": 1e-13}
    )
    solved = np.where(np.isfinite(solution.x), solution.x, low)
    achieved = result(solved)
    failed = np.flatnonzero(~np.isclose(achieved, wanted, rtol=_TOLERANCE, atol=1e-12))
    if failed.size:
        ends = [result(np.full(len(labels), float(bound))) for bound in (low, high)]
        where = definition.source.where(("calibrate", "targets", target))
        raise InputError(
            *(
                f"{where}: no {name} from {low:g} to {high:g} gives a {target} of {wanted[i]:.6g}"
                f"{f' in {labels[i]}' if settings.per_subgroup else ''}: the bounds give "
                f"{ends[0][i]:.6g} and {ends[1][i]:.6g}. Widen them, or check the target."
                for i in failed
            )
        )
    table = pd.DataFrame(
        {
            "subgroup": labels,
            "parameter": name,
            "value": solved,
            "target": target,
            "wanted": wanted,
            "achieved": achieved,
        }
    )
    return Calibration({name: solved if settings.per_subgroup else float(solved[0])}, table)


def _wanted(definition: Definition, settings: Calibrate, target: str, count: int) -> Floats:
    unsolved = dict.fromkeys(settings.parameters, np.nan)
    scope = Scope(definition, Terms(), Bindings(unsolved))
    wanted = Values()[scope.at_start(scope.formula(settings.targets[target]))].ravel()
    where = definition.source.where(("calibrate", "targets", target))
    if not np.isfinite(wanted).all():
        raise InputError(f"{where}: the target has no value. It may not use what is calibrated.")
    if wanted.size > count:
        raise InputError(f"{where}: the target differs by subgroup. Set `per_subgroup: true`.")
    return np.broadcast_to(wanted, count)


def _figure(run: Run, target: str) -> Floats:
    """A result in each subgroup, and then for everyone."""
    outcomes = list(run.definition.spec.outcomes)
    if target in outcomes:
        return np.asarray(Totals(run).means[0, outcomes.index(target), 0])
    [figures] = run.blocks(["survival"], Lifespans.of(run))
    return np.asarray(figures["lifespan"][0, 0, :, COLUMNS.index(target)])
