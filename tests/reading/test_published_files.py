"""Files laid out as offices publish them, with the results listed beside them."""

import csv
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from wavestat.cli import commands, main
from wavestat.design.sample import read_sample

SAMPLES = Path(__file__).resolve().parents[3] / "shared" / "cases"
CASES = [
    {**case, "path": str(listed.with_name(case["file"]))}
    for listed in sorted(SAMPLES.glob("*files/expected.csv"))
    for case in csv.DictReader(listed.read_text("utf-8").splitlines())
]
HINT = re.compile(
    r"(?:as in|pass|with|to) (--[\w-]+(?: (?!to )(?:'[^']*'|\S*\w))?)", re.I
)

pytestmark = [
    pytest.mark.skipif(
        not CASES, reason="the sample files are not beside the checkout"
    ),
    pytest.mark.parametrize("case", CASES or [{}], ids=lambda case: case.get("file")),
]


class Reached(Exception):
    """Carries the series that the model would be built on."""


@pytest.fixture
def run(monkeypatch, capsys, case):
    """Run the command line as far as the model's own checks of the series."""

    def check(y, exog, missing="raise", **options):
        read_sample(y, exog, missing)
        raise Reached(y)

    def start(flags):
        try:
            assert main(["build", case["path"], *flags]) == 1
        except Reached as reached:
            return reached.args[0], capsys.readouterr().err
        return None, capsys.readouterr().err

    monkeypatch.setattr(commands, "build", check)
    return start


def right_series(run, case):
    flags = shlex.split(case["arguments"].replace("--forecast 100000", ""))
    return run([*flags, "--missing", "interpolate"])


def test_the_listed_result(run, case):
    y, said = right_series(run, case)
    assert ("warning" in said) == ("a warning would also do" in case["today"])
    assert (len(y), y.isna().sum()) == (int(case["length"]), int(case["missing"]))
    assert [y.iloc[0], y.iloc[-1]] == [
        float(case["first_value"]),
        float(case["last_value"]),
    ]
    for date, listed in (
        (y.index[0], case["first_date"]),
        (y.index[-1], case["last_date"]),
    ):
        assert listed in said or listed[:7] in said
        listed = listed[:7] if "dated by its month" in said else listed
        assert pd.Timestamp(str(date)) == pd.Timestamp(listed)


def test_every_hint_leads_to_the_right_values(run, case):
    if "more_files" in case["path"] and case["arguments"]:
        pytest.skip("nothing tells which column is wanted")
    right, ends = right_series(run, case)[0], 0
    # Nothing tells which of a weather station's measures is wanted.
    waiting = [["--column", "RR"] if case["file"].startswith("bmkg") else []]
    while waiting:
        flags = waiting.pop()
        y, said = run(flags)
        assert not re.search(r"\b[a-z_]+=|\(\)|--date none", said), said
        advice = "".join(re.findall(r"wavestat: .*", said))
        hints = [shlex.split(hint) for hint in HINT.findall(advice)]
        assert len(flags) < 9 and (hints or y is not None), said
        waiting += [flags + hint for hint in hints]
        if not hints:
            pd.testing.assert_series_equal(
                y, right, check_index=False, check_freq=False
            )
            ends += 1
    assert ends
