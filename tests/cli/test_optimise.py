import json

import pandas as pd
import pytest

from benchmarks.optimiser import districts
from regions.optimiser import search

TABLE = """
    subgroup,option,size,cost,health,coverage
    north,baseline,1000,0,70,0.6
    north,clinics,1000,5,73,0.9
    =south,baseline,1000,0,50,0.3
    =south,clinics,1000,5,52,0.9
"""


@pytest.fixture
def table(write):
    return write(TABLE, "options.csv")


def changed(outcome):
    return outcome.table.query("changed")["subgroup"].tolist()


@pytest.mark.parametrize(
    ("flags", "chosen"),
    [
        ([], ["north"]),
        (["--aim", "gini"], ["=south"]),
        (["--aim", "ede"], ["=south"]),
        (["--aim", "ede", "--aversion", 0], ["north"]),
        (["--aim", "ede", "--index", "kolm"], ["=south"]),
        (["--coverage-floor", "50%"], ["=south"]),
        (["--health-floor", 51, "--method", "milp"], ["=south"]),
        (["--less-is-better"], []),
    ],
)
def test_a_table(cli, table, flags, chosen):
    assert changed(cli("optimise", table, "--budget", "5k", "--format", "csv", *flags)) == chosen


def test_the_health_given_up_as_json(cli, table):
    flags = ["--budget", "5,000", "--coverage-floor", 0.5, "--table", "plans", "--format", "json"]
    rows = json.loads(cli("optimise", table, *flags).out)
    assert [row["total_health_given_up"] for row in rows] == [0, 1000, 1000, 1000]


def test_a_model(cli):
    outcome = cli("optimise", "ethiopia-pneumonia", "--budget", "56.8m")
    assert "5 of 11 subgroups change" in outcome.out
    assert all(text in outcome.out for text in ("Tigray", "proven best", "0.01962", "0.01808"))
    assert max(map(len, outcome.out.splitlines())) <= 100


def test_levels_of_coverage(cli):
    flags = ["--budget", "2bn", "--levels", "target_coverage=0.8,0.9", "--format", "csv"]
    rows = cli("optimise", "ethiopia-pneumonia", *flags).table
    assert set(rows["coverage"]) == {0.9}
    assert round(rows["cost"].sum() / 1e6, 1) == 1321.4


@pytest.mark.parametrize("name", ["plans", "frontier", "rollout", "steps", "options"])
def test_each_table_as_text(cli, table, name):
    outcome = cli("optimise", table, "--budget", 5000, "--table", name)
    assert (outcome.code, outcome.err) == (0, "")
    assert ("lowest Gini" if name == "plans" else "north") in outcome.out


def test_out_writes_every_table_and_its_options_can_be_read_back(cli, table, tmp_path):
    assert cli("optimise", table, "--budget", 5000, "--out", tmp_path / "out").code == 0
    assert pd.read_csv(tmp_path / "out/frontier.csv")["changes"].tolist() == ["'=south", "north"]
    assert pd.read_csv(tmp_path / "out/steps.csv")["cost"].tolist() == [0, 5000, 10000]
    again = cli("optimise", tmp_path / "out/options.csv", "--budget", 5000, "--format", "csv")
    assert changed(again) == ["north"]


def test_an_answer_that_is_not_proven_says_so(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(search.Search.__init__, "__defaults__", (search.Effort(1, 1, 1, 9), None))
    districts(80).to_csv(path := tmp_path / "districts.csv", index=False)
    assert "not proven best" in cli("optimise", path, "--budget", "60m").out
    assert "not proven best" in cli("optimise", path, "--budget", "60m", "--format", "csv").err
    assert "Not every step" in cli("optimise", path, "--table", "steps").err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "Give a budget"),
        (["--budget", "lots"], "write an amount"),
        (["--budget", "56,8m"], "write an amount"),
        (["--budget", "-5"], "No plan fits"),
        (["--budget", 1, "--coverage-floor", 0.9], "costs 10,000.00"),
        (["--budget", 1, "--coverage-floor", "most"], "write a share"),
        (["--budget", 1, "--levels", "a=1,2"], "applies only to a model"),
        (["--budget", 1, "--table", "fronteir"], 'Did you mean "frontier"'),
        (["--budget", 1, "--aim", "fair"], "Unknown aim"),
        (["--aim", "fair", "--table", "options"], "Unknown aim"),
    ],
)
def test_bad_input(cli, table, flags, message):
    outcome = cli("optimise", table, *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
