import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from wavestat.networks.bspline import FuzzyRules, fuzzy_c_means, fuzzy_rules


def test_centres_minimise_bezdeks_objective():
    means = np.array([[-3.0, 0], [0, 1], [3, 2]])
    x = np.repeat(means, 30, axis=0) + np.random.default_rng(0).normal(0, 0.6, (90, 2))

    def objective(centres):  # with the best memberships substituted
        squares = ((x[:, None] - centres.reshape(3, 2)) ** 2).sum(axis=2)
        return (1 / (1 / squares).sum(axis=1)).sum()

    best = minimize(objective, means.ravel()).x
    assert_allclose(fuzzy_c_means(x, 3).ravel(), best, atol=1e-4)


def test_a_rule_fires_as_its_least_membership():
    rules = FuzzyRules(np.array([[0.0, 1.0]]), np.array([[1.0, 2.0]]))
    strength = np.exp(rules.log_strengths(np.array([[1.0, 5.0]])))
    assert_allclose(strength, min(np.exp(-1 / 2), np.exp(-16 / 8)))


def test_tied_rows_still_give_rules():
    rules = fuzzy_rules(np.zeros((12, 2)), 3)
    assert np.isfinite(rules.log_strengths(np.ones((1, 2)))).all()
