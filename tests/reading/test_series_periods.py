"""Fiscal years, months in other languages, and rows that share a date."""

import numpy as np
import pandas as pd
import pytest

from wavestat.errors import InputError, WavestatWarning

NAN = np.nan
MONTHS = list(pd.date_range("2000", periods=12, freq="MS").strftime("%b"))
SPELLINGS = [
    "2009-10|2010-11|2011-12",
    "2009/2010|2010/2011|2011/2012",
    "2009\N{EN DASH}10|2010\N{EN DASH}11|2011\N{EN DASH}12 (P)",
    "FY2009-10|FY2010-11|FY2011-12",
    "FY 09/10|FY 10/11|FY 11/12",
    "09/10|10/11|11/12",
]


def csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def fiscal_table(years, start, layout):
    """The values count the months from 100."""
    months = MONTHS[start - 1 :] + MONTHS[: start - 1]
    rows = [["Year", *months]]
    rows += [[y, *range(100 + 12 * i, 112 + 12 * i)] for i, y in enumerate(years)]
    long = [[y, m, v] for y, *row in rows[1:] for m, v in zip(months, row, strict=True)]
    layouts = {
        "down": rows,
        "across": zip(["Month", *months], *rows[1:], strict=True),
        "long": [["Year", "Month", "y"], *long],
        "newest first": [["Year", "Month", "y"], *long[::-1]],
    }
    return csv(layouts[layout])


def assert_counts_months(series, first):
    assert series.tolist() == list(range(100, 136))
    assert series.index.equals(pd.date_range(first, periods=36, freq="MS"))


@pytest.mark.parametrize("years", SPELLINGS)
@pytest.mark.parametrize(
    ("layout", "start"), [("down", 7), ("across", 4), ("long", 10), ("newest first", 2)]
)
def test_months_of_fiscal_years(parse, years, layout, start):
    series = parse(fiscal_table(years.split("|"), start, layout))
    assert_counts_months(series, f"2009-{start:02}")
    assert "each year to start in" in series.attrs["source"]


@pytest.mark.parametrize("layout", ["down", "across", "long"])
@pytest.mark.parametrize(
    ("years", "start"),
    [("2009|2010|2011", 7), ("FY09|FY10|FY11", 10), (SPELLINGS[0], 1)],
)
def test_a_start_that_is_in_doubt_gives_a_warning(parse, layout, years, start):
    with pytest.warns(WavestatWarning, match=f"taken to be 2009-{start:02}"):
        series = parse(fiscal_table(years.split("|"), start, layout))
    assert_counts_months(series, f"2009-{start:02}")


@pytest.mark.parametrize("years", [*SPELLINGS, "FY2009|FY2010|FY2011"])
def test_a_column_of_fiscal_years(parse, years):
    series = parse(csv([["Period", "y"], *zip(years.split("|"), "576", strict=True)]))
    assert series.to_dict() == {2009: 5, 2010: 7, 2011: 6}
    assert "by the first year named" in series.attrs["source"]


def test_fiscal_years_beside_dates_are_labels(parse):
    text = "d,season,y\n2015-06-30,2014-15,5\n2015-07-01,2015-16,7\n"
    assert parse(text).tolist() == [5, 7]
    assert parse(text, where="season=2015-16").tolist() == [7]


@pytest.mark.parametrize(
    "names",
    [
        "Jänner Februar Mrz April Mai Juni Juli August Sept. Okt. Nov. Dez.",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. décembre",
        "enero febrero marzo abril mayo junio julio agosto septiembre oct nov dic",
        "gen feb mar apr mag giu lug ago set ott nov dic",
        "januari februari maart april mei juni juli augustus sep okt nov dec",
        "Ocak Şubat Mart Nisan May\u0131s Haziran Temmuz Ağustos Eylül Eki Kas Ara",
    ],
)
def test_months_in_other_languages(parse, names):
    down = csv([f"{name} 2015", 20 + i] for i, name in enumerate(names.split()))
    across = csv([["", *names.split()], [2015, *range(20, 32)]])
    for series in map(parse, (down, across)):
        assert series.tolist() == list(range(20, 32))
        assert series.index.equals(pd.date_range("2015", periods=12, freq="MS"))


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("item,land,2005,2006,2007\nMAR,A,1,2,3\nMAR,B,5,7,6\n", "B"),
        ("land,year,mag\nMAR,2005,5\nMAR,2006,7\nMAR,2007,6\n", None),
    ],
)
def test_a_constant_code_is_no_month(parse, text, column):
    assert parse(text, column=column).to_dict() == {2005: 5, 2006: 7, 2007: 6}


FIRST = "d,a,b\n201011,5,1\n201012,7,2\n201101,6,3\n"


