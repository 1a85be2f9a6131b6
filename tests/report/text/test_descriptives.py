import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from statsmodels.tsa.stattools import adfuller, kpss

import wavestat as ws
from wavestat.preparation.pretests import kpss_statistic, unit_root_pvalue
from wavestat.report.text.descriptives import descriptives

NOISE = np.random.default_rng(0).normal(size=100)


def by_statsmodels(values, trend, adf_lags, kpss_lags):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        a = adfuller(values, adf_lags, trend, autolag=None)
        k = kpss(values, trend, kpss_lags)
    return [a[0], a[2], a[1], k[0], k[2], k[1]]


def test_the_statistics_of_each_span(airline_build, airline):
    table, y = descriptives(airline_build).tables[0].frame, airline.to_numpy()
    for name, x in {"All": y, "Training": y[:120], "Later": y[120:]}.items():
        expected = [len(x), x.mean(), x.std(ddof=1), *np.quantile(x, [0, 0.5, 1])]
        expected += [stats.skew(x, bias=False), stats.kurtosis(x, bias=False)]
        assert_allclose(table.loc[name], expected)


def test_the_tests_are_statsmodels_on_the_training_span(airline_build, airline):
    summary, level = descriptives(airline_build), np.log(airline.to_numpy()[:120])
    table = summary.tables[1].frame
    adjusted = level - airline_build.preparation.seasons[0].values[:120]
    series = [level, np.diff(level), np.diff(adjusted)]
    assert_allclose(table, [by_statsmodels(x, "c", 4, 2) for x in series])
    assert table.loc["Level", "ADF p"] == pytest.approx(unit_root_pvalue(level, "c"))
    assert table.loc["Level", "KPSS"] == pytest.approx(kpss_statistic(level, "c"))
    text = " ".join(str(summary).split())
    for words in ("log scale", "span, 1949-01 to 1958-12", "<0.01", ">0.10", "null"):
        assert words in text


def test_later_values_do_not_move_the_tests():
    model = ws.MAR(NOISE[:80], level=1, seasonal="stl", period=4).fit()
    longer = model.append(NOISE[80:])
    assert_frame_equal(*(descriptives(m).tables[1].frame for m in (model, longer)))
    assert "training" not in str(descriptives(model.apply(NOISE)))


@pytest.mark.parametrize("unit", [1, 1e-100, 1e100])
def test_a_model_with_a_trend_is_tested_about_one(unit):
    y = NOISE + np.arange(100)
    moments, tests = descriptives(ws.MAR(unit * y, level=1, trend="ct").fit()).tables
    assert [*tests.frame.index] == ["Level", "First difference"]
    assert_allclose(tests.frame.loc["Level"], by_statsmodels(y, "ct", 4, 2))
    kurtosis = stats.kurtosis(y, bias=False)
    assert moments.frame.loc["All", "Kurtosis"] == pytest.approx(kurtosis)


def test_a_short_or_exact_series_says_why_it_has_no_tests():
    for model in (ws.MAR(NOISE[:15], level=1, order=1).fit(), ws.build(np.ones(40))):
        summary = descriptives(model)
        assert len(summary.tables) == 1
        assert "need 20 values" in str(summary)
