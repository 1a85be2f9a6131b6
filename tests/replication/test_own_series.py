"""The wavelet, the level and the transform, on a user's own series."""

import numpy as np
import pytest
import statsmodels.api as sm

import wavestat as ws
from wavestat.cli import main
from wavestat.replication import PAPERS

SANTOSO = {"order": 2, "boundary": "periodic", "trend": "n"}


def words(replication):
    return " ".join(replication.as_text().split())


def bent(seed, lag):
    """A series with a bump in the effect of Haar's w1 at this lag, and no other."""
    y = np.random.default_rng(seed).normal(size=400)
    for t in range(lag + 1, len(y)):
        w1 = (y[t - lag] - y[t - lag - 1]) / 2
        y[t] += 2.5 * np.exp(-(w1**2) / 1.28) - 1.7
    return y


@pytest.mark.parametrize(("lag", "label"), [(1, "X1 w1_L1"), (3, "X2 w1_L3")])
def test_table_2_has_its_node_on_the_input_that_bends(lag, label):
    y = bent(4, lag)
    found = ws.replicate("santoso", y, level=2)
    table = found.tables["Table 2"]
    assert table["t"].abs().idxmax() == f"{label} node"
    assert f"node on {label.split()[0]}" in words(found)
    revised = ws.build(y, procedure="santoso_revision", level=2, baselines=()).final
    assert sorted(table["coef"][:6]) == pytest.approx(sorted(revised.params))
    drawn = found.figures["Figure 3"].axes[0].lines[1].get_ydata()
    assert np.allclose(drawn, revised.fittedvalues, equal_nan=True)


def test_white_noise_has_no_table_2():
    found = ws.replicate("santoso", np.random.default_rng(0).normal(size=300), level=1)
    assert "Table 2" not in found.tables and list(found.figures) == ["Figure 2"]
    assert "found no node" in words(found) and "X4 to X1" in words(found)


def test_table_1_is_a_regression_on_the_bands_of_the_transformed_series():
    y = ws.datasets.load("lynx")
    found = ws.replicate("santoso", y, level=1, transform="log10")
    z = np.log10(y.to_numpy())
    w, v = (z - np.roll(z, 1)) / 2, (z + np.roll(z, 1)) / 2
    inputs = np.column_stack([w[2:-1], w[:-3], v[2:-1], v[:-3]])
    table = found.tables["Table 1"][:4]
    assert list(table.index) == ["X1 w1_L1", "X2 w1_L3", "X3 v1_L1", "X4 v1_L3"]
    assert np.allclose(table["coef"], sm.OLS(z[3:], inputs).fit().params)


def test_santosos_flags_reach_the_tables(capsys):
    flags = "replicate santoso lynx --wavelet la8 --level 2 --transform 0.5"
    assert main(flags.split()) == 0
    printed = capsys.readouterr().out
    settings = {"wavelet": "la8", "level": 2, "transform": 0.5}
    mar = ws.MAR(ws.datasets.load("lynx"), **settings, **SANTOSO).fit()
    row = next(line for line in printed.splitlines() if line.startswith("X6 v2_L5"))
    assert float(row.split()[2]) == pytest.approx(mar.params["v2_L5"], rel=1e-3)
    assert "la8 MODWT of level 2" in printed and "Box-Cox 0.5" in printed
    assert max(map(len, printed.splitlines())) <= 80


@pytest.mark.parametrize(
    ("shift", "options", "name", "forward"),
    [
        (0, {}, "log", np.log),
        (-104, {}, "none", np.array),
        (-300, {}, "none", np.array),
        (0, {"transform": None}, "none", np.array),
        (0, {"transform": "log10"}, "log10", np.log10),
    ],
)
def test_suhartono_scores_on_the_scale_that_it_names(shift, options, name, forward):
    y = ws.datasets.load("airline") + shift
    found = ws.replicate("suhartono", y, wavelet="haar", level=1, **options)
    walk = found.tables["Table 3: beside MAR and ARIMA"]["RMSE out"]["random walk"]
    assert walk == pytest.approx(np.sqrt(np.mean(np.diff(forward(y))[-16:] ** 2)))
    assert f"The transform is {name}," in words(found)


def test_suhartono_follows_the_wavelet_and_level_and_takes_no_needless_logs():
    y = 5 + np.random.default_rng(1).normal(size=150)
    assert str(ws.build(y, holdout=16, baselines=()).preparation.scale) == "none"
    found = ws.replicate("suhartono", y, wavelet="la8", level=2)
    assert list(found.tables)[:2] == ["Table 1: la8", "Table 2: Haar"]
    text = words(found)
    assert "The transform is none," in text and "w1_L1, w2_L1, v2_L1" in text
    assert "D(4)" not in text and "v4" not in text
    bands = found.figures["Figure 1"].axes[0].lines[1].get_ydata()
    assert set(bands) == {"w1", "w2", "v2"}


@pytest.mark.parametrize(
    ("paper", "options", "model", "title", "row", "column"),
    [
        (
            "kusdarwati",
            {"wavelet": "d4"},
            ws.WRBFNN,
            "Table 3",
            "WRBF9, BIC",
            "MSE",
        ),
        ("bahri", {"wavelet": "d4"}, ws.FWNN, "Your series", "FWNN", "test MSE"),
        (
            "hickmann",
            {"wavelet": "d4", "level": 1},
            lambda y, **given: ws.WaveletEnsemble(y, window=12, neurons=14, **given),
            "Our one-step errors",
            "Ensemble, past only",
            "MSE",
        ),
    ],
)
def test_the_networks_take_the_settings(paper, options, model, title, row, column):
    y = ws.datasets.load("lynx")
    found = ws.replicate(paper, y, transform="log", holdout=14, **options)
    z = np.log(y.to_numpy())
    errors = z - model(z[:-14], **options).fit().append(z[-14:]).fittedvalues
    table = next(t for name, t in found.tables.items() if name.startswith(title))
    assert table[column][row] == pytest.approx(np.mean(errors[-14:] ** 2))
    text = words(found)
    assert "D(4)" in text and "Haar" not in text and "db" not in text


@pytest.mark.parametrize(
    ("paper", "options", "message"),
    [
        ("kusdarwati", {"level": 2}, "windows fix the level"),
        ("bahri", {"level": 2}, "denoise at level 3"),
        ("santoso", {"level": 0}, "level"),
        ("santoso", {"wavelet": "morlet"}, "not a known"),
        ("santoso", {"transform": "sqrt"}, "Box-Cox"),
        ("suhartono", {"transform": "log"}, "needs positive values"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(paper, options, message):
    with pytest.raises(ws.InputError, match=message):
        ws.replicate(paper, bent(0, 1), **options)


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.parametrize("flag", ["--wavelet d4", "--level 3", "--transform none"])
def test_the_papers_data_keeps_the_papers_settings(paper, flag, capsys):
    assert main(["replicate", paper, *flag.split()]) == 1
    assert f"{flag.split()[0]} needs a series" in capsys.readouterr().err


@pytest.mark.parametrize("paper", ["suhartono", "bahri"])
def test_another_test_span_has_no_published_figures_or_verdicts(paper, unbundled):
    if paper == "suhartono":
        unbundled("banyaknya-wisatawan-mancanegara-bulanan-ke-bali.xls")
    found = ws.replicate(paper, holdout=24)
    assert set(found.verdicts["verdict"]) == {"data not available"}
    assert not any("paper" in name for t in found.tables.values() for name in t)
