"""Pairs of features, each against a known truth or a second route to the figure."""

import re

import holidays
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch import univariate
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter

import wavestat as ws
from wavestat.design.deterministic import Event, Holiday

from simulated import (
    NONLINEAR,
    ar1,
    ar1_garch,
    daily,
    monthly,
    recursion,
    seasonal_ar,
    white_noise,
    with_holidays,
    with_regressor,
)

SMALL = {"level": 1, "order": 1}


def linear(*data, **options):
    return ws.build(
        *data, **{"baselines": (), "max_nodes": 0, "max_neurons": 0} | options
    )


def words(results):
    return " ".join(str(results.summary()).split())


def season_test(built):
    evidence = built._record.decision("seasonal").evidence[0]
    assert evidence.reason == "season test"
    return evidence.figures["f"], evidence.figures["p"]


def driven_by_the_weather(seed, n=240):
    """The effect is 2 at once and 5 in the end. Each of the two has a season."""
    rng = np.random.default_rng(seed)
    heat = 10 * np.sin(np.arange(n) * np.pi / 6) + 1.5 * rng.normal(size=n)
    own = 5 * np.resize(rng.normal(size=12), n)
    y = 100 + own + lfilter([1], [1, -0.6], 2 * heat + rng.normal(size=n))
    return monthly(y), monthly(heat, name="heat")


@pytest.mark.parametrize("seasonal", ["stl", "recursive", "fourier", "diff", "lags"])
def test_a_seasonal_regressor_keeps_its_effect_under_every_treatment(seasonal):
    y, x = driven_by_the_weather(0)
    for fit in (
        ws.MAR(y, x, level=2, order=1, seasonal=seasonal).fit(),
        linear(y, x, seasonal=seasonal, transform=None),
    ):
        row = fit.exog_effects().loc["heat"]
        assert row["impact"] == pytest.approx(2, abs=0.2)
        assert row["long_run"] == pytest.approx(5, abs=0.8)


def test_a_working_day_is_not_mistaken_for_the_week():
    rng = np.random.default_rng(0)
    work = daily(rng.random(400) > 0.04)
    work = 1.0 * (work & (work.index.day_of_week < 5)).rename("work")
    y = daily(100 + lfilter([1], [1, -0.5], 10 * work + rng.normal(size=400)))
    row = linear(y, work, transform=None).exog_effects().loc["work"]
    assert row["impact"] == pytest.approx(10, abs=0.5)
    assert row["long_run"] == pytest.approx(20, abs=4)


def test_a_regressors_growth_is_not_mistaken_for_the_drift():
    rng = np.random.default_rng(0)
    growth = 1 + 0.5 * rng.normal(size=300)
    logs = lfilter([1], [1, -0.5], 0.01 * (growth + 1 + 0.2 * rng.normal(size=300)))
    options = {"transform": "log", "diff": 1, "trend": "drift", **SMALL}
    fit = ws.MAR(np.exp(logs.cumsum()), growth.cumsum(), **options).fit()
    assert fit.params["x1"] == pytest.approx(0.01, rel=0.06)


@pytest.mark.parametrize("seasonal", ["stl", "recursive"])
def test_forecasts_answer_to_a_seasonal_regressor_as_its_effects_say(seasonal):
    y, x = driven_by_the_weather(1, 252)
    fit = ws.MAR(y[:240], x, **SMALL, seasonal=seasonal).fit()
    change = fit.forecast(5, x + 1) - fit.forecast(5, x)
    assert_allclose(change, fit.params["heat"] * fit.impulse_responses(4).cumsum())
    path = fit.forecast(12, x)
    assert_allclose(fit.append(path, x).fittedvalues[-12:], path)


