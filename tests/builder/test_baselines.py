import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import macrodata
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

import wavestat as ws

from simulated import monthly, seasonal_trend, white_noise

WALK = monthly(100 + white_noise(200, 0).cumsum())


def test_naive_is_seasonal_only_with_a_season():
    names = ["naive", "random_walk", "seasonal_naive", "drift"]
    scores = ws.build(WALK, holdout=48, baselines=names).comparison["rmse_1step"]
    changes = WALK.diff()
    errors = [changes, changes, WALK.diff(12), changes - changes[:-48].mean()]
    assert_allclose(scores[names], [np.sqrt((e[-48:] ** 2).mean()) for e in errors])
    with pytest.raises(ws.InputError, match="needs a season"):
        ws.build(WALK.to_numpy(), baselines=["seasonal_naive"])


def test_a_tie_is_no_win():
    built = ws.build(
        WALK, holdout=48, baselines=["naive"], trend="n", level=1, alpha=1e-9
    )
    text = " ".join(str(built.summary()).split())
    assert "ties with the naive baseline" in text and "wins" not in text


@pytest.mark.parametrize("baseline", [ws.ARIMA, lambda sample: ws.ARIMA(sample)])
def test_any_baseline_gets_the_period(airline, baseline):
    built = ws.build(
        airline.to_numpy(), period=12, holdout=24, baselines={"A": baseline}
    )
    assert built.comparison.loc["A", "rmse_1step"] < 25  # 40.7 without it


def test_ets_is_statsmodels():
    y = seasonal_trend(120, 0)
    ours = ws.build(y, transform=None, baselines=["ETS"]).baselines["ETS"]
    trend = ours.predictor.form_name.split(",")[1]
    form = {"trend": None if trend == "N" else "add", "damped_trend": trend == "Ad"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        standard = (y - y.mean()) / y.std(ddof=0)
        theirs = ETSModel(standard, seasonal="add", seasonal_periods=12, **form).fit(
            disp=False
        )
        frame = theirs.get_prediction(120, 149).summary_frame()
    assert_allclose(
        ours.fittedvalues, theirs.fittedvalues * y.std(ddof=0) + y.mean(), 1e-5
    )
    assert_allclose(ours.forecast(30), frame["mean"] * y.std(ddof=0) + y.mean(), 1e-5)
    ratio = ours.get_forecast(30).se_mean / (frame["pi_upper"] - frame["mean"])
    assert_allclose(ratio, ratio.iloc[0], 1e-4)
    assert ours.append(ours.forecast(5), refit=True).nobs == 125


def test_a_far_off_first_value_does_not_lose_the_autoregression(unbundled):
    unbundled("IIPUs.rda")
    assert ws.ARIMA(ws.datasets.load("iipus")).fit().aic < 1256.3  # auto.arima's


def test_a_trending_regression_is_differenced():
    data = macrodata.load_pandas().data
    y, x = data["realcons"], pd.DataFrame(data["realdpi"])
    fit = ws.ARIMA(y[:-40], x, period=4).fit()
    errors = (y - fit.append(y[-40:], x).fittedvalues)[-40:]
    assert fit.nobs == 162
    assert np.sqrt((errors**2).mean()) < 1.05 * 39.41  # auto.arima(xreg=)


@pytest.mark.parametrize(
    ("baselines", "message"),
    [([ws.MAR, "MAR"], "one name"), ({"final": "naive"}, "names the model itself")],
)
def test_no_baseline_can_hide_another_model(baselines, message):
    with pytest.raises(ws.InputError, match=message):
        ws.build(WALK, baselines=baselines)
