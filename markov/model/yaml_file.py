"""Read a model file into plain data, with the line of every key.

Every value stays text until the schema says what it is, so a label such as `no` or `007` is kept
as typed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from lifetables.errors import InputError
from lifetables.text import read_text
from markov.expressions.syntax import DEPTH_LIMIT
from markov.model.source import Findings, Place, Source

FILE_LIMIT = 64 * 2**20
NODE_LIMIT = 1_000_000

_NOTHING = ("", "~", "null")
_MERGE = "<<"


def read_yaml(path: Path) -> tuple[dict[str, Any], Findings]:
    """A model file's data, and the problems that do not stop the rest from being checked."""
    text = read_text(path, FILE_LIMIT)
    reader = _Reader(path)
    try:
        data = reader.document(iter(YAML(typ="safe").parse(text)))
    except YAMLError as error:
        raise InputError(_complaint(path, text, error)) from None
    if not isinstance(data, dict):
        raise InputError(
            f"{path}: is not a model. A model file holds keys such as `outcomes` and `states`; "
            "`markov example` copies one to start from."
        )
    problems = dict.fromkeys(reader.problems)
    return data, Findings(Source(str(path), path.absolute().parent, reader.lines), problems)


@dataclass(frozen=True)
class _Anchor:
    value: Any
    nodes: int


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines: dict[Place, int] = {}
        self.problems: list[str] = []
        self._anchors: dict[str, _Anchor] = {}
        self._nodes = 0

    def document(self, stream: Iterator[Any]) -> Any:
        documents = []
        for event in stream:
            if isinstance(event, events.DocumentStartEvent):
                documents.append(self._value(next(stream), stream, ()))
                if len(documents) > 1 and documents.pop() is not None:
                    raise self._error(event, "a second document starts here. Remove the `---`.")
        return documents[0] if documents else None

    def _value(self, event: Any, stream: Iterator[Any], place: Place) -> Any:
        if len(place) > DEPTH_LIMIT:
            raise self._error(event, f"is nested deeper than the limit of {DEPTH_LIMIT}.")
        before = self._nodes
        self._count(event, 1)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"*{event.anchor} has no &{event.anchor} above it.")
            self._count(event, self._anchors[event.anchor].nodes)
            return self._anchors[event.anchor].value
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self._error(event, "YAML tags are not used here. Put quotes around the text.")
        value: Any
        if isinstance(event, events.ScalarEvent):
            value = None if not event.style and event.value in _NOTHING else event.value
        elif isinstance(event, events.SequenceStartEvent):
            value = []
            while not isinstance(item := next(stream), events.SequenceEndEvent):
                self.lines[*place, len(value)] = item.start_mark.line + 1
                value.append(self._value(item, stream, (*place, len(value))))
        else:
            value = self._mapping(stream, place)
        if event.anchor:
            self._anchors[event.anchor] = _Anchor(value, self._nodes - before)
        return value

    def _mapping(self, stream: Iterator[Any], place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        while not isinstance(event := next(stream), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self._error(event, "a key must be plain text. Put quotes around it.")
            key = event.value
            if key in own:
                first = self.lines[*place, key]
                twice = f'"{key}" is given twice, first on line {first}. Remove or rename one.'
                self.problems.append(str(self._error(event, twice)))
            self.lines[*place, key] = event.start_mark.line + 1
            own[key] = self._value(next(stream), stream, (*place, key))
            if own[key] is None and key.count(")") > key.count("("):
                raise self._error(event, "a comma splits a formula inside {...}. Put it in quotes.")
        merged = own.pop(_MERGE, [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise self._error(event, "`<<` merges mappings only.")
            own = other | own
        return own

    def _count(self, event: Any, nodes: int) -> None:
        self._nodes += nodes
        if self._nodes > NODE_LIMIT:
            raise self._error(
                event,
                f"the file holds more than the limit of {NODE_LIMIT:,} nodes, aliases included. "
                "Move long tables into CSV files.",
            )

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.path}:{event.start_mark.line + 1}: {message}")


def _complaint(path: Path, text: str, error: YAMLError) -> str:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return f"{path}: is not valid YAML ({str(error).splitlines()[0]}). Retype that character."
    line = [*text.split("\n"), ""][mark.line]
    advice = "Check the indentation, and put quotes around text that holds `: `, `#` or brackets."
    if "\t" in line:
        advice = "This line holds a tab. Indent with spaces."
    return f"{path}:{mark.line + 1}: is not valid YAML ({getattr(error, 'problem', '')}). {advice}"
