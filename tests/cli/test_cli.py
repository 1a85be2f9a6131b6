import io
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import wavestat as ws
from wavestat.cli import FLAGS, commands, main
from wavestat.errors import for_command_line
from wavestat.reading.settings import setting

from simulated import shop, with_holidays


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


def without_hints(text):
    """The hints name flags on the command line, and Python in the library."""
    return re.sub(r" \(hint:(?:[^()]|\(\))*\)", "", " ".join(text.split()))


def test_the_main_job_prints_what_the_library_does(capsys, airline):
    status, out, err = run(capsys, "build airline --holdout 24 --forecast 12")
    built = ws.build(airline, holdout=24)
    assert (status, err) == (0, "")
    printed = f"{built.summary()}\n\n{built.get_forecast(12)}\n"
    assert without_hints(out) == without_hints(printed)


@pytest.mark.parametrize(
    ("flags", "formula"),
    [("", "flow"), ("--exog rain", "flow ~ rain"), ("--column temp", "temp")],
)
def test_a_dataset_with_regressors_is_read_like_a_file(capsys, flags, formula):
    quick = "--exog-lags 2 --max-nodes 0 --max-neurons 0 --baselines naive"
    assert run(capsys, f"build river {flags} {quick} --save river.json")[0] == 0
    river, (y, *exog) = ws.datasets.load("river"), formula.split(" ~ ")
    options = {"exog_lags": 2, "max_nodes": 0, "max_neurons": 0, "baselines": "naive"}
    built = ws.build(river[y], river[exog] if exog else None, **options)
    assert ws.load("river.json").params.to_dict() == pytest.approx(dict(built.params))


def test_flags_reach_build(capsys, airline):
    flags = (
        "--level 2 --order 2,1,1 --transform none --seasonal-lags 12 --baselines naive"
    )
    options = {"order": [2, 1, 1], "seasonal_lags": 12, "baselines": "naive"}
    built = ws.build(airline, level=2, transform=None, **options)
    out = run(capsys, f"build airline {flags} --format latex")[1]
    assert without_hints(out) == without_hints(built.summary().as_latex())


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


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("build airline --max-nodes 99", "--max-nodes must be from 0 to 50"),
        ("build airline --seed -1", "--random-state must be from 0 to"),
        ("build airline --na-values 9", "--na-values is for a file."),
        (
            "build lynx --arima-seasonal-order 0,1,1",
            "--arima-seasonal-order 0,1,1 needs",
        ),
        ("replicate bahri --holdout 500", "--holdout 500 leaves none"),
        ("forecast other.json", "is not a saved wavestat model.\n"),
        ("build signed.csv --transform log", "--transform none"),
        ("build undated.csv --date day", "pass --evenly-spaced"),
        ("build sales.csv", "--column"),
    ],
)
def test_messages_reach_the_terminal_in_flags(capsys, line, words):
    Path("other.json").write_text("{}")
    rng = np.random.default_rng(0)
    days = pd.date_range("2020-01-01", periods=60, name="day")
    y = pd.Series(rng.normal(size=60), days, name="y")
    y.to_csv("signed.csv")
    uneven = days[0] + pd.to_timedelta(rng.integers(25, 50, 60).cumsum(), "D")
    y.set_axis(uneven).to_csv("undated.csv", index_label="day")
    err = run(capsys, line)[2]
    assert words in err
    assert not re.search(r"[a-z]=|\(\)|\bNone\b", err)


def test_python_wording_returns_after_a_failed_command(capsys, airline):
    assert run(capsys, "build airline --max-nodes 99")[0] == 1
    with pytest.raises(ws.InputError, match=r"^max_nodes must"):
        ws.build(airline, max_nodes=99)


@given(st.text("a ,='\"()$\\{}]", min_size=1, max_size=8))
def test_a_hint_can_be_pasted_into_a_shell(name):
    for value, word in ((name, name), ({"x": name}, f"x={name}")):
        with for_command_line(FLAGS):
            assert shlex.split(setting("where", value)) == ["--where", word]


@pytest.mark.parametrize("form", ["text", "csv"])
def test_tables_name_flags_too(capsys, form):
    out = run(capsys, f"build lynx {QUICK} --format {form}")[1]
    assert "--period sets one" in out
    assert not re.search(r"[a-z]=|\(\)", out)


QUICK = "--baselines none --max-nodes 0 --max-neurons 0"


def forecast_of(capsys, line):
    status, _, err = run(capsys, f"{line} {QUICK} --forecast 3 --output out.csv")
    assert status == 0, err
    return pd.read_csv("out.csv", index_col="date")


