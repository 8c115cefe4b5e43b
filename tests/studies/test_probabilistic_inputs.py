"""The bundled textbook models under their published distributions."""

import numpy as np
import pytest
from scipy import stats

import markov

DRAWS = 2**16
SAMPLINGS = ["random", "latin-hypercube", "sobol"]


def assert_moments(values, mean, sd, reference_draws, rounding):
    """Within four standard errors of the two simulations, and the reference's rounding."""
    error = np.sqrt(1 / len(values) + 1 / reference_draws)
    sd_error = error * np.sqrt(stats.kurtosis(values, fisher=False) - 1) / 2
    assert values.mean() == pytest.approx(mean, abs=4 * sd * error + rounding)
    assert values.std() == pytest.approx(sd, abs=4 * sd * sd_error + rounding)


# Means and sds of monotherapy, combination therapy and their difference: from the 1,000 runs of
# the book's spreadsheet that R's rdecision ships, and from an independent 20,000.
HIV = {
    1000: {
        "life_years_half_cycle": [(8.488, 0.206), (9.413, 0.267), (0.925, 0.174)],
        "cost": [(45_924, 19_386), (51_759, 18_811), (5835, 1796)],
    },
    20_000: {
        "life_years_half_cycle": [(8.487, 0.205), (9.412, 0.262), (0.925, 0.170)],
        "cost": [(44_640, 18_005), (50_543, 17_570), (5903, 1756)],
    },
}
# SoC, A, B and AB, from an independent 20,000 draws of Alarid-Escudero et al.'s distributions.
SICK_SICKER = {
    "cost": [(151_488, 16_063), (284_395, 33_766), (258_755, 30_885), (378_359, 46_226)],
    "qalys": [(20.539, 0.970), (21.361, 0.923), (21.956, 0.893), (22.950, 0.822)],
}
ROUNDING = {"cost": 0.5, "qalys": 5e-4, "life_years_half_cycle": 5e-4}


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_hiv(sampling):
    result = markov.load("hiv").run(DRAWS, seed=1, sampling=sampling)
    for count, figures in HIV.items():
        for outcome, moments in figures.items():
            mono, combination = result.values(outcome)[..., 0].T
            for values, pair in zip((mono, combination, combination - mono), moments, strict=True):
                assert_moments(values, *pair, count, ROUNDING[outcome])


def test_sick_sicker():
    result = markov.load("sick-sicker").run(DRAWS, seed=1)
    for outcome, moments in SICK_SICKER.items():
        for values, pair in zip(result.values(outcome)[..., 0].T, moments, strict=True):
            assert_moments(values, *pair, 20_000, ROUNDING[outcome])


def test_hip_replacement_coefficients_have_the_published_covariance():
    names = ["log_shape", "constant", "b_age", "b_male", "b_new"]
    sd = np.array([0.0474501, 0.207892, 0.0052112, 0.109066, 0.3825815])
    above = [-0.005691, 2.8e-8, 5.1e-6, 0.000259, -0.000783, -0.007247, -0.000642, 3.3e-5]
    above += [-0.000111, 0.000184]
    draws, cells = markov.load("thr").sample(DRAWS, seed=1)[names], np.triu_indices(5, 1)
    np.testing.assert_allclose(draws.std(), sd, rtol=0.012)
    np.testing.assert_allclose(
        draws.corr().to_numpy()[cells], above / np.outer(sd, sd)[cells], atol=0.016
    )


def test_hip_replacement_draws_match_a_direct_calculation():
    """For a woman of 60 with the new prosthesis. No probabilistic result was published."""
    model = markov.load("thr")
    draws = model.sample(500, seed=1)
    scale, shape = np.exp(draws.constant + 60 * draws.b_age + draws.b_new), np.exp(draws.log_shape)
    primary, revision, revised, cost = 1 - draws.p_die_in_primary, 0, 0, 579
    for t in range(2, 61):
        die = [0.0067, 0.0193, 0.0535, 0.1548][min((t + 5) // 10, 3)]
        fail = 1 - np.exp(scale * ((t - 1) ** shape - t**shape))
        primary, revision, revised = (
            primary * (1 - fail - die),
            primary * fail + revised * draws.p_rerevision,
            revision * (1 - draws.p_die_in_revision - die)
            + revised * (1 - draws.p_rerevision - die),
        )
        cost = cost + revision * draws.cost_revision / 1.06**t
    found = model.run(draws).values("cost")[:, 1, model.subgroups.index("woman 60")]
    np.testing.assert_allclose(found, cost, rtol=1e-10)
