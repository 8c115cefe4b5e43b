import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from lifetables import InputError, InputWarning
from regions import share_burden

PREVALENCE = np.array(
    [
        [0.04, 0.10, 0.13, 0.22, 0.40],
        [0.035, 0.09, 0.11, 0.21, 0.38],
        [0.03, 0.07, 0.09, 0.20, 0.35],
        [0.02, 0.05, 0.06, 0.17, 0.33],
        [0.01, 0.04, 0.03, 0.11, 0.30],
    ]
)
COVERAGE, RISKS = np.array([0.36, 0.5, 0.51, 0.63, 0.76]), np.array([116.7, 25.6, 2.1, 1.3, 1.6])
FERTILITY, MORTALITY = np.array([6.4, 5.6, 4.9, 4.3, 2.6]), np.array([90, 76, 80, 91, 67])
GROUPS = pd.DataFrame(PREVALENCE, columns=list("vwxyz")).assign(
    group=list("abcde"), population=1, coverage=COVERAGE, fertility=FERTILITY, u5mr=MORTALITY
)
FACTORS = pd.DataFrame({"factor": list("vwxyz"), "relative_risk": RISKS})
RISK = PREVALENCE @ RISKS
FIRST = np.array([0.261860, 0.239007, 0.209445, 0.164725, 0.124964])
SECOND = np.array([0.324202, 0.245510, 0.212440, 0.137672, 0.080176])


def burden(groups=GROUPS, factors=FACTORS, **settings):
    return share_burden(groups, factors, **{"attributable": 0.73, "efficacy": 0.85} | settings)


def column(analysis, scenario, name="share"):
    return analysis.burden.loc[analysis.burden["scenario"] == scenario, name].to_numpy()


def mixed(explained, rest):
    return 0.73 * explained / explained.sum() + 0.27 * rest / rest.sum()


def test_the_first_three_scenarios():
    analysis = burden()
    assert column(analysis, "no programme") == approx(FIRST, abs=5e-7)
    assert column(analysis, "current coverage") == approx(SECOND, abs=5e-7)
    assert column(analysis, "equal coverage") == approx(FIRST, abs=5e-7)
    left = column(analysis, "current coverage", "left")
    assert left == approx(100 * FIRST * (1 - 0.85 * COVERAGE), abs=5e-5)


def test_equal_doses_may_avert_an_equal_number():
    analysis = burden(equal_doses="number")
    left = 100 * FIRST - 100 * 0.85 * COVERAGE.mean() / 5
    assert column(analysis, "equal coverage", "left") == approx(left, abs=5e-5)
    assert column(analysis, "equal coverage") == approx(left / left.sum(), abs=2e-6)
    assert analysis.burden_inequality["area_change"][2] > 0


def test_coverage_by_risk_keeps_the_total_and_passes_on_the_excess():
    coverage = COVERAGE.sum() * RISK / RISK.sum()
    escapes = 1 - 0.85 * coverage
    assert column(burden(), "coverage by risk") == approx(mixed(RISK * escapes, escapes))
    capped = column(burden(GROUPS.assign(coverage=0.8)), "coverage by risk", "coverage")
    assert capped == approx([1, 1, *(2 * RISK[2:] / RISK[2:].sum())])
    assert column(burden(GROUPS.assign(coverage=1)), "coverage by risk", "coverage") == approx(1)


def test_the_lowest_prevalence_leaves_only_the_gaps_in_coverage():
    analysis, escapes = burden(), 1 - 0.85 * COVERAGE
    assert column(analysis, "lowest prevalence") == approx(escapes / escapes.sum())
    left = 20 * (0.73 * RISK[-1] / RISK.mean() + 0.27) * escapes
    assert column(analysis, "lowest prevalence", "left") == approx(left)


def test_the_area_under_the_curve_and_its_change():
    areas = [np.trapezoid(np.append(0, np.cumsum(s)), dx=0.2) for s in (FIRST, SECOND)]
    table = burden().burden_inequality
    assert table["area"][:2].tolist() == approx(areas, abs=1e-6)
    assert table["area_change"][1] == approx(areas[1] - areas[0], abs=1e-6)
    assert table["area_change_percent"][1] == approx(100 * (areas[1] / areas[0] - 1), abs=1e-3)


