"""The keys of parameters, their uncertainty and their calibration."""

from typing import Annotated

from pydantic import Field

from markov.model.fields import Formula, Label, Number
from markov.model.schema.section import Formulas, Section, shorthand


class Parameter(Section):
    value: Formula | None = None
    distribution: str | None = None
    range: tuple[Number, Number] | None = None
    source: Label = ""
    description: Label = ""


class Calibrate(Section):
    strategy: Label | None = None
    per_subgroup: bool = False
    parameters: Annotated[dict[Label, tuple[Number, Number]], Field(min_length=1)]
    targets: Annotated[Formulas, Field(min_length=1)]


class ParameterKeys(Section):
    parameters: dict[
        Label, Annotated[Parameter, shorthand(Parameter, lambda v: {"value": v}, str | float)]
    ] = Field(default_factory=dict)
    calibrate: Calibrate | None = None
