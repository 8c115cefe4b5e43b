"""Hold plain data to the schema, and put what fails into a user's words."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from lifetables.errors import InputError, suggest
from markov.model.schema import FORMAT, Section, Spec
from markov.model.source import Findings, Place

_EXPECTED = {
    "dict_type": "must be a mapping, such as {name: value}.",
    "model_type": "must be a mapping, such as {name: value}.",
    "tuple_type": "must be a list, such as [a, b].",
    "string_type": "must be text.",
    "path_type": "must be the path of a file.",
    "int_type": "must be a whole number.",
    "int_parsing": "must be a whole number.",
    "int_from_float": "must be a whole number.",
    "bool_type": "must be true or false.",
    "bool_parsing": "must be true or false.",
    "too_short": "needs at least {min_length} entry or entries.",
    "too_long": "takes at most {max_length} entries.",
    "less_than_equal": "is over the limit of {le:,}.",
    "greater_than_equal": "must be {ge} or more.",
    "greater_than": "must be over {gt}.",
    "literal_error": "must be {expected}.",
}


def validate(data: Mapping[str, Any], findings: Findings) -> Spec:
    """The model's keys, checked. Misspelt keys are noted and mended, so that checking can go on."""
    if str(data.get("format", FORMAT)) != str(FORMAT):
        findings.problem(
            ("format",),
            f'the format is "{data["format"]}", and this version of markov reads format {FORMAT}. '
            "Upgrade markov.",
        )
        findings.raise_problems()
    plain = _copy(data)
    while True:
        try:
            return Spec.model_validate(plain)
        except ValidationError as error:
            errors = error.errors()
        unknown = [error for error in errors if error["type"] == "extra_forbidden"]
        for detail in unknown:
            _mend_key(plain, detail["loc"], findings)
        if not unknown:
            for detail in errors:
                findings.problem(*_explain(detail))
            raise InputError(*findings.problems)


def _copy(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _copy(item) for key, item in value.items()}
    return [_copy(item) for item in value] if isinstance(value, list | tuple) else value


def _mend_key(data: Any, place: Place, findings: Findings) -> None:
    section: type[Section] = Spec
    for step in place[:-1]:
        data = data[step] if step in data else next(v for k, v in data.items() if str(k) == step)
    steps = list(place[:-1])
    while steps:
        field = section.model_fields[str(steps.pop(0))].annotation
        section, depth = _section_in(field) or (section, 0)
        del steps[:depth]
    key = str(place[-1])
    known = [field.alias or name for name, field in section.model_fields.items()]
    findings.problem(place, f'unknown key "{key}". {suggest(key, known)}')
    value = data.pop(place[-1])
    for nearest in get_close_matches(key.casefold(), known, n=1):
        data.setdefault(nearest, value)


def _section_in(annotation: Any) -> tuple[type[Section], int] | None:
    """The section inside a field's type, and how many names or positions lead to it."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation, 0
    nested = getattr(annotation, "__origin__", None) in (dict, tuple) and not hasattr(
        annotation, "__metadata__"
    )
    for argument in get_args(annotation):
        if found := _section_in(argument):
            return found[0], found[1] + nested
    return None


def _explain(error: ErrorDetails) -> tuple[Place, str]:
    place = tuple(step for step in error["loc"] if step not in ("<one>", "<many>", "[key]"))
    name = next((step for step in reversed(place) if isinstance(step, str)), "the model")
    if error["type"] == "missing":
        return place, f"`{name}` is missing or incomplete. Add it."
    if error["type"] == "value_error":
        return place, f"`{name}`: {error['ctx']['error']}"
    expected = _EXPECTED.get(error["type"])
    text = expected.format(**error.get("ctx", {})) if expected else f"{error['msg']}."
    found = error["input"]
    return place, f"`{name}` {text}" + (f' Found "{found}".' if isinstance(found, str) else "")
