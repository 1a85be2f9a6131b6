from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima_process import ArmaProcess

import wavestat as ws

from saved_kinds import FUTURE, KINDS
from simulated import ar1


def autoregression(polynomial, n, seed):
    return lfilter([1], polynomial, np.random.default_rng(seed).normal(size=n))


def as_ar2(y, **options):
    """Haar's two bands of level 1 span the last two values, and so make an AR(2)."""
    return ws.MAR(y, level=1, order=1, **options).fit()


@pytest.fixture(scope="module")
def bent():
    y = ws.datasets.load("sunspots")
    return ws.WRBNN(y, level=2, order=1, nodes={"w1_L1": ("multiquadric", 2)}).fit()


@pytest.fixture(scope="module")
def neural():
    y = np.log10(ws.datasets.load("lynx"))
    return ws.WNN(y, level=1, order=1, neurons=1).fit()


@pytest.fixture(scope="module")
def daily():
    """Sales with a known week, year, holiday, pulse, shift and price effect."""
    rng, days = np.random.default_rng(0), pd.date_range("2019-01-01", periods=860)
    price = pd.DataFrame({"price": rng.normal(size=860)}, days)
    feast = days[::43]
    y = 100 + 5 * (days.day_of_week > 4) + 6 * np.sin(days.day_of_year / 58.13)
    y = y - 8 * days.isin(feast) - 2 * price["price"] + ar1(860, 1)
    y["2019-09-03"] += 30
    y["2020-05-01":] += 10
    return y[:800].rename("sales"), price, list(feast)


@given(st.integers(0, 999), st.sampled_from([1e-6, 1, 1e6]))
def test_lag_weights_are_those_of_autoreg(seed, unit):
    y = autoregression([1, -0.9, 0.4], 120, seed)
    ours, theirs = as_ar2(unit * y).lag_weights(), AutoReg(y, 2).fit(use_t=True)
    assert list(ours.index) == [1, 2]
    np.testing.assert_allclose(ours["weight"], theirs.params[1:])
    np.testing.assert_allclose(ours["se"], theirs.bse[1:])


@pytest.mark.parametrize("wavelet", ["haar", "d4"])
def test_lag_weights_give_the_fit_by_hand(lynx, wavelet):
    fit = ws.MAR(lynx, wavelet=wavelet, level=2, order=2).fit()
    weights = fit.lag_weights()["weight"]
    by_hand = fit.params["const"] + sum(w * lynx.shift(k) for k, w in weights.items())
    np.testing.assert_allclose(by_hand, fit.fittedvalues)


def test_mean_weights_are_the_slopes_of_the_fit(bent, neural):
    for fit in (bent, neural):
        z, known = fit.sample.values, fit.preparation.known(fit.sample)
        windows, rule = fit.network.windows(z), fit.network
        for lag, weight in fit.lag_weights()["weight"].items():
            step = 1e-5 * np.eye(rule.memory)[-lag]
            up, down = (
                rule.predict(windows + move, known[rule.first_row :])
                for move in (step, -step)
            )
            assert weight == pytest.approx((up - down).mean() / 2e-5, abs=1e-6)


def test_the_errors_of_mean_weights_follow_from_the_covariance(bent):
    # With fixed nodes the weights are linear in the parameters.
    def weights_at(params):
        rule = replace(bent.network, coefficients=params)
        estimate = replace(bent.estimate, params=params)
        return replace(bent, predictor=rule, estimate=estimate).lag_weights()["weight"]

    slopes = np.column_stack([weights_at(unit) for unit in np.eye(len(bent.params))])
    variances = np.diag(slopes @ bent.cov_params() @ slopes.T)
    np.testing.assert_allclose(bent.lag_weights()["se"], np.sqrt(variances), rtol=1e-5)


def test_the_summary_shows_a_rising_effect_behind_a_negative_coefficient():
    x = np.zeros(600)
    for t, shock in enumerate(np.random.default_rng(0).normal(size=598), 2):
        change = (x[t - 1] - x[t - 2]) / 2
        x[t] = -0.5 * change + 2.5 * np.tanh(change) + shock
    fit = ws.WNN(x, inputs=["w1_L1"], neurons=1, linear=True).fit()
    (table,) = (t for t in fit.summary().tables if t.title.startswith("Slopes"))
    row, changes = table.frame.loc["w1_L1"], np.diff(x)[:-1] / 2
    true = np.mean(-0.5 + 2.5 / np.cosh(changes) ** 2)
    assert row["coef"] == fit.params["w1_L1"] < 0 < row["mean slope"]
    assert abs(row["mean slope"] - true) < 3 * row["std err"] < true / 2
    assert max(row["when low"], row["when high"]) < row["mean slope"]


@given(st.integers(0, 999), st.floats(5, 14))
def test_the_cycle_is_the_peak_of_the_spectrum(seed, period):
    y = autoregression([1, -1.9 * np.cos(2 * np.pi / period), 0.9], 500, seed)
    a, b = AutoReg(y, 2).fit().params[1:]
    peak = np.arccos(a * (b - 1) / (4 * b))
    assert as_ar2(y).cycle_length == pytest.approx(2 * np.pi / peak, rel=1e-3)


