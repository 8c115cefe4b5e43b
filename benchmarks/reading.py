"""Files past a limit are refused at once, and those below it cost in proportion to their size."""

import gzip
import json
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from openpyxl import Workbook

from benchmarks.measuring import Process, command, in_new_process, print_table
from markov.examples import locate

MEMORY_CAP = 2 * 2**30
SHEET = "xl/worksheets/sheet1.xml"
MODEL = "outcomes: {x: {}}\nstart: a\n"
_REFUSE = """
import contextlib, io, resource
resource.setrlimit(resource.RLIMIT_AS, ({cap}, {cap}))
from markov.cli import main
with contextlib.redirect_stderr(io.StringIO()) as said:
    try:
        main({arguments})
    except SystemExit as stopped:
        assert stopped.code == 2, stopped.code
print(said.getvalue())
"""


def packed(path: Path, megabytes: int) -> Path:
    # Gzip members may be joined end to end, so one megabyte is packed only once.
    path.write_bytes(gzip.compress(b"1,2\n" * 2**18) * megabytes)
    return path


def workbook(path: Path, pieces: list[bytes]) -> Path:
    """A workbook whose sheet is these pieces of XML."""
    Workbook().save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist() if name != SHEET}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
        with archive.open(SHEET, "w") as member:
            for piece in pieces:
                member.write(piece)
    return path


def past_limits(folder: Path) -> Iterator[tuple[str, str, Path, str]]:
    """What is tried, the command, the file, and the words that must name the limit."""

    def model(text: str) -> Path:
        (folder / "model.yaml").write_text(MODEL + text)
        return folder / "model.yaml"

    yield "Model file of 65 MB", "check", model("#" * 65 * 2**20), "64 MB"
    laughs = "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(30))
    yield "Aliases that multiply to 9^30", "check", model(f"a0: &a0 x\n{laughs}"), "1,000,000"
    yield "Five million list entries", "check", model(f"a: [{'1, ' * 5_000_000}]"), "1,000,000"
    yield "Lists nested 100,000 deep", "check", model(f"a: {'[' * 100_000}"), "200"
    nested = f"events: {{a: {{rewards: {{x: '{'(' * 10**6}1{')' * 10**6}'}}}}}}"
    yield "A million brackets", "check", model(nested), "200"
    yield "A billion cycles", "check", model("time: {cycles: 1000000000}"), "100,000"
    states = "".join(f"  {name}: {{tunnel: 100000}}\n" for name in "abcdefghijklmnopqrst")
    tunnels = f"time: {{cycles: 100000}}\nstates:\n{states}"
    yield "Tunnels of two million slots", "check", model(tunnels), "1,000,000"
    yield "Gzip that unpacks to 20 GB", "icers", packed(folder / "t.gz", 20 * 1024), "1 GB"
    header = ",".join(["strategy", "cost", "effect", *(f"c{i}" for i in range(10_000))])
    (folder / "t.csv").write_text(header + "\na,1,2" * 10**6)
    yield "A million rows, 10,000 cells short", "icers", folder / "t.csv", "20,000,000"
    book = folder / "t.xlsx"
    yield "Workbook that unpacks to 1.1 GB", "icers", workbook(book, [b" " * 2**20] * 1100), "1 GB"
    space = b'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    start, end = b"<worksheet %s><sheetData>" % space, b"</sheetData></worksheet>"
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 9}">' for i in range(30))
    doctype = f'<!DOCTYPE w [<!ENTITY e0 "x">{entities}]>'.encode()
    yield "XML entities", "icers", workbook(book, [doctype, start, b"&e30;", end]), "entities"
    cells = b'<row r="%d"><c r="A%d" t="str"><v>k</v></c><c r="XFD%d"/></row>'
    far = [cells % (row, row, row) for row in range(1, 100_000)]
    yield "Cells in the last column", "icers", workbook(book, [start, *far, end]), "1 GB"
    last = b'<row r="2000000000"/>'
    yield "Row two billion", "icers", workbook(book, [start, last, end]), "1,048,576"


def refusals(folder: Path) -> None:
    rows = []
    for name, verb, path, limit in past_limits(folder):
        code = _REFUSE.format(cap=MEMORY_CAP, arguments=json.dumps([verb, str(path)]))
        done = in_new_process(code, {"OPENBLAS_NUM_THREADS": "1"})
        if limit not in done.output:
            raise RuntimeError(f"{name}: the refusal does not name its limit: {done.output}")
        rows.append([name, limit, f"{done.seconds:.1f}", f"{done.megabytes:.0f}"])
    title = f"Refusals, with the address space capped at {MEMORY_CAP // 2**30} GB"
    print_table(title, ["Input", "Limit named", "Seconds", "Peak MB"], rows)


