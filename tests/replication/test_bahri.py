import numpy as np
import pytest

import wavestat as ws
from wavestat.datasets import mackey_glass


@pytest.fixture(scope="module")
def replication(replicated):
    return replicated("bahri")


def test_both_networks_beat_the_linear_model_on_mackey_glass(replication):
    errors = list(replication.tables.values())[1]["test MSE"]
    x = mackey_glass(424).to_numpy()
    columns = np.c_[np.ones(400), x[:400], x[6:406], x[12:412], x[18:418]]
    weights = np.linalg.lstsq(columns[:150], x[24:174], None)[0]
    linear = np.mean((x[174:] - columns[150:] @ weights) ** 2)
    assert errors["Linear, same lags"] == pytest.approx(linear)
    assert max(errors["WNN"], errors["FWNN"]) < linear / 2


def test_verdicts_follow_the_figures(replication):
    verdicts = replication.verdicts["verdict"]
    for title, table in list(replication.tables.items())[:2]:
        wins = table["test MSE"]["FWNN"] < table["test MSE"]["WNN"]
        assert (verdicts[f"{title[:6]}: FWNN beats WNN"] == "reproduced") == wins
    assert verdicts["Cases 1 and 2"] == "data not available"
    assert max(map(len, replication.as_text().splitlines())) <= 80


def test_each_solver_is_judged_over_its_numbers_of_clusters(replication):
    table = replication.tables["Test MSE by solver"]
    assert len(table) == 2 * 3 * 3 and table["WNN"].is_unique
    assert ((table["FWNN"] < table["WNN"]) == (table["better"] == "FWNN")).all()
    for solver in ("Banakar", "momentum"):
        wins = (table["better"].filter(like=f"Case 4, {solver}") == "FWNN").sum()
        reason = replication.verdicts["reason"][f"Case 4: FWNN beats WNN ({solver})"]
        assert f"{wins} of 3" in reason


def test_the_db8_step_works_in_some_past_only_rows_and_is_said_to_idle(replication):
    table = next(iter(replication.tables.values()))
    assert table["threshold"]["WNN"] == 0 < table["threshold"]["WNN, denoised"]
    assert table["test MSE"]["WNN"] != table["test MSE"]["WNN, denoised"]
    notes = replication.summary().parts
    after = notes[notes.index(replication.summary().tables[0]) + 1]
    assert "db8 step does nothing" in after


def test_a_figure_shows_the_predictions_that_were_scored(replication):
    assert list(replication.figures) == ["Figure 5", "Figure 6"]
    actual, predicted = replication.figures["Figure 5"].axes[1].lines
    errors = (actual.get_ydata() - predicted.get_ydata())[-30:]
    scored = next(iter(replication.tables.values()))["test MSE"]["FWNN, Banakar"]
    assert np.mean(errors**2) == pytest.approx(scored)


def test_the_users_own_series():
    replication = ws.replicate("bahri", np.log(ws.datasets.load("lynx")), holdout=14)
    (table,) = replication.tables.values()
    assert np.isfinite(table["test MSE"]).all()
    assert set(replication.verdicts["verdict"]) == {"data not available"}


def test_a_holdout_that_leaves_nothing_is_refused():
    with pytest.raises(ws.InputError, match="holdout"):
        ws.replicate("bahri", np.arange(50.0), holdout=50)
