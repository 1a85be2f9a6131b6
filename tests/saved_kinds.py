"""The kinds of saved file. Run as a script, it writes those of a new format version.

Files already in saved/ are never rewritten: every later release must open them.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import wavestat as ws
from wavestat.saving.schema import VERSION

from simulated import NONLINEAR, ar1_garch, recursion, shop, with_holidays

SAVED = Path(__file__).with_name("saved")
AIRLINE = ws.datasets.load("airline")[:72]
LYNX = np.log(ws.datasets.load("lynx"))[:60]
FUTURE = shop()[70:73]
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
}


def closed_on_sundays():
    y = with_holidays(250, 0)
    y = (y + 20 * (y.index.day == 15)) * (y.index.day_of_week < 6)
    return ws.build(y, max_nodes=0, max_neurons=0, baselines=())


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
    folder.mkdir(parents=True)
    expected = {}
    for kind, make in KINDS.items():
        saved = make()
        saved.save(folder / f"{kind}.json")
        expected[kind] = figures(kind, saved)
    (folder / "expected.json").write_text(json.dumps(expected) + "\n")
