"""Write the loop over cycles for one chain.

The quick form assumes that every probability and reward is sound, reached or not, and only notes
where that fails. The careful form lets a node that nobody is in hold anything.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from markov.compiler.plan import TOLERANCE, Chain, Edge, Measure, Move, Node, Stop
from markov.engine.fused.ir import DOUBLE, MASK, VECTOR, Value, Variable
from markov.engine.fused.writer import Writer
from markov.expressions.terms import CYCLE, DRAW, SLOT, Term

# A sum of share × amount over nodes. Outputs that differ only in their weights share one.
Form = tuple[tuple[int, Term], ...]


@dataclass(frozen=True)
class _Account:
    """Adds a form, times a weight, to an output."""

    output: int
    is_series: bool
    weight: Term
    form: Form


def _accounts(measures: Iterable[Measure], last: bool) -> list[_Account]:
    parts: dict[tuple[int, bool, Term], list[tuple[int, Term]]] = defaultdict(list)
    for measure in measures:
        weight = measure.last if last else measure.during
        if not weight.equals(0):
            parts[measure.output, measure.is_series, weight].append((measure.node, measure.amount))
    return [_Account(*key, tuple(form)) for key, form in parts.items()]


def _is_steady(measure: Measure) -> bool:
    return not (measure.is_series or measure.amount.axes & (CYCLE | SLOT))


def _time_pays(steady: list[Measure]) -> bool:
    """Whether it is less work to add up time at each node, and multiply by the amounts once."""
    accounts = _accounts(steady, last=False)
    each_row = len(accounts) + sum(map(len, {account.form for account in accounts}))
    return len({(m.node, m.during) for m in steady if not m.during.equals(0)}) <= each_row


def _feeding(chain: Chain, measures: Iterable[Measure]) -> set[int]:
    """The nodes whose share some output depends on."""
    sources: dict[int, list[int]] = defaultdict(list)
    for number, node in enumerate(chain.nodes):
        for edge in node.edges:
            sources[edge.target].append(number)
    needed = {measure.node for measure in measures}
    pending = list(needed)
    while pending:
        new = set(sources[pending.pop()]) - needed
        needed |= new
        pending += new
    return needed


def conditions(node: Node) -> list[tuple[Term, bool]]:
    """What must hold at a node: each term, and whether it must be near 0 or only not below."""
    bounds = [(edge.probability, False) for edge in node.edges]
    return [*bounds, (node.excess, True)] if node.excess else bounds


def holds(writer: Writer, term: Term, near_zero: bool) -> Value:
    value = writer.value(term)
    return (
        writer.function.intrinsic("fabs", value) <= TOLERANCE if near_zero else value >= -TOLERANCE
    )


class CohortWriter:
    def __init__(self, writer: Writer, chain: Chain, careful: bool, in_registers: bool) -> None:
        self.writer, self.function = writer, writer.function
        self.chain = chain
        self.careful = careful or chain.stop is not None
        every = range(len(chain.nodes))
        self._needed = set(every) if self.careful else _feeding(chain, chain.measures)
        self._shares: dict[int, Variable] = {}
        self._slots: dict[int, int] = {}
        self._checked: set[tuple[Term, bool]] = set()
        start = dict(chain.start)
        for number in (n for n in every if n in self._needed and chain.nodes[n].is_state):
            share = writer.value(start[number]) if number in start else writer.zero
            slots = chain.nodes[number].slots
            if in_registers and slots == 1:
                self._shares[number] = self.function.variable(share)
                continue
            first = self._slots[number] = writer.storage.reserve(slots)
            if slots > 1:
                with self.function.loop(slots) as slot:
                    writer.cell(slot + first).store(writer.zero)
            writer.cell(first).store(share)

    def write(self, cycles: Value) -> None:
        writer, measures = self.writer, self.chain.measures
        if self.chain.stop:
            self._write_with_stop(cycles, self.chain.stop)
            return
        steady = [] if self.careful else [m for m in measures if _is_steady(m)]
        steady = [m for m in steady if not m.during.equals(0)] if _time_pays(steady) else []
        timed = set(steady)
        accounts = _accounts((m for m in measures if m not in timed), last=False)
        one = self.chain.start[0][1].pool.one
        times = {(m.node, m.during): None for m in steady}
        forms = [*(account.form for account in accounts), *(((node, one),) for node, _ in times)]
        sums = {key: self.function.variable(writer.zero) for key in times}
        totals = self._totals(accounts)
        with writer.loop(CYCLE, cycles) as row:
            values = self._visit(row, forms, step=True)
            self._post(row, accounts, values, totals)
            for (node, weight), time in sums.items():
                time.set(self._add(time.get(), values[(node, one),], weight))
        for measure in steady:
            total = self._total(measure.output)
            total.set(
                self._add(total.get(), sums[measure.node, measure.during].get(), measure.amount)
            )
        self._flush(totals)
        closing = _accounts(measures, last=True)
        with writer.inside(CYCLE, cycles):
            values = self._visit(cycles, [account.form for account in closing], step=False)
            self._post(cycles, closing, values, {a.output: self._total(a.output) for a in closing})

    def _write_with_stop(self, cycles: Value, stop: Stop) -> None:
        writer, function = self.writer, self.function
        during, closing = (_accounts(self.chain.measures, last) for last in (False, True))
        totals = self._totals([*during, *closing])
        readings = {r.leaf: _accounts(r.measures, last=False) for r in stop.readings}
        earned = {
            leaf: function.variable(writer.zero) for leaf in readings if leaf.operator != "share"
        }
        running = function.variable(function.constant(MASK, 1))
        with writer.loop(CYCLE, cycles + 1) as row:
            for leaf, accounts in readings.items():
                if leaf in earned:
                    writer.define(leaf, earned[leaf].get())
                else:
                    values = self._visit(row, [account.form for account in accounts], step=False)
                    writer.define(leaf, self._sum(accounts, values, writer.zero))
            rule = writer.value(stop.rule)
            asked = running.get() & function.splat(row < cycles)
            writer.require(~asked | rule.compare("rd", rule))
            going = asked & rule.compare("eq", 0)
            ending = running.get() & ~going
            values = self._visit(row, [account.form for account in closing], False, ending)
            self._post(row, closing, values, totals)
            running.set(going)
            function.leave_if(~function.any(going))
            accounts = [*during, *(account for leaf in earned for account in readings[leaf])]
            values = self._visit(row, [account.form for account in accounts], True, going)
            self._post(row, during, values, totals)
            for leaf, variable in earned.items():
                before = variable.get() if leaf.operator == "total" else writer.zero
                variable.set(self._sum(readings[leaf], values, before))
        self._flush(totals)

    # Outputs. Working memory starts with one cell for each total.

    def _total(self, output: int) -> Variable:
        return Variable(self.writer.cell(output), VECTOR)

    def _totals(self, accounts: Iterable[_Account]) -> dict[int, Variable]:
        outputs = dict.fromkeys(a.output for a in accounts if not a.is_series)
        return {output: self.function.variable(self.writer.zero) for output in outputs}

    def _flush(self, totals: Mapping[int, Variable]) -> None:
        for output, variable in totals.items():
            total = self._total(output)
            total.set(total.get() + variable.get())

    def _sum(
        self, accounts: Iterable[_Account], values: Mapping[Form, Value], total: Value
    ) -> Value:
        for account in accounts:
            value = values[account.form]
            if self.careful:
                # A row with no weight may hold anything.
                value = self.function.select(
                    self.writer.value(account.weight).compare("eq", 0), 0, value
                )
            total = self._add(total, value, account.weight)
        return total

    def _post(
        self,
        row: Value,
        accounts: Iterable[_Account],
        values: Mapping[Form, Value],
        totals: Mapping[int, Variable],
    ) -> None:
        writer, arguments = self.writer, self.writer.arguments
        for account in accounts:
            if not account.is_series:
                total = totals[account.output]
                total.set(self._sum([account], values, total.get()))
                continue
            line = (writer.size("subgroups") * account.output + arguments.subgroup) * writer.size(
                "rows"
            )
            address = arguments.series.offset(
                (line + row) * arguments.series_stride + arguments.draw, DOUBLE
            )
            value = self._sum([account], values, address.load(VECTOR))
            writer.require_finite(value)
            address.store(value)

    # The walk over the nodes.

    def _add(self, total: Value | None, share: Value, factor: Term) -> Value:
        """total + share × factor."""
        if total is self.writer.zero:
            total = None
        if factor.equals(1):
            return share if total is None else total + share
        value = self.writer.value(factor)
        if self.careful:
            value = self.function.select(share.compare("eq", 0), 0, value)
        if total is None:
            return share * value
        return self.function.intrinsic("fmuladd", share, value, total)

    def _share(self, number: int) -> Variable:
        return self._shares.get(number) or Variable(self.writer.cell(self._slots[number]), VECTOR)

    def _gated(self, share: Value, gate: Value | None) -> Value:
        return share if gate is None else self.function.select(gate, share, 0)

    def _check(self, node: Node, share: Value | None, by_slot: bool) -> None:
        for term, near_zero in conditions(node):
            if bool(term.axes & SLOT) != by_slot or term.equals(1):
                continue
            if self.careful and share:
                self.writer.require(share.compare("eq", 0) | holds(self.writer, term, near_zero))
            elif term.axes & DRAW and term.axes & CYCLE and (term, near_zero) not in self._checked:
                # The quick form's other conditions are tested outside the loop.
                self._checked.add((term, near_zero))
                self.writer.require(holds(self.writer, term, near_zero))

    def _visit(
        self, row: Value, forms: Sequence[Form], step: bool, gate: Value | None = None
    ) -> dict[Form, Value]:
        """The value of each form in this row. With `step`, the cohort then moves on."""
        nodes = self.chain.nodes
        unique = list(dict.fromkeys(forms))
        amounts: dict[int, list[tuple[int, Term]]] = defaultdict(list)
        for key, form in enumerate(unique):
            for number, amount in form:
                amounts[number].append((key, amount))
        # A state's new share is stored as soon as it is complete, which frees its register.
        complete = {edge.target: n for n, node in enumerate(nodes) for edge in node.edges}
        due: dict[int, list[int]] = defaultdict(list)
        for number in sorted(self._needed):
            if step and nodes[number].is_state:
                due[max(number, complete.get(number, 0))].append(number)

        values: dict[int, Value] = {}
        inflows: dict[int, Value] = {}
        in_tunnels: dict[int, Value] = {}
        for number, node in enumerate(nodes):
            if not step and not (node.is_state and number in amounts):
                continue
            if node.is_state and node.slots > 1:
                in_tunnels = self._tunnel(row, number, amounts, values, inflows, step, gate)
            share = (
                in_tunnels.get(number) if node.slots > 1 else self._present(number, inflows, gate)
            )
            if step:
                self._check(node, share, by_slot=False)
            for key, amount in amounts[number] if share else ():
                if share and not amount.axes & SLOT:
                    values[key] = self._add(values.get(key), share, amount)
            for edge in self._edges(node) if step and share else ():
                if share and not _by_slot(edge, node):
                    inflows[edge.target] = self._add(inflows.get(edge.target), share, _chance(edge))
            for state in due[number]:
                self._share(state).set(inflows.pop(state, self.writer.zero))
        return {form: values.get(key, self.writer.zero) for key, form in enumerate(unique)}

    def _edges(self, node: Node) -> list[Edge]:
        return [edge for edge in node.edges if edge.target in self._needed]

    def _present(self, number: int, inflows: dict[int, Value], gate: Value | None) -> Value | None:
        if number not in self._needed:
            return None
        if self.chain.nodes[number].is_state:
            return self._gated(self._share(number).get(), gate)
        return inflows.pop(number, self.writer.zero)

    def _tunnel(
        self,
        row: Value,
        origin: int,
        amounts: Mapping[int, list[tuple[int, Term]]],
        values: dict[int, Value],
        inflows: dict[int, Value],
        step: bool,
        gate: Value | None,
    ) -> dict[int, Value]:
        """Loop over the slots that anyone can have reached, and give each node's whole share.

        Only what differs by slot is done here. The rest is done once, on those whole shares.
        """
        writer, function, nodes = self.writer, self.function, self.chain.nodes
        slots, members = nodes[origin].slots, [origin]
        while step and members[-1] + 1 < len(nodes) and _is_copy(nodes[members[-1] + 1]):
            members.append(members[-1] + 1)
        sums: dict[tuple[str, int], Variable] = {}

        def add(key: tuple[str, int], share: Value, factor: Term) -> None:
            if key not in sums:
                with writer.before_loop():
                    sums[key] = function.variable(writer.zero)
            sums[key].set(self._add(sums[key].get(), share, factor))

        needed = origin in self._needed
        one = self.chain.start[0][1].pool.one
        live = function.select(row < slots, row + 1, slots)
        staying = function.variable(writer.zero)
        with writer.loop(SLOT, live) as slot:
            shares: dict[int, Value] = {}
            if needed:
                cell = writer.cell(slot + self._slots[origin])
                shares[origin] = self._gated(cell.load(VECTOR), gate)
                if step:
                    cell.store(staying.get())
            stay: Value | None = None
            for number in members:
                share = shares.get(number)
                if step:
                    self._check(nodes[number], share, by_slot=True)
                if share is None:
                    continue
                add(("share", number), share, one)
                for key, amount in amounts[number]:
                    if amount.axes & SLOT:
                        add(("form", key), share, amount)
                for edge in self._edges(nodes[number]) if step else ():
                    if edge.move is Move.NEXT_SLOT:
                        stay = self._add(stay, share, _chance(edge))
                    elif edge.move is Move.SAME_SLOT:
                        shares[edge.target] = self._add(
                            shares.get(edge.target), share, _chance(edge)
                        )
                    elif edge.probability.axes & SLOT:
                        add(("inflow", edge.target), share, _chance(edge))
            staying.set(stay or writer.zero)
        if step and needed:
            # The slot after the last live one is empty; at the end, the last slot repeats.
            cell = writer.cell(function.select(live < slots, live, slots - 1) + self._slots[origin])
            cell.store(cell.load(VECTOR) + staying.get())
        whole: dict[int, Value] = {}
        for (kind, key), total in sums.items():
            into = {"share": whole, "form": values, "inflow": inflows}[kind]
            into[key] = self._add(into.get(key), total.get(), one)
        return whole


def _is_copy(node: Node) -> bool:
    return node.slots > 1 and not node.is_state


def _by_slot(edge: Edge, node: Node) -> bool:
    return node.slots > 1 and (
        edge.move is not Move.FIRST_SLOT or bool(edge.probability.axes & SLOT)
    )


def _chance(edge: Edge) -> Term:
    return edge.probability.apply("at_least_zero")
