"""Arrays as long tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lifetables.arrays import Floats


def long_table(keys: Mapping[str, Sequence[object]], **columns: Floats) -> pd.DataFrame:
    """One row for each combination of keys. Each column is an array with the keys as its axes."""
    table = pd.MultiIndex.from_product(list(map(list, keys.values())), names=list(keys)).to_frame(
        index=False
    )
    return table.assign(**{name: np.ravel(values) for name, values in columns.items()})