def test_a_skipped_row_takes_only_its_own_regressors_and_label():
    price = pd.Series(10 + white_noise(150, 0), name="price")
    sales = 80 - 3 * price + 0.3 * white_noise(150, 1) + 20 * (price.index == 60)
    sales[[10, 143]] = np.nan
    options = {"missing": "skip", "events": [60], **SMALL}
    fit = ws.MAR(sales[:140], price, exog_form="errors", **options).fit()
    assert fit.params["price"] == pytest.approx(-3, abs=0.1)
    assert fit.events.loc[0, ["start", "effect"]].tolist() == pytest.approx(
        [60, 20], abs=1
    )
    longer = fit.append(sales[140:].to_numpy(), price[140:].to_numpy())
    assert longer.fittedvalues.index.equals(sales.dropna().index)
    assert (sales - longer.fittedvalues)[140:].abs().max() < 1
    with pytest.raises(ws.InputError, match="has no value"):
        ws.MAR(sales, missing="skip", events=[10])


@pytest.mark.parametrize("seasonal", ["stl", "recursive", "fourier", "auto"])
@pytest.mark.parametrize("periods", [False, True])
def test_the_season_keeps_to_the_calendar_past_skipped_months(seasonal, periods):
    y = monthly(50 + np.resize(10.0 * np.arange(12), 132) + white_noise(132, 0))
    y = y.to_period() if periods else y
    gappy = y[:120].drop(y.index[[5, 40, 111]])
    fit = ws.MAR(gappy, **SMALL, seasonal=seasonal, missing="skip").fit()
    forecast = fit.forecast(12)
    assert forecast.index.equals(y.index[120:])
    assert_allclose(forecast, y[120:], atol=6)
    assert_allclose(fit.apply(gappy[20:]).forecast(12), forecast, atol=3)


def test_a_week_of_six_days_still_counts_rows():
    days = pd.date_range("2021-01-04", periods=210)
    y = pd.Series(
        np.resize(10.0 * np.arange(6), 180) + white_noise(180, 0),
        days[days.day_of_week < 6],
    )
    fit = ws.MAR(y, **SMALL, period=6, seasonal="stl", missing="skip").fit()
    assert fit.scale < 1.5


def test_a_seasonal_difference_warns_of_skipped_values(airline):
    with pytest.warns(ws.WavestatWarning, match="counts rows"):
        ws.MAR(airline.drop(airline.index[50]), seasonal="diff", missing="skip")


def test_a_holdouts_scores_use_the_holdout_alone(airline):
    y = airline.astype(float).mask(np.arange(144) % 30 == 20)
    built = linear(y, holdout=12, missing="interpolate")
    errors = (y - built.fittedvalues)[-12:]
    assert built.comparison.loc["final", "mae_1step"] == pytest.approx(
        errors.abs().mean()
    )


def test_one_model_has_one_standard_error():
    for seed in range(5):
        built = linear(
            *with_regressor("step", 200, seed), exog_form="errors", seasonal=None
        )
        assert built.cov_type == "small-sample"
        by_hand = ws.MAR(
            *with_regressor("step", 200, seed),
            level=3,
            inputs=built.inputs,
            exog_form="errors",
        ).fit()
        same = (built.get_robustcov_results(built.cov_type), built.to_statsmodels())
        for other in (*same, built.steps[-1].results, built.refit(), by_hand):
            assert_allclose(other.bse, built.bse, 1e-3)


def test_nonrobust_errors_are_the_textbooks():
    fit = ws.MAR(*with_regressor("step", 100, 0), **SMALL, exog_form="errors").fit(
        "nonrobust"
    )
    assert_allclose(fit.bse, sm.OLS(fit.resid, fit.model.exog).fit().bse, 1e-6)


@pytest.mark.parametrize("name", ["airline", "sunspots"])
def test_the_first_held_out_interval_is_the_forecast_interval(name):
    y = ws.datasets.load(name)
    whole, early = (ws.build(y, holdout=50), ws.build(y[:-50]))
    for key in ("MAR", "ARIMA", "naive", "final"):
        a, b = ({"final": m, **m.baselines}[key] for m in (whole, early))
        held = a.get_prediction(-50, -50).summary_frame()
        assert_allclose(held, b.get_forecast(1).summary_frame(), 1e-5)


