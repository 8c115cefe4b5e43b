"""Find the strategies: the branches of the first decision, or else the whole tree."""

from xml.etree.ElementTree import Element

from lifetables.errors import InputError
from markov.treeage.document import DECISION, LABEL, Document, label_of
from markov.treeage.formula import Needs
from markov.treeage.names import Names
from markov.treeage.node_checks import check_node
from markov.treeage.notes import Notes
from markov.treeage.scopes import Layer, definitions_at, keyword


def find_strategies(
    document: Document, notes: Notes
) -> tuple[Layer, list[Element], dict[str, tuple[Element, Layer]]]:
    """The root's definitions, the nodes before the strategies, and each strategy's node."""
    above, definitions = [document.root], definitions_at(document.root)
    while above[-1].get("NodeType") == LABEL and len(document.children(above[-1])) == 1:
        (child,) = document.children(above[-1])
        if child.get("NodeType") not in (LABEL, DECISION) or (
            definitions.keys() & definitions_at(child)
        ):
            break
        above.append(child)
        definitions |= definitions_at(child)
    if above[-1].get("NodeType") != DECISION:
        root = Layer(label_of(document.root), definitions_at(document.root))
        return root, [], {root.label: (document.root, root)}
    for node in above:
        try:
            check_node(node, document.children(node), False, notes)
        except InputError as error:
            raise InputError(f'node "{label_of(node)}": {error}') from None
    root, labels, branches = Layer(label_of(document.root), definitions), Names(), {}
    for number, node in enumerate(document.children(above[-1]), 1):
        label, own = labels.label(label_of(node)), definitions_at(node)
        layer = Layer(label, own | keyword("_strategy", number), root, Needs.STRATEGY)
        branches[label] = node, layer
    return root, above, branches
