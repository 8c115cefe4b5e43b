"""Sarker et al.: the figures that they print, and those that their equations give."""

import math

import pandas as pd
import pytest

import markov
from markov.appraising import break_even, one_way_icers

CHILDREN = 15_175_000
INPUTS = {
    "incidence": 10.8,
    "death_rate": 0.3,
    "coverage": 0.65,
    "effectiveness": 0.551,
    "years_of_protection": 2,
    "price": 1,
    "delivery": 0.835,
    "inpatient_cost": 84,
    "outpatient_cost": 3.88,
    "days_ill": 6,
    "disability_weight": 0.12,
}


def by_equations(is_society=False, **changes):
    """The programme's cost, its savings and the DALYs averted, with no Markov model."""
    x = INPUTS | changes
    cases = CHILDREN * x["incidence"] / 1000 * x["coverage"] * x["effectiveness"]
    cases *= sum(1.03**-year for year in range(int(x["years_of_protection"])))
    fatality = x["death_rate"] / 10.8
    dalys = (1 - fatality) * x["days_ill"] / 365 * x["disability_weight"]
    dalys += fatality * (1 - math.exp(-0.03 * 70)) / 0.03
    inpatient, outpatient = (1, 1) if is_society else (0.85, 0.45)
    saved = 0.44 * x["inpatient_cost"] * inpatient + 0.56 * x["outpatient_cost"] * outpatient
    return CHILDREN * x["coverage"] * 3 * (x["price"] + x["delivery"]), cases * saved, cases * dalys


@pytest.fixture(scope="module")
def model():
    return markov.load("bangladesh-rotavirus")


def changes(result):
    return (
        result.table("population_totals")
        .query("strategy == 'vaccination'")
        .set_index("outcome")["change"]
    )


def test_the_totals_that_the_equations_give(model, engine):
    change = changes(model.run(engine=engine))
    assert round(-change["cases"]) == 117_394
    assert round(-change["dalys"], 1) == 94_220.4
    assert round(change["programme_cost"]) == 54_299_944
    assert round(-change["health_system_care"]) == 3_747_465


def test_six_icers_and_the_gdp_thresholds(model):
    rows = model.run().table("appraisal").query("strategy == 'vaccination'")
    icers = rows.groupby("comparison")["icer"].first()
    assert round(icers["health system, per DALY"], 2) == 536.53
    assert round(icers["society, per DALY"], 2) == 528.26
    cases = 2 * CHILDREN * 0.0108 * 0.65 * 0.551
    for who in ("health system", "society"):
        cost, saved, _ = by_equations(who == "society")
        assert icers[f"{who}, per case"] == pytest.approx((cost - saved) / cases)
        assert icers[f"{who}, per death"] == pytest.approx((cost - saved) / cases * 10.8 / 0.3)
    judged = rows.dropna(subset="threshold")
    assert judged["threshold"].tolist() == [1466, 3 * 1466] * 2
    assert judged["best"].all()


def test_the_published_totals_leave_out_coverage_and_discounting(model):
    change = -changes(model.with_parameters(coverage=1, discount_rate=0).run())
    assert (round(change["cases"]), round(change["deaths"])) == (180_607, 5_017)
    assert round(change["cases"], -1) == 180_610
    assert round(change["health_system_care"], -1) == 5_850_530
    assert round(change["societal_care"], -1) == 7_067_650


@pytest.mark.parametrize(
    ("net_cost", "published"),
    [(73_228_240, (740.27, 405.46, 14_596)), (72_080_990, (728.67, 399.10, 14_368))],
)
def test_the_published_icers_follow_from_the_published_net_costs(model, net_cost, published):
    change = -changes(model.with_parameters(coverage=1, discount_rate=0).run())
    found = []
    for averted in (98_920, change["cases"], change["deaths"]):
        table = pd.DataFrame(
            {"strategy": ["a", "b"], "cost": [0, net_cost], "effect": [0, averted]}
        )
        found.append(markov.icers(table)["icer"].iloc[1])
    # The DALYs are printed to the nearest ten, and the ICERs per death to the nearest dollar.
    assert found == pytest.approx(published, rel=5 / 98_920)
    assert found[0] < 1466


@pytest.mark.parametrize("coverage", [0.65, 1])
def test_the_published_programme_cost_and_dalys_do_not_follow(model, coverage):
    change = changes(model.with_parameters(coverage=coverage).run())
    assert change["programme_cost"] == pytest.approx(CHILDREN * coverage * 3 * 1.835)
    assert change["programme_cost"] != pytest.approx(79.1e6, rel=0.05)
    assert -change["dalys"] != pytest.approx(98_920, rel=0.04)


def test_threshold_prices(model):
    rows = break_even(model)
    assert len(rows) == 4
    for row in rows.itertuples():
        _, saved, dalys = by_equations(row.comparison.startswith("society"))
        price = (row.threshold * dalys + saved) / (CHILDREN * 0.65 * 3) - 0.835
        assert row.value == pytest.approx(price, rel=1e-8)
        assert (row.best_below, row.best_above) == ("vaccination", "no vaccination")
    # The paper's 2.60 and 9.40 rest on its higher programme cost.
    assert rows["value"].round(2).tolist()[:2] == [3.96, 13.30]


@pytest.mark.parametrize("who", ["health system", "society"])
def test_one_way_analysis_of_every_input(model, who):
    rows = one_way_icers(model).query(f"comparison == '{who}, per DALY'")
    assert set(rows["parameter"]) == set(INPUTS)
    for row in rows.itertuples():
        for value, icer in ((row.low, row.at_low), (row.high, row.at_high)):
            cost, saved, dalys = by_equations(who == "society", **{row.parameter: value})
            assert icer == pytest.approx((cost - saved) / dalys, rel=1e-9)


def test_the_command_prints_and_writes_it_all(cli, tmp_path):
    outcome = cli("run", "bangladesh-rotavirus", "--out", tmp_path)
    for text in ("536.53", "528.26", "117,394", "GDP per head", "One-way analysis", "3.959"):
        assert text in outcome.out
    for name in ("appraisal", "population_totals", "break_even", "one_way_icers"):
        assert not pd.read_csv(tmp_path / f"{name}.csv").empty
    assert (
        len(cli("run", "bangladesh-rotavirus", "--table", "break_even", "--format", "csv").table)
        == 4
    )


def test_protection_beyond_the_horizon_is_refused(model):
    with pytest.raises(markov.InputError, match="within_horizon"):
        model.with_parameters(years_of_protection=5).run()