def test_a_series_without_a_cycle_is_seldom_given_one():
    fits = (ws.MAR(ar1(150, seed), level=3, order=2).fit() for seed in range(40))
    assert sum(np.isfinite(fit.cycle_length) for fit in fits) <= 2


def test_the_cycle_is_told_in_the_datas_units():
    y = autoregression([1, -1.5, 0.9], 300, 0)
    fit = as_ar2(pd.Series(y, pd.date_range("2020", periods=300, freq="2D")))
    text = " ".join(str(fit.summary()).split())
    assert f"a cycle of about {round(2 * fit.cycle_length, 1):g} days" in text


@pytest.mark.parametrize("diff", [0, 1])
@pytest.mark.parametrize("cumulative", [False, True])
def test_the_band_is_the_delta_method_on_the_lag_weights(lynx, diff, cumulative):
    fit = as_ar2(lynx, diff=diff, trend="c")
    theirs = AutoReg(np.diff(lynx.to_numpy(), diff), 2).fit(use_t=True)

    def response(weights):
        values = ArmaProcess(np.r_[1, -weights]).impulse_response(13)
        for _ in range(diff + cumulative):
            values = values.cumsum()
        return values

    weights = theirs.params[1:]
    slopes = [response(weights + d) - response(weights - d) for d in 1e-6 * np.eye(2)]
    slopes = np.transpose(slopes) / 2e-6
    cov = theirs.cov_params()[1:, 1:]
    ours = fit.get_impulse_responses(12, alpha=0.1, cumulative=cumulative)
    np.testing.assert_allclose(ours["response"], response(weights), atol=1e-10)
    se = np.sqrt(np.diag(slopes @ cov @ slopes.T))
    np.testing.assert_allclose(ours["se"], se, rtol=1e-5)
    limits = fit.conf_int(0.1).iloc[0]
    t = (limits[1] - limits[0]) / fit.bse.iloc[0]
    np.testing.assert_allclose(ours["upper"] - ours["lower"], t * se, rtol=1e-5)


def test_the_band_of_an_arima_ar1_is_the_textbooks():
    fit = ws.ARIMA(ar1(200, 0), order=(1, 0, 0)).fit()
    (name,) = (name for name in fit.params.index if name.startswith("ar"))
    h = np.arange(7)
    se = h * fit.params[name] ** (h - 1.0) * fit.bse[name]
    np.testing.assert_allclose(fit.get_impulse_responses(6)["se"], se, rtol=1e-5)


def test_a_nonlinear_band_surrounds_the_released_response(bent, neural):
    for fit in (bent, neural):
        table = fit.get_impulse_responses(8, orthogonalized=True)
        released = fit.impulse_responses(8, orthogonalized=True)
        np.testing.assert_allclose(table["response"], released)
        assert table["se"][0] == 0 < table["se"][1:].min()
        assert table["se"].max() < released[0]


