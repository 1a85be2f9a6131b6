"""The kinds of saved file. Run as a script, it writes those that the format lacks.

Files already in saved/ are never rewritten: every later release must open them.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import wavestat as ws
from wavestat.saving.schema import VERSION

from simulated import NONLINEAR, ar1, ar1_garch, recursion, shop, with_holidays

SAVED = Path(__file__).with_name("saved")
AIRLINE = ws.datasets.load("airline")[:72]
LYNX = np.log(ws.datasets.load("lynx"))[:60]
FUTURE = shop()[70:73]
DEAR = 10  # a formula takes it from here
KINDS = {
    "mar": lambda: ws.MAR(AIRLINE, level=2, transform=0.5, diff=1).fit("HAC"),
    "wrbnn": lambda: ws.WRBNN(
        LYNX.to_period(),
        level=2,
        nodes={"w1_L1": ("multiquadric", 1), ("w2_L1", "v2_L1"): 2},
        method="nls",
    ).fit(),
    "wnn": lambda: ws.WNN(LYNX.tolist(), level=1, neurons=2, window=5).fit(),
    "formula": lambda: ws.MAR.from_formula(
        "np.log(sales) ~ rbf(price, 2) + C(promo) + center(idle)",
        shop()[:70].astype({"promo": "category"}),
        level=1,
    ).fit(),
    "arima": lambda: ws.ARIMA(
        AIRLINE.tz_localize("Asia/Jakarta"), transform="log"
    ).fit(),
    "wrbfnn": lambda: ws.WRBFNN(LYNX).fit(),
    "bspline_wnn": lambda: ws.BSplineWNN(LYNX, maxiter=20).fit(),
    "fwnn": lambda: ws.FWNN(LYNX, maxiter=20).fit(),
    "ensemble": lambda: ws.WaveletEnsemble(LYNX, window=3, neurons=1).fit(),
    "build": lambda: ws.build(AIRLINE, holdout=12),
    "errors_build": lambda: ws.build(
        "sales ~ price + idle",
        data=shop()[:70],
        keep="idle",
        baselines=["ETS", "drift"],
    ),
    "calendar": lambda: ws.MAR(
        with_holidays(120, 0),
        level=1,
        period=(7, 30.4),
        seasonal="recursive",
        holidays=["2019-01-21", "2019-02-18", "2019-05-02"],
        events=["2019-03-05", ("2019-04-01", None)],
        bounds=(0, 53),
    ).fit(),
    "closed_build": lambda: closed_on_sundays(),
    "fourier": lambda: ws.MAR(AIRLINE, level=1, diff=1, seasonal="fourier").fit(),
    "trading_build": lambda: ws.build(
        pd.Series(
            ar1_garch(200, 1), pd.bdate_range("2020", periods=202).delete([9, 99])
        ),
        variance="garch",
        baselines=(),
    ),
    "nonlinear_build": lambda: ws.build(
        recursion(NONLINEAR["one neuron"], 150, 0), baselines=()
    ),
    "hand_build": lambda: built_by_hand(),
    "regressor_build": lambda: with_regressors_terms(),
    "events_build": lambda: with_found_events(),
    "holiday_build": lambda: with_a_countrys_holidays(),
    "variance_shifts": lambda: ws.MAR(
        pd.Series(ar1(120, 0) * np.repeat([6, 1], 60), np.delete(range(121), 30)),
        wavelet="d4",
        level=1,
        boundary="periodic",
        variance="shifts",
        missing="skip",
    ).fit("HAC", {"maxlags": 3, "use_correction": True}),
    "extended": lambda: (
        ws.MAR(LYNX[:50].mask(LYNX[:50] > 8.7), level=1, missing="interpolate")
        .fit()
        .extend(LYNX[50:])
    ),
    "applied": lambda: (
        ws.MAR(AIRLINE, level=1, seasonal="stl").fit().apply(AIRLINE[7:])
    ),
    "logit": lambda: ws.MAR(
        LYNX.to_period().drop("1830"),
        level=1,
        transform="logit",
        bounds=(0, 10),
        missing="skip",
    ).fit(),
    "dynamic": lambda: ws.MAR.from_formula(
        "sales ~ price", shop()[:70], level=1, seasonal="stl", diff=1, trend="drift"
    ).fit(),
    "errors_wrbnn": lambda: ws.WRBNN.from_formula(
        "sales ~ price + I(price > DEAR)",
        shop()[:70],
        level=1,
        nodes={"w1_L1": 1},
        exog_form="errors",
    ).fit(),
    "arimax": lambda: ws.ARIMA.from_formula(
        "sales ~ price",
        shop()[:70],
        order=(1, 0, 0),
        seasonal_order=(1, 0, 0, 12),
        events=[("1931-02", "1931-05"), ("1933-01", None)],
    ).fit(),
    "denoised_fwnn": lambda: ws.FWNN(LYNX, threshold=0.2, maxiter=20).fit(),
}
LINEAR = {"max_nodes": 0, "max_neurons": 0, "baselines": ()}


def with_found_events():
    t = np.arange(150)
    y = ar1(150, 0) + 15 * (t == 20) + 30 * (t >= 120) * 0.5 ** ((t - 120) / 8)
    y[60:66] -= [30, 34, 28, 33, 27, 31]
    return ws.build(y, transform=None, **LINEAR)


def with_a_countrys_holidays():
    """Each holiday is like a Sunday, and pay day moves to the Friday before."""
    y = with_holidays(1100, 0)
    paid = [pd.offsets.BDay().rollback(day) for day in y.index[y.index.day == 15]]
    y += 12 * y.index.isin(paid) - 8 * y.index.strftime("%m%d").isin(["1224", "1226"])
    return ws.build(y, holidays="US", level=1, **LINEAR)


def closed_on_sundays():
    y = with_holidays(250, 0)
    y = (y + 20 * (y.index.day == 15)) * (y.index.day_of_week < 6)
    return ws.build(y, **LINEAR)


def built_by_hand():
    builder = ws.Builder(LYNX, level=1, max_nodes=2, baselines=["MAR"])
    builder.add_nodes("w1_L1", "gaussian", 1)
    builder.add_neuron()
    return builder.finish()


def with_regressors_terms():
    data = shop()[:70]
    options = {"transform": "log", "exog_form": "dynamic", "level": 1, "baselines": ()}
    builder = ws.Builder(data["sales"], data[["price", "idle"]], **options)
    builder.add_input("log(price).v1.L1")
    builder.add_nodes("price", "multiquadric", 1)
    builder.add_neuron()
    return builder.finish()


def figures(kind, saved):
    """What a saved model must still give, whatever the wording of its summary."""
    model = getattr(saved, "final", saved)
    forecast = saved.get_forecast(3, FUTURE if model.exog_names else None)
    found = {
        "params": model.params,
        "bse": model.bse.fillna(0),
        "fitted": model.fittedvalues.iloc[-5:],
        "forecast": forecast.summary_frame().to_numpy().ravel(),
    }
    if model is not saved:
        found["trace"] = saved.trace["statistic"].fillna(0)
        found["comparison"] = saved.comparison.iloc[:, :8].fillna(0).to_numpy().ravel()
    return {name: list(map(float, values)) for name, values in found.items()}


if __name__ == "__main__":
    folder = SAVED / f"version{VERSION}"
    folder.mkdir(exist_ok=True)
    record = folder / "expected.json"
    expected = json.loads(record.read_text()) if record.exists() else {}
    for kind, make in KINDS.items():
        if not (path := folder / f"{kind}.json").exists():
            (saved := make()).save(path)
            expected[kind] = figures(kind, saved)
    record.write_text(json.dumps(expected) + "\n")
