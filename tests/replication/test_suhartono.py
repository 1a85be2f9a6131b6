import numpy as np
import pytest

import wavestat as ws
from wavestat.cli import main
from wavestat.replication.suhartono import study

BALI = "banyaknya-wisatawan-mancanegara-bulanan-ke-bali.xls"
RMSE = ["RMSE in", "RMSE out"]


def ratios(table):
    return table[RMSE] / table[[f"paper's {name}" for name in RMSE]].to_numpy()


def test_the_tables_come_near_the_papers_on_its_series(unbundled, replicated):
    unbundled(BALI)
    replication = replicated("suhartono")
    for title in ("Table 1: D(4)", "Table 2: Haar"):
        table = replication.tables[title]
        assert list(table.index) == [str(k) for k in range(1, 11)]
        assert np.abs(np.log(ratios(table).to_numpy())).max() < np.log(1.5)
        second = table.iloc[1]
        assert second["R2"] - table["R2"].iloc[0] == pytest.approx(second["rise"])
        assert np.isfinite(second[["F", "p", "paper's F", "paper's p"]]).all()
    table = replication.tables["Table 3: beside MAR and ARIMA"]
    assert {"MAR, the paper's lags", "ARIMA"} <= set(table.index)
    assert np.allclose(ratios(table).loc["Procedure 4, D(4)"], 1, atol=0.1)
    verdicts = replication.verdicts["verdict"]
    assert verdicts["One neuron is enough, D(4)"] == "reproduced"
    assert list(replication.figures) == ["Figure 1", "Figure 3"]
    assert max(map(len, str(replication).splitlines())) <= 80


def test_the_holdout_sways_no_input_and_no_weight(airline):
    y = np.log(airline)
    changed = y + (np.arange(len(y)) >= len(y) - 16)
    ours, other = (study(series, "d4", 16, 0) for series in (y, changed))
    assert len(ours.networks[0].inputs) == 6
    assert ours.networks[-1].params.equals(other.networks[-1].params)


def test_a_series_without_noise_is_refused():
    with pytest.raises(ws.InputError, match="exactly"):
        ws.replicate("suhartono", np.arange(100.0))


def test_without_the_series_the_verdict_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setenv("WAVESTAT_DATA", str(tmp_path))
    (tmp_path / BALI).write_text("not the spreadsheet")
    ((verdict, reason),) = ws.replicate("suhartono").verdicts.to_numpy()
    assert verdict == "data not available" and BALI in reason


def test_it_runs_on_a_users_file(unbundled, capsys):
    assert main(["replicate", "suhartono", str(unbundled("bali_2000_2018.csv"))]) == 0
    printed = capsys.readouterr().out
    assert "your series" in " ".join(printed.split())
    assert "No verdict" in printed and "paper's R" not in printed
    assert max(map(len, printed.splitlines())) <= 80
