import pandas as pd
import pytest
from openpyxl import Workbook

import markov


@pytest.fixture
def value(write):
    """The value of a formula in a model with these further keys, in each subgroup."""

    def run(formula, keys):
        tree = f"outcomes: {{x: {{}}}}\nstart: e\nevents: {{e: {{rewards: {{x: '{formula}'}}}}}}\n"
        totals = markov.load(write(tree + keys)).run().totals
        found = dict(zip(totals.subgroup, totals.total, strict=True))
        return found if len(found) > 1 else found["all"]

    return run


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("age,risk\n0,0.1\n10,0.3\n", ""),
        ("Risks\nAge;Risk;Remark\n0;10 %;low\n10;30 %;\nSource: ours\n", ""),
        ("risk,n,Age (years)\n0.3,1,10\n0.1,1,0\n", ", index: age, value: risk"),
        ("risk,age\n0.3,10\n0.1,0\n", ", value: risk"),
    ],
)
def test_a_lookup_from_a_file(value, write, content, keys):
    write(content, "t.csv")
    assert value("t(5)", f"tables: {{t: {{file: t.csv, lookup: linear{keys}}}}}") == pytest.approx(
        0.2
    )


@pytest.mark.parametrize(
    "path", ["my data/new.csv", r"my data\new.csv", r'"my data\new.csv"', r'"my data\\new.csv"']
)
def test_a_path_starts_at_the_model_file(value, write, tmp_path, path):
    (tmp_path / "my data").mkdir()
    write("k,v\n1,7\n", "my data/new.csv")
    assert value("t(1)", f"tables: {{t: {{file: {path}}}}}") == 7


def test_two_indexes_from_a_file_or_inline(value, write):
    write("a,b,v\n0,0,1\n0,1,2\n1,0,3\n1,1,4\n", "t.csv")
    assert value("t(1, 0)", "tables: {t: {file: t.csv, index: [a, b], value: v}}") == 3
    assert value("t(1, 0)", "tables: {t: {rows: {0: {0: 1}, 1: {0: 3%}}}}") == 0.03


def test_reading_options_reach_tables_and_subgroups(value, tmp_path):
    book = Workbook()
    for title, number in (("Old", 1), ("New", "1,500")):
        page = book.create_sheet(title)
        page.append(["k", "v"])
        page.append([1, number])
    book.save(tmp_path / "t.xlsx")
    (tmp_path / "g.csv").write_bytes("g;also;y\nТува;Тыва;1,500\nЧита;;2\n".encode("cp1251"))
    keys = (
        "tables: {t: {file: t.xlsx, sheet: New, decimal: point}}\n"
        "subgroups: {file: g.csv, name: g, alias: also, decimal: comma, encoding: cp1251}"
    )
    assert value("t(1) + y", keys) == {"Тува": 1501.5, "Чита": 1502, "all": 1501.75}


def test_inline_subgroups(value):
    keys = "subgroups: {name: g, size: n, rows: [{g: no, n: 1, y: 4%}, {g: 007, n: 3, y: 8%}]}"
    assert value("y", keys) == pytest.approx({"no": 0.04, "007": 0.08, "all": 0.07})


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("k,v\n1,2\n1.0,3\n", "", "t.csv:3: there are two rows for 1"),
        ("k,v,w\n1,2,3\n", "", "which is the `value`"),
        ("band,n,v\n0-4,2,3\n", "", "which is the `value`"),
        ("risk,age\n0.1,1\n", "", "Name the `index`"),
        ("<1,0.1\n1,0.2\n", "", "looks like data"),
        ("k,v\n1,2\n", ", index: k, value: K", "name one column twice"),
        ("k,v\n1,2\n", ", index: k, value: vv", 'Did you mean "v"'),
        ("k,v\n1,2\n2,\n", "", 't.csv:3: column "v" is empty'),
        ("age,qx,lx\n0,0.1,100\n1,1,90\n", "", "`life_table:` in place of `file:`"),
        ("k,v\n1,2\n", ", sex: male", "would have no effect"),
        ("k,v\n1,2\n", ", rows: {1: 2}", "exactly one of"),
        ("k,v\n1,2\n", ", lookup: [floor, linear]", "Give one each"),
    ],
)
def test_a_faulty_table(value, write, content, keys, message):
    write(content, "t.csv")
    with pytest.raises(markov.InputError, match=f"model.yaml:4: .*{message}"):
        value("t(1)", f"tables: {{t: {{file: t.csv{keys}}}}}")


def test_the_example_reads_the_same_from_a_european_spreadsheet(cli, tmp_path):
    folder = tmp_path / "study"
    cli("example", "ethiopia-pneumonia", folder)
    arguments = ("run", folder / "model.yaml", "--table", "scenarios", "--format", "csv")
    before = cli(*arguments).table
    table = pd.read_csv(folder / "regions.csv", dtype=str)
    table = table.apply(lambda column: column.str.replace(".", ",").str.upper())
    table.columns = [name.replace("_", " ").title() for name in table.columns]
    text = f"Table 1\n\n{table.to_csv(sep=';', index=False)}Source: Olsen et al., 2021\n"
    (folder / "regions.csv").write_text(text, encoding="utf-16")
    numbers = before.select_dtypes("number").columns
    pd.testing.assert_frame_equal(cli(*arguments).table[numbers], before[numbers])
