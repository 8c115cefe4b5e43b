import json
import subprocess
import sys

import pandas as pd
import pytest

MODEL = """\
time: {cycles: 80, correction: start}
outcomes:
  cost: {discount: 0.06}
  years: {discount: 0.015}
parameters:
  risk: {value: 0.2, distribution: "beta(mean=0.2, sd=0.02)"}
  price: 0
tables:
  extra: {rows: {0: 0, 80: 0}, lookup: floor}
strategies:
  usual: {}
  new: {risk: risk / 2, price: 100}
start: {alive: 1}
states:
  alive:
    rewards: {years: 1, cost: price + extra(cycle)}
    next: {dying: risk, alive: rest}
  dead: {death: true}
events:
  dying: {next: {dead: 1}}
"""
COLUMNS = {
    "totals": "strategy subgroup outcome total undiscounted",
    "icers": "subgroup strategy cost effect incremental_cost incremental_effect icer status",
    "trace": "strategy subgroup cycle state share",
    "lifespan": "strategy subgroup life_expectancy u5mr gini",
    "scenarios": "scenario incremental_cost incremental_cost_undiscounted deaths_averted "
    "cost_per_death_averted life_expectancy_gain u5mr interindividual_gini geographical_gini",
}


def series(ratio):
    return (1 - ratio**80) / (1 - ratio)


def test_csv_and_json_hold_the_totals_at_full_precision(cli, write):
    path = write(MODEL)
    table = cli("run", path, "--format", "csv").table
    expected = [0, series(0.8 / 1.015), 100 * series(0.9 / 1.06), series(0.9 / 1.015)]
    assert table["total"].tolist() == pytest.approx(expected, rel=1e-13)
    assert json.loads(cli("run", path, "--format", "json").out) == table.to_dict("records")
    ranking = json.loads(cli("run", path, "--table", "icers", "--format", "json").out)
    assert ranking[0]["icer"] is None
    undiscounted = 100 * series(0.9) / (series(0.9) - series(0.8))
    assert ranking[1]["icer_undiscounted"] == pytest.approx(undiscounted)


@pytest.mark.parametrize("name", COLUMNS)
def test_tables_start_with_their_promised_columns(cli, name):
    table = cli("run", "ethiopia-pneumonia", "--table", name, "--format", "csv").table
    assert " ".join(table.columns).startswith(COLUMNS[name])


def test_the_summary_leads_with_regions_and_fits_100_columns(cli):
    done = cli("run", "ethiopia-pneumonia")
    assert (done.code, done.err) == (0, "")
    assert max(map(len, done.out.splitlines())) <= 100
    assert done.out.index("416.8") < done.out.index("110,328")
    assert "USD per life year" in done.out


def test_long_labels_in_any_script_stay_whole_and_within_the_width(cli, write):
    label = "[bold]治疗 " * 14 + "end"
    done = cli("run", write(MODEL.replace("  new:", f'  "{label}":')))
    assert (
        max(len(line) + line.count("治") + line.count("疗") for line in done.out.splitlines())
        <= 100
    )
    assert done.out.count("[bold]治疗") == 14


def test_set_fixes_a_parameter_and_warns_where_a_strategy_overrides_it(cli, write):
    done = cli("run", write(MODEL), "--set", "risk=50%", "--set", "price=7", "--format", "csv")
    assert done.table["undiscounted"].tolist() == pytest.approx([14, 2, 400, 4])
    assert done.err.count("warning") == 1
    assert '"price"' in done.err


def test_one_seed_gives_one_answer(cli, write):
    path = write(MODEL)
    runs = [cli("run", path, "--draws", 50, "--seed", s, "--format", "csv").out for s in (3, 3, 4)]
    assert runs[0] == runs[1] != runs[2]


def test_draws_may_come_from_a_file(cli, write):
    draws = write("risk\n0.5\n0.25\n", "draws.csv")
    table = cli("run", write(MODEL), "--draws-from", draws, "--format", "csv").table
    assert table["undiscounted"][1] == pytest.approx(3)


@pytest.mark.parametrize(
    ("old", "new", "arguments", "expected"),
    [
        ("dying: risk,", "dying: risk + cycle / 69,", [], ["model.yaml:17", "cycle 56", "usual"]),
        (
            "dying: risk,",
            "dying: 4 * risk,",
            ["--draws", 9000],
            ["model.yaml:17", "draw ", "risk = "],
        ),
        ("price: 0", "price: 0 / 0", [], ["model.yaml:16", "0 / 0"]),
        ("price: 0", "price: .nan", [], ["model.yaml:7"]),
        ("dying: risk,", "dying: rsik,", [], ["model.yaml:17", 'Did you mean "risk"']),
        ("    rewards:", "    reward:", [], ["model.yaml:16", 'Did you mean "rewards"']),
        ("  price: 0", "  price: 0\n  price: 1", [], ["model.yaml:8", "twice"]),
        ("price: 0", "price: a\n  a: price", [], ["model.yaml:", "circle", "price"]),
        ("{dead: 1}}", "{again: 1}}\n  again: {next: {dying: 1}}", [], ["model.yaml:2", "loop"]),
        ("sd=0.02", "sd=0.5", [], ["model.yaml:6", "sd must be under 0.4"]),
        ("80: 0", "40: 0", [], ["model.yaml:16", '"extra" has no row for 41']),
        ("", "", ["--set", "rsk=1"], ['Did you mean "risk"']),
        ("", "", ["--set", "risk=nan"], ["risk"]),
        ("", "", ["--set", "risk"], ["NAME=VALUE"]),
        ("", "", ["--set", "risk=0.1", "--draws", 5], ["no parameter is left to draw"]),
        ("", "", ["--seed", 5], ["--draws"]),
        ("", "", ["--table", "total"], ['Did you mean "totals"']),
        ("", "", ["--table", "scenarios"], ["scale_up"]),
        ("", "", ["--table", "evpi"], ["--draws"]),
        ("{death: true}", "{}", ["--table", "lifespan"], ["death: true"]),
    ],
)
def test_bad_input_exits_2_and_says_where(cli, write, old, new, arguments, expected):
    done = cli("run", write(MODEL.replace(old, new, 1)), *arguments)
    assert (done.code, done.out) == (2, "")
    for part in expected:
        assert part in done.err


def test_a_misspelt_example_is_suggested(cli):
    assert 'Did you mean "ethiopia-pneumonia"' in cli("run", "ethiopia-pnemonia").err


def test_out_guards_labels_and_a_failed_run_leaves_earlier_output_whole(cli, write, tmp_path):
    out = tmp_path / "results"
    path = write(MODEL.replace("  new:", '  "=1+1":'))
    assert cli("run", path, "--out", out).code == 0
    assert {"totals.csv", "icers.csv", "trace.csv", "lifespan.csv"} <= {
        p.name for p in out.iterdir()
    }
    assert set(pd.read_csv(out / "totals.csv")["strategy"]) == {"usual", "'=1+1"}

    before = {p: p.read_bytes() for p in out.rglob("*") if p.is_file()}
    assert cli("run", path, "--set", "risk=2", "--out", out).code == 2
    assert {p: p.read_bytes() for p in out.rglob("*") if p.is_file()} == before
    assert "cannot be written" in cli("run", path, "--out", path).err


def test_help_imports_no_heavy_library():
    script = "import sys, markov.cli; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
