import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline

from wavestat.networks.bspline import bspline_wavelet, fuzzy_rules, resting_layer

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
