"""The latest values of the prepared series, as inputs beside a long filter's bands."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import wavestat as ws

SUNSPOTS = ws.datasets.load("sunspots")
LATEST = ["z_L1", "z_L2", "z_L3"]
build = partial(ws.build, baselines=(), max_nodes=0, max_neurons=0, progress=False)


@pytest.fixture(scope="module")
def built():
    return build(SUNSPOTS, wavelet="la8", holdout=60)


def was_tested(built):
    return bool({*LATEST} & {*built.trace["term"]})


def test_la8_forecasts_the_sunspots_better_than_their_last_value(built):
    naive = np.sqrt(np.mean(SUNSPOTS.diff().iloc[-60:] ** 2))
    assert built.comparison["rmse_1step"].iloc[0] < 0.8 * naive


def test_a_prediction_owes_nothing_to_its_target_or_later_values(built):
    changed = SUNSPOTS.copy()
    changed.iloc[-30:] += 50
    other = build(changed, wavelet="la8", holdout=60)
    assert "z_L1" in other.final.inputs
    own, theirs = (b.final.predict().to_numpy() for b in (built, other))
    assert_allclose(own[:-29], theirs[:-29])
    assert abs(own[-29] - theirs[-29]) > 1


def test_they_make_an_ordinary_autoregression():
    fitted = ws.MAR(SUNSPOTS, wavelet="la8", inputs=LATEST).fit()
    theirs = sm.tsa.AutoReg(SUNSPOTS.to_numpy(), 3).fit()
    assert_allclose(fitted.params, theirs.params)
    assert_allclose(fitted.forecast(5), theirs.forecast(5))
    assert_allclose(fitted.lag_weights()["weight"], theirs.params[1:])
    assert f"{theirs.params[1]:.6g}*y[t-1]" in str(fitted.equation())


def test_a_formula_names_them_and_then_no_other_is_offered():
    data = SUNSPOTS.to_frame("y")
    built = build("y ~ z_L2 + w1_L1", data=data, wavelet="d4")
    assert "z_L2" in built.final.inputs
    assert {*built.final.inputs} <= {"z_L2", "w1_L1"}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"wavelet": "d4", "level": 2}, True),
        ({"wavelet": "la8", "level": 2, "order": 1}, True),
        ({"wavelet": "la8", "order": 1, "seasonal_lags": None}, False),
        ({"wavelet": "haar"}, False),
        ({"wavelet": "db1"}, False),
        ({"wavelet": "d4", "procedure": "suhartono2"}, False),
    ],
)
def test_when_they_are_offered(options, expected):
    built = build(SUNSPOTS, **options)
    assert was_tested(built) == expected
    assert bool(built._record.decision("wavelet").found("latest values")) == expected


@pytest.mark.parametrize("wavelet", ["haar", "d4"])
def test_one_can_be_kept(wavelet):
    assert "z_L1" in build(SUNSPOTS, wavelet=wavelet, keep="z_L1").final.inputs


@pytest.mark.parametrize("form", ["errors", "dynamic"])
@pytest.mark.parametrize("wavelet", ["haar", "la8"])
def test_a_regressor_may_have_such_a_name(wavelet, form):
    x = pd.Series(np.random.default_rng(0).normal(size=len(SUNSPOTS)), SUNSPOTS.index)
    y, options = SUNSPOTS + 20 * x, {"wavelet": wavelet, "exog_form": form}
    named, plain = (
        build(y, x.to_frame(name), keep=name, **options).final for name in ("z_L3", "x")
    )
    assert named.exog_names == ["z_L3"]
    assert named.params["z_L3"] == pytest.approx(plain.params["x"], rel=0.05)
    assert "z_L3[t]" in str(named.equation())
    future = pd.DataFrame({"z_L3": [0.0]}, pd.to_datetime(["1989"]))
    rise = named.forecast(1, exog=future + 1) - named.forecast(1, exog=future)
    assert rise.iloc[0] == pytest.approx(named.params["z_L3"])


def test_the_name_is_explained_before_it_is_used(built):
    for text in (str(built.summary()), built.describe()):
        words = " ".join(text.split())
        assert "z_L1" in words
        assert words.index("z_Lk") < words.index("z_L1")


def test_a_build_with_them_is_saved_and_taken_apart(built, tmp_path):
    built.save(tmp_path / "built.json")
    loaded = ws.load(tmp_path / "built.json")
    assert_allclose(loaded.forecast(5), built.forecast(5))
    assert loaded.describe() == built.describe()
    parts = built.final.components().dropna()
    scale = built.final.preparation.scale
    assert_allclose(parts.sum(axis=1), scale.forward(SUNSPOTS)[parts.index])
