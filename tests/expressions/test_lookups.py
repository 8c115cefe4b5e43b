import numpy as np
import pytest
from pytest import approx

from lifetables import LifeTable
from lifetables.errors import InputError
from tests.compiler.small_models import decay, total, trace
from tests.expressions.formulas import over_cycles, over_draws, value

ROWS = {1: 10, 2: 20, 3: 40, 4: 80}


def life_table(ages, hazards):
    risks = np.append(-np.expm1(-np.diff(ages) * hazards[:-1]), 1)
    closed = LifeTable.from_risks(ages, risks)
    return {
        "data": LifeTable(closed.ages, closed.survivors, np.append(closed.ax[:-1], 1 / hazards[-1]))
    }


def test_each_lookup_rule(engine):
    rules = ("floor", "linear", "nearest")
    tables = {f"by_{r}": {"rows": ROWS, "lookup": r, "outside": "edge"} for r in rules}
    found = over_draws(
        [f"{name}(x)" for name in tables], {"x": [0, 2, 2.5, 3.25, 9]}, engine, tables=tables
    )
    assert found.tolist() == [[10, 20, 20, 40, 80], [10, 20, 30, 50, 80], [10, 20, 40, 40, 80]]


@pytest.mark.parametrize("key", [3.2, 5, 0])
def test_a_failed_lookup_names_the_table_and_the_key(key, engine):
    with pytest.raises(InputError, match=f'draw 1.*table "risk" has no row for {key}'):
        over_draws(["risk(x)"], {"x": [1, key]}, engine, tables={"risk": {"rows": ROWS}})


def test_a_gap_in_a_table_of_two_indexes_never_reaches_a_total(engine):
    tables = {"q": {"rows": {50: {0: 1, 1: 3}, 52: {0: 5}}, "lookup": "linear"}}
    draws = {"x": [50, 51], "male": [0.5, 0]}
    assert over_draws(["q(x, male)"], draws, engine, tables=tables).tolist() == [[2, 3]]
    with pytest.raises(InputError, match='table "q" has no row for 52 and 1'):
        over_draws(["q(x, 1)"], {"x": [52]}, engine, tables=tables)


def test_a_table_that_starts_at_one_meets_a_clock_that_starts_at_zero():
    keys = {"tables": {"risk": {"rows": dict.fromkeys(range(1, 6), 0.5)}}, "time": {"cycles": 5}}
    early, shifted = decay("risk(cycle)", **keys), decay("risk(cycle + 1)", **keys)
    for _ in range(2):
        with pytest.raises(InputError, match=r"in cycle 0.*no row for 0: its keys run from 1 to 5"):
            early.run()
        assert total(shifted.run()) == approx(1.453125)


def test_twenty_four_months_read_year_two():
    tables = {"year": {"rows": {0: 0, 1: 1, 2: 2}, "lookup": "floor", "outside": "edge"}}
    assert over_cycles("year(age)", 25, "1 month", tables=tables)[23:] == approx([1, 2])
    assert value("year(" + "+".join(["1/12"] * 24) + ")", tables=tables) == 2


@pytest.mark.parametrize(("length", "cycles"), [("1 month", 120), (1, 10), (5, 2), (10, 1)])
def test_mortality_does_not_depend_on_the_cycle_length(length, cycles, engine):
    dying = decay(
        "death_prob(deaths, age, hr=2)",
        time={"cycles": cycles, "cycle_length": length, "start_age": 57.5},
        tables={"deaths": life_table([50, 60, 65], [0.01, 0.02, 0.05])},
    )
    hazard = 2.5 * 0.01 + 5 * 0.02 + 2.5 * 0.05
    assert trace(dying.run(engine=engine), "alive")[-1] == approx(np.exp(-2 * hazard), rel=1e-12)


def test_a_high_rate_over_a_long_cycle_stays_a_probability():
    tables = {"deaths": {"data": LifeTable.from_rates([95], [0.604515543])}}
    found = over_cycles("death_prob(deaths, age)", 1, 5, start_age=95, tables=tables)
    assert found == approx([0.951324], abs=5e-7)


def test_the_open_age_band_has_a_constant_hazard():
    tables = {"deaths": life_table([90, 100], [0.2, 0.5])}
    assert value("life_expectancy(deaths, 107)", tables=tables) == approx(2)
    assert value("deaths(130)", tables=tables) == approx(1 - np.exp(-0.5))


@pytest.mark.parametrize(("age", "start_age"), [("age", 60), ("60 + time", 0)])
def test_a_mixed_cohort_survives_as_its_two_sexes_would(age, start_age, engine):
    tables = {"men": life_table([0, 62], [0.05, 0.2]), "women": life_table([0, 62], [0.02, 0.1])}
    time = {"cycles": 12, "cycle_length": "6 months", "start_age": start_age}
    mixed = decay(f"mixed_death_prob(men, women, 0.4, {age}, hr=1.5)", time=time, tables=tables)
    expected = 0.4 * np.exp(-1.5 * (0.1 + 0.8)) + 0.6 * np.exp(-1.5 * (0.04 + 0.4))
    assert trace(mixed.run(engine=engine), "alive")[-1] == approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("death_prob(deaths, 52)", 'life table "deaths" has no age 52'),
        ("death_prob(deaths, 70, hr=-1)", "the hazard ratio is -1"),
        ("mixed_death_prob(deaths, deaths, 49, 70)", "share_male is 49"),
        ("deaths + 1", "is a table. Call it"),
    ],
)
def test_an_impossible_mortality_is_refused(formula, message):
    with pytest.raises(InputError, match=message):
        value(formula, tables={"deaths": life_table([60, 70], [0.1, 0.2])})
