"""`--out`, for the commands that write tables and their figures."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from markov.figures.chart import Chart, chart_writers
from markov.report.files import csv_writers, write_folder


def write_results(out: Path, tables: Mapping[str, pd.DataFrame], charts: Iterable[Chart]) -> None:
    write_folder(out, csv_writers(tables) | chart_writers(charts))
    print(f"Wrote the results to {out}.", file=sys.stderr)
