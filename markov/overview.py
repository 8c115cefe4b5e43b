"""Everything that one run of a model has to say: every table, and the plain summary."""

import pandas as pd

from lifetables.errors import InputError, suggest
from markov.analysis.result import TABLES, Result
from markov.api import Model, definition_of
from markov.appraising import rerun_names, rerun_summary, rerun_tables
from markov.report.summary import summary
from markov.report.text import paragraph
from markov.sensitivity.overview import (
    PROBABILISTIC,
    deterministic_tables,
    probabilistic_names,
    probabilistic_tables,
)
from markov.sensitivity.summary import uncertainty_summary


class Overview:
    """Adds to a result's own tables those that take more passes or more runs."""

    def __init__(self, model: Model, result: Result) -> None:
        self.model, self.result = model, result
        self._built: dict[str, pd.DataFrame] = {}
        has_ranges = any(p.range for p in definition_of(model).spec.parameters.values())
        self.names = (
            *result.table_names,
            *probabilistic_names(result),
            *(["tornado"] if has_ranges else []),
            *rerun_names(model),
        )

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._built:
            self._built |= self._build(name)
        return self._built[name]

    def tables(self) -> dict[str, pd.DataFrame]:
        missing = [name for name in probabilistic_names(self.result) if name not in self._built]
        self._built |= probabilistic_tables(self.result, missing)
        return {name: self.table(name) for name in self.names}

    def summary(self) -> str:
        parts = [
            summary(self.result),
            rerun_summary({name: self.table(name) for name in rerun_names(self.model)}),
            uncertainty_summary(self.result),
            paragraph(f"Tables, with --table NAME: {', '.join(self.names)}."),
        ]
        return "\n\n".join(part for part in parts if part)

    def _build(self, name: str) -> dict[str, pd.DataFrame]:
        if name in TABLES:
            return {name: self.result.table(name)}
        if name in PROBABILISTIC:
            if self.result.draws is None:
                raise InputError(f'The table "{name}" needs draws. Add --draws N.')
            return probabilistic_tables(self.result, [name])
        if name not in self.names:
            raise InputError(f'This model has no table "{name}". {suggest(name, self.names)}')
        if name in rerun_names(self.model):
            return rerun_tables(self.model, [name])
        return deterministic_tables(self.model)
