"""Shares between two bounds."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special

import wavestat as ws
from wavestat.cli import main

from simulated import ar1, monthly, white_noise

LINEAR = {"max_nodes": 0, "max_neurons": 0, "baselines": ()}
SMALL = {"level": 1, "order": 1}
LOGIT = {"transform": "logit", "bounds": (20, 70)}
Z = monthly(1 + ar1(120, 0))
Y = 20 + 50 * special.expit(Z)


@pytest.mark.parametrize(("low", "high", "sign"), [(0, 100, 1), (0, 1, -1), (-1, 1, 1)])
def test_a_share_that_nears_a_bound_gets_the_logit(low, high, sign):
    z = sign * (np.arange(120) - 45) / 14
    y = low + (high - low) * special.expit(z[:96] + white_noise(96, 1) / 10)
    built = ws.build(monthly(y), bounds=(low, high), **LINEAR)
    lower, upper = built.get_forecast(24).conf_int().iloc[-1]
    assert built.choices.loc["transform", "value"] == "logit"
    assert low < lower < low + (high - low) * special.expit(z[-1]) < upper < high
    assert f"logits between {low} and {high}" in built.describe()
    assert "logit scales" in built.describe()


def test_the_logit_must_earn_its_place():
    even = monthly(50 + 15 * white_noise(200, 0))
    on_bound = Y.mask(Y.max() == Y, 70)
    for y, bounds in ((even, (0, 100)), (on_bound, (20, 70)), (Y, (20, None))):
        built = ws.build(y, bounds=bounds, **LINEAR)
        assert built.choices.loc["transform", "value"] != "logit"


@pytest.mark.parametrize(
    ("model", "options"), [(ws.MAR, SMALL), (ws.ARIMA, {"order": (1, 0, 0)})]
)
def test_it_is_the_model_of_the_logits(model, options):
    ours = model(Y, **options, **LOGIT).fit().get_forecast(5)
    by_hand = model(Z, **options).fit().get_forecast(5)
    assert_allclose(ours.conf_int(), 20 + 50 * special.expit(by_hand.conf_int()), 1e-5)
    assert ours.point == "median"


def test_the_density_has_mass_one_and_the_mean_forecast():
    forecast = ws.MAR(Y, **SMALL, **LOGIT).fit().get_forecast(1, point="mean")
    grid = np.linspace(10, 80, 7001)
    density = forecast.density(grid).iloc[:, 0]
    assert integrate.trapezoid(density, grid) == pytest.approx(1, abs=1e-4)
    mean = integrate.trapezoid(density * grid, grid)
    assert forecast.predicted_mean.item() == pytest.approx(mean, abs=0.05)


def test_a_value_on_a_bound_is_read_as_just_inside():
    y = Y.mask(Y.index == Y.index[-1], 70)
    margin = np.minimum(y - 20, 70 - y)[:-1].min() / 2
    fit, moved = (
        ws.MAR(values, **SMALL, **LOGIT).fit() for values in (y, y.clip(0, 70 - margin))
    )
    assert_allclose(fit.forecast(3), moved.forecast(3))
    assert "no value on or beyond the bounds" in " ".join(str(fit.summary()).split())
    with pytest.warns(ws.WavestatWarning, match="beyond the bounds, 20 and 70"):
        assert 20 < fit.append([19.0]).forecast(1).item() < 45


def test_what_the_logit_cannot_take_is_refused():
    for bounds in ("auto", None, (0, None)):
        with pytest.raises(ws.InputError, match="a lower and an upper bound"):
            ws.build(Y, transform="logit", bounds=bounds)
    with pytest.raises(ws.InputError, match="all are 0 or 1"):
        ws.MAR(1.0 * (Z > 1), transform="logit", bounds=(0, 1))
    with pytest.raises(ws.InputError, match="takes no bounds"):
        ws.replicate("santoso", Y, transform="logit")


def test_it_is_written_saved_and_backtested(tmp_path):
    built = ws.build(Y, holdout=6, max_nodes=0, max_neurons=0, **LOGIT)
    assert "log((y[t] - 20)/(70 - y[t]))" in str(built.equation())
    built.save(tmp_path / "share.json")
    loaded = ws.load(tmp_path / "share.json")
    assert loaded.refit().forecast(3).equals(built.refit().forecast(3))
    assert "logit" in str(loaded.summary())
    ws.backtest(
        Y, model=ws.ARIMA, initial=118, baselines=["MAR"], order=(1, 0, 0), **LOGIT
    )


def test_the_command_line_takes_it(tmp_path, capsys):
    pd.DataFrame({"share": Y}).to_csv(path := tmp_path / "y.csv", index_label="month")
    line = ["build", str(path), "--transform", "logit", "--max-neurons", "0"]
    assert main(line) and "--bounds 0,100" in capsys.readouterr().err
    assert not main([*line, "--bounds", "20,70"]) and "logit" in capsys.readouterr().out