def test_the_two_variants():
    fertile, mortal = burden(weight="fertility"), burden(unattributable_by="u5mr")
    assert column(fertile, "no programme") == approx(mixed(RISK * FERTILITY, FERTILITY))
    assert column(fertile, "equal coverage", "coverage") == approx(
        np.average(COVERAGE, weights=FERTILITY)
    )
    assert column(mortal, "no programme") == approx(mixed(RISK, MORTALITY))


def test_ranks_put_the_poorest_first_and_sizes_count():
    pd.testing.assert_frame_equal(
        burden(GROUPS.assign(rank=range(5))[::-1]).burden, burden().burden
    )
    doubled = burden(GROUPS.assign(population=[2, 1, 1, 1, 1])).burden_inequality
    twice = burden(GROUPS.iloc[[0, 0, 1, 2, 3, 4]].assign(group=list("abcdef"))).burden_inequality
    pd.testing.assert_frame_equal(doubled, twice)


def test_intervals_are_those_of_truncated_normal_draws():
    sd = 0.31 / 3.92
    efficacy = stats.truncnorm(-0.14 / sd, 0.86 / sd, 0.14, sd).ppf([0.975, 0.025])
    row = burden(efficacy=0.14, efficacy_interval=(0, 0.31), draws=20_000).burden_inequality.iloc[2]
    assert [row["left_lower"], row["left_upper"]] == approx(100 * (1 - 0.552 * efficacy), abs=0.2)

    sd = (179.3 - 25.2) / 3.92
    ends = stats.truncnorm((1 - 116.7) / sd, np.inf, 116.7, sd).ppf([0.025, 0.975])
    expected = [mixed(PREVALENCE @ [end, *RISKS[1:]], np.ones(5))[0] for end in ends]
    factors = FACTORS.assign(low=[25.2, *[None] * 4], high=[179.3, *[None] * 4])
    row = burden(factors=factors, draws=20_000).burden.iloc[0]
    assert [row["share_lower"], row["share_upper"]] == approx(expected, abs=3e-4)
    assert burden(factors=factors).burden.equals(burden(factors=factors).burden)
    assert burden(draws=0).burden["share_lower"].isna().all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"groups": GROUPS.assign(coverage=100 * COVERAGE)}, 'Coverage .*"a" has 36'),
        ({"groups": GROUPS.assign(x=[0, 0, -1, 0, 0])}, 'prevalence of "x" .*"c" has -1'),
        ({"groups": GROUPS.drop(columns="z")}, 'no column "z"'),
        ({"groups": GROUPS.assign(rank=[1, 2, 2, 3, 4])}, 'rank of its own, but "c"'),
        ({"factors": FACTORS.assign(low=2, high=200)}, 'relative risk of "y" .*must hold'),
        ({"factors": FACTORS.replace("w", "v")}, '"v" is repeated'),
        ({"groups": GROUPS.replace("c", "Poorest")}, '"Poorest" is out of place'),
        ({"attributable": 73}, "attributable fraction is 73"),
        ({"efficacy": 85}, "Efficacy is 85"),
        ({"equal_doses": "numbers"}, 'Did you mean "number"'),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        burden(**change)


@pytest.mark.parametrize(
    "names",
    [
        ["Lowest", "Second", "Middle", "Fourth", "Highest"],
        ["Poorest", "Poor", "Middle", "Rich", "Richest"],
        ["Most deprived", "2", "3", "4", "Least deprived"],
    ],
)
def test_groups_sorted_by_name_are_refused(names):
    groups = GROUPS.assign(group=names)
    assert column(burden(groups), "no programme") == approx(FIRST, abs=5e-7)
    with pytest.raises(InputError, match=f'"{names[0]}" is out of place'):
        burden(groups.sort_values("group"))


def test_numbered_groups_out_of_order_are_remarked_on():
    with pytest.warns(InputWarning, match='"Q5" is taken as the poorest'):
        burden(GROUPS.assign(group=["Q5", "Q4", "Q3", "Q2", "Q1"]))


def test_an_intervals_ends_have_two_names():
    one, other = (
        burden(factors=FACTORS.assign(**{low: RISKS * 0.9, high: RISKS * 2}), draws=20).burden
        for low, high in (("low", "high"), ("lower", "upper"))
    )
    pd.testing.assert_frame_equal(one, other)
    assert one["share_lower"][0] < one["share_upper"][0]
