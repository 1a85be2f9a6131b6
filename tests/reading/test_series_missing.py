"""Codes for missing values, values below a limit, flags, and the repeated hour."""

import numpy as np
import pandas as pd
import pytest

from wavestat.errors import InputError, WavestatWarning

RAIN = "0|12.5|3|0|41.2|7"
NAN = np.nan


def table(cells, below=""):
    rows = [f"{2001 + i};{cell}\n" for i, cell in enumerate(cells.split("|"))]
    return "year;y\n" + "".join(rows) + below


@pytest.mark.parametrize(
    ("cells", "na_values", "values"),
    [
        ("1|8888|9999.0|2", [8888, 9999], [1, NAN, NAN, 2]),
        ("1|8888|9999.0|2", "8888, 9999", [1, NAN, NAN, 2]),
        ("1|-99,90|2,5", -99.9, [1, NAN, 2.5]),
        ("9|-99,9|2,5", "-99,9", [9, NAN, 2.5]),
        ("1|M|m|M|2", ["M"], [1, NAN, NAN, NAN, 2]),
        ("0|1|0|2|0", np.array([0]), [1, NAN, 2]),
        ("1|***|*****|: c|2", None, [1, NAN, NAN, NAN, 2]),
        ("1.5 b|2 ep|3(P)|4 [r]", None, [1.5, 2, 3, 4]),
        ("<1|3|< 0,5|2,5", None, [0.5, 3, 0.25, 2.5]),
    ],
)
def test_values(parse, cells, na_values, values):
    np.testing.assert_array_equal(parse(table(cells), na_values=na_values), values)


def test_the_source_counts_what_was_replaced(parse):
    source = parse(table("<1|-5|-5|2 p"), na_values=[-5]).attrs["source"]
    assert all(s in source for s in ("'<1' as 0.5", "-5 as missing (2 times)", "'2 p'"))


@pytest.mark.parametrize(
    ("cells", "below", "code", "times"),
    [
        (f"{RAIN}|8888|8888|1", "", "8888", 2),
        (f"{RAIN}|999.9|1", "", "999.9", 1),
        ("5|0|3|-1|8|2|4", "", "-1", 1),
        ("-20|15|-99.99|3", "", "-99.99", 1),
        ("8100|9999|12000|9999|10400|9999|7000", "", "9999", 3),
        (f"{RAIN}|1e20|1", "", r"1e\+20", 1),
        (f"{RAIN}|55|1", "55: not measured\n", "55", 1),
    ],
)
def test_a_likely_code_gives_a_warning(parse, cells, below, code, times):
    message = rf"holds {code} \({times} time.*na_values=\[{code}\]"
    with pytest.warns(WavestatWarning, match=message) as caught:
        assert parse(table(cells, below)).notna().all()
    assert caught[0].filename.endswith("conftest.py")


def test_the_advice_keeps_the_codes_already_given(parse):
    with pytest.warns(WavestatWarning, match="--na-values 8888,9999"):
        parse(table(f"{RAIN}|8888|9999|1"), na_values=[8888])


@pytest.mark.parametrize(
    "cells",
    ["91|95|99|99|99|97|90|88", "3|-1|-4|2|-1|0|5", "950|999|1020|870|888|990|1"],
)
def test_ordinary_values_give_none(parse, cells):
    assert parse(table(cells)).tolist() == [*map(float, cells.split("|"))]


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ("1|x|2", {}, r"'x' is not a number.*--na-values x"),
        ("1|<0|2", {}, "'<0' is not a number"),
        ("1|>100|2", {}, "'>100' is not a number"),
        ("1|5 bn|2", {}, "'5 bn' is not a number"),
        ("1|2", {"na_values": [None]}, "na_values must list"),
        ("1|2", {"na_values": {"y": 1}}, "na_values must list"),
    ],
)
def test_refusals(parse, cells, options, message):
    with pytest.raises(InputError, match=message):
        parse(table(cells), **options)


def clocks(day, times):
    rows = [f"{day} {time},{i}\n" for i, time in enumerate(times.split())]
    return "time,y\n" + "".join(rows)


@pytest.mark.parametrize(
    ("day", "times", "values"),
    [
        ("2021-11-07", "00:00 01:00 01:00 02:00", [0, 1.5, 3]),
        ("2021-11-07", "01:00 02:00 02:00 03:00", [0, 1.5, 3]),
        ("2021-10-31", "01:30 02:00 02:30 02:00 02:30 03:00", [0, 2, 3, 5]),
        ("2021-04-04", "03:00 02:00 02:00 01:00", [3, 1.5, 0]),
    ],
)
def test_the_hour_that_repeats_is_averaged(parse, day, times, values):
    series = parse(clocks(day, times))
    assert series.tolist() == values
    assert isinstance(series.index.freq, pd.offsets.Tick)
    assert f"clocks go back, on {day}" in series.attrs["source"]


@pytest.mark.parametrize(
    ("day", "times"),
    [
        ("2021-07-14", "00:00 01:00 01:00 02:00"),
        ("2021-11-07", "12:00 13:00 13:00 14:00"),
        ("2021-11-07", "00:00 01:00 01:00 01:00 02:00"),
    ],
)
def test_other_repeats_are_refused(parse, day, times):
    with pytest.raises(InputError, match="repeats the date on line 3"):
        parse(clocks(day, times))
