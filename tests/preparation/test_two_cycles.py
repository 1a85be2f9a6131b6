"""A season in a series of about two cycles."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import wavestat as ws
from wavestat.design.seasons import stl_seasonal
from wavestat.preparation.pretests import seasonality

from simulated import white_noise


def season_test(values, period):
    n = len(values)
    return seasonality(values, np.empty((n, 0)), np.arange(n) % period)


@pytest.mark.parametrize(
    ("period", "n"), [(12, 21), (12, 24), (12, 26), (4, 8), (4, 11), (7, 13), (7, 14)]
)
def test_a_strong_season_is_forecast(period, n):
    t = np.arange(n + period)
    mean = 100 + t / 2 + 20 * np.cos(2 * np.pi * t / period) + 40 * (t % period == 1)
    for seed in range(3):
        y = mean[:n] + 2 * white_noise(n, seed)
        forecast = ws.build(y, period=period, baselines=()).forecast(period)
        assert np.sqrt(np.mean((forecast - mean[n:]) ** 2)) < 7  # without it, over 18


@pytest.mark.parametrize(("period", "n"), [(12, 24), (4, 8), (7, 14)])
@pytest.mark.parametrize("memory", [0, 0.7, 1])
def test_the_test_keeps_its_size(period, n, memory):
    noise = np.random.default_rng(0).normal(size=(400, n))
    series = lfilter([1], [1, -memory], noise) + np.arange(n) / 5
    assert np.mean([season_test(y, period).pvalue < 0.05 for y in series]) < 0.065


def test_the_test_and_the_pattern_are_those_of_ols():
    t = np.arange(22)
    y, dummies = white_noise(22, 0) + t % 12 + t, np.eye(12)[t % 12]
    levels = sm.OLS(y, np.c_[dummies, t]).fit()
    changes = sm.OLS(np.diff(y), dummies[1:]).fit()
    line = sm.OLS(y, sm.add_constant(t)).fit()
    weaker = max(levels.compare_f_test(line)[1], changes.f_pvalue)
    assert season_test(y, 12).pvalue == pytest.approx(weaker)
    pattern = levels.params[:12] - levels.params[:12].mean()
    assert_allclose(stl_seasonal(y, 12), pattern[t % 12])


def test_under_a_cycle_and_a_half_is_too_few():
    y = 10.0 * (np.arange(17) % 12) + white_noise(17, 0)
    assert ws.build(y, period=12, baselines=()).preparation.seasonal is None
    with pytest.raises(ws.InputError, match="at least 18 values"):
        ws.MAR(y, period=12, seasonal="stl")
