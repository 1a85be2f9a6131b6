import numpy as np
import pandas as pd
import pytest
import pywt
import statsmodels.api as sm
from numpy.testing import assert_allclose

import wavestat as ws

Y = ws.datasets.load("sunspots")
LINEAR = {"max_nodes": 0, "max_neurons": 0, "baselines": ()}
PLAIN = {"transform": None, "diff": 0, "events": None, **LINEAR}


def column(y, wavelet, name):
    """An input by the pyramid algorithm, or else a plain lag."""
    band, lag = name.split("_L")
    bank = pywt.Wavelet({"d4": "db2"}.get(wavelet, wavelet))
    level = int(band[1:] or 0)
    for j in range(level):
        taps = bank.rec_hi if band[0] == "w" and j == level - 1 else bank.rec_lo
        y = sum(tap * y.shift(k * 2**j) for k, tap in enumerate(taps)) / np.sqrt(2)
    return y.shift(int(lag))


@pytest.fixture(scope="module")
def table():
    options = PLAIN | {"baselines": ("naive",)}
    return ws.select_wavelet(Y, ("haar", "d4"), (2, 3), holdout=30, **options)


def test_the_criteria_are_those_of_ols_on_common_rows(table):
    frame = table.as_frame()
    columns = {
        pair: pd.DataFrame({n: column(Y, pair[0], n) for n in terms.split(", ")})
        for pair, terms in frame["terms"].items()
    }
    rows = pd.concat(columns.values(), axis=1).dropna().index[:-30]
    for pair, x in columns.items():
        theirs = sm.OLS(Y[rows], sm.add_constant(x.loc[rows])).fit()
        found = frame.loc[pair, ["nobs", "aic", "bic"]].astype(float)
        assert_allclose(found, [len(rows), theirs.aic, theirs.bic])
        errors = (Y - table.results[pair].fittedvalues).iloc[-30:]
        assert_allclose(frame.loc[pair, "rmse_1step"], np.sqrt(np.mean(errors**2)))


def test_the_best_is_an_ordinary_build(table):
    assert (table.wavelet, table.level) == table.as_frame()["bic"].idxmin()
    alone = ws.build(Y, wavelet=table.wavelet, level=table.level, holdout=30, **PLAIN)
    pd.testing.assert_series_equal(table.best.params, alone.params)
    assert list(table.best.baselines) == ["naive"]
    assert sum(bool(built.baselines) for built in table.results.values()) == 1


def test_the_holdout_never_chooses(table):
    other = Y.copy()
    other.iloc[-30:] = Y.iloc[:30].to_numpy()
    again = ws.select_wavelet(other, ("haar", "d4"), (2, 3), holdout=30, **PLAIN)
    assert again.as_frame()["bic"].equals(table.as_frame()["bic"])
    assert (again.wavelet, again.level) == (table.wavelet, table.level)


def test_it_prints_as_its_summary(table):
    text = table.summary().as_text()
    assert repr(table) == text
    assert max(map(len, text.splitlines())) <= 80
    assert f"the {table.as_frame()['nobs'].max():.0f} rows" in " ".join(text.split())
    assert "<table" in table._repr_html_()
    assert table.summary().as_latex()


def test_a_pair_that_costs_too_many_rows_is_left_out_with_a_note():
    lynx = ws.datasets.load("lynx")
    options = {"keep": "w1_L1", "procedure": "suhartono1", "order": 1, **LINEAR}
    table = ws.select_wavelet(
        lynx, ("haar", "d6"), (2, 4, 6), boundary="drop", **options
    )
    frame = table.as_frame()
    assert "too short" in frame.loc[("d6", 6), "note"]
    assert "only 38 rows" in frame.loc[("d6", 4), "note"]
    assert frame["bic"].isna().equals(frame["note"] != "")
    assert set(frame["nobs"].dropna()) == {len(lynx) - 16}
    assert "rmse_1step" not in frame
    assert "Left out: d6, level 4." in repr(table)


def test_formulas_and_regressors(capsys):
    x = np.random.default_rng(0).normal(size=len(Y))
    data = pd.DataFrame({"y": Y + 20 * x, "x": x})
    options = {"wavelets": ("haar", "d4"), "levels": 2, **LINEAR}
    formula = ws.select_wavelet("y ~ x", data=data, progress=True, **options)
    assert "Wavelets" in capsys.readouterr().err
    exog = ws.select_wavelet(data["y"], exog=data[["x"]], **options)
    pd.testing.assert_frame_equal(formula.as_frame(), exog.as_frame())
    assert exog.as_frame()["bic"].notna().all()
    assert exog.best.exog_names == ["x"]
    named = ws.select_wavelet("y ~ x + v2_L1", "haar", (2, 3), data=data, **LINEAR)
    assert "level 2" in named.as_frame().loc[("haar", 3), "note"]


def test_a_constant_series_has_a_best():
    assert ws.select_wavelet(np.ones(60), "haar", (1, 2), **LINEAR).level == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wavelet": "d4"}, r"wavelets=\['d4'\]"),
        ({"level": 3}, r"levels=\[3\]"),
        ({"wavelets": ["haar", "d5"]}, "'d5' is not a known"),
        ({"wavelets": Y.to_frame()}, "exog="),
        ({"levels": ()}, "nothing to try"),
        ({"levels": (0, 1)}, "levels"),
        ({"baselines": ["oracle"]}, "oracle"),
        ({"holdout": 288}, "No model could be built.*too short"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ws.InputError, match=message):
        ws.select_wavelet(Y, **options)
