"""What a file defines but no result uses. It is kept where it can be, and never stops a run."""

import re
from copy import deepcopy
from dataclasses import dataclass

from lifetables.errors import InputError
from markov.treeage.document import Document, name_of, text_of
from markov.treeage.notes import Notes
from markov.treeage.parameters import Parameters
from markov.treeage.probe import Probe
from markov.treeage.scopes import Layer
from markov.treeage.syntax import is_python
from markov.treeage.translation import Translator

_UNUSABLE = "Unused definitions that cannot be calculated at their own node"


@dataclass(frozen=True)
class Spares:
    parameters: Parameters
    # The distributions that only spare variables need.
    distributions: list[str]
    notes: Notes

    def drop_impossible(self, probe: Probe) -> bool:
        """Drop each spare distribution that could not be drawn from."""
        impossible = [name for name in self.distributions if not probe.can_draw(name)]
        if impossible:
            self.notes.omit(_UNUSABLE, *self.parameters.remove(impossible))
        return bool(impossible)


def add_spares(
    document: Document, translator: Translator, root: Layer, strategies: list[Layer], notes: Notes
) -> Spares:
    parameters, rules = translator.parameters, deepcopy(notes.rules)
    needed = set(parameters.keys)
    wanted = [
        (layer, definition.get("Variable", ""))
        for layer in (root, *strategies)
        for name, definition in layer.definitions.items()
        if name != "_strategy"
    ]
    wanted += [
        (root, f'dist("{name_of(element)}"{"; 1" * (element.get("Type") == "Dirichlet")})')
        for element in document.distributions.values()
    ]
    failed = []
    for layer, text in wanted:
        try:
            translator.formula(text, layer)
        except InputError:
            failed.append(text.split('"')[1] if '"' in text else text)
    if lost := [name for name in failed if not parameters.has(name)]:
        notes.omit(_UNUSABLE, *lost)
    for name in translator.tables.unused():
        try:
            translator.tables.use(name)
        except InputError:
            notes.omit("Unused tables that cannot be read", name)
    # No result rests on the rules that spare formulas have just relied on.
    notes.rules = rules
    spare = [n for n, keys in parameters.keys.items() if "distribution" in keys and n not in needed]
    return Spares(parameters, spare, notes)


def check_hooks(document: Document) -> None:
    """TreeAge evaluates `_pre_analysis` unasked, and code run there can change any value."""
    for definition in document.root.iter("Definition"):
        text = text_of(definition)
        runs_code = is_python(text) or re.search(r"\b(user|command)\s*\(", text, re.IGNORECASE)
        if runs_code and definition.get("Variable", "").lower() == "_pre_analysis":
            raise InputError(
                "_pre_analysis runs embedded Python or an outside command, which is never done "
                "here. Put what it sets in variables, and remove it."
            )
