import numpy as np
import pytest
from numpy.testing import assert_allclose

import wavestat as ws
from wavestat.datasets import mackey_glass
from wavestat.design.lags import parse_name
from wavestat.models.wrbfnn import WRBFNN

LYNX = np.log(ws.datasets.load("lynx").to_numpy())


@pytest.mark.parametrize("wavelet", ["haar", "d4"])
@pytest.mark.parametrize(("window", "level"), [(9, 3), (17, 4)])
def test_inputs_are_read_from_each_windows_own_modwt(window, level, wavelet):
    rule = WRBFNN(LYNX, window=window, wavelet=wavelet).fit().predictor
    assert len(rule.inputs) == 2 * level + 2
    for start, row in enumerate(rule.features(rule.windows(LYNX))[:20]):
        bands = ws.modwt(LYNX[start : start + window], wavelet, level).coefficients
        names = map(parse_name, rule.inputs)
        expected = [bands[f"{kind}{j}"].iloc[-lag] for kind, j, lag in names]
        assert_allclose(row, expected, atol=1e-12)


def test_growth_stops_at_the_first_size_that_meets_the_goal():
    fitted = WRBFNN(LYNX, spread=2, goal=10).fit()
    assert fitted.ssr <= 10 and fitted.converged
    assert fitted.epochs == fitted.neurons == len(fitted.params) - 1
    for factor, more in ((1.0001, False), (0.9999, True)):
        other = WRBFNN(LYNX, spread=2, goal=factor * fitted.ssr).fit()
        assert (other.neurons > fitted.neurons) == more


def test_a_missed_goal_is_reported():
    fitted = WRBFNN(LYNX, spread=1000, goal=1e-6).fit()
    assert not fitted.converged
    assert "goal was not met" in fitted.summary().as_text()


@pytest.mark.parametrize("options", [{}, {"validation": 60}, {"goal": 0.0005}])
def test_every_stopping_rule_learns_mackey_glass(options):
    y = mackey_glass(500).to_numpy()
    fitted = WRBFNN(y[:350], **options).fit()
    errors = (y - fitted.append(y[350:]).fittedvalues)[350:]
    assert fitted.nobs == 341
    assert np.mean(errors**2) < 1e-3 * y.var()


@pytest.mark.parametrize("spread", [0.8, 2])
def test_intervals_are_honest_when_the_network_interpolates(spread):
    y = np.random.default_rng(0).normal(size=140)
    fitted = WRBFNN(y[:80], spread=spread, goal=0.01).fit()
    assert fitted.ssr < 0.1
    covered = []
    for value in y[80:]:
        lower, upper = fitted.get_forecast(repetitions=400).conf_int().iloc[0]
        covered.append(lower < value < upper)
        fitted = fitted.append([value])
    assert np.mean(covered) > 0.85


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 2}, "window"),
        ({"window": 10**9}, "window"),
        ({"window": 110}, "too short"),
        ({"level": 4}, "window"),
        ({"spread": 0}, "spread"),
        ({"goal": np.nan}, "goal"),
        ({"validation": 100}, "validation span"),
        ({"goal": 1, "validation": 10}, "Give one"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ws.InputError, match=message):
        WRBFNN(LYNX, **options)
