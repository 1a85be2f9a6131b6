"""`append` warns when the model no longer fits."""

import warnings

import numpy as np
import pytest

import wavestat as ws

from simulated import ar1_garch, monthly, white_noise

T = np.arange(132)
SEASON = 10 * np.sin(2 * np.pi * T / 12)
SOUND = monthly(100 + SEASON + 2 * white_noise(132, 0))


@pytest.fixture(scope="module")
def built():
    return ws.build(SOUND[:108], baselines=())


@pytest.mark.parametrize(
    ("change", "words"),
    [(30, "above"), (-8, "below"), (20 * (-1) ** T, "much further from")],
)
@pytest.mark.parametrize("how", ["append", "refit", "extend"])
def test_one_warning_names_the_cause_and_the_mend(built, change, words, how):
    new = (SOUND + change * (T >= 114))[108:]
    with pytest.warns(ws.WavestatWarning, match=f"been {words}.*build again") as caught:
        built.extend(new) if how == "extend" else built.append(
            new, refit=how == "refit"
        )
    assert len(caught) == 1


@pytest.mark.parametrize("refit", [False, True])
def test_values_that_come_one_at_a_time_add_up(built, refit):
    values = (SOUND + 30 * (T >= 114)).to_numpy()
    for value in values[108:118]:
        built = built.append([value], refit=refit)
    with pytest.warns(ws.WavestatWarning, match="no longer fits"):
        for value in values[118:122]:
            built = built.append([value], refit=refit)


def test_sound_values_an_outlier_and_a_level_that_is_followed_pass(built):
    built.append((SOUND + 500 * (T == 131))[108:])
    walk = white_noise(132, 0).cumsum() + 30 * (T >= 114)
    fit = ws.ARIMA(walk[:108], order=(0, 1, 0)).fit()
    assert fit.append(walk[108:]).forecast(1).item() == pytest.approx(walk[-1], abs=1)


def test_an_exact_pattern_warns_only_once_it_breaks():
    line = 0.1 * np.arange(60) + 1e3
    exact = ws.build(line[:30], baselines=())
    exact.append(line[30:])
    with pytest.warns(ws.WavestatWarning, match="no longer fits"):
        exact.append(line[30:] + 0.01 * np.arange(30) ** 2)


def test_heavy_tails_and_garch_errors_seldom_warn():
    rng = np.random.default_rng(0)
    series = [ar1_garch(200, seed) for seed in range(50)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for y in (*series, *rng.standard_t(3, (50, 200))):
            ws.MAR(y[:150], level=1, order=1).fit().append(y[150:])
    assert len(caught) <= 2


def test_a_holdout_is_scored_in_silence():
    shifted = SOUND + 30 * (T >= 114)
    assert ws.build(shifted, holdout=24, baselines=()).trained_until == 108
