import numpy as np
import pytest
from numpy.testing import assert_allclose

import wavestat as ws

from simulated import ar1, seasonal_trend, shop


def paths(tested, model="final"):
    table = tested.forecasts.query("model == @model")
    return table.pivot(index="origin", columns="horizon", values="forecast").to_numpy()


@pytest.mark.parametrize("window", ["expanding", "rolling"])
@pytest.mark.parametrize("parameters", ["fixed", "refit", "rebuild"])
def test_a_backtest_is_the_loop_that_a_user_would_write(lynx, parameters, window):
    settings = {"horizon": 3, "initial": 80, "step": 10, "window": window}
    tested = ws.backtest(lynx, model=ws.MAR, level=2, parameters=parameters, **settings)
    first, expected = ws.MAR(lynx[:80], level=2).fit(), []
    for origin in (80, 90, 100, 110):
        past = lynx[(origin - 80) * (window == "rolling") : origin]
        fitted = (
            first.apply(past) if parameters == "fixed" else ws.MAR(past, level=2).fit()
        )
        expected.append(fitted.forecast(3))
    assert_allclose(paths(tested), expected)
    assert_allclose(paths(tested, "naive")[:, 2], lynx[79:110:10])


@pytest.mark.parametrize("parameters", ["fixed", "refit", "rebuild"])
def test_no_forecast_sees_past_its_origin(parameters):
    y = seasonal_trend(110, 0)
    changed = y.copy()
    changed.iloc[100:] *= 2
    settings = {"initial": 90, "step": 10, "horizon": 4, "parameters": parameters}
    before, after = (ws.backtest(x, **settings).forecasts for x in (y, changed))
    assert before["forecast"].equals(after["forecast"])
    assert set(before["model"]) == {"final", "MAR", "ARIMA", "naive"}


def test_one_step_with_fixed_parameters_is_the_holdout_comparison():
    formula, data = "sales ~ price + C(promo)", shop()
    scores = ws.backtest(formula, data=data, initial=140).scores.xs(1, level="horizon")
    comparison = ws.build(formula, data=data, holdout=20).comparison
    assert_allclose(
        scores[["rmse", "dm_pvalue"]], comparison[["rmse_1step", "dm_pvalue"]]
    )


def test_mape_on_zeros_is_undefined_and_the_summary_fits():
    y = np.r_[ar1(80, 0), 0]
    assert "MAPE" not in str(ws.backtest(y, model=ws.WRBFNN, baselines=["naive"]))
    tested = ws.backtest(np.abs(y), model=ws.WRBFNN, baselines=["naive"])
    assert tested.scores["mape"].isna().all()
    assert "undefined" in str(tested)
    assert max(map(len, str(tested).splitlines())) <= 80


def test_workers_change_nothing(lynx):
    settings = {"parameters": "rebuild", "step": 10, "baselines": ["naive"]}
    one, two = (ws.backtest(lynx, n_jobs=n, **settings).forecasts for n in (1, 2))
    assert one.equals(two)


def test_bad_requests_are_refused(lynx):
    with pytest.raises(ValueError, match="has seen the data"):
        ws.backtest(lynx, model=ws.MAR(lynx).fit())
    with pytest.raises(ValueError, match="at least 122 values"):
        ws.backtest(lynx, initial=110, horizon=12)
