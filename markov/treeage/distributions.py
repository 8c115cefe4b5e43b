"""What a reference to one of the file's distributions comes to."""

import sys
from xml.etree.ElementTree import Element

from lifetables.errors import InputError
from markov.treeage.document import Document, name_of
from markov.treeage.families import DIRICHLET, TABLE, Stated, read_distribution
from markov.treeage.formula import CLOCKS, Formula, Needs, call, constant, fill, total
from markov.treeage.functions import Value, check_count
from markov.treeage.notes import Notes, Rule
from markov.treeage.parameters import Parameters
from markov.treeage.probe import Probe
from markov.treeage.tables import Tables

_ELSEWHERE = Needs.STRATEGY | Needs.BRANCH
_HIGHEST_MEAN = {"Beta": 1.0, "Gamma": sys.float_info.max}


class Distributions:
    def __init__(
        self, document: Document, parameters: Parameters, tables: Tables, notes: Notes
    ) -> None:
        self._by_name = document.distributions
        self._by_index = {e.get("Index", "0"): e for e in document.distributions.values()}
        self._parameters, self._tables, self._notes = parameters, tables, notes
        self._stated: dict[Element, Stated] = {}
        # Each parameter that is drawn, with its distribution and that one's arguments.
        self._drawn: dict[str, tuple[Element, list[Formula]]] = {}

    def find(self, function: str, values: list[Value]) -> Element:
        """The distribution that a function's first argument names or numbers."""
        first = values[0] if values else ""
        text = first.text if isinstance(first, Formula) else str(first)
        element = self._by_name.get(text.lower()) if isinstance(first, str) else None
        element = self._by_index.get(text) if element is None else element
        if element is None:
            raise InputError(
                f"{function}({text}) names no distribution. Give its index or its quoted name."
            )
        return element

    def argument_texts(self, element: Element) -> list[str]:
        self._stated[element] = stated = read_distribution(element, self._notes)
        return [] if stated.kind == TABLE else stated.arguments

    def value(self, element: Element, arguments: list[Formula], column: list[Formula]) -> Formula:
        name, stated = name_of(element), self._stated[element]
        self._notes.rely_on(Rule.MEANS)
        if stated.kind == DIRICHLET:
            if len(column) != 1 or len(arguments) < 2:
                raise InputError(
                    f'"{name}" is a Dirichlet distribution. Give it a list of alphas, and read one '
                    f'share with Dist("{name}"; column).'
                )
            shares = self._shares(element, arguments)
            by_number = {str(number): share for number, share in enumerate(shares, 1)}
            return by_number.get(column[0].text) or call("choose", [*column, *shares])
        if column:
            raise InputError(
                f'a second argument draws "{name}" afresh, which needs microsimulation. Remove it.'
            )
        if self._is_drawn(element, arguments):
            if stated.kind == TABLE:
                text = f"discrete({self._table(stated)})"
            else:
                text = self._filled(element, stated.form.distribution, arguments).text
            ours = self._parameters.add_distribution(element, distribution=text)
            self._drawn[ours] = element, arguments
            return Formula(ours, Needs.PARAMETERS)
        mean = self._mean(element, arguments)
        if mean.needs & _ELSEWHERE:
            return mean.needing(Needs.BRANCH)
        return mean.called(self._parameters.add_distribution(element, value=mean.text))

    def hold_degenerate(self, probe: Probe) -> bool:
        """Hold at its mean each beta or gamma that has one but no draws, as with 0 events."""
        held = False
        for ours, (element, arguments) in self._drawn.items():
            highest = _HIGHEST_MEAN.get(self._stated[element].kind)
            if highest and ours in self._parameters.keys and not probe.can_draw(ours):
                mean = self._mean(element, arguments)
                values = [probe.value(formula.text) for formula in (mean, *arguments)]
                if all(value >= 0 for value in values) and values[0] <= highest:
                    self._parameters.add_distribution(element, value=mean.text)
                    self._notes.dropped.append(
                        f'The distribution "{name_of(element)}" cannot be drawn from, so it stays '
                        f"at its mean of {values[0]:g}, even in draws. Check its parameters."
                    )
                    held = True
        return held

    def risk(self, element: Element, arguments: list[Formula], period: list[Formula]) -> Formula:
        """DistTransProb(): the risk of the event between a time and one cycle later."""
        check_count("DistTransProb(), after the distribution,", period, 2)
        stated = self._stated[element]
        if not stated.form.hazard:
            raise InputError(
                f"DistTransProb() of a {stated.kind} distribution is not supported. Write out "
                "the survival curve."
            )
        self._notes.rely_on(Rule.RECALLED_FUNCTIONS, "disttransprob")
        now, later = (
            self._filled(element, stated.form.hazard, arguments, t=time)
            for time in (period[0], total(period))
        )
        return fill("1 - exp(now - later)", now=now, later=later)

    def _is_drawn(self, element: Element, arguments: list[Formula]) -> bool:
        varies = any(argument.needs & (CLOCKS | _ELSEWHERE) for argument in arguments)
        if any(Needs.COHORT in argument.needs for argument in arguments):
            raise InputError(f'the distribution "{name_of(element)}" reads the cohort. Change it.')
        if varies or not self._stated[element].per_run:
            self._notes.rely_on(Rule.NOT_DRAWN, name_of(element))
            return False
        return True

    def _shares(self, element: Element, alphas: list[Formula]) -> list[Formula]:
        if self._is_drawn(element, alphas):
            return [
                Formula(name, Needs.PARAMETERS)
                for name in self._parameters.add_dirichlet(element, alphas)
            ]
        return [call(":over", [alpha, total(alphas)]).needing(Needs.BRANCH) for alpha in alphas]

    def _mean(self, element: Element, arguments: list[Formula]) -> Formula:
        stated = self._stated[element]
        if stated.kind == TABLE:
            rows = self._tables.keys[self._table(stated)]["rows"]
            return constant(sum(float(value) * share for value, share in rows.items()))
        if not stated.form.mean:
            raise InputError(
                f'the {stated.kind} distribution "{name_of(element)}" varies by patient, cycle or '
                "branch, which needs microsimulation. Use DistTransProb() for a risk per cycle."
            )
        return self._filled(element, stated.form.mean, arguments)

    def _table(self, stated: Stated) -> str:
        name = stated.arguments[0].strip('"')
        ours = self._tables.use(name)
        shares = list(self._tables.keys[ours]["rows"].values())
        if isinstance(shares[0], dict) or abs(sum(shares) - 1) > 1e-9:
            raise InputError(
                f'the table "{name}" serves as a distribution. Give it one column, of '
                "probabilities that add up to 1."
            )
        return ours

    def _filled(
        self, element: Element, template: str, arguments: list[Formula], **more: Formula
    ) -> Formula:
        check_count(f'"{name_of(element)}"', arguments, len(self._stated[element].arguments))
        return fill(template, **dict(zip("abcd", arguments, strict=False)), **more)
