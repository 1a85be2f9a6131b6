import numpy as np
import pytest

import wavestat as ws
from wavestat.generators import mackey_glass


@pytest.fixture(scope="module")
def replication():
    return ws.replicate("bahri")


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
    for title, table in replication.tables.items():
        wins = table["test MSE"]["FWNN"] < table["test MSE"]["WNN"]
        assert (verdicts[f"{title[:6]}: FWNN beats WNN"] == "reproduced") == wins
    assert verdicts["Cases 1 and 2"] == "data not available"
    assert max(map(len, replication.as_text().splitlines())) <= 80


def test_the_users_own_series():
    replication = ws.replicate("bahri", np.log(ws.datasets.load("lynx")), holdout=14)
    (table,) = replication.tables.values()
    assert np.isfinite(table["test MSE"]).all()
    assert set(replication.verdicts["verdict"]) == {"data not available"}


def test_a_holdout_that_leaves_nothing_is_refused():
    with pytest.raises(ws.InputError, match="holdout"):
        ws.replicate("bahri", np.arange(50.0), holdout=50)
