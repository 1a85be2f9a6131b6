import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wavestat as ws

from simulated import ar1, white_noise

PLAIN = {"max_nodes": 0, "max_neurons": 0, "baselines": ()}


def opening(built):
    text = built.summary().parts[0]
    assert len(re.findall(r"\.(?: [A-Z]|$)", text)) in (3, 4)
    return text


def step_rows(built):
    (table,) = (t for t in built.summary().tables if t.title.startswith("2."))
    return table.printed.rows


@pytest.fixture(scope="module")
def daily_build():
    days = pd.date_range("2019-01-01", periods=900)
    y = 100 + 5 * (days.day_of_week > 4) + 6 * np.sin(days.day_of_year / 58.13)
    y = pd.Series(y - 8 * (days.strftime("%m-%d") == "08-17") + ar1(900, 0), days)
    y["2019-10-03"] += 25
    y["2020-06-10":] += 12
    return ws.build(y, holidays="ID", holdout=28, baselines=["naive"])


def test_the_opening_says_what_was_found(daily_build, sunspot_build):
    text = opening(daily_build)
    for words in ("7 and 365.25 days", "holidays", "1 outlier", "1 level shift"):
        assert words in text
    text = opening(sunspot_build)
    assert (
        f"nonlinear way, with a cycle of about {sunspot_build.cycle_length:.1f}" in text
    )
    assert "season" not in text


def test_the_opening_claims_nothing_for_noise():
    text = opening(ws.build(white_noise(200, 1), **PLAIN))
    assert text.startswith("The series shows no clear dependence")
    assert "forecasts are untested" in text


@pytest.mark.parametrize(
    ("y", "words"), [(np.full(30, 2.0), "is exact"), (ar1(14, 0), "with care")]
)
def test_the_opening_warns_where_tests_say_little(y, words):
    assert words in opening(ws.build(y))


def test_the_opening_warns_of_a_pattern_that_was_missed(airline):
    built = ws.build(airline, seasonal=None, seasonal_lags=None, order=1, holdout=24)
    assert built.diagnostics()["Ljung-Box"].pvalue < 0.05
    assert "with care: its errors are autocorrelated" in opening(built)
    assert "worse than the best baseline, ARIMA, and the gap is sig" in opening(built)


def test_the_opening_agrees_with_the_comparison(airline_build, sunspot_build):
    for built in (airline_build, sunspot_build):
        errors = built.comparison["rmse_1step"]
        best = errors.drop("final").idxmin()
        ratio = errors[best] / errors["final"]
        side = "better" if ratio > 1.01 else "worse" if ratio < 0.99 else "as well"
        assert re.search(f"{side} (than|as) the best baseline, {best}", opening(built))


@pytest.mark.parametrize("procedure", ["combined", "santoso_revision", "suhartono1"])
def test_no_input_is_dropped_or_kept_that_was_not_seen_to_enter(procedure):
    y = ws.datasets.load("sunspots")
    built = ws.build(y, holdout=24, procedure=procedure, max_neurons=1, baselines=())
    notes = " ".join(part for part in built.summary().parts if isinstance(part, str))
    names = re.compile(r"[wv]\d+_L\d+")
    seen = {*names.findall(" ".join(re.findall(r"search began with [^.]*", notes)))}
    brought = dict(re.findall(r"Step (\d+) brings in ([^.]*)", notes))
    for number, question, *_, result in step_rows(built):
        seen |= {*names.findall(brought.get(number, ""))}
        if result.startswith("added"):
            seen |= {*names.findall(question)}
        if question.startswith("drop"):
            assert {*names.findall(question)} <= seen
    assert {*built.inputs} <= seen


def with_steps(built, steps):
    return replace(built, _record=replace(built._record, steps=tuple(steps)))


def test_a_stage_that_found_nothing_takes_one_line(daily_build):
    tests = [s for s in daily_build._record.steps if s.stage == "nonlinearity"]
    tests = [
        replace(step, test=replace(step.test, pvalue=p))
        for step, p in zip(tests, (0.6, 0.3), strict=True)
    ]
    (row,) = step_rows(with_steps(daily_build, tests))
    assert (row[0], row[4]) == ("0-1", "0.3000")
    tests[1] = replace(tests[1], test=replace(tests[1].test, pvalue=0.01))
    assert len(step_rows(with_steps(daily_build, tests))) == 2


def test_holidays_have_their_own_table_and_stay_in_the_frame(daily_build):
    summary = daily_build.summary()
    (table,) = (t for t in summary.tables if t.title == "Holidays")
    assert table.frame["effect"].equals(daily_build.params[table.frame.index])
    assert summary.as_frame()["coef"].equals(daily_build.params)
    assert "Independence Day" in table.as_text()
    assert "Independence Day" not in summary.main.as_text()


@pytest.mark.parametrize("name", ["x", "a_regressor_with_a_long_name"])
def test_the_t_ratio_is_always_printed(shop, name):
    exog = shop[["price"]].set_axis([name], axis=1)
    built = ws.build(shop["sales"], exog * 1e3, **PLAIN)
    text = built.summary().main.as_text()
    assert re.search(r"std err +t +P>", text)
    assert f" {built.tvalues[name]:.3f} " in text
    assert "sel. p" in text
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize(("level", "shown"), [(0, False), (50, True)])
def test_mape_is_left_out_for_a_series_that_crosses_zero(level, shown):
    y = ar1(80, 0) + level
    built = ws.build(y, holdout=10, **PLAIN | {"baselines": ["naive"]})
    assert ("MAPE" in str(built.summary())) == shown
    assert built.comparison["mape_1step"].notna().tolist() == [shown] * 2


def test_a_document_has_no_python(daily_build, sunspot_build, airline_build):
    for built in (daily_build, sunspot_build, airline_build):
        for block in built.summary().blocks():
            text = block if isinstance(block, str) else block.title
            assert not re.search(r"hint:|\w=|\(\)", text)


def test_each_season_is_described_by_its_own_treatment(daily_build):
    text = daily_build.describe().paragraph
    assert "dummies found a season of period 7." in text
    assert "period 7 was estimated from earlier cycles" in text
    assert "period 365.25 was estimated by sines and cosines" in text
    assert "shift 2020-06-10" in text
    assert "No outlier" not in text


def test_a_longer_season_is_not_credited_to_the_test_of_a_shorter():
    days = pd.date_range("2019-01-01", periods=900)
    y = pd.Series(6 * np.sin(days.day_of_year / 58.13) + white_noise(900, 1), days)
    text = ws.build(y, order=1, seasonal_lags=None, **PLAIN).describe().paragraph
    assert "dummies found no season of period 7." in text
    assert "period 365.25 was estimated" in text
    assert "bootstrap" not in text


@pytest.mark.parametrize("steps", [None, 6, 40])
def test_the_forecast_has_room(sunspot_build, steps):
    axes = sunspot_build.plot_forecast(steps).axes[0]
    (line,) = (line for line in axes.lines if line.get_label() == "forecast")
    x = line.get_xydata()[:, 0]
    assert np.ptp(x) / np.ptp(axes.get_xlim()) > 0.19
