"""Which keys of a table go together."""

from typing import Any

from lifetables.errors import InputError, listing
from markov.model import schema
from markov.model.schema.tables import FromFile

_ALWAYS = {"source", "description"}
RULES = {"lookup", "outside"}
READING = {"sheet", "decimal", "encoding"}


def reading_options(spec: FromFile) -> dict[str, Any]:
    """The keys that say how to read a file, as arguments for `read_sheet`."""
    return {key: getattr(spec, key) for key in READING if getattr(spec, key) is not None}


def one_of(spec: schema.Section, *keys: str) -> str:
    given = [key for key in keys if getattr(spec, key) is not None]
    if len(given) != 1:
        raise InputError(f"give exactly one of {listing(keys)}.")
    return given[0]


def allow_only(spec: schema.Section, keys: set[str], what: str) -> None:
    given = {key for key in spec.model_fields_set if getattr(spec, key) is not None}
    if extra := sorted(given - keys - _ALWAYS):
        raise InputError(f"{listing(extra)} would have no effect on {what}. Remove it.")


def rules_for(rules: tuple[str, ...] | None, default: str, count: int) -> tuple[str, ...]:
    rules = rules or (default,)
    if len(rules) not in (1, count):
        raise InputError(
            f"{listing(rules)} does not fit a table of {count} index(es). Give one each."
        )
    return rules * (count // len(rules))
