"""Holidays, trading days, and months whose day varies."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter
from numpy.testing import assert_allclose

import wavestat as ws
from wavestat.design.deterministic import Holiday

from simulated import ar1, monthly, white_noise, with_holidays, with_weekends

build = partial(ws.build, baselines=())
linear = partial(build, max_nodes=0, max_neurons=0)
TRADING = pd.bdate_range("2021-01-04", periods=300).delete([30, 90, 200, 290])


def test_holidays_are_estimated_and_forecast():
    y = with_holidays(1100, 0)
    built = build(y[:"2021-11-15"], holidays="US")
    assert built.trace.query("term == 'holidays'")["accepted"].item()
    lower, upper = built.conf_int().loc["Labor Day"]
    assert lower < -6 < upper
    forecast = built.forecast(20)
    assert forecast["2021-11-25"] - forecast["2021-11-18"] == pytest.approx(-6, abs=2)
    assert not built.nodes and not built.neurons


def test_holidays_without_an_effect_are_refused():
    built = linear(with_weekends(800, 0), holidays="US")
    assert not built.trace.query("stage == 'holidays'")["accepted"].any()
    assert not any(isinstance(part, Holiday) for part in built.preparation.parts)


def test_a_feast_that_moves_between_months_is_followed():
    y = monthly(100 + ar1(252, 0), "2004-01").to_period()
    for year in range(2004, 2025):
        for day in pd.date_range(end=easter(year), periods=15)[:-1]:
            y[day.to_period("M")] += 20 / 14
    easters = [easter(year) for year in range(2000, 2030)]
    named, blind = (linear(y[:240], holidays=h).forecast(12) for h in (easters, None))
    # Easter 2024 was on 31 March, where most are in April.
    assert abs(named - y[240:]).max() < 4 < abs(blind - y[240:]).max()


def test_idul_fitri_comes_from_the_country_code():
    y = monthly(100 + ar1(132, 0), "2009-01")
    feasts = pd.to_datetime(
        [
            "2009-09-20",
            "2010-09-10",
            "2011-08-30",
            "2012-08-19",
            "2013-08-08",
            "2014-07-28",
            "2015-07-17",
            "2016-07-06",
            "2017-06-25",
            "2018-06-15",
            "2019-06-05",
        ]
    )
    for feast in feasts:
        for day in pd.date_range(end=feast, periods=15)[:-1]:
            y[day.replace(day=1)] += 30 / 14
    effects = linear(y, holidays="ID", transform=None).params.filter(like="Fitr")
    assert effects.sum() == pytest.approx(30, abs=2)


def test_a_holiday_keeps_its_own_adjusted_pvalue():
    y = with_holidays(1100, 0)
    y["2020-07-02"] += 9
    built = linear(y, holidays="US", events=None)
    assert "Independence Day (observed) [-1]" in built.params
    name = "Independence Day"
    assert built.pvalues_adjusted[name] == built.pvalues[name]


def test_bad_holidays_are_named():
    y = with_weekends(100, 0)
    with pytest.raises(ws.InputError, match="no calendar for 'XX'"):
        ws.MAR(y, level=1, holidays="XX")
    with pytest.raises(ws.InputError, match="needs dates"):
        ws.MAR(y.to_numpy(), level=1, holidays="US")
    with pytest.warns(ws.WavestatWarning, match="no holiday term"):
        ws.MAR(y, level=1, holidays=["1990-01-01"])


def test_trading_days_are_consecutive_rows_that_keep_their_dates():
    table = pd.DataFrame({"x": white_noise(296, 1)}, TRADING)
    table["y"] = 50 + table["x"] + ar1(296, 0)
    dated = linear("y ~ x", data=table[:280])
    bare = linear("y ~ x", data=table[:280].reset_index(drop=True))
    assert_allclose(dated.params, bare.params)
    assert dated.fittedvalues.index.equals(TRADING[:280])
    assert dated.forecast(16, table[280:]).index.equals(TRADING[280:])
    assert dated.append(table[280:]).fittedvalues.index.equals(TRADING)
    assert dated.get_prediction(start=270).conf_int().index.equals(TRADING[270:280])
    assert "market holidays are skipped" in " ".join(str(dated.summary()).split())


def test_trading_days_may_still_be_interpolated():
    table = pd.DataFrame({"x": white_noise(296, 1)}, TRADING)
    table["y"] = 50 + table["x"] + white_noise(296, 0)
    built = linear("y ~ x", data=table, missing="interpolate")
    assert built.params["x"] == pytest.approx(1, abs=0.2)


def test_an_odd_weekend_row_is_kept():
    index = TRADING.union([pd.Timestamp("2021-06-05")])
    built = linear(pd.Series(ar1(297, 0), index))
    assert built.fittedvalues.index.equals(index)
    assert (built.forecast(10).index.day_of_week < 5).all()


def test_one_date_in_each_month_is_monthly(airline):
    days = pd.to_timedelta(np.random.default_rng(0).integers(0, 28, 144), "D")
    found = linear(airline.set_axis(airline.index + days)).forecast(3)
    assert_allclose(found, linear(airline).forecast(3))
    assert list(map(str, found.index)) == ["1961-01", "1961-02", "1961-03"]
