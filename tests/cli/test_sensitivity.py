import json

import pytest
from pytest import approx

MODEL = """
    format: 1
    outcomes: {cost: {}, qalys: {}}
    compare: {threshold: 100}
    parameters:
      price: {value: 40, range: [20, 160], distribution: "gamma(mean=40, sd=10)"}
      cure: {value: 0.5, range: [0.3, 0.7], distribution: "beta(5, 5)"}
      treated: 0
    strategies: {No care: {}, New drug: {treated: 1}}
    start: end
    events: {end: {rewards: {cost: treated * price, qalys: treated * cure}}}
"""
CSV = ("--format", "csv")


@pytest.fixture
def model(write):
    return write(MODEL)


@pytest.fixture
def outside(write):
    rows = "".join(f"0,0,{i},0.5,{i}\n" for i in range(101))
    return write(f"cost_A,effect_A,cost_B,effect_B,price\n{rows}", "psa.csv")


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        ("tornado", 'At the high end of "price", the best strategy is "No care".'),
        ("tornado --measure icer --vary cure=-1:1", "so have no bar: cure"),
        ("one-way --steps 3", 'as "cure" varies'),
        ("two-way", "a: New drug"),
        ("what-if --scenario dear:price=70;cure=0.6", "dear"),
        ("threshold", 'changes from "New drug" to "No care" at 50.'),
        ("threshold --vary price=10%", 'no crossing: "New drug" stays best'),
        ("psa --draws 500", '"New drug" is best on average'),
        ("psa --draws 512 --sampling sobol --threshold 0:100:50", "probability_best"),
        ("evpi --draws 500 --population 1e6", "population"),
        ("evppi --draws 500 --parameter price,cure", "price + cure"),
        ("evppi --nested --outer 20 --inner 20", "bias"),
        ("evsi --draws 500 --parameter cure --study binomial --size 10 --size 99", "99"),
    ],
)
def test_plain_output_fits_a_terminal(cli, model, words, shown):
    command, *options = words.split()
    done = cli(command, model, *options)
    assert done.code == 0, done.err
    assert shown in done.out
    assert "probability_best" in shown or max(map(len, done.out.split("\n"))) <= 100


def test_tables_for_programs(cli, model, write):
    assert list(cli("tornado", model, "--set", "cure=0.6", *CSV).table["at_low"]) == [40, -10]
    (row,) = json.loads(cli("threshold", model, "--vary", "cure", "--format", "json").out)
    assert row["value"] == approx(0.4)
    cases = write("scenario;price\ndear;70,5\n", "cases.csv")
    assert list(cli("what-if", model, cases, *CSV).table["cost"]) == [0, 40, 0, 70.5]


def test_one_seed_gives_one_answer(cli, model):
    first, again, other = (cli("psa", model, *more, *CSV).out for more in ([], [], ["--seed", 2]))
    assert first == again != other


def test_parameter_draws_from_another_tool(cli, model, write):
    draws = write('"",price,cure\n1,10,0.5\n2,70,0.5\n', "draws.csv")
    table = cli("evpi", model, "--draws-from", draws, "--threshold", 100, *CSV).table
    assert table["evpi"].item() == 10


def test_a_draw_that_makes_a_probability_invalid_is_named(cli, write):
    done = cli("psa", "ethiopia-pneumonia", "--draws-from", write("cfr\n0.1\n1.2\n", "draws.csv"))
    assert done.code == 2
    assert "draw 1" in done.err and "cfr = 1.2" in done.err


def test_results_from_another_tool(cli, outside, tmp_path):
    evpi = sum(range(51)) / 101
    for command in ("evpi", "evppi"):
        assert cli(command, outside, "--threshold", 100, *CSV).table[command].item() == approx(evpi)
    done = cli("psa", outside, "--threshold", 100, "--less-is-better", "--out", tmp_path / "out")
    assert '"A" is best on average' in done.out
    written = {path.stem for path in (tmp_path / "out").glob("*.csv")}
    assert written == {"intervals", "increments", "acceptability", "evpi", "plane"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("tornado MODEL --vary prize", 'Did you mean "price"'),
        ("tornado MODEL --vary price --vary price=1:2", "twice"),
        ("what-if MODEL", "--scenario"),
        ("what-if MODEL --scenario x:price=1,cure=2", "NAME=VALUE; NAME=VALUE"),
        ("psa MODEL --table ceac", "Unknown table"),
        ("psa MODEL --table scenario_intervals", "scale_up"),
        ("psa MODEL --threshold 9:1:1", "FROM:TO:STEP"),
        ("psa MODEL --threshold 1:9:1 --table increments", "several thresholds"),
        ("psa MODEL --less-is-better", "--less-is-better has no effect"),
        ("psa MODEL --draws-from TABLE --draws 5", "--draws has no effect"),
        ("psa TABLE --set price=1", "--set has no effect"),
        ("evppi TABLE --nested", "runs a model"),
        ("evppi MODEL --inner 5", "go with --nested"),
    ],
)
def test_bad_input(cli, model, outside, words, message):
    done = cli(*({"MODEL": model, "TABLE": outside}.get(word, word) for word in words.split()))
    assert (done.code, done.out) == (2, "")
    assert message in done.err