def test_garch_intervals_have_the_fitted_tails():
    errors = ar1_garch(1000, 0) * np.random.default_rng(1).chisquare(5, 1000) ** -0.5
    fit = ws.MAR(errors, **SMALL, variance="garch").fit()
    unit = np.sqrt(np.mean(fit.resid**2))
    theirs = univariate.arch_model(fit.resid / unit, mean="Zero", dist="t").fit(
        disp="off", backcast=1.0
    )
    nu, variance = theirs.params["nu"], theirs.forecast().variance.iloc[-1, 0]
    half = unit * stats.t.ppf(0.9995, nu) * np.sqrt(variance * (nu - 2) / nu)
    assert np.ptp(fit.get_forecast(1).conf_int(0.001).to_numpy()) == pytest.approx(
        2 * half, 0.02
    )


def test_components_follow_the_regressors_dates():
    days = pd.bdate_range("2020-01-06", periods=212).delete([30, 77, 204])
    x = pd.Series(white_noise(209, 0), days, name="x")
    y = (2 * x + 4 * days.day_of_week + white_noise(209, 1))[:201]
    fit = ws.MAR(y, x, **SMALL, seasonal="recursive", missing="skip").fit()
    assert_allclose(fit.components(8, x)[-8:].sum(axis=1), fit.forecast(8, x))


def test_ets_lines_its_season_up_by_date(airline):
    ets = linear(airline, baselines=["ETS"]).baselines["ETS"]
    assert_allclose(ets.apply(airline[5:]).forecast(12), ets.forecast(12), 0.01)


def test_a_variance_step_does_not_change_what_the_bootstrap_simulates():
    y = lfilter([1, -0.6], [1, -0.3], ar1_garch(400, 1))
    garch, steady = (linear(y, events=None, variance=v) for v in ("auto", "constant"))
    assert garch.trace["stage"].iloc[-1] == "variance"
    assert garch.bootstrap(8).inclusion.equals(steady.bootstrap(8).inclusion)


def test_rows_held_for_refused_lags_come_back():
    y = seasonal_ar(192, 0)
    built = ws.build(y, baselines=["MAR"])
    pruning = built.trace.query("stage == 'prune'").iloc[0]
    assert pruning["df_denom"] == built.baselines["MAR"].df_resid
    assert built.nobs == built.fittedvalues.count() == built.refit().nobs >= 165


def test_alpha_reaches_the_choices():
    def chosen(y, option, alpha):
        return linear(y, alpha=alpha).choices.loc[option, "value"]

    spike = white_noise(120, 8) + 6 * (np.arange(120) == 60)
    assert [chosen(spike, "events", a) for a in (0.05, 0.01)] == ["1", "none"]
    wave = monthly(0.45 * np.sin(np.arange(120) * np.pi / 6) + white_noise(120, 2))
    pvalue = season_test(linear(wave))[1]
    assert [chosen(wave, "seasonal", k * pvalue) for k in (1.1, 0.9)] == ["stl", "none"]
    strict = linear(ws.datasets.load("airline"), alpha=0.01)
    kpss = strict._record.decision("diff").evidence[0].figures
    assert (kpss["alpha"], kpss["limit"]) == (0.01, 0.739)


def test_the_test_of_a_season_is_the_f_test_of_dummies():
    y, x = with_regressor("slow", 108, 0, seasonal=True)
    test = season_test(linear(y, x, transform=None, events=None))
    lags = [s.shift(k) for s in (y, x) for k in range(1, 5)]
    null = sm.add_constant(np.column_stack([np.arange(108), x, *lags]))[4:]
    dummies = pd.get_dummies(y.index.month, drop_first=True, dtype=float)[4:]
    small, large = (
        sm.OLS(y[4:].to_numpy(), c).fit() for c in (null, np.c_[null, dummies])
    )
    assert_allclose(test, large.compare_f_test(small)[:2], 1e-6)