def growth(title: str, unit: str, runs: dict[int, Process]) -> None:
    """Each size's cost beyond the smallest's, per unit. Level figures mean linear growth."""
    (least, base), *_ = runs.items()
    step = max(runs) // 10
    rows = [
        [f"{size:,}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}"]
        + [
            f"{more * step / (size - least):.2f}" if size > least else ""
            for more in (run.seconds - base.seconds, run.megabytes - base.megabytes)
        ]
        for size, run in runs.items()
    ]
    print_table(title, [unit, "Seconds", "Peak MB", f"s per {step:,}", f"MB per {step:,}"], rows)


def subgroups(folder: Path) -> None:
    study = Path(shutil.copytree(locate("ethiopia-pneumonia").parent, folder / "study"))
    regions, runs = pd.read_csv(study / "regions.csv"), {}
    command("run", study / "model.yaml")
    for count in (len(regions), 2500, 5000, 10_000):
        many = regions.iloc[np.arange(count) % len(regions)].reset_index(drop=True)
        copies = many.index >= len(regions)
        many.loc[copies, "region"] = [f"District {row}" for row in many.index[copies]]
        many["baseline_life_expectancy"] += np.linspace(0, 0.5, count)
        many.to_csv(study / "regions.csv", index=False)
        runs[count] = command("run", study / "model.yaml", "--table", "scenarios")
    growth("The whole Ethiopia study, calibration included", "Subgroups", runs)


def download(path: Path, megabytes: int) -> str:
    """Make up single-age life tables in the UN's layout, and give the last one's location."""
    ages = np.arange(101)
    rates = 0.03 * np.exp(-ages) + 5e-4 + 3e-5 * np.exp(0.095 * ages)
    risks = np.append(rates[:-1] / (1 + rates[:-1] / 2), 1)
    alive = 1e5 * np.cumprod([1, *(1 - risks[:-1])])
    lived = alive * risks / rates
    left = lived[::-1].cumsum()[::-1]
    columns = [rates, risks, 1 - risks, alive, alive * risks, lived, 1 - risks, left, left / alive]
    tails = [
        f"{age}{'+' * (age == 100)},{age},{-1 if age == 100 else 1},"
        + ",".join(f"{column[age]:.8g}" for column in columns)
        + f",{0.5 if age < 100 else 1 / rates[-1]:.8g}\n"
        for age in range(101)
    ]
    with path.open("w") as file:
        file.write(
            "SortOrder,LocID,Notes,ISO3_code,ISO2_code,SDMX_code,LocTypeID,LocTypeName,ParentID,"
            "Location,VarID,Variant,Time,MidPeriod,SexID,Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,"
            "mx,qx,px,lx,dx,Lx,Sx,Tx,ex,ax\n"
        )
        place = 0
        while not place or file.tell() < megabytes * 1e6:
            place += 1
            for year in range(1950, 2024):
                start = f"{place},{place},,,,{place},4,Country/Area,900,Land {place},2,Medium,"
                file.writelines(f"{start}{year},{year}.5,3,Total,{tail}" for tail in tails)
    return f"Land {place}"


def life_tables(folder: Path) -> None:
    path, runs = folder / "download.csv", {}
    for megabytes in (1, 50, 100, 200):
        choice = f"location={download(path, megabytes)!r}, sex='both', year='2023'"
        code = f"import lifetables; lifetables.read_life_table({str(path)!r}, {choice})"
        runs[megabytes] = in_new_process(code)
    growth("The last life table of a download", "MB", runs)


def draws(folder: Path) -> None:
    path, runs = folder / "draws.csv", {}
    for count in (1000, 250_000, 500_000, 1_000_000):
        values = np.random.default_rng(1).random((count, 10))
        np.savetxt(path, values, "%.17g", ",", header=",".join("abcdefghij"), comments="")
        runs[count] = in_new_process(
            f"from lifetables.sheets import read_sheet; sheet = read_sheet({str(path)!r})\n"
            "columns = [sheet.numbers(column) for column in sheet.columns]"
        )
    growth("A table of draws with ten columns", "Rows", runs)


def main() -> None:
    for part in (refusals, subgroups, life_tables, draws):
        with tempfile.TemporaryDirectory() as folder:
            part(Path(folder))


if __name__ == "__main__":
    main()
