"""Load a table that is a life table, or a family of them."""

from pathlib import Path

import numpy as np

from lifetables import LifeTable, LifeTableFamily, read_life_table, read_life_table_family
from markov.expressions.lookups import Index, Lookup, Mortality, Table
from markov.model import schema
from markov.model.table_keys import READING, RULES, allow_only, reading_options, rules_for

_SELECTION = {"location", "sex", "year", "boys_per_girl"}


def load_life_table(name: str, spec: schema.Table, folder: Path) -> Table:
    chosen = {key: getattr(spec, key) for key in _SELECTION if getattr(spec, key) is not None}
    chosen |= reading_options(spec)
    if isinstance(spec.data, LifeTable):
        allow_only(spec, {"data"}, "a life table object")
        return Mortality(name, spec.data)
    if spec.life_table is None:
        allow_only(spec, {"data", *RULES}, "a family of life tables")
        return _family(name, spec, spec.data)
    if spec.family is None:
        allow_only(spec, {"life_table", *_SELECTION, *READING}, "one life table")
        return Mortality(name, read_life_table(folder / spec.life_table, **chosen))
    keys = {"life_table", "family", *RULES, *_SELECTION, *READING}
    allow_only(spec, keys, "a family of life tables")
    return _family(name, spec, read_life_table_family(folder / spec.life_table, **chosen))


def _family(name: str, spec: schema.Table, family: LifeTableFamily) -> Lookup:
    """Yearly risks by whole age and under-five mortality."""
    ages = np.arange(np.ceil(max(table.ages[-1] for table in family.tables)) + 1)
    [lookup], [outside] = rules_for(spec.lookup, "linear", 1), rules_for(spec.outside, "error", 1)
    level = Index(family.levels, lookup, outside)
    risks = np.column_stack([table.yearly_risks(ages) for table in family.tables])
    return Lookup(name, (Index(ages, "floor", open_ended=True), level), risks)
