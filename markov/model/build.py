"""From a model's keys to its definition, reporting every problem at once."""

from collections.abc import Mapping
from typing import Any

from markov.expressions.lookups import Table
from markov.model import schema
from markov.model.check_formulas import check_formulas
from markov.model.check_settings import check_settings
from markov.model.check_structure import check_structure
from markov.model.definition import Comparison, Definition, Horizon, Strategy
from markov.model.fields import years
from markov.model.graph import build_graph
from markov.model.source import Findings, Place
from markov.model.tables import load_subgroups, load_table
from markov.model.validation import validate

ONLY_STRATEGY = "base"


def define(data: Mapping[str, Any], findings: Findings) -> Definition:
    """Check plain data, load its tables and build its graphs."""
    spec = validate(data, findings)
    if spec.states and not spec.time:
        findings.problem(("states",), "a model with states needs `time: {cycles: ...}`. Add it.")
    time = spec.time or schema.Time(cycles=1)

    tables: dict[str, Table] = {}
    for name, table in spec.tables.items():
        with findings.at(("tables", name)):
            tables[name] = load_table(name, table, findings.source.folder)
    subgroups = None
    if spec.subgroups:
        with findings.at(("subgroups",)):
            subgroups = load_subgroups(spec.subgroups, findings.source.folder)

    base = _strategy(spec, time, ONLY_STRATEGY, schema.Strategy(), None, findings)
    strategies = {
        name: _strategy(spec, time, name, strategy, base, findings)
        for name, strategy in spec.strategies.items()
    } or {base.name: base}
    check_structure(spec, list(strategies.values()), findings)
    columns = check_formulas(spec, list(strategies.values()), tables, subgroups, findings)
    check_settings(spec, strategies, subgroups, findings)
    findings.raise_problems()
    return Definition(
        spec=spec,
        source=findings.source,
        time=time,
        cycle_length=years(time.cycle_length),
        comparison=_comparison(spec),
        graph=base.graph,
        strategies=strategies,
        tables=tables,
        subgroups=subgroups,
        columns=columns,
        warnings=tuple(findings.warnings),
    )


def _strategy(
    spec: schema.Spec,
    time: schema.Time,
    name: str,
    own: schema.Strategy,
    base: Strategy | None,
    findings: Findings,
) -> Strategy:
    here: Place = ("strategies", name)
    if base and not own.states and not own.events:
        graph, places = base.graph, base.places
    else:
        nodes, places = _nodes(spec, own, here, findings)
        graph = build_graph(spec, nodes, places, findings)
    start = own.start or spec.start or {}
    if not start and spec.partition:
        start = {next(iter(spec.partition.curves)): "1"}
    default = Horizon(
        own.cycles or time.cycles,
        own.until or time.until,
        (*here, "until") if own.until else ("time", "until"),
    )
    horizons: dict[str | None, Horizon] = {None: default}
    for label, process in spec.processes.items():
        horizons[label] = Horizon(
            process.cycles or default.cycles,
            process.until or default.until,
            ("processes", label, "until") if process.until else default.place,
        )
    start_place = (*here, "start") if own.start else ("start",)
    return Strategy(name, own.model_extra or {}, start, start_place, graph, places, horizons)


def _nodes(
    spec: schema.Spec, own: schema.Strategy, here: Place, findings: Findings
) -> tuple[dict[str, schema.State | schema.Event], Mapping[tuple[str, str], Place]]:
    """The model's nodes, with any keys that a strategy gives in place of theirs."""
    nodes: dict[str, schema.State | schema.Event] = {}
    places: dict[tuple[str, str], Place] = {}
    sections: list[tuple[Place, Mapping[str, schema.State | schema.Event]]] = [
        (("states",), spec.states),
        (("events",), spec.events),
        ((*here, "states"), own.states),
        ((*here, "events"), own.events),
    ]
    for section, members in sections:
        for name, node in members.items():
            keys = set(type(node).model_fields)
            if name not in nodes:
                nodes[name] = node
            elif type(nodes[name]) is type(node):
                keys = node.model_fields_set
                # New ways out replace the old ones, whichever key those came under.
                replaced = {"next", "rates", "choose"}
                cleared = replaced & set(type(node).model_fields) if keys & replaced else set()
                changes = {key: getattr(node, key) for key in keys | cleared}
                nodes[name] = nodes[name].model_copy(update=changes)
            else:
                findings.problem((*section, name), f'"{name}" is a state and an event. Rename one.')
                continue
            places |= {(name, key): (*section, name, key) for key in keys}
    return nodes, places


def _comparison(spec: schema.Spec) -> Comparison:
    compare = spec.compare
    free = [name for name in spec.outcomes if name not in (compare.cost, compare.effect)]
    cost = compare.cost or (free.pop(0) if len(spec.outcomes) > 1 else None)
    effect = compare.effect or (free[0] if free else None)
    if effect is None:
        # A model of costs alone: the cheaper is the better.
        return Comparison(None, next(iter(spec.outcomes)), compare.threshold, True)
    return Comparison(cost, effect, compare.threshold, compare.less_is_better)
