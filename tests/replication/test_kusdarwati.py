import numpy as np
import pytest

import wavestat as ws
from wavestat import datasets
from wavestat.datasets import mackey_glass
from wavestat.replication.kusdarwati import Case

REAL = ["log electricity", "diff log traffic", "log lynx"]


def test_the_papers_four_series(unbundled, replicated):
    unbundled("tsdl.rda")
    pytest.importorskip("rdata")
    replication = replicated("kusdarwati")
    tables, verdicts = replication.tables, replication.verdicts["verdict"]
    assert len(tables) == 1 + 4 + 1 + 4
    for name in REAL:
        table = tables[f"Table 3: test errors, {name}"]
        assert (table["MSE"] / table["paper MSE"])[:2].between(1 / 1.5, 1.5).all()
        assert np.isfinite(table["MAPE"]).all()
        assert verdicts[f"{name}: WRBF9 MSE"] == "close"  # matched, so never reproduced
    rules = tables["WRBF's test errors by stopping rule"]
    sizes = rules.filter(like="paper's size", axis=0)["units"]
    assert sizes.tolist() == [41, 31, 25, 27, 33, 44]
    assert len(verdicts.filter(regex=r"\d (MSE|MAPE)$")) == 4 * 4 * 2
    assert "Table 4: training time" in verdicts
    assert "data not available" not in set(verdicts)
    text = replication.as_text()
    assert "MAPE leaves out 1 of these 31" in " ".join(text.split())
    assert max(map(len, text.splitlines())) <= 80
    assert [len(figure.axes) for figure in replication.figures.values()] == [1, 4, 4, 4]


@pytest.mark.parametrize("goal", [0.9, 0.01, 0.0005])
def test_growth_stops_at_the_first_size_that_meets_the_goal(goal):
    case = Case("chaos", mackey_glass(500), 150)
    grown = case.newrb(9, goal)
    assert grown.ssr <= goal < case.newrb(9, most=grown.epochs - 1).ssr
    assert len(grown.errors) == 141  # as in the paper


def test_mackey_glass_is_replicated_without_the_unbundled_data(monkeypatch):
    load = datasets.load

    def only_lynx(name):
        if name != "lynx":
            raise ws.InputError("Could not fetch tsdl.rda.")
        return load(name)

    monkeypatch.setattr(datasets, "load", only_lynx)
    replication = ws.replicate("kusdarwati")
    row = replication.tables["Table 3: test errors, Mackey-Glass"].loc["WRBF9"]
    assert row["MSE"] <= row["paper MSE"] == 8.4e-6
    verdicts = replication.verdicts["verdict"]
    assert verdicts["Mackey-Glass: MSE < 0.0005"] == "reproduced"
    assert verdicts["Table 3: log electricity"] == "data not available"
    assert verdicts["log lynx: WRBF9 MSE"] != "data not available"


def test_the_users_own_series():
    replication = ws.replicate("kusdarwati", datasets.load("airline")[:60], holdout=6)
    table = replication.tables["Table 3: test errors, airline"]
    assert "seems to trend" in replication.as_text()
    assert list(table) == ["MAPE", "MSE"] and np.isfinite(table).all(axis=None)
    assert set(replication.verdicts["verdict"]) == {"data not available"}


def test_a_short_series_is_refused():
    with pytest.raises(ws.InputError, match="too short"):
        ws.replicate("kusdarwati", np.arange(30.0))
