import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wavestat as ws
from wavestat.cli import main

from simulated import shop


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = shop().drop(columns="promo")
    table.loc[table.index[-3:], "sales"] = None
    table.to_csv("sales.csv", index_label="month")


def run(capsys, line):
    try:
        status = main(line.split())
    except SystemExit as stop:
        status = stop.code
    return status, *capsys.readouterr()


def test_the_main_job_prints_what_the_library_does(capsys, airline):
    status, out, err = run(capsys, "build airline --holdout 24 --forecast 12")
    built = ws.build(airline, holdout=24)
    assert (status, err) == (0, "")
    assert out == f"{built.summary()}\n\n{built.get_forecast(12)}\n"


def test_flags_reach_build(capsys, airline):
    flags = (
        "--level 2 --order 2,1,1 --transform none --seasonal-lags 12 --baselines naive"
    )
    options = {"order": [2, 1, 1], "seasonal_lags": 12, "baselines": "naive"}
    built = ws.build(airline, level=2, transform=None, **options)
    assert (
        run(capsys, f"build airline {flags} --format latex")[1].strip()
        == built.summary().as_latex()
    )


def test_a_file_is_built_saved_reported_and_forecast(capsys):
    line = "build sales.csv --column sales --exog price --save m.json --report r.html"
    status, _, err = run(capsys, f"{line} --forecast 3 --output first.csv")
    assert status == 0
    assert all(word in err for word in ("'sales'", "monthly", "m.json", "r.html"))
    assert (
        run(capsys, "forecast m.json --steps 3 --future sales.csv -o again.csv")[0] == 0
    )
    expected = ws.build(shop()["sales"][:-3], shop()["price"]).get_forecast(3, shop())
    for name in ("first.csv", "again.csv"):
        assert_allclose(pd.read_csv(name, index_col="date"), expected.summary_frame())
    assert "--future" in run(capsys, "forecast m.json")[2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required"),
        ("build", "SERIES"),
        ("build airlines", "no dataset of that name"),
        ("build sales.csv", "--column"),
        ("build airline --level x", "whole number"),
        ("build airline --level 999", "from 1 to 20"),
        ("build airline --wavelet 1,2", "orthogonal"),
        ("build airline --kernels 3", "kernel"),
        ("build airline --baselines 3", "baselines takes"),
        ("build airline --pvalues 1,2", "pvalues"),
        ("build airline --forecast 99999999", "--forecast"),
        ("build airline --output f.csv", "Add --forecast"),
        ("build airline --save nowhere/m.json", "folder that exists"),
        ("build airline --exog price", "file"),
        ("build sales.csv --column sales --save sales.csv", "overwritten"),
        ("build airline --save sales.csv", "End it in .json"),
        ("build airline --hold 3", "unrecognized"),
        ("forecast sales.csv", "not a saved wavestat model"),
        ("forecast absent.json", "Cannot read"),
        ("replicate newton", "'santoso'"),
    ],
)
def test_bad_input_gets_one_message_and_a_failing_status(capsys, line, message):
    status, out, err = run(capsys, line)
    assert (bool(status), out, len(err.splitlines())) == (True, "", 1)
    assert message in err


def test_help_is_quick_to_load_and_has_examples():
    command = [sys.executable, "-X", "importtime", "-m", "wavestat", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "wavestat build airline --holdout 24" in done.stdout
    assert "statsmodels" not in done.stderr
    assert "numpy" not in done.stderr


def test_version(capsys):
    assert run(capsys, "--version") == (0, f"wavestat {ws.__version__}\n", "")
