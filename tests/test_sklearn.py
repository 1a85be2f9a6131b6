import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import wavestat as ws
from wavestat.sklearn import MODWTFeatures, RadialBasisFeatures, WaveletForecaster

from simulated import ar1, shop

# These shuffle the rows or take single ones, which changes a time series.
UNORDERED = {"check_methods_sample_order_invariance", "check_methods_subset_invariance"}
# This scores predictions of the training rows; for undated rows ours are forecasts.
IN_SAMPLE = {"check_regressors_train"}
INAPPLICABLE = {MODWTFeatures: UNORDERED, WaveletForecaster: UNORDERED | IN_SAMPLE}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.filterwarnings("ignore:A column of X is y itself")
@parametrize_with_checks(
    [
        MODWTFeatures(level=2),
        RadialBasisFeatures(),
        RadialBasisFeatures(joint=True),
        WaveletForecaster(max_nodes=0, max_neurons=0),
    ]
)
def test_scikit_learns_checks(estimator, check):
    if check.func.__name__ in INAPPLICABLE.get(type(estimator), ()):
        pytest.skip("the check does not apply to ordered data")
    check(estimator)


@pytest.mark.parametrize("labelled", [True, False])
def test_features_of_later_rows_continue_the_training_rows(lynx, labelled):
    x = lynx.to_frame() if labelled else lynx.to_numpy()[:, None]
    features, expected = (
        MODWTFeatures(level=3).fit(x[:80]),
        ws.regressors(lynx, level=3),
    )
    assert list(features.get_feature_names_out()) == list(expected)
    assert_allclose(features.transform(x[80:]), expected[-34:], atol=1e-12)
    assert_allclose(features.transform(x)[16:], expected, atol=1e-12)
    assert_allclose(features.transform(x[50:53]), expected[34:37], atol=1e-12)


def test_a_gap_after_the_training_rows_is_reported(lynx):
    with pytest.warns(ws.WavestatWarning, match="missing"):
        MODWTFeatures().fit(lynx[:80]).transform(lynx[85:])


@given(st.integers(1, 59), st.booleans())
def test_a_row_of_features_never_sees_itself_or_later_rows(t, refit):
    x = ar1(60, 0)[:, None]
    changed = np.r_[x[:t], x[t:] + 5]
    features = MODWTFeatures(level=2).fit(ar1(30, 1)[:, None])
    make = features.fit_transform if refit else features.transform
    assert_array_equal(make(x)[: t + 1], make(changed)[: t + 1])


def test_a_pipeline_is_searched_without_look_ahead():
    pipeline = make_pipeline(MODWTFeatures(order=1), LinearRegression())
    search = GridSearchCV(
        pipeline, {"modwtfeatures__level": [1, 3]}, cv=TimeSeriesSplit(3)
    )
    noise = np.random.default_rng(0).normal(size=600)
    assert search.fit(noise[:, None], noise).best_score_ < 0.02
    y = ar1(600, 0) + 1000
    assert search.fit(y[:, None], y).best_score_ == pytest.approx(0.36, abs=0.1)


def test_a_pipeline_names_its_features_clones_and_pickles(lynx):
    steps = MODWTFeatures(level=1, order=1), RadialBasisFeatures(2), Ridge()
    fitted = (
        clone(make_pipeline(*steps))
        .set_output(transform="pandas")
        .fit(lynx.to_frame(), lynx)
    )
    assert list(fitted[-1].feature_names_in_)[:2] == ["w1_L1_node1", "w1_L1_node2"]
    copy = pickle.loads(pickle.dumps(fitted))
    assert_array_equal(copy.predict(lynx.to_frame()), fitted.predict(lynx.to_frame()))


def test_the_forecaster_is_build_and_can_be_searched():
    x, y = shop()[["price"]], shop()["sales"]
    expected = ws.build(y[:150], x, baselines=()).forecast(10, x)
    assert_allclose(
        WaveletForecaster().fit(x[:150], y[:150]).predict(x[150:]), expected
    )
    grid = {"exog": [False, True]}
    search = GridSearchCV(WaveletForecaster(), grid, cv=TimeSeriesSplit(2, gap=0))
    assert search.fit(x, y).best_params_ == {"exog": True}


def test_the_forecaster_needs_no_regressors(airline):
    fitted = WaveletForecaster().fit(None, airline)
    assert_allclose(fitted.predict(6), ws.build(airline, baselines=()).forecast(6))


def test_the_series_as_its_own_regressor_is_ignored(airline):
    with pytest.warns(ws.WavestatWarning, match="y itself"):
        fitted = WaveletForecaster().fit(airline[:120].to_frame(), airline[:120])
    future = airline[120:].to_frame()
    assert_array_equal(fitted.predict(future), fitted.predict(future * 2))
