import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import wavestat as ws
from wavestat.wavelets.filters import band_filter, scaling_filter

from simulated import white_noise

WAVELETS = st.sampled_from(["haar", "d4", "d6", "la8", "la10", "c6", "db5", "sym6"])


@pytest.mark.parametrize("n", [37, 48])
@pytest.mark.parametrize("wavelet", ["haar", "d4", "la8", "la16"])
def test_modwt_agrees_with_waveslim(lynx, from_r, wavelet, n):
    ours = ws.modwt(lynx[:n], wavelet, 3).coefficients.to_numpy().T.ravel()
    assert_allclose(ours, from_r[f"modwt {wavelet} {n}"], rtol=0, atol=1e-9)


def test_reflection_agrees_with_waveslim(lynx, from_r):
    ours = ws.modwt(lynx[:37], "d4", 3, "reflection").coefficients
    assert_allclose(ours.to_numpy().T.ravel(), from_r["modwt reflection"], atol=1e-9)


@pytest.mark.parametrize("boundary", ["periodic", "reflection"])
def test_mra_agrees_with_waveslim(lynx, from_r, boundary):
    ours = ws.mra(lynx[:37], "la8", 3, boundary)
    assert_allclose(ours.to_numpy().T.ravel(), from_r[f"mra {boundary}"], atol=1e-9)
    assert ours.index.equals(lynx.index[:37])


@given(WAVELETS, st.integers(1, 4), st.integers(9, 70), st.integers(0, 99))
def test_transform_inverts_and_keeps_the_energy(wavelet, level, n, seed):
    x = white_noise(n, seed)
    parts = ws.modwt(x, wavelet, level)
    assert_allclose((parts.coefficients.to_numpy() ** 2).sum(), x @ x)
    assert_allclose(ws.imodwt(parts), x, atol=1e-9)
    assert_allclose(ws.imodwt(parts.coefficients, wavelet), x, atol=1e-9)
    assert_allclose(ws.imodwt(ws.modwt(x, wavelet, level, "reflection")), x, atol=1e-9)
    assert_allclose(ws.mra(x, wavelet, level).sum(axis=1), x, atol=1e-9)


def test_a_long_series_is_the_convolution_with_each_band_filter():
    x = white_noise(20_001, 0)
    taps = band_filter("d4", 5, smooth=False)
    ours = ws.modwt(x, "d4", 5).coefficients["w5"].to_numpy()
    assert_allclose(ours[len(taps) - 1 :], np.convolve(x, taps, "valid"), atol=1e-12)


def test_boundary_counts_are_the_values_that_the_end_reaches():
    x = white_noise(100, 0)
    parts, moved = ws.modwt(x, "d4", 3), ws.modwt(np.r_[x[:-1], 9.0], "d4", 3)
    changed = (parts.coefficients != moved.coefficients)[:-1]
    assert parts.boundary_counts.tolist() == [3, 9, 21, 21]
    assert [int(np.flatnonzero(changed[b])[-1]) + 1 for b in changed] == [3, 9, 21, 21]


def test_r_and_pywavelets_names_give_one_filter():
    assert_allclose(scaling_filter("D8"), scaling_filter("db4"))


@pytest.mark.parametrize("name", ["d5", "bior2.2", "dmey", "morl", "", 4])
def test_other_wavelets_are_refused(name):
    with pytest.raises(ValueError, match="orthogonal"):
        ws.modwt(np.arange(20), name, 1)


def test_a_level_too_deep_names_the_length_needed():
    with pytest.raises(ValueError, match="at least 17 values"):
        ws.modwt(np.arange(16), "haar", 5)
