import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import median_abs_deviation
from statsmodels.tsa.ar_model import AutoReg

from wavestat.numerics.pilot import pilot_autoregression
from wavestat.numerics.time_series import robust_scale


@pytest.mark.parametrize("trend", [False, True])
def test_the_pilot_is_statsmodels_autoregression(lynx, trend):
    values, lags = np.log(lynx.to_numpy(float)), [1, 2, 10]
    ours = pilot_autoregression(values, lags, slice(10, None), trend)
    theirs = AutoReg(values, lags, "ct" if trend else "c").fit()
    assert_allclose(ours.weights, theirs.params[-3:])
    assert_allclose(ours.resid, theirs.resid, atol=1e-10)
    last = ours.constant + ours.slope * (len(values) - 1)
    last += ours.weights @ values[-1 - np.array(lags)]
    assert last == pytest.approx(theirs.fittedvalues[-1])


def test_the_robust_scale_is_scipys(lynx):
    values = lynx.to_numpy(float)
    expected = median_abs_deviation(values, scale="normal")
    assert robust_scale(values) == pytest.approx(expected, rel=1e-4)
