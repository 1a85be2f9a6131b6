"""Several seasons, long ones, and those that follow the clock."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import wavestat as ws
from wavestat.design.deterministic import Harmonics
from wavestat.design.sample import read_sample
from wavestat.design.season_periods import Period
from wavestat.design.seasons import RecursiveSeasonal, total_season

from simulated import ar1, daily, demand, white_noise, with_weekends

build = partial(ws.build, baselines=())
linear = partial(build, max_nodes=0, max_neurons=0)


def rmse(errors):
    return np.sqrt(np.mean(errors**2))


def season_of(values, period, gain):
    cycle, sample = RecursiveSeasonal(Period(period), gain), read_sample(values, None)
    return total_season((cycle,), values[:, None], sample)[:, 0]


@pytest.mark.parametrize("gain", [0.0, 0.25])
def test_the_recursive_season_is_a_running_average_of_deviations(gain):
    y = white_noise(90, 0)
    deviations = y - pd.Series(y).rolling(5, center=True).mean().to_numpy()
    expected, mean = np.zeros(90), np.zeros(5)
    for t in range(2, 85):
        mean[t % 5] += max(gain, 1 / ((t - 2) // 5 + 1)) * (deviations[t] - mean[t % 5])
        expected[t + 5] = mean[t % 5]
    assert_allclose(season_of(y, 5, gain), expected, atol=1e-12)


@settings(max_examples=30)
@given(st.integers(2, 13), st.integers(0, 79), st.sampled_from([0.0, 0.15, 0.7]))
def test_the_recursive_season_of_a_row_owes_nothing_to_that_row(period, row, gain):
    y = white_noise(80, 1)
    changed = y + 100 * (np.arange(80) >= row)
    before, after = (season_of(x, period, gain)[: row + 1] for x in (y, changed))
    assert_allclose(before, after, atol=1e-9)


@pytest.mark.parametrize("period", [None, 365])
def test_a_yearly_wave_in_daily_data_is_found(period):
    y = daily(20 + 10 * np.sin(2 * np.pi * np.arange(1826) / 365.25) + 2 * ar1(1826, 0))
    built = linear(y[:1461], period=period)
    waves = [part for part in built.preparation.parts if isinstance(part, Harmonics)]
    assert 365.25 in [wave.period.length for wave in waves]
    assert rmse(built.forecast(365) - y[1461:]) < 3


def test_hourly_data_gets_its_week_from_the_dates():
    y = demand(63, 0)
    built = build(y[:-168])
    periods = built._record.decision("period").value
    assert [period.length for period in periods] == [24, 168]
    assert built.trace.query("term == 'season week'")["accepted"].item()
    assert not built.nodes and not built.neurons
    assert "aliased" not in str(built.summary())
    assert rmse(built.forecast(168) - y[-168:]) < 6


def test_a_season_that_is_not_there_is_tested_and_refused():
    trace = linear(with_weekends(900, 0)).trace.set_index("term")["accepted"]
    assert trace[["season week", "season year"]].tolist() == [True, False]


def test_a_fractional_period_keeps_its_phase():
    y = 5 * np.sin(2 * np.pi * np.arange(700) / 52.18) + 0.2 * white_noise(700, 0)
    fitted = ws.MAR(y[:600], level=1, period=52.18, seasonal="fourier").fit()
    assert fitted.params["sin(1,52.18)"] == pytest.approx(5, abs=0.05)
    assert rmse(fitted.forecast(100) - y[600:]) < 0.25


def test_office_hours_follow_daylight_saving():
    index = pd.date_range(
        "2023-01-20", "2023-03-27 23:00", freq="h", tz="Europe/Berlin"
    )
    office = (index.hour >= 8) & (index.hour < 18)
    y = pd.Series(100 + 40 * office + 2 * white_noise(len(index), 1), index)
    assert_allclose(linear(y[:-72]).forecast(72), 100 + 40 * office[-72:], atol=5)


def test_christmas_keeps_its_week_through_years_of_53():
    index = pd.date_range("2011-01-01", "2017-12-31", freq="W")
    peak = (index.month == 12) & (index.day >= 18) & (index.day <= 24)
    y = pd.Series(100 + 80 * peak + 3 * white_noise(len(index), 2), index)
    assert linear(y[:-27]).forecast(27).idxmax() == y[-27:].idxmax()


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"period": 1.5}, "period must be"),
        ({"period": (7, "year")}, "period must be"),
        ({"period": 40, "seasonal": "recursive"}, "seasonal='fourier'"),
    ],
)
def test_a_bad_season_is_named(options, word):
    with pytest.raises(ws.InputError, match=word):
        ws.MAR(ar1(100, 0), level=1, **options)
