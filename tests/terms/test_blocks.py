from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import mahalanobis

from wavestat import rbf  # noqa: F401  (the formula finds it here)
from wavestat.terms import radial
from wavestat.terms.neurons import Layer
from wavestat.terms.radial import KERNELS, cluster, place_nodes

X = np.random.default_rng(0).normal(size=(60, 2)) @ [[1, 0.5], [0, 2]]
BLOCKS = [Layer(("a", "b"), np.array([[0.2, 1, -0.5], [-1, 0.3, 0.4]]))] + [
    replace(place_nodes(names, X[:, : len(names)], kernel, 2), free=True)
    for kernel in KERNELS
    for names in (("a",), ("a", "b"))
]


@pytest.mark.parametrize("block", BLOCKS)
def test_jacobians_match_finite_differences(block):
    x, coefficients = X[:, : len(block.inputs)], np.array([1.5, -0.7])

    def value(step):
        return block.with_inner(block.inner + step).columns(x) @ coefficients

    slopes = [(value(h) - value(-h)) / 2e-6 for h in 1e-6 * np.eye(block.inner.size)]
    assert_allclose(block.inner_jacobian(x, coefficients).T, slopes, atol=1e-7)


def test_a_joint_node_uses_the_mahalanobis_distance():
    inverse = np.linalg.inv(np.cov(X.T))
    r = np.array([mahalanobis(row, X.mean(axis=0), inverse) for row in X])
    nodes = place_nodes(("a", "b"), X, "multiquadric", 1)
    assert_allclose(nodes.columns(X)[:, 0], np.sqrt(1 + r**2))


@given(st.integers(0, 999))
def test_clusters_are_the_best_there_are_in_any_order(seed):
    x = np.random.default_rng(seed).standard_t(3, 14)

    def within(groups):
        return sum(group.var() * len(group) for group in groups)

    cuts = combinations(range(1, len(x)), 2)
    least = min(within(np.split(np.sort(x), cut)) for cut in cuts)
    labels = cluster(x[:, None], 3)
    assert within([x[labels == k] for k in range(3)]) == pytest.approx(least)
    assert (cluster(x[::-1, None], 3) == labels[::-1]).all()


def test_empty_and_flat_clusters_are_mended_and_reported():
    nodes = place_nodes(("a",), np.tile([0.0, 1.0], 10)[:, None], "gaussian", 4)
    assert nodes.centres.ravel().tolist() == [0, 1]
    assert_allclose(nodes.widths, 0.25)
    assert nodes.notes[0].reason == "empty clusters"
    assert nodes.notes[1].reason == "flat cluster"


def test_a_steep_neuron_is_reported_as_saturated():
    ((note, doubtful),) = (
        Layer(("a",), np.array([[0, 500.0]])).defects(X[:, :1]).items()
    )
    assert note.reason == "saturated"
    assert doubtful == ["h1_bias", "h1_a"]


def test_rbf_remembers_its_centres_in_a_statsmodels_formula():
    data = pd.DataFrame({"x": X[:, 0], "y": np.sin(2 * X[:, 0])})
    fitted = smf.ols("y ~ x + rbf(x, 4)", data).fit()
    assert fitted.rsquared > 2 * smf.ols("y ~ x", data).fit().rsquared
    assert_allclose(fitted.predict(data[:3]), fitted.fittedvalues[:3])


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("seed", range(5))
def test_k_means_on_a_line_is_scikit_learns(seed, count):
    ordered = np.sort(np.random.default_rng(seed).standard_t(3, (2000, 1)), axis=0)
    starts = np.quantile(ordered, np.linspace(0.1, 0.9, count), axis=0)
    ours = radial._k_means_on_a_line(ordered[:, 0], starts[:, 0])
    assert ours == pytest.approx(radial._k_means(ordered, starts)[:, 0])
