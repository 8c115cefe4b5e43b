"""Run each rival on a table of draws, giving discounted [outcome, strategy, subgroup, draw]."""

import ctypes
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.workloads.workload import Workload, weights
from lifetables.arrays import Floats


def with_markov(workload: Workload, draws: pd.DataFrame, threads: int = 1) -> list[Floats]:
    result = workload.model.run(draws, threads=threads)
    return [np.moveaxis(result.values(outcome), 0, -1) for outcome in result.outcomes]


def with_numpy(workload: Workload, draws: pd.DataFrame, block: int) -> Floats:
    columns = {str(name): column.to_numpy() for name, column in draws.items()}
    totals = np.empty(
        (2, len(workload.model.strategies), len(workload.model.subgroups), len(draws))
    )
    for start in range(0, len(draws), block):
        part = slice(start, start + block)
        totals[..., part] = workload.numpy({name: values[part] for name, values in columns.items()})
    return totals


@cache
def ceiling_library() -> ctypes.CDLL | None:
    """The C kernels, or None where they cannot be compiled."""
    if not (compiler := shutil.which("cc")):
        return None
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "ceiling.so")
        flags = ["-O3", "-march=native", "-ffp-contract=fast", "-shared", "-fPIC", "-w"]
        if b"avx512f" in _processor():
            # An older compiler may not know this processor by name.
            flags += ["-mavx512f", "-mprefer-vector-width=512"]
        source = Path(__file__).with_name("ceiling.c")
        built = subprocess.run([compiler, *flags, source, "-o", library], check=False)
        return None if built.returncode else ctypes.CDLL(str(library))


def _processor() -> bytes:
    info = Path("/proc/cpuinfo")
    return info.read_bytes() if info.exists() else b""


def with_c(workload: Workload, draws: pd.DataFrame) -> Floats:
    assert workload.ceiling and len(draws) % 16 == 0
    name, constants = workload.ceiling
    columns = [np.ascontiguousarray(column) for _, column in draws.items()]
    addresses = np.array([column.ctypes.data for column in columns])
    discounted = weights(workload.cycles)
    subgroups = len(workload.model.subgroups)
    totals = np.empty((2, 2, len(workload.model.strategies), subgroups, len(draws)))
    arguments = [addresses.ctypes.data, len(draws), discounted.ctypes.data, workload.cycles]
    arguments += [constants.ctypes.data, subgroups, totals.ctypes.data]
    getattr(ceiling_library(), name)(*map(ctypes.c_int64, arguments))
    return totals[0]
