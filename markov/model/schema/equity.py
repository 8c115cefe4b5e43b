"""The keys that ask who gains and who pays."""

from typing import Annotated, Any

from pydantic import Field

from markov.model.fields import Label, Number
from markov.model.schema.section import Section, shorthand


class Scenario(Section):
    subgroups: tuple[Label, ...] | None = None
    everyone: bool = False
    lowest: Label | None = None
    highest: Label | None = None
    count: Annotated[int, Field(ge=1)] | None = None


def _scenario(value: Any) -> dict[str, Any]:
    if value == "all":
        return {"everyone": True}
    return {"subgroups": [value] if isinstance(value, str) else value}


class ScaleUp(Section):
    before: Label = Field(alias="from")
    after: Label = Field(alias="to")
    scenarios: dict[Label, Annotated[Scenario, shorthand(Scenario, _scenario, str | list[str])]]
    deaths_before_age: Annotated[Number, Field(gt=0)] = 5.0


class EquityKeys(Section):
    scale_up: ScaleUp | None = None
