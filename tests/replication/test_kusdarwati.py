import numpy as np
import pytest

import wavestat as ws
from wavestat import datasets


def test_the_papers_four_series(unbundled):
    unbundled("tsdl.rda")
    pytest.importorskip("rdata")
    replication = ws.replicate("kusdarwati")
    assert len(replication.tables) == 1 + 4 + 4
    assert "data not available" not in set(replication.verdicts["verdict"])
    text = replication.as_text()
    assert "MAPE is undefined" in text
    assert max(map(len, text.splitlines())) <= 80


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
    assert verdicts["WRBF9 is as accurate"] == "reproduced"
    assert verdicts["Table 3: log electricity"] == "data not available"
    assert verdicts["Table 3: log lynx"] != "data not available"


def test_the_users_own_series():
    replication = ws.replicate("kusdarwati", datasets.load("airline")[:60], holdout=6)
    table = replication.tables["Table 3: test errors, airline"]
    assert list(table) == ["MAPE", "MSE"] and np.isfinite(table).all(axis=None)
    assert set(replication.verdicts["verdict"]) == {"data not available"}


def test_a_short_series_is_refused():
    with pytest.raises(ws.InputError, match="too short"):
        ws.replicate("kusdarwati", np.arange(30.0))
