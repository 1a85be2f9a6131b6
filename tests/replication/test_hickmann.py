import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.ar_model import AutoReg

import wavestat as ws
from wavestat.replication import hickmann

AHEAD, PAST = "Ensemble, look-ahead", "Ensemble, past only"


@pytest.fixture(scope="module")
def lynx(replicated):
    return replicated("hickmann")


def test_the_autoregression_matches_statsmodels(lynx):
    y = np.log10(ws.datasets.load("lynx").to_numpy())
    const, first, second = AutoReg(y[:100], 2).fit().params
    errors = y[100:] - const - first * y[99:-1] - second * y[98:-2]
    row = lynx.tables["Our one-step errors"].loc["AR(2)"]
    assert row["MSE"] == pytest.approx(np.mean(errors**2))
    assert row["MAPE %"] == pytest.approx(100 * np.mean(abs(errors) / y[100:]))


def test_lookahead_flatters_lynx_and_white_noise(lynx):
    mse = lynx.tables["Our one-step errors"]["MSE"]
    assert mse[AHEAD] < mse[PAST] / 3
    ratio = lynx.tables["White noise: test MSE over the variance"]["ratio"]
    assert ratio[AHEAD] < 0.5 and ratio[PAST] > 1
    assert 1 < ratio["Our defaults, past only"] < 1.5


def test_the_ladder_runs_from_the_forecast_to_near_the_published_error(lynx):
    ladder = lynx.tables["From a forecast to the published error, leak by leak"]["MSE"]
    scores = lynx.tables["Our one-step errors"]["MSE"]
    assert ladder.tolist()[:2] == pytest.approx([scores[PAST], scores[AHEAD]])
    assert ladder.iloc[:4].is_monotonic_decreasing
    assert ladder.iloc[3] < 3 * ladder["The paper, as published"]
    assert "not show what the authors did" in " ".join(lynx.as_text().split())


def test_runs_are_chosen_by_their_test_errors_alone():
    errors = np.array([[[9, 1], [0, 5]], [[0, 3], [9, 2]], [[0, 4], [0, 4]]])
    assert hickmann.best_runs(errors, 1).tolist() == [18, 3]
    assert hickmann.typical_run(errors, 1).tolist() == [9, 6]


def test_figure_3_has_a_panel_for_each_rung(lynx):
    assert list(lynx.figures) == ["Figure 2", "Figure 3"]
    lines = [axes.lines for axes in lynx.figures["Figure 3"].axes]
    drawn = [np.mean((a.get_ydata() - p.get_ydata()) ** 2) for a, p in lines]
    ladder = lynx.tables["From a forecast to the published error, leak by leak"]["MSE"]
    assert drawn == pytest.approx(ladder.tolist()[:4])


def test_the_report(lynx):
    assert len(lynx.tables["The paper's Table 1, as published"]) == 18
    assert lynx.verdicts.loc["MSE, past only", "verdict"] == "not reproduced"
    assert max(map(len, lynx.as_text().splitlines())) <= 80


def test_verdicts_follow_the_figures(lynx):
    figures = pd.Series(0.00017, lynx.tables["Our one-step errors"].index)
    inside = pd.DataFrame({"training residuals": 1.0}, [AHEAD])
    findings = hickmann._findings(figures, inside, figures)
    assert {finding.verdict for finding in findings} == {"reproduced"}
    assert hickmann._findings(2 * figures, inside, figures)[0].verdict == "close"


def test_the_users_series(monkeypatch):
    monkeypatch.setattr(hickmann, "_NOISE_SERIES", 1)
    found = ws.replicate("hickmann", np.arange(60) % 7, holdout=10)
    assert "50 values train, 10 test" in found.as_text()
    assert "The paper's Table 1, as published" not in found.tables
    assert np.isfinite(found.tables["Our one-step errors"]).all(axis=None)
    assert set(found.verdicts["verdict"]) == {"data not available"}


def test_too_long_a_holdout():
    with pytest.raises(ws.InputError, match="shorter holdout"):
        ws.replicate("hickmann", holdout=100)
