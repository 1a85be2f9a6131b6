import numpy as np
import pytest
from numpy.testing import assert_allclose

import wavestat as ws
from wavestat.design.prepared import estimate_drift
from wavestat.design.seasons import estimate_season

from simulated import monthly, white_noise

PATTERN = np.array([3.0, 1, -2, 0, 4, -1, -5, 2, 0, 1, -4, 1])


def test_stl_finds_a_pattern_and_shrinks_noise_away():
    noise = white_noise(120, 0)
    found = estimate_season(np.tile(PATTERN, 10) + noise / 4, 12, np.arange(120))
    assert_allclose(found.values[-12:], PATTERN, atol=0.3)
    assert (
        estimate_season(noise, 12, np.arange(120)).df_absorbed < found.df_absorbed / 2
    )


def test_a_pattern_follows_new_data_one_sidedly():
    y = monthly(
        np.r_[np.tile(PATTERN, 6), np.tile(-PATTERN, 20)] + white_noise(312, 0) / 9
    )
    fitted = ws.MAR(y[:72], level=1, order=1, seasonal="stl").fit()
    assert_allclose(fitted.forecast(12), PATTERN, atol=0.3)
    assert_allclose(fitted.append(y[72:]).forecast(12), -PATTERN, atol=0.5)


def test_a_drift_is_shrunk_by_its_uncertainty():
    noise = white_noise(400, 0) - white_noise(400, 0).mean()
    assert estimate_drift(noise + 0.01, 1, None).value < 0.001
    assert estimate_drift(noise + 1, 1, None).value == pytest.approx(1, abs=0.01)


def test_growth_in_logs_is_tempered_unless_it_is_steady():
    t = np.arange(200)
    wandering = np.exp(np.cumsum(0.01 + white_noise(200, 0) / 30))
    steady = np.exp(0.01 * t + white_noise(200, 0) / 30)

    def growth(y, transform):
        path = ws.MAR(y, transform=transform, diff=1, trend="drift").fit().forecast(200)
        return np.log(path).diff().iloc[-1] / np.diff(np.log(y)).mean()

    assert growth(steady, "log") == pytest.approx(1, abs=0.02)
    assert 0.5 < growth(wandering, "log") < 0.7
    assert growth(wandering, "log10") == pytest.approx(growth(wandering, "log"))


def test_a_box_cox_that_rounding_would_swamp_is_refused(airline):
    with pytest.raises(ValueError, match=r"Divide the series by 3e\+06"):
        ws.MAR(airline * 1e4, transform=-2).fit()
    limits = (
        ws.MAR(airline, transform=-2, level=2).fit().get_forecast(2).summary_frame()
    )
    assert np.isinf(limits["mean_ci_upper"]).all()


def test_small_noise_on_a_high_level_is_still_noise():
    noise = white_noise(120, 0)
    width = ws.build(1e9 + noise / 100, baselines=()).get_forecast(1).se_mean
    assert width.iloc[0] == pytest.approx(0.01, rel=0.15)
