import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline
from scipy.optimize import minimize

from wavestat.networks.bspline import (
    FuzzyRules,
    bspline_wavelet,
    fuzzy_c_means,
    fuzzy_rules,
    resting_layer,
)

X = np.random.default_rng(0).normal(size=(30, 4))


def cardinal(order, x):
    spline = BSpline.basis_element(np.arange(order + 1), extrapolate=False)
    return np.nan_to_num(spline(x))


def moved_layer(fuzzy, clusters=3):
    layer = resting_layer(4, clusters, fuzzy_rules(X, clusters) if fuzzy else None)
    noise = np.random.default_rng(1).normal(size=len(layer.params))
    return layer.with_params(layer.params + noise)


def test_order_three_is_near_chui_and_wangs_cubic_wavelet():
    x = np.linspace(0, 7, 1401)
    q = [
        sum(w * cardinal(8, k + 1 - i) for i, w in enumerate([1, 4, 6, 4, 1])) / 8
        for k in range(11)
    ]
    exact = -sum((-1) ** k * q[k] * cardinal(4, 2 * x - k) for k in range(11))
    ours, _ = bspline_wavelet(x - 3, 3)
    assert np.linalg.norm(ours - exact) < 0.03 * np.linalg.norm(exact)


@pytest.mark.parametrize("fuzzy", [False, True])
def test_the_output_is_the_papers_weighted_mean(fuzzy):
    layer, x = moved_layer(fuzzy), X[0]
    p = dict(zip(layer.labels(list("abcd")), layer.params, strict=True))
    totals, weights = [], []
    for j in (1, 2, 3):
        s = x @ [p[f"s{j}_{name}"] for name in "abcd"]
        z = [
            (s - p[f"s{j}_shift{k}"]) / np.exp(p[f"s{j}_log_dilation{k}"])
            for k in "123"
        ]
        totals.append(p["alpha"] * bspline_wavelet(np.array(z), j)[0].sum())
        if fuzzy:
            away = (x - layer.rules.centres[j - 1]) / layer.rules.widths[j - 1]
            weights.append(np.exp(-(away**2) / 2).min() / (1 + np.exp(-s)))
        else:
            weights.append(np.exp(p[f"s{j}_log_v"]))
    assert_allclose(layer.value(X)[0], np.average(totals, weights=weights))


@pytest.mark.parametrize("clusters", [1, 3])
@pytest.mark.parametrize("fuzzy", [False, True])
def test_the_jacobian_matches_finite_differences(fuzzy, clusters):
    layer = moved_layer(fuzzy, clusters)

    def value(step):
        return layer.with_params(layer.params + step).value(X)

    steps = 1e-6 * np.eye(len(layer.params))
    slopes = np.column_stack([(value(h) - value(-h)) / 2e-6 for h in steps])
    assert_allclose(layer.jacobian(X), slopes, atol=1e-7)


def test_far_from_every_rule_the_output_is_finite():
    assert np.isfinite(moved_layer(True).value(1e6 * X)).all()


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
