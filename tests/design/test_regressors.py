import numpy as np
import pytest
from numpy.testing import assert_allclose

import wavestat as ws


@pytest.mark.parametrize("boundary", ["drop", "periodic"])
@pytest.mark.parametrize("wavelet", ["haar", "d4", "la8"])
def test_a_regressor_is_its_band_shifted_by_its_lag(airline, wavelet, boundary):
    options = {"level": 3, "seasonal_lags": [12], "boundary": boundary}
    table = ws.regressors(airline, wavelet=wavelet, **options)
    bands = ws.modwt(airline, wavelet, 3).coefficients
    for name, column in table.items():
        band, lag = name.split("_L")
        assert_allclose(column, bands[band].shift(int(lag))[table.index], atol=1e-9)


def test_the_default_names_and_first_rows(airline):
    table = ws.regressors(airline)
    assert list(table)[:4] == ["w1_L1", "w1_L3", "w2_L1", "w2_L5"]
    assert list(table)[-2:] == ["v4_L1", "v4_L17"]
    assert table.index[0] == airline.index[32]
    assert ws.regressors(airline, boundary="periodic").index[0] == airline.index[17]


def test_order_and_seasonal_lags_for_each_band(airline):
    table = ws.regressors(
        airline, level=2, order=[2, 0, 1], seasonal_lags=[[12], [0], []]
    )
    assert list(table) == ["w1_L1", "w1_L3", "w1_L12", "v2_L1"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": [1, 2]}, "each of the 5 bands"),
        ({"order": 0}, "from 1"),
        ({"level": 2.5}, "whole number"),
        ({"level": 10**9}, "from 1 to 20"),
        ({"level": 18}, "too short"),
        ({"seasonal_lags": [-1]}, "seasonal lag"),
        ({"boundary": "reflection"}, "'drop', 'periodic'"),
        ({"inputs": ["w1_L1", "v1_L1", "v2_L1"]}, "one level"),
        ({"inputs": ["price"]}, "not the name of an input"),
        ({"transform": "sqrt"}, "Box-Cox"),
        ({"seasonal": "stl", "period": 1}, "period=12"),
        ({"trend": "drift"}, "needs differences"),
    ],
)
def test_bad_options_name_their_mend(airline, options, message):
    with pytest.raises(ValueError, match=message):
        ws.MAR(airline, **options).fit()


def test_the_length_named_is_the_length_needed():
    y = np.random.default_rng(0).normal(size=44)
    with pytest.raises(ValueError, match="at least 44 values"):
        ws.MAR(y[:43]).fit()
    assert ws.MAR(y).fit().df_resid == 1
