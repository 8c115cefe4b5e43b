"""The definitions that can be seen from a node."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from markov.treeage.document import label_of
from markov.treeage.formula import Formula, Needs

TUNNEL = "_tunnel"


@dataclass(frozen=True, eq=False)
class Layer:
    """The definitions made at one node, in front of those made between it and the root."""

    label: str
    definitions: Mapping[str, Element]
    parent: "Layer | None" = None
    # Nothing for the root, else STRATEGY or BRANCH.
    level: Needs = Needs.NOTHING
    # The labels of the states of the Markov node that this lies in.
    states: tuple[str, ...] = ()
    # Each variable's value or distribution's arguments as seen from here, or why it has none.
    resolved: dict[Element, Formula | list[Formula] | str] = field(default_factory=dict)

    def within(self, node: Element) -> "Layer":
        """The layer at a branch of this one's node."""
        if definitions := definitions_at(node):
            return Layer(label_of(node), definitions, self, Needs.BRANCH, self.states)
        return self

    def among(self, states: tuple[str, ...]) -> "Layer":
        return Layer(self.label, {}, self, Needs.BRANCH, states)

    def at_state(self, number: int) -> "Layer":
        return Layer(self.label, keyword("_state_index", number), self, Needs.BRANCH, self.states)

    def in_tunnel(self, slots: int) -> "Layer":
        return Layer(self.label, keyword(TUNNEL, slots), self, Needs.BRANCH, self.states)

    def owner(self, name: str) -> "Layer | None":
        """The nearest layer that defines a name."""
        layer: Layer | None = self
        while layer and name not in layer.definitions:
            layer = layer.parent
        return layer


def definitions_at(node: Element) -> dict[str, Element]:
    return {
        name: definition
        for definition in node.findall("Definition")
        if (name := definition.get("Variable", "").strip().lower())
    }


def keyword(name: str, value: int) -> dict[str, Element]:
    """A keyword that depends on the node, as if it were defined there."""
    return {name: Element("Definition", Variable=name, Value=str(value))}
