"""Load the tables of draws that `joint` names."""

import pandas as pd

from lifetables.arrays import Floats
from lifetables.errors import InputError
from lifetables.sheets import Sheet, read_sheet
from markov.model import schema
from markov.model.source import Findings
from markov.model.table_keys import reading_options


def load_joint_draws(spec: schema.Spec, findings: Findings) -> dict[str, Floats]:
    """Each member's column."""
    draws = {}
    for label, joint in spec.joint.items():
        if not joint.columns or (joint.file is None and joint.data is None):
            continue
        with findings.at(("joint", label)):
            if joint.file is not None:
                path, headings = findings.source.folder / joint.file, list(joint.columns.values())
                sheet = read_sheet(path, expect=headings, **reading_options(joint))
            elif isinstance(joint.data, pd.DataFrame) and not joint.data.empty:
                sheet = Sheet.from_frame(joint.data, f'the draws of "{label}"')
            else:
                raise InputError(
                    "`data` takes a DataFrame with rows, in Python. In a file, use `file`."
                )
            for name, heading in joint.columns.items():
                with findings.at(("joint", label, "columns")):
                    draws[name] = sheet.numbers(heading)
                    draws[name].setflags(write=False)
    return draws
