"""The textbook models against their published results. Each example's file names its source."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from ruamel.yaml import YAML

import markov
from markov.examples import locate
from tests.compiler.small_models import total, trace

EXAMPLES = [
    *("sick-sicker", "hiv", "hiv-heemod", "thr", "prosthetic-valve"),
    *("tree-sumatriptan", "tree-shale-gas"),
]


def keys_of(path):
    return YAML(typ="safe").load(path)


def printed(*figures):
    """Figures as they were printed, each to be met to its last digit."""
    return [approx(float(f), abs=0.5 * 10 ** -len(f.partition(".")[2]), rel=0) for f in figures]


def both(result, effect="qalys"):
    return [*total(result, "cost"), *total(result, effect)]


def icers(result, subgroup="all"):
    return result.icers.loc[result.icers["subgroup"] == subgroup, "icer"].dropna().tolist()


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_from_the_command_line_with_no_warning(name, cli):
    outcome = cli("run", name.replace("-", "_"))
    assert (outcome.code, outcome.err) == (0, "")


def test_sick_sicker(engine):
    result = markov.load("sick-sicker").run(engine=engine)
    assert both(result) == printed(
        *("151580", "284805", "259100", "378875"), *("20.711", "21.499", "22.184", "23.137")
    )
    assert icers(result) == printed("72988", "125764")
    assert result.icers.set_index("strategy").loc["A", "status"] == "dominated"
    assert trace(result, "sick")[[1, 2, 5]].tolist() == printed("0.139", "0.189", "0.206")


@pytest.mark.parametrize(
    ("rule", "independent"),
    [
        ("simpson", ("73278.573137", "125302.340464")),
        ("half-cycle", ("73133.585342", "125531.578076")),
    ],
)
def test_sick_sicker_under_the_named_rules(rule, independent):
    keys = keys_of(locate("sick-sicker"))
    keys["time"]["correction"] = rule
    assert icers(markov.Model(**keys).run()) == printed(*independent)


def test_sick_sicker_switches_strategy_where_its_psa_does():
    result = markov.load("sick-sicker").run(4000, seed=1)
    cost, qalys = (total(result, outcome).mean(axis=0) for outcome in ("cost", "qalys"))
    best = [result.strategies[np.argmax(t * qalys - cost)] for t in (70e3, 80e3, 115e3, 125e3)]
    assert best == ["SoC", "B", "B", "AB"]


@pytest.fixture
def by_age(corpus):
    keys = keys_of(Path(__file__).with_name("sick_sicker_age.yaml"))
    keys["time"]["correction"] = keys_of(locate("sick-sicker"))["time"]["correction"]
    return keys | {"tables": {"death_rate": {"file": corpus("reference/sick_sicker_age.csv")}}}


def test_sick_sicker_by_age(by_age, engine):
    result = markov.Model(**by_age).run(engine=engine)
    assert both(result) == printed(
        *("116374", "218789", "202536", "296300"), *("18.879", "19.636", "20.199", "21.097")
    )
    assert icers(result) == printed("65288", "104461")
    assert [trace(result, state)[1] for state in ("healthy", "dead")] == printed(
        "0.8598357", "0.001013486"
    )


@pytest.mark.filterwarnings("ignore:.*Lengthen `tunnel`")
@pytest.mark.parametrize(
    ("slots", "independent"),
    [
        (75, ("103112.077097", "20.0048468152", "75678.253844", "88667.958075")),
        (5, ("103077.823323", "20.0081856437", "75649.680576", "88617.366796")),
    ],
)
def test_sick_sicker_with_a_tunnel(by_age, slots, independent, engine):
    """The tutorial prints no totals for this version."""
    by_age["states"]["sick"]["tunnel"] = slots
    curve = "weibull_prob(time_in_state, shape=1.1, scale=1 / 0.08, hr=hr_progression)"
    by_age["parameters"]["p_progression"] = curve
    result = markov.Model(**by_age).run(engine=engine)
    assert [*both(result)[::4], *icers(result)] == printed(*independent)


def test_hiv(engine):
    result = markov.load("hiv").run(engine=engine)
    assert both(result, "life_years") == printed(
        "44663.4535637", "50601.6513312", "7.9912066", "8.9373889"
    )
    assert icers(result) == printed("6275.95560")
    assert total(result, "life_years_half_cycle").tolist() == printed("8.475", "9.42")


def test_hiv_psa_agrees_with_the_books_thousand_runs():
    years = total(markov.load("hiv").run(4000, seed=1), "life_years_half_cycle")
    # Three standard errors of the book's own means and standard deviations.
    assert years.mean(axis=0) == approx([8.488, 9.413], abs=3 * 0.267 / 1000**0.5)
    assert years.std(axis=0) == approx([0.206, 0.267], abs=3 * 0.267 / 2000**0.5)


def test_hiv_as_heemod_has_it(engine):
    result = markov.load("hiv-heemod").run(engine=engine)
    per_thousand = [
        x * 1000 for o in ("cost", "care", "drugs", "life_years") for x in total(result, o)
    ]
    assert per_thousand == printed(
        *("48762093", "92984848", "33891136", "48739757", "14870957", "44245091"),
        *("8585.843", "17256.937"),
    )
    assert icers(result) == printed("5100.02")


def test_hip_replacement(engine):
    result = markov.load("thr").run(engine=engine)
    woman_of_60 = [x for o in ("cost", "qalys") for x in total(result, o)[:, 1]]
    assert woman_of_60 == printed("512.434658", "610.311818", "14.6531896", "14.69770986")
    assert icers(result, "woman 60") == printed("2198.486665")
    revisions = trace(result, "revision", "standard", "woman 60")[[2, 5, 8]]
    assert revisions.tolist() == printed("0.00077680", "0.00132115", "0.00168398")


def test_hip_replacement_in_the_other_subgroups():
    """Against an independent calculation."""
    result = markov.load("thr").run()
    others = [
        icers(result, name) for name in ("woman 40", "man 40", "woman 80", "man 60", "man 80")
    ]
    assert others == [[], [], *([x] for x in printed("35511.929180", "415.284253", "21712.972698"))]
    assert total(result, "cost")[:, 3].tolist() == printed("1122.07063984", "786.39223016")


def test_hip_replacement_draws_agree_on_both_kernels():
    model = markov.load("thr")
    general, fused = (model.run(40, seed=1, engine=name) for name in ("general", "fused"))
    assert total(fused, "cost") == approx(total(general, "cost"), rel=1e-11)
    assert np.ptp(total(general, "cost"), axis=0).all()


def test_prosthetic_valve(engine):
    result = markov.load("prosthetic-valve").run(engine=engine)
    assert 10_000 * result.by_cycle["total"].cumsum()[:2].to_numpy() == approx([7400, 12680])
    # The paper prints 23,752, which is above the exact limit of 23,750.
    exact = sum(0.6**t + 0.7 * 0.2 * t * 0.6 ** (t - 1) for t in range(1, 25))
    assert total(result, "qalys") == approx(exact, rel=1e-13)
    assert 10_000 * total(result, "qalys") == approx(23_752, abs=3)


def test_sumatriptan(engine):
    result = markov.load("tree-sumatriptan").run(engine=engine)
    counts = result.event_counts.set_index(["strategy", "event"])["count"]
    paths = [counts["sumatriptan", "no recurrence"], counts["caffeine and ergotamine", "endures"]]
    assert [*paths, total(result, "cost")[1]] == printed("0.331", "0.571", "22.06")
    # The paper's 29,366 does not follow exactly from its printed inputs.
    assert icers(result) == printed("29363.022881")
    assert icers(result) == approx([29_366], rel=2e-4)


def test_shale_gas(engine):
    result = markov.load("tree-shale-gas").run(engine=engine)
    assert both(result, "benefit") == approx([0, 300, 266, 800, 1750, 1743])
    assert result.decisions["choice"].tolist() == ["dig after positive", "sell after negative"]