def test_arima_estimates_holidays_and_shifts_as_regressors():
    y = with_holidays(400, 0) + 5 * (np.arange(400) >= 250)
    days = list(holidays.country_holidays("US", years=[2019, 2020]))
    orders = {"order": (1, 0, 0), "seasonal_order": (0, 1, 1)}
    ours = ws.ARIMA(y, holidays=days, events=[(y.index[250], None)], **orders).fit()
    columns = np.c_[y.index.isin(pd.to_datetime(days)), np.arange(400) >= 250]
    by_hand = ws.ARIMA(y, 1.0 * columns, **orders).fit()
    assert_allclose(ours.params, by_hand.params, 1e-6)
    assert ours.events.loc[0, "effect"] == pytest.approx(5, abs=0.8)
    assert_allclose(ours.to_statsmodels().params, ours.params)


def test_arima_takes_bounds_a_variance_and_pulses(airline):
    y = airline.mask(airline.index == "1955-01", 2000)
    options = {"bounds": (0, 2000), "variance": "garch", "events": ["1955-01"]}
    fit = ws.ARIMA(y, transform="log", **options).fit()
    assert np.sqrt(fit.scale) < 0.05 and fit.refit().variance is not None
    assert fit.get_forecast(200).conf_int().max().max() == 2000
    with pytest.raises(ws.InputError, match="MAR has the dynamic form"):
        ws.ARIMA(y, exog_form="dynamic")


def test_the_arima_baseline_has_the_builds_holidays_and_events():
    y = with_holidays(500, 0)
    y.iloc[200] += 30
    built = linear(y, holidays="US", baselines=["ARIMA", "naive"])
    arima = built.baselines["ARIMA"]
    assert arima.params["Christmas Day"] == pytest.approx(-6, abs=2.5)
    assert arima.events["start"].tolist() == [y.index[200]]
    assert {type(part) for part in built.preparation.parts} == {Holiday, Event}
    assert not built.baselines["naive"].preparation.parts


def test_a_network_takes_the_errors_form():
    y, x = with_regressor("slow", 200, 0)
    fit = ws.WRBFNN(y[:197], x, exog_form="errors").fit()
    change = fit.forecast(3, x + 1) - fit.forecast(3, x)
    assert_allclose(change, fit.exog_effects().loc["x", "long_run"])


def christmas(start, end):
    days = pd.date_range(start, end)
    return daily(
        100 + white_noise(len(days), 0) - 20 * (days.strftime("%m%d") == "1225"), start
    )


@pytest.mark.parametrize(("country", "first"), [("ES", 2008), ("IN", 2001)])
def test_years_that_a_calendar_lacks_are_named(country, first):
    y = christmas(f"{first - 2}", f"{first + 2}")
    with pytest.warns(ws.WavestatWarning, match=f"only from {first}"):
        fit = ws.MAR(y, **SMALL, holidays=country).fit()
    assert f"only from {first}" in words(fit)


def test_dates_beyond_the_stored_holidays_get_a_warning():
    fit = ws.MAR(christmas("2017", "2019"), **SMALL, holidays="US").fit()
    with pytest.warns(ws.WavestatWarning, match="from 2005 to 2007"):
        fit.apply(christmas("2005", "2007"))
    with pytest.warns(ws.WavestatWarning, match="only from 2007 to 2048"):
        fit.forecast("2050-01-01")


def test_a_name_that_holds_a_date_is_one_holiday():
    fit = ws.MAR(christmas("2015", "2019"), **SMALL, holidays="CN").fit()
    assert list(fit.params.filter(like="Day off").index) == ["Day off"]


def test_monthly_data_has_only_feasts_that_move():
    y = monthly(ar1(144, 0), "2008-01")
    assert "Good Friday [-14..-1]" in ws.MAR(y, **SMALL, holidays="DE").fit().params
    with pytest.warns(ws.WavestatWarning, match="no holiday term"):
        ws.MAR(y, **SMALL, holidays="US")  # though New Year is observed on 31 December


