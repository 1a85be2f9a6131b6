"""The other papers' networks on series with a trend."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import co2

import wavestat as ws

NETWORKS = [ws.WRBFNN, ws.BSplineWNN, ws.FWNN, ws.WaveletEnsemble]
AUTO = dict.fromkeys(["transform", "seasonal", "diff"], "auto")
SERIES = {
    "airline": ws.datasets.load("airline"),
    "co2": co2.load_pandas().data["co2"].resample("MS").mean().interpolate(),
}
NOISE = np.random.default_rng(0).normal(size=120)


@pytest.mark.parametrize("network", NETWORKS)
def test_the_warning_names_the_mend_and_stays_in_the_summary(network, airline):
    with pytest.warns(ws.WavestatWarning, match="diff='auto'") as caught:
        fitted = network(airline).fit()
    assert [warning.filename for warning in caught] == [__file__]
    assert "diff='auto'" in fitted.summary().as_text()


@pytest.mark.parametrize("name", SERIES)
@pytest.mark.parametrize("network", NETWORKS)
def test_auto_beats_seasonal_naive_without_a_warning(network, name):
    train, test = SERIES[name].iloc[:-24], SERIES[name].to_numpy()[-24:]
    forecast = network(train, **AUTO).fit().get_forecast(24)
    naive = np.tile(train.iloc[-12:], 2)
    assert abs(test - forecast.predicted_mean).mean() < abs(test - naive).mean()
    lower, upper = forecast.conf_int().to_numpy().T
    assert np.mean((lower <= test) & (test <= upper)) >= 0.85


def test_a_season_does_not_hide_a_trend():
    time = np.arange(120)
    y = 0.04 * time + 5 * np.sin(np.pi * time / 6) + NOISE
    with pytest.warns(ws.WavestatWarning, match="seems to trend"):
        ws.WRBFNN(y, period=12).fit()


def test_a_trend_that_a_regressor_explains_is_no_concern():
    x = pd.Series(np.cumsum(1 + 2 * NOISE[::-1]), name="x")
    assert (
        "to trend"
        not in ws.WRBFNN(2 * x.to_numpy() + NOISE, x).fit().summary().as_text()
    )


@pytest.mark.parametrize("name", ["lynx", "sunspots"])
def test_a_cycle_is_not_a_trend(name):
    assert "to trend" not in ws.WRBFNN(ws.datasets.load(name)).fit().summary().as_text()


@pytest.mark.parametrize(
    ("network", "options"), [(ws.WNN, {}), (ws.WRBNN, {"nodes": {"v2_L1": 2}})]
)
def test_nodes_and_neurons_warn_unless_a_line_follows_the_trend(
    network, options, airline
):
    model = partial(network, airline, level=2, order=1, **options)
    with pytest.warns(ws.WavestatWarning, match="seems to trend") as caught:
        fit = model().fit()
    assert [warning.filename for warning in caught] == [__file__]
    assert "to trend" in fit.summary().as_text()
    for mend in ({"linear": "all"}, {"trend": "ct"}, {"diff": 1}, AUTO):
        assert "to trend" not in model(**mend).fit().summary().as_text()
