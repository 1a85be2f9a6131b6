import numpy as np
import pytest

import wavestat as ws
from wavestat.cli import main


def test_the_tables_have_the_papers_form_on_a_stand_in():
    replicated = ws.replicate("suhartono")
    assert "STAND-IN" in str(replicated)
    for title in ("Table 1: D(4)", "Table 2: Haar"):
        table = replicated.tables[title]
        assert list(table.index) == [str(k) for k in range(1, 11)]
        assert (table["rise"][1:] >= -1e-12).all()
        second = table.iloc[1]
        assert second["R2"] - table["R2"].iloc[0] == pytest.approx(second["rise"])
        assert np.isfinite(second[["F", "p"]]).all()
    assert {"MAR", "ARIMA"} <= set(
        replicated.tables["Table 3: beside MAR and ARIMA"].index
    )


def test_it_runs_on_a_users_file(unbundled, capsys):
    assert main(["replicate", "suhartono", str(unbundled("bali_2000_2018.csv"))]) == 0
    printed = capsys.readouterr().out
    assert "your series" in " ".join(printed.split())
    assert max(map(len, printed.splitlines())) <= 80