@pytest.mark.parametrize("code", ["DE-Augsburg", "de-augsburg", "us-ca"])
def test_a_region_may_be_written_in_any_case(code):
    fit = ws.MAR(christmas("2018", "2020"), **SMALL, holidays=code).fit()
    assert fit.params["Christmas Day"] == pytest.approx(-20, abs=2)


def test_a_calendar_object_is_a_list_of_dates_that_share_one_effect(tmp_path):
    built = linear(with_holidays(700, 0), holidays=holidays.US(years=[2019, 2020]))
    built.save(tmp_path / "build.json")
    assert ws.load(tmp_path / "build.json").forecast(3).equals(built.forecast(3))
    assert built.trace.query("term == 'holidays'")["accepted"].item()
    (shared,) = (p for p in built.preparation.parts if isinstance(p, Holiday))
    assert shared.years is None


def test_a_node_or_a_neuron_is_tested_alone():
    y = recursion(NONLINEAR["absolute change"], 300, 0).cumsum()
    built = ws.build(y, baselines=())
    for step in built._record.at("nodes"):
        assert step.test.df == step.term.count
    assert built.trace.query("stage == 'neurons'")["df"].iloc[0] == 5 + 2


def test_printed_f_tests_add_up(airline):
    text = str(ws.build(airline, procedure="suhartono1", baselines=()).summary())
    text += str(linear(airline).summary())
    rows = re.findall(r"(?:F|Wald)\(([\d.]+),([\d.]+)\)\s+(\S+)\s+(\S+)", text)
    df, df_denom, statistic, pvalue = np.array(rows, float).T
    assert (df % 1).any() and (df_denom % 1).any()
    right = stats.f.sf(statistic, df, df_denom)
    assert (np.abs(right - pvalue) < 0.01 * pvalue + 5e-4 * (pvalue > 1e-3)).all()


def test_one_label_names_one_method(airline):
    steps, _, model = words(linear(airline)).partition("3. The final model")
    assert "p adj. p R2 rise result" in steps and "P>|t| sel. p" in model
    assert "no autocorrelation to lag 24" in model


def test_a_summary_says_what_the_tests_of_linearity_do(lynx):
    text = words(ws.build(lynx, procedure="suhartono1", baselines=()))
    assert (
        "only if a test of linearity rejects" in text and "decide nothing" not in text
    )


def test_the_opening_calls_no_series_linear_after_a_test_rejected_that():
    text = words(linear(recursion(NONLINEAR["one neuron"], 400, 0)))
    assert "a test rejected linearity" in text and "in a linear way" not in text


def test_a_filters_shape_is_no_cycle():
    for seed in range(6):
        built = ws.build(10 + ar1(200, seed), procedure="suhartono1", baselines=())
        assert np.isnan(built.cycle_length)


def test_a_significant_loss_is_not_called_chance(airline):
    built = ws.build(airline, holdout=24)
    scores = built.comparison
    assert scores["rmse_1step"].idxmin() == "ARIMA"
    assert scores.loc["ARIMA", "dm_pvalue"] > 0.05 > scores.loc["MAR", "dm_pvalue"]
    assert "significantly worse than MAR" in words(built)
    assert "could be chance" not in words(built)


def test_a_model_class_as_a_baseline_is_described_as_what_it_is(airline):
    text = words(linear(airline, baselines=[ws.MAR]))
    assert "MAR is fitted apart, with 10 inputs" in text and "unpruned" not in text


def test_the_methods_name_our_own_corrections(lynx):
    text = linear(*with_regressor("step", 200, 0)).describe()
    for own in ("small-sample correction", "widened by 1.4%", "were corrected for"):
        assert own in text
    paper = ws.build(lynx, procedure="suhartono1", baselines=())
    assert paper.neurons and "the published procedure has no decay" in paper.describe()
