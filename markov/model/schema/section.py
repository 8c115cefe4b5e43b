"""What every section of a model has in common."""

from collections.abc import Callable, Mapping
from typing import Any

from pydantic import BaseModel, BeforeValidator, ConfigDict

from markov.model.fields import Formula, Label


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def shorthand(section: type[Section], expand: Callable[[Any], Any], short: Any) -> BeforeValidator:
    """Let a section be written as one value, which `expand` turns into its keys."""
    return BeforeValidator(
        lambda value: value if isinstance(value, Mapping) else expand(value),
        json_schema_input_type=section | short,
    )


def may_be_empty(section: type[Section]) -> BeforeValidator:
    return shorthand(section, lambda value: {} if value is None else value, None)


def one_or_more(item: Any) -> BeforeValidator:
    return BeforeValidator(
        lambda value: value if isinstance(value, list | tuple) else [value],
        json_schema_input_type=item | list[item],
    )


def shape_of(value: Any) -> str:
    """Picks the arm of a union, so that a mistake gets one message. Messages skip these tags."""
    return "<one>" if isinstance(value, str) or not hasattr(value, "__len__") else "<many>"


Formulas = dict[Label, Formula]
