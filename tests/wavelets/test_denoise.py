import numpy as np
import pandas as pd
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy.stats import norm

from wavestat.errors import InputError
from wavestat.wavelets.denoise import bands, denoise, shrink, sure_threshold


def noisy_wave(n, seed=0):
    clean = 5 * np.sign(np.sin(np.arange(n) / 25))
    return clean, clean + np.random.default_rng(seed).normal(size=n)


@pytest.mark.parametrize("rule", ["soft", "hard"])
@pytest.mark.parametrize(("wavelet", "n"), [("haar", 128), ("db4", 201), ("sym4", 99)])
def test_universal_matches_pywavelets(rule, wavelet, n):
    x = noisy_wave(n)[1]
    smooth, *details = pywt.wavedec(x, wavelet, level=3)
    limit = np.median(abs(details[-1])) / norm.ppf(0.75) * np.sqrt(2 * np.log(n))
    kept = [pywt.threshold(d, limit, rule) for d in details]
    expected = pywt.waverec([smooth, *kept], wavelet)[:n]
    assert_allclose(denoise(x, wavelet, 3, rule), expected, atol=1e-9)


@pytest.mark.parametrize("signal", [0, 1, 4, 100])
def test_sure_minimises_steins_risk(signal):
    rng = np.random.default_rng(signal)
    detail = 2 * rng.normal(size=50) + signal * rng.normal(size=50)

    def risk(t):
        return (
            4 * np.sum(1 - 2 * (abs(detail) <= t)) + np.minimum(detail**2, t**2).sum()
        )

    found = sure_threshold(detail, np.array([2.0])).item()
    assert risk(found) <= min(map(risk, np.linspace(0, abs(detail).max(), 2000)))


@pytest.mark.parametrize("threshold", ["universal", "sure"])
def test_the_result_is_nearer_the_signal(threshold):
    clean, x = noisy_wave(1024)
    assert np.mean((denoise(x, level=3, threshold=threshold) - clean) ** 2) < 0.7


@pytest.mark.parametrize("threshold", ["universal", "sure"])
def test_rows_are_denoised_separately(threshold):
    rows = np.random.default_rng(0).normal(size=(5, 33)) * np.c_[[0, 1, 2, 30, 4]]
    expected = [denoise(row, "db2", 2, "soft", threshold) for row in rows]
    assert_allclose(shrink(rows, "db2", 2, "soft", threshold), expected)


def test_bands_match_pywavelets():
    x = noisy_wave(128)[1]
    expected = pywt.mra(x, "db3", 3, transform="dwt", mode="symmetric")
    assert_allclose(bands(x, "db3", 3), expected, atol=1e-10)


def test_a_filter_longer_than_the_series_still_inverts():
    x = noisy_wave(15)[1]
    assert_allclose(sum(bands(x, "db12", 2)), x, atol=1e-10)


def test_r_names_and_the_index():
    x = pd.Series(noisy_wave(40)[1], pd.date_range("2020", periods=40), name="x")
    result = denoise(x, "d8")
    assert result.name == "x" and result.index.equals(x.index)
    assert_allclose(result, denoise(x, "db4"))
    assert_allclose(denoise(np.full(40, 3.0), "la8"), 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wavelet": "bior2.2"}, "orthogonal"),
        ({"level": 0}, "level"),
        ({"level": 6}, "too short"),
        ({"rule": "firm"}, "rule"),
        ({"threshold": 0.5}, "threshold"),
        ({"x": [1, 2, np.nan, 4]}, "missing"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        denoise(**{"x": np.arange(40), **options})
