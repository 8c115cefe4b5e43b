"""The columns of the subgroup table that serve as parameters."""

from contextlib import suppress

import numpy as np

from lifetables.arrays import Floats
from lifetables.errors import InputError
from markov.expressions.syntax import is_name
from markov.model import schema
from markov.model.source import Findings
from regions import Subgroups


def parameter_columns(
    spec: schema.Spec, subgroups: Subgroups | None, mentioned: set[str], findings: Findings
) -> dict[str, Floats]:
    """Each column under the name that formulas use. `mentioned` are all the names in formulas."""
    if subgroups is None or spec.subgroups is None:
        return {}
    sheet = subgroups.sheet
    wanted = {*spec.parameters, *mentioned} - set(spec.tables)
    labels = [name for name in (spec.subgroups.name, spec.subgroups.alias) if name]
    taken = {sheet.heading(name) for name in labels if sheet.has(name)}
    columns, read = {}, set()
    for name in sorted(filter(sheet.has, wanted)):
        with findings.at(("subgroups",)):
            # Stands in for a column that fails to load, so that its name stays known.
            columns[name] = np.ones(len(sheet))
            heading = sheet.heading(name)
            # Headings match in any case, but the column `c` is not also the parameter `C`.
            if (heading != name and heading in wanted) or (
                heading in taken and name in spec.parameters
            ):
                del columns[name]
            else:
                read.add(heading)
                columns[name] = sheet.numbers(name)
    for heading in sheet.columns:
        # A column that nothing mentions may hold anything.
        if is_name(heading) and heading not in {*taken, *read, *spec.tables}:
            with suppress(InputError):
                columns[heading] = sheet.numbers(heading)
    for values in columns.values():
        values.setflags(write=False)
    return columns
