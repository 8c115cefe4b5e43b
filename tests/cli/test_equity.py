import gzip
import json

import pandas as pd
import pytest
from pytest import approx

GROUPS = "group,population,health,rank\npoor,300,40,1\nrich,100,80,2\n"
EFFECTS = "strategy,group,effect,cost\nclinics,rich,10,500\nclinics,poor,90,1500\n"


@pytest.fixture
def groups(write):
    return write(GROUPS, "groups.csv")


def test_inequality(cli, groups, tmp_path):
    row = cli("inequality", groups, "--atkinson", 2, "--priority", "rank", "--format", "csv").table
    expected = {"mean": 50, "gini": 0.15, "concentration_index": 0.15, "slope_index": 80}
    expected |= {"atkinson_ede": 320 / 7, "wagstaff_welfare": 640 / 13, "rich_poor_ratio": 2}
    assert row.iloc[0][list(expected)].to_dict() == approx(expected)
    assert "0.150000" in cli("inequality", groups, "--out", tmp_path / "out").out
    assert pd.read_csv(tmp_path / "out/lorenz.csv")["lorenz"].tolist() == approx([0, 0.6, 1])


def test_inequality_between_strategies_skips_rows_of_totals(cli, write):
    rows = "old,a,1,0\nold,b,1,60\nold,all,2,30\nnew,b,1,60\nnew,a,1,20\nnew,Total,2,40\n"
    path = write(f"strategy,region,births,rate\n{rows}", "rates.csv")
    assert '"a" has 0' in cli("inequality", path, "--value", "rate").err
    arguments = ("inequality", path, "--value", "rate", "--no-atkinson")
    assert cli(*arguments, "--format", "csv").table["gini"].tolist() == approx([0.5, 0.25])
    assert "Generalised Lorenz dominance: new over old." in cli(*arguments).out


def test_inequality_with_fair_differences_taken_out(cli, write):
    rows = "a,m,poor,1,50\nb,f,poor,1,54\nc,m,rich,1,60\nd,f,rich,1,70\n"
    path = write(f"group,sex,wealth,population,health\n{rows}", "groups.csv")
    arguments = ("inequality", path, "--fair", "sex=m", "--unfair", "wealth", "--format", "csv")
    assert cli(*arguments).table["gap"].item() == approx(13)
    assert cli(*arguments, "--interaction", "sex:wealth").table["gap"].item() == approx(10)
    assert cli("inequality", path, "--fair", "sex").code == 2


def test_dcea(cli, groups, write, tmp_path):
    arguments = ("dcea", groups, write(EFFECTS, "effects.csv"), "--threshold", 50, "--aversion", 2)
    row = json.loads(cli(*arguments, "--format", "json").out)[1]
    assert row["net_health_benefit"] == approx(60)
    assert row["ede"] == approx(1 / (0.75 / 40.2 + 0.25 / 80))
    assert "win-win" in cli(*arguments, "--out", tmp_path / "out").out
    assert len(list((tmp_path / "out").glob("dcea*.csv"))) == 7
    assert 'Did you mean "dcea_groups"' in cli(*arguments, "--table", "dcea_group").err


def test_dcea_reads_two_sheets_of_one_workbook(cli, groups, write, tmp_path):
    book = tmp_path / "study.xlsx"
    with pd.ExcelWriter(book) as writer:
        for name, path in (("people", groups), ("results", write(EFFECTS, "effects.csv"))):
            pd.read_csv(path).to_excel(writer, sheet_name=name, index=False)
    arguments = ("dcea", book, book, "--threshold", 50, "--format", "csv")
    for sheets in ((), ("--sheet", "people", "--sheet", "results")):
        assert cli(*arguments, *sheets).table["net_health_benefit"].tolist() == approx([0, 60])


def test_a_gzipped_workbook_takes_a_sheet(cli, groups, tmp_path):
    book, packed = tmp_path / "study.xlsx", tmp_path / "study.xlsx.gz"
    with pd.ExcelWriter(book) as writer:
        pd.read_csv(groups).assign(health=1).to_excel(writer, sheet_name="old", index=False)
        pd.read_csv(groups).to_excel(writer, sheet_name="new", index=False)
    packed.write_bytes(gzip.compress(book.read_bytes()))
    table = cli("inequality", packed, "--sheet", "new", "--format", "csv").table
    assert table["mean"].tolist() == approx([50])


def test_dcea_reads_a_models_icers(cli, write):
    icers = cli("run", "ethiopia-rotavirus", "--table", "icers", "--format", "csv").out
    rows = "Q1,677419,47\nQ2,643548,51\nQ3,598387,55\nQ4,564516,54\nQ5,316129,60\n"
    table = cli(
        *("dcea", write(f"fifth,births,health\n{rows}", "groups.csv"), write(icers, "icers.csv")),
        *("--threshold", 50, "--per-person", "--comparator", "no vaccine", "--format", "csv"),
    ).table
    assert table["incremental_effect"].tolist() == approx([0, 211427.4, 230761.1], abs=0.05)


def test_ecea(cli, write):
    path = write("group,population,risk\nlower,1,0.2\nupper,1,0.2\n", "groups.csv")
    arguments = ("ecea", path, "--set", "use=100%", "--set", "cost=45")
    fitted = (*arguments, "--mean-income", 713, "--gini", 0.33, "--income-floor", 50)
    table = cli(*fitted, "--table", "ecea_per_person", "--format", "csv").table
    assert table["catastrophic_cases_averted"][2] == approx(0.0627686, abs=5e-8)
    assert "incomes below 50 are raised" in " ".join(cli(*fitted).out.split())
    survey = write("income,weight\n300,1\n", "incomes.csv")
    table = cli(*arguments, "--incomes", survey, "--format", "csv").table
    assert table["insurance_value"][0] == approx(1.898475, abs=5e-7)
    for wrong in (("--gini", 0.3), ("--set", "name=1"), ("--set", "cure=much"), ()):
        assert cli(*arguments, *wrong).code == 2


def test_burden(cli, write):
    path = write("group,population,coverage,wasted\npoor,1,0,0.3\nrich,1,1,0.1\n", "groups.csv")
    factors = write("factor,relative_risk,low,high\nwasted,5,,\n", "factors.csv")
    arguments = ("burden", path, factors, "--attributable", 1, "--efficacy", 0.5)
    table = cli(*arguments, "--format", "csv").table
    assert table["share"][:4].tolist() == approx([0.75, 0.25, 6 / 7, 1 / 7])
    assert "85.7" in cli(*arguments, "--efficacy-interval", 0.4, 0.6).out


def test_hale(cli, write):
    table = write("age,mx\n0,0.02\n1,0.02\n2,0.02\n", "table.csv")
    found = cli("hale", table, write("age,health\n0,0.8\n", "health.csv"), "--format", "csv").table
    assert found.iloc[0].tolist() == approx([0, 50, 40])


def test_a_model_is_sent_to_run(cli):
    assert "markov run ethiopia-rotavirus" in cli("inequality", "ethiopia-rotavirus").err