def assert_adds_up(fit, steps, exog=None):
    scale = fit.preparation.scale
    parts = fit.components(steps, exog)
    past, forecast = parts.iloc[:-steps], fit.forecast(steps, exog)
    total = parts.drop(columns="residual").sum(axis=1)
    expected = pd.concat([fit.fittedvalues.dropna(), forecast])
    assert list(total.index) == list(expected.index)
    np.testing.assert_allclose(scale.inverse(total.to_numpy()), expected, rtol=1e-9)
    data = scale.of(fit.sample)
    with np.errstate(divide="ignore"):
        zero = scale.forward(np.zeros(1))
    data = np.where(scale.closed(fit.sample), zero, data)[-len(past) :]
    np.testing.assert_allclose(past.sum(axis=1), data, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(fit.components(), past[fit.components().columns])
    terms = fit.components(steps, exog, by_term=True)
    np.testing.assert_allclose(terms.sum(axis=1), parts.sum(axis=1), atol=1e-12)


@given(
    st.sampled_from([None, "lags", "diff", "stl", "recursive", "fourier"]),
    st.sampled_from([(0, "c"), (0, "ct"), (1, "drift"), (1, "n")]),
    st.sampled_from(["errors", "dynamic"]),
    st.sampled_from([None, "log"]),
    st.sampled_from(["drop", "periodic"]),
    st.integers(1, 30),
)
def test_components_add_up(daily, seasonal, level, form, transform, boundary, steps):
    y, price, feast = daily
    fit = ws.MAR(
        y[200:500],
        price,
        level=2,
        order=1,
        period=7,
        seasonal=seasonal,
        diff=level[0],
        trend=level[1],
        exog_form=form,
        transform=transform,
        boundary=boundary,
        holidays=feast,
        events=["2019-09-03", ("2020-05-01", None)],
    ).fit()
    assert_adds_up(fit, steps, price)
    assert_adds_up(fit.append(y[500:520], price), steps, price)
    assert_adds_up(fit.extend(y[500:520], price), steps, price)


def test_two_recursive_seasons_are_told_apart():
    t = np.arange(700)
    short, long = 3.0 * (t % 4 == 0), 5 * np.sin(2 * np.pi * t / 27)
    options = {"seasonal": "recursive", "period": (4, 27), "diff": 1}
    fit = as_ar2(short + long + 0.2 * ar1(700, 0), **options)
    assert_adds_up(fit, 40)
    parts = fit.components()[-200:]
    assert np.corrcoef(parts["season 4"], short[-200:])[0, 1] > 0.9
    assert np.corrcoef(parts["season 27"], long[-200:])[0, 1] > 0.9


def test_a_builds_components_are_those_that_made_the_series(daily):
    y, price, feast = daily
    built = ws.build(y, price, holidays=feast, holdout=20, baselines=())
    assert_adds_up(built.final, 60, price)
    parts = built.components(60, price)
    days = parts.index
    made = {
        "season 7": 5.0 * (days.day_of_week > 4),
        "season 365.25": 6 * np.sin(days.day_of_year / 58.13),
        "holidays": -8.0 * days.isin(feast),
        "events": 30.0 * (days == "2019-09-03") + 10 * (days >= "2020-05-01"),
        "regressors": -2 * price["price"][days],
    }
    assert list(parts) == [*made, "constant", "linear", "residual"]
    for name, true in made.items():
        assert np.std(parts[name] - np.asarray(true)) < 0.2 * np.std(true), name


def test_nodes_and_neurons_can_be_checked_by_hand(neural):
    y, b = neural.sample.series(neural.sample.values), neural.params
    w, v = (y.shift(1) - y.shift(2)) / 2, (y.shift(1) + y.shift(2)) / 2
    net = b["h1_bias"] + b["h1_w1_L1"] * w + b["h1_v1_L1"] * v
    parts, terms = neural.components(), neural.components(by_term=True)
    np.testing.assert_allclose(parts["neurons"], b["h1"] / (1 + np.exp(-net[2:])))
    np.testing.assert_allclose(terms["const"] + terms["h1"], neural.fittedvalues[2:])
    np.testing.assert_allclose(parts["residual"], neural.resid, atol=1e-12)
    assert "adjustment" not in neural.components(12)


def test_a_mean_of_paths_is_adjusted_from_its_second_step(sunspot_build):
    assert_adds_up(sunspot_build.final, 12)
    adjustment = sunspot_build.components(12)["adjustment"]
    assert adjustment[:-11].abs().max() < 1e-9 < adjustment[-11:].abs().min()


def test_a_nonlinear_model_with_errors_adds_up(daily):
    y, price, _ = daily
    options = {"level": 1, "neurons": 1, "diff": 1, "exog_form": "errors"}
    fit = ws.WNN(y[:200], price, **options).fit()
    assert_adds_up(fit, 5, price)


def test_a_missing_value_has_no_residual(lynx):
    fit = as_ar2(lynx.mask(np.arange(114) == 50), missing="interpolate")
    assert list(fit.components()["residual"].isna()) == list(np.arange(2, 114) == 50)


@pytest.mark.parametrize("kind", KINDS)
def test_every_saved_model_answers_or_says_why_not(kind, tmp_path):
    KINDS[kind]().save(tmp_path / "a.json")
    saved = ws.load(tmp_path / "a.json")
    fit = getattr(saved, "final", saved)
    assert_adds_up(fit, 3, FUTURE if fit.exog_names else None)
    table = saved.get_impulse_responses(3)
    np.testing.assert_allclose(table["response"], saved.impulse_responses(3))
    assert table["se"].isna().all() == fit.bse.isna().all()
    if fit.predictor.form == "network":
        assert len(saved.lag_weights()) == fit.network.memory
    else:
        with pytest.raises(ws.InputError, match="need a MAR, WRBNN or WNN"):
            saved.lag_weights()


def test_future_regressors_need_steps(awkward_model, shop):
    with pytest.raises(ws.InputError, match="Pass steps="):
        awkward_model.components(exog=shop)


def test_the_plots_draw_the_tables(airline_build):
    _, axes = plt.subplots()
    assert airline_build.plot_impulse_responses(9, ax=axes) is axes.figure
    table = airline_build.get_impulse_responses(9)
    np.testing.assert_allclose(axes.lines[-1].get_ydata(), table["response"])
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (table["lower"].min(), table["upper"].max())
    assert axes.get_xlabel() == "months after the shock"

    figure = airline_build.plot_components(12, history=30, figsize=(7, 9))
    parts = airline_build.components(12)[-42:]
    panels = {a.get_title("left").split(":")[0]: a for a in figure.axes[1:]}
    assert list(panels) == list(parts.drop(columns="drift"))
    past, ahead = (line.get_ydata() for line in panels["season 12"].lines)
    np.testing.assert_allclose(np.r_[past, ahead[1:]], parts["season 12"])
    assert "plus a drift of" in figure.axes[0].get_title("left")
    plt.close("all")