def test_standard_input_serves_the_series_and_its_regressors(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO(Path("sales.csv").read_text()))
    flags = "--column sales --exog price"
    piped = forecast_of(capsys, f"build - {flags}")
    pd.testing.assert_frame_equal(
        piped, forecast_of(capsys, f"build sales.csv {flags}")
    )


@pytest.mark.parametrize("monthly", [True, False])
def test_uneven_dates_newest_first(capsys, monthly):
    table = pd.read_csv("sales.csv", index_col="month", parse_dates=True)
    days = pd.to_timedelta(np.random.default_rng(0).integers(0, 25, len(table)), "D")
    uneven = (
        table.index + days if monthly else table.index[0] + np.cumsum(days + days.max())
    )
    table.set_axis(uneven)[::-1].to_csv("uneven.csv", index_label="day")
    flags = "--column sales --exog price --period 12"
    expected = forecast_of(capsys, f"build sales.csv {flags}")
    if not monthly:
        assert "pass --evenly-spaced" in run(capsys, f"build uneven.csv {flags}")[2]
        flags += " --evenly-spaced"
    found = forecast_of(capsys, f"build uneven.csv {flags}")
    assert_allclose(found, expected)
    assert found.index.equals(expected.index.str[:7]) == monthly


def test_codes_warn_once_and_may_be_negative(capsys):
    table = pd.read_csv("sales.csv")
    table.loc[[5, 9], "sales"] = [-99, -999]
    table.to_csv("coded.csv", index=False)
    line = f"build coded.csv --column sales {QUICK}"
    assert run(capsys, line)[2].count("pass --na-values -999,-99.") == 1
    for flags in ("--na-values -999,-99", "--na-values -999 --na-values=-99"):
        status, _, err = run(capsys, f"{line} {flags} --missing interpolate")
        assert (status, "(2 missing)" in err, "warning" in err) == (0, True, False)


def test_a_horizon_that_dates_cannot_reach_is_refused_first(
    capsys, monkeypatch, airline
):
    ws.MAR(airline).fit().save("m.json")
    monkeypatch.setattr(commands, "build", None)
    last_year = 2261 if airline.index.unit == "ns" else 9999
    for line in ("build airline --forecast 100000", "forecast m.json --steps 100000"):
        status, out, err = run(capsys, line)
        assert (status, out) == (1, "")
        assert f"at most {12 * (last_year - 1960):,} steps" in err


def test_calendar_flags_reach_build(capsys):
    y = with_holidays(400, 0)
    y.to_csv("daily.csv", index_label="day")
    found = forecast_of(
        capsys,
        "build daily.csv --period 7,30.4 --holidays US --variance garch "
        "--events 2019-03-05,2019-05-01..2019-05-09,2019-10-01.. --bounds -5,none",
    )
    events = ["2019-03-05", ("2019-05-01", "2019-05-09"), ("2019-10-01", None)]
    options = {"holidays": "US", "variance": "garch", "bounds": (-5, None)}
    built = ws.build(y, period=(7, 30.4), events=events, baselines=(), **options)
    assert_allclose(found, built.get_forecast(3).summary_frame())


def test_a_report_follows_its_suffix_and_is_checked_first(capsys):
    assert run(capsys, "build lynx --baselines none --report lynx.docx")[0] == 0
    assert Path("lynx.docx").read_bytes().startswith(b"PK")
    for command in ("build lynx", "replicate bahri"):
        status, out, err = run(capsys, f"{command} --report lynx.pdf")
        assert (status, out) == (1, "")
        assert ".docx (Word)" in err


def test_an_unknown_regressor_names_its_own_flag(capsys):
    status, _, err = run(capsys, "build sales.csv --column sales --exog cost")
    assert status == 1 and "give --exog a name" in err


@pytest.mark.parametrize(("how", "prices"), [("sum", [6, 5]), ("sum,mean", [3, 5])])
def test_regressors_are_aggregated_too(capsys, monkeypatch, how, prices):
    def show(y, exog, **_):
        raise ws.InputError(f"{y.tolist()} {exog['p'].astype(int).tolist()}")

    monkeypatch.setattr(commands, "build", show)
    Path("r.csv").write_text("d,y,p\n2022-01-03,4,2\n2022-01-03,6,4\n2022-01-04,7,5\n")
    _, _, err = run(capsys, f"build r.csv --column y --exog p --aggregate {how}")
    assert f"[10.0, 7.0] {prices}" in err
