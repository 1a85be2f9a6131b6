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
        (f"{RAIN}|25|1", "25: not measured\n", "25", 1),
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


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        ("950|1.1k|2.5M|1.25B", [950, 1100, 2.5e6, 1.25e9], "'1.1k' as 1100"),
        ("$3 bn|$900m|$1.2 trillion", [3e9, 9e8, 1.2e12], "suffix of 3 values"),
        ("2,5K|-1,25 Mio", [2500, -1.25e6], "decimal mark to be a comma"),
        ("5|7*|6.5 #|8†|9p|4**", [5, 7, 6.5, 8, 9, 4], "flag from 5 values"),
    ],
)
def test_suffixes_and_marks(parse, cells, values, note):
    series = parse(table(cells))
    assert series.tolist() == values
    assert note in series.attrs["source"]


@pytest.mark.parametrize("cells", ["5m|7m|6m", "7.3|7.4B|7.2"])
def test_a_letter_that_may_be_no_multiplier_is_refused(parse, cells):
    with pytest.raises(InputError, match="digits alone"):
        parse(table(cells))


@pytest.mark.parametrize(
    ("code", "note"),
    [
        ("-999", "The value for missing data is: -999"),
        ("-99.90", "Missing months are denoted by -99.9."),
        ("55", "55: not measured"),
        ("-9999", "# NODATA_value -9999"),
        ("-99,9", "Fehlwert: -99,9"),
        ("-9.99e+08", "# missing_value = -9.99e+08"),
        ("M", "M = missing"),
    ],
)
def test_a_declared_code_is_missing(parse, code, note):
    series = parse(f"{note}\n{table(f'4|{code}|7|6')}")
    np.testing.assert_array_equal(series, [4, NAN, 7, 6])
    assert "as missing (1 time)" in series.attrs["source"]


@pytest.mark.parametrize("note", ["12 values are missing", "12 = full; -9 = missing"])
def test_other_numbers_in_a_note_are_no_codes(parse, note):
    assert parse(f"{note}\n{table('4|12|7')}").tolist() == [4, 12, 7]


def test_codes_that_fill_cells_of_fixed_width(parse):
    text = (
        "Year   Jan   Feb   Mar   Apr\n2001   1.5   2.5   3.5   4.5\n"
        "2002   5.5************   8.5\n2003   9.5-999.9  11.5  12.5\n"
    )
    values = parse(text, na_values=[-999.9]).tolist()[4:]
    np.testing.assert_array_equal(values, [5.5, NAN, NAN, 8.5, 9.5, NAN, 11.5, 12.5])


def test_a_trace_is_not_declared_missing(parse):
    with pytest.raises(InputError, match="'T' is not a number"):
        parse(table("4|T|7", "T = trace, M = missing\n"))
