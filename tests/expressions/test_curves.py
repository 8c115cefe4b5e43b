import numpy as np
import pytest
from pytest import approx
from scipy import stats

from lifetables.errors import InputError
from tests.expressions.formulas import over_cycles, over_draws, value


def gengamma(mu, sigma, q):
    """Prentice's form as Stacy's, which SciPy has."""
    return stats.gengamma(q**-2, q / sigma, scale=np.exp(mu) * (q * q) ** (sigma / q)).sf


CURVES = [
    ("exponential", "rate=0.3", stats.expon(scale=1 / 0.3).sf),
    ("weibull", "shape=1.5, scale=5", stats.weibull_min(1.5, scale=5).sf),
    ("weibull", "0.6, 2", stats.weibull_min(0.6, scale=2).sf),
    ("weibull_ph", "shape=1.5, scale=0.1", stats.weibull_min(1.5, scale=0.1 ** (-1 / 1.5)).sf),
    ("gamma", "shape=2.5, rate=0.4", stats.gamma(2.5, scale=2.5).sf),
    ("gompertz", "shape=0.1, rate=0.02", stats.gompertz(0.2, scale=10).sf),
    ("gompertz", "shape=0, rate=0.3", stats.expon(scale=1 / 0.3).sf),
    ("gompertz", "shape=-0.5, rate=0.2", lambda t: np.exp(0.4 * (np.exp(-0.5 * t) - 1))),
    ("lognormal", "meanlog=1, sdlog=0.8", stats.lognorm(0.8, scale=np.e).sf),
    ("loglogistic", "shape=2, scale=3", stats.fisk(2, scale=3).sf),
    ("gengamma", "mu=1, sigma=0.8, q=0.6", gengamma(1, 0.8, 0.6)),
    ("gengamma", "mu=1, sigma=0.8, q=-1.2", gengamma(1, 0.8, -1.2)),
    ("gengamma", "mu=1, sigma=0.8, q=0", stats.lognorm(0.8, scale=np.e).sf),
    ("gengamma", "mu=1, sigma=0.8, q=1e-13", stats.lognorm(0.8, scale=np.e).sf),
]


def test_every_curve_matches_scipy_with_a_hazard_ratio(engine):
    t, hr = np.array([0, 0.01, 1, 2.5, 20]), np.array([1, 2, 0.5, 0.7, 1.3])
    formulas = [
        f"{n}_{kind}(t, {given}, hr=hr)" for n, given, _ in CURVES for kind in ("survival", "prob")
    ]
    time = {"cycles": 1, "cycle_length": "3 months"}
    found = over_draws(formulas, {"t": t, "hr": hr}, engine, time=time).reshape(len(CURVES), 2, -1)
    for (name, given, survival), (alive, risk) in zip(CURVES, found, strict=True):
        with np.errstate(divide="ignore"):
            now, later = survival(t) ** hr, survival(t + 0.25) ** hr
        assert alive == approx(now, rel=1e-9), (name, given)
        assert risk == approx(1 - later / now, rel=1e-8, abs=1e-15), (name, given)


def test_a_cycles_probability_does_not_depend_on_the_other_cycles():
    alone, among = value("weibull_prob(1, 1.5, 5)"), over_cycles("weibull_prob(time, 1.5, 5)", 4)[1]
    assert [alone, among] == approx([0.150867037] * 2, abs=5e-10)


@pytest.mark.parametrize(
    ("t", "scale"),
    [
        ("time", 2),
        ("12 * time", 24),
        ("cycle", 24),
        ("age - 60", 2),
        ("time_in_state", 2),
        ("cycles_in_state - 1", 24),
        ("time / 3", "2 / 3"),
        ("min(365.25 * time, 1000)", 730.5),
        ("if(time < 9, max(cycle, 0), 5)", 24),
    ],
)
def test_a_curve_follows_the_unit_of_its_time(t, scale):
    survival = stats.weibull_min(1.5, scale=24).sf(np.arange(7))
    found = over_cycles(
        f"weibull_prob({t}, 1.5, {scale})", 6, "1 month", {"tunnel": 6}, start_age=60
    )
    assert found == approx(1 - survival[1:] / survival[:-1])


def test_a_capped_time_holds_the_risk_where_it_was():
    risks = over_cycles("weibull_prob(min(12 * time, 2), 1.5, 24)", 5, "1 month")
    assert risks[2:] == approx([1 - np.exp((2 / 24) ** 1.5 - (3 / 24) ** 1.5)] * 3)


def test_a_kaplan_meier_table_gives_each_cycles_risk():
    km = {"km": {"rows": {0: 1, 0.5: 0.8, 2: 0.2, 3: 0}, "lookup": "floor", "outside": "edge"}}
    assert over_cycles("table_prob(km, time)", 4, tables=km) == approx([0.2, 0.75, 1, 1])
    assert over_cycles("table_prob(km, time, hr=0.5)", 2, tables=km) == approx([1 - 0.8**0.5, 0.5])


def test_the_event_is_certain_once_the_hazard_overflows(engine):
    assert over_draws(["gompertz_prob(t, 2, 0.1)"], {"t": [50, 1000]}, engine).tolist() == [[1, 1]]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("weibull_prob(1, 0, 5)", "the Weibull shape is 0"),
        ("weibull_prob(-1, 1, 5)", "has no time -1"),
        ("lognormal_survival(1, 0, -1)", "sdlog is -1"),
        ("exponential_prob(1, 0.1, hr=-2)", "the hazard ratio is -2"),
        ("weibull_prob(1, shape=2)", r"weibull_prob\(t, shape, scale, hr\)"),
    ],
)
def test_an_impossible_curve_is_refused(formula, message):
    with pytest.raises(InputError, match=message):
        value(formula)


@pytest.mark.parametrize(
    ("rows", "message"), [({0: 100, 1: 80}, "survival of 100"), ({0: 0.5, 1: 0.8}, "rises")]
)
def test_an_impossible_survival_table_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        value("table_prob(km, 0)", tables={"km": {"rows": rows}})