@pytest.mark.parametrize(
    ("below", "values", "note"),
    [
        ("\nYearly\nd,a,b\n2010,12,3\n2011,6,3\n", [5, 7, 6], "further tables"),
        ("\nYearly\n2010,12,3\n2011,6,3\n", [5, 7, 6], "further tables"),
        ("\nd,c,e\n201011,9,9\n201012,8,8\n", [5, 7, 6], "further tables"),
        ("\nWeighted\nd,a,b\n201011,9,9\n201012,8,8\n", [5, 7, 6], "further tables"),
        ("d,a,b\n201102,9,9\n", [5, 7, 6, 9], "line 5 as the header again"),
        ("\nContinued\nd,a,b\n201102,9,9\n", [5, 7, 6, 9], "as the header again"),
        ("201012,7,2\n", [5, 7, 6], "line 5 for repeating an earlier row"),
    ],
)
def test_what_follows_a_table(parse, below, values, note):
    series = parse(FIRST + below, column="a")
    assert series.tolist() == values
    assert series.index[0] == pd.Timestamp("2010-11")
    assert note in series.attrs["source"]


def test_a_row_that_differs_anywhere_is_no_copy(parse):
    with pytest.raises(InputError, match=r"repeats the date.*--aggregate sum"):
        parse(FIRST + "201012,7,9\n", column="a")


RECEIPTS = (
    "d,y\n2022-01-31,4\n2022-01-31,4\n2022-01-31,1\n2022-02-02,7\n2022-02-02,\n"
    "2022-02-03,\n2022-02-04,0.1\n2022-02-04,0.2\n"
)


@pytest.mark.parametrize(
    ("how", "values", "empty"),
    [
        ("sum", [9, 0, 7, NAN, 0.3], "0"),
        ("mean", [3, NAN, 7, NAN, 0.15], "missing"),
        ("last", [1, NAN, 7, NAN, 0.2], "missing"),
    ],
)
@pytest.mark.parametrize("way", [1, -1])
def test_the_rows_of_each_day_are_combined(parse, how, values, empty, way):
    header, *rows = RECEIPTS.splitlines()
    series = parse("\n".join([header, *rows[::way]]), aggregate=how)
    np.testing.assert_allclose(series, values)
    assert series.index.equals(pd.date_range("2022-01-31", periods=5))
    assert f"1 day with no rows as {empty}" in series.attrs["source"]
    assert "2 missing values out" in series.attrs["source"]


def ones(dates):
    return csv([["d", "y"], *([date, 1] for date in dates)])


DAYS = pd.date_range("2018-01-01", "2018-12-31")  # from a Monday


@pytest.mark.parametrize(
    ("dates", "every", "values", "second"),
    [
        (DAYS[:21], "week", [7, 7, 7], "2018-01-08"),
        (DAYS[:90], "month", [31, 28, 31], "2018-02"),
        (DAYS, "quarter", [90, 91, 92, 92], "2018-04"),
        (pd.date_range("2018", periods=480, freq="h"), None, [24] * 20, "2018-01-02"),
        (
            pd.bdate_range("2018-01-05", periods=20).repeat(2),
            None,
            [2] * 20,
            "2018-01-08",
        ),
        (["2018-01", "2018-01", "2018-02", "2018-03"], None, [2, 1, 1], "2018-02"),
    ],
)
def test_periods(parse, dates, every, values, second):
    series = parse(ones(dates), aggregate="sum", every=every)
    assert series.tolist() == values
    assert series.index[1] == pd.Timestamp(second) and series.index.freq is not None


def test_the_sum_of_part_of_a_period_gives_a_warning(parse):
    with pytest.warns(WavestatWarning, match="only part of the first or the last"):
        assert parse(ones(DAYS[:40]), aggregate="sum", every="month").tolist() == [
            31,
            9,
        ]


def test_a_long_table_is_added_up(parse):
    text = "land,year,y\nA,2010,4\nA,2011,6\nB,2010,7\nB,2011,9\n"
    series = parse(text, aggregate="sum")
    assert series.to_dict() == {2010: 11, 2011: 15}
    assert "series in column 'land'" in series.attrs["source"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (RECEIPTS, {"aggregate": "total"}, "'sum', 'mean', 'last'"),
        (RECEIPTS, {"every": "week"}, "every needs.*aggregate='sum'"),
        (RECEIPTS, {"aggregate": "sum", "every": "decade"}, "'week', 'month'"),
        ("y\n5\n7\n6\n", {"aggregate": "sum"}, "no dates"),
        (ones(DAYS[::7]), {"aggregate": "sum", "every": "day"}, "too far apart"),
    ],
)
def test_refusals(parse, text, options, message):
    with pytest.raises(InputError, match=message):
        parse(text, **options)
