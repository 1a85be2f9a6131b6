"""The layouts of statistics offices: rows of times, groups, tall headers, comments."""

import io
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavestat.errors import InputError, WavestatWarning
from wavestat.reading import read_columns

YEARS = pd.Index([2010, 2011, 2012])
MONTHS = pd.date_range("2010-11-01", periods=3, freq="MS")
QUARTERS = pd.date_range("2010-07-01", periods=3, freq="QS")
BANK = (
    "Source,Made up\n\nCountry,Code,Measure,2010,2011,2012,\n"
    '"Korea, Rep.",KOR,GDP,1,2,3,\n"Korea, Rep.",KOR,"Index, 2015=100",4,8,6,\n'
    "Peru,PER,GDP,5,7,6,\nChad,TCD,GDP,,,,\nLast updated: 2020\n"
)
LONG = "land,sex,TIME,Value,Flag\n" + "".join(
    f"{land},{sex},{year},{value * size},\n"
    for land, sex, size in [("A", "M", 2), ("A", "F", 3), ("B", "M", 4), ("B", "F", 1)]
    for year, value in zip(YEARS, [5, 7, 6], strict=True)
)


def check(series, index):
    assert series.to_dict() == dict(zip(index, [5, 7, 6], strict=True))


@pytest.mark.parametrize(
    ("text", "options", "index"),
    [
        (BANK, {"column": "peru"}, YEARS),
        (BANK, {"column": "PER"}, YEARS),
        (BANK, {"where": {"Code": "PER"}}, YEARS),
        ("2010,2011,2012\n5,7,6\n", {}, YEARS),
        ("land,2012,2011,2010\nA,6,7,5\n", {}, YEARS),
        ("land,2010 [YR2010],2011 [YR2011],2012 [YR2012]\nA,5,7,6\n", {}, YEARS),
        ("land,X2010,X2011,X2012*\nA,5,7,6\n", {}, YEARS),
        ("# of cases,2010,2011,2012\n% ill,5,7,6\n", {}, YEARS),
        ("Year,2010,2011,2012\nCO2,5,7,6\n", {}, YEARS),
        (
            "Bought,2000,2001,2002\nA,1,2,3\nSold,2010,2011,2012\nA,5,7,6\n",
            {"column": "A Sold"},
            YEARS,
        ),
        ("land,2010/11,2011/12,2012/13\nA,5,7,6\n", {}, YEARS),
        ("land,1971,1980,1995\nA,5,7,6\n", {}, [1971, 1980, 1995]),
        ("No,land,2010,2011,2012\n1,A,1,2,3\n2,B,5,7,6\n", {"column": "B"}, YEARS),
        ("land,2010,2011,2012\n(1),(2),(3),(4)\nA,5,7,6\n", {}, YEARS),
        ("x,2010,2011,2012\nA,1,2,3\nA,5,7,6\n", {"column": "A (line 3)"}, YEARS),
        ("x,2010,2011\nA,5,7\nB,1,2\n\nx,2012\nB,3\nA,6\n", {"column": "A"}, YEARS),
        (
            ",M,,,F,,\nland,2010,2011,2012,2010,2011,2012\nA,1,2,3,5,7,6\n",
            {"column": "F"},
            YEARS,
        ),
        (
            "x,2010,,2011,,2012,\n,M,F,M,F,M,F\nA,1,5,2,7,3,6\n",
            {"column": "A F"},
            YEARS,
        ),
        (
            "unit,geo\\time\t2011M01 \t2010M12 \t2010M11 \t2010M10 \t2010 \t2009 \n"
            "PC,AT\t6 p\t7 ep\t5 \t: c\t9 \t9 \nPC,BE\t1 \t2 \t3 \t4 \t9 \t9 \n",
            {"where": "geo=AT"},
            MONTHS,
        ),
        (",2010,,,2011\n,Nov,Des,Tahunan,Jan\nA,5,7,12,6\n", {}, MONTHS),
        (",2010,,2011\n# new\n# old\n,Nov,Dec,Jan\nA,5,7,6\n", {}, MONTHS),
        ("2010,,2011\nNov,Dec,Jan\n1,2,3\n5,7,6\n", {"column": "(line 4)"}, MONTHS),
        ("land\t2010 11\t2010 12\t2011 01\nA\t5\t7\t6\n", {}, MONTHS),
        ("Year,2010,2010,2011\nMonth,11,12,1\nA,5,7,6\n", {}, MONTHS),
        (",2011,2010,\n,Q1,Q3,Q4\nA,6,5,7\n", {}, QUARTERS),
        (",2010,,2011\n,III,IV,I\nA,5,7,6\n", {}, QUARTERS),
        (",Q3,Q4,Q1\n,2010,2010,2011\nA,5,7,6\n", {}, QUARTERS),
        (
            "land,2010-S1,2010-S2,2011-S1\nA,5,7,6\n",
            {},
            pd.to_datetime(["2010-01", "2010-07", "2011-01"]),
        ),
        ("item,Jan,Feb,Mar,Apr\nA,1,2,3,4\nB,5,7,6,\n", {"column": "B"}, range(3)),
        (BANK, {"column": "Peru", "date": "none"}, range(3)),
    ],
)
def test_series_along_a_row(parse, text, options, index):
    check(parse(text, **options), index)


def test_several_rows_share_an_index():
    frame = read_columns(io.StringIO(BANK), ["Peru", "KOR,GDP"])
    expected = {"Peru GDP": [5.0, 7, 6], "Korea, Rep. GDP": [1.0, 2, 3]}
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected, YEARS))


def test_a_value_may_hold_commas_and_equals_signs(parse):
    series = parse(BANK, where="Country=Korea, Rep.,Measure=Index, 2015=100")
    assert series.tolist() == [4, 8, 6]


def test_columns_named_for_years_are_series_if_the_rows_have_dates(parse):
    text = "date,2010,2011,2012\n2010-11,1,5,2\n2010-12,1,7,2\n2011-01,1,6,2\n"
    check(parse(text, column="2011"), MONTHS)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "x,year,Q1,Q2,Q3,Q4\nA,2010,1,2,3,4\nB,2010,,,5,7\nB,2011,6\n",
            {"column": "B"},
        ),
        (
            "x,year,Q1,Q2,Q3,Q4\nA,2010,1,2,3,4\nB,2010,,,5,7\n,2011,6\n",
            {"where": "x=B"},
        ),
        (
            "Triwulan,2009,2010\nI / I,-,-\nIII / III,-,5\nIV / IV,-,7\nJumlah,-,12\n\n"
            "Triwulan,2011\nI / I,6\nPertumbuhan,20\n",
            {},
        ),
        (
            "     Qtr1 Qtr2 Qtr3\n2010              5\n2011    6\n     Qtr4\n"
            "2010    7\n2011\n",
            {},
        ),
        ("## Qtr1 Qtr2 Qtr3 Qtr4\n## 2010 5 7\n## 2011 6\n", {}),
    ],
)
def test_years_by_seasons_in_groups_and_blocks(parse, text, options):
    check(parse(text, **options), QUARTERS)


@pytest.mark.parametrize(
    "header",
    ["year,May,Mar", "year,T1,T2", "Span,2010,2020\nyear,a,b", "Base,2010\nyear,T1,T2"],
)
def test_names_and_titles_that_only_look_like_times(parse, header):
    text = f"{header}\n2010,1999,5\n2011,2000,7\n2012,2001,6\n"
    check(parse(text, column=3), YEARS)
    with pytest.raises(InputError, match="Several columns hold numbers"):
        parse(text)


def test_values_that_only_look_like_years(parse):
    text = "2010-11,2001,2002,5,a\n2010-12,2003,2004,7,b\n2011-01,2001,2002,6,c\n"
    check(parse(text, column=4), MONTHS)
    assert parse(re.sub(r",\d,", ",", text), column=2).tolist() == [2001, 2003, 2001]


def test_one_season_of_such_a_table_is_a_yearly_series(parse):
    text = "year,Q1,Q2,Q3,Q4\n2010,5,1,1,1\n2011,7,1,1,1\n2012,6,1,1,1\n"
    check(parse(text, column="Q1"), YEARS)


@pytest.mark.parametrize(
    "where", [{"land": "B", "sex": "F"}, {1: "b", "SEX": "f"}, "land=B, sex=F"]
)
def test_a_long_table(parse, where):
    series = parse(LONG, where=where)
    check(series, YEARS)
    assert "where column 'land' is 'B'" in series.attrs["source"]


def test_groups_may_be_numbered(parse):
    text = "shop,month,y\n" + "".join(
        f"{shop},{month:%Y-%m},{y + 2 - shop}\n"
        for month, y in zip(MONTHS, [5, 7, 6], strict=True)
        for shop in (1, 2)
    )
    with pytest.raises(InputError, match=r"'1' and '2'.*--where shop=1"):
        parse(text)
    check(parse(text, where={"shop": 2}), MONTHS)


BODY = "2010-11,1,5\n2010-12,2,7\n2011-01,3,6\n"


@pytest.mark.parametrize(
    ("header", "column", "name"),
    [
        ("Price,Volume,Close\nTicker,Z,Z\nDate,,\n", "close", "Close"),
        ("Price,Close,Close\nTicker,Y,Z\nDate,,\n", "Z", "Z"),
        ("Price,Close,Close\nTicker,Y,Z\nDate,,\n", "Close,Z", "Z"),
        (",North,South\ndate,Sales,Sales\n", "South", "South Sales"),
        ("date,heat,rain\nmonth,C,mm\n", "rain", "mm"),
        ("Sales\n#date,a,b\n", "b", "b"),
        ("Station,a,b\nHeight,10,20\ndate,A,B\n", "B", "B"),
        (
            "Title,a,b\nID,X1,X2\nUnit,m,m\nNext,1 May 2023,1 May 2023\nNotes,,\n",
            "X2",
            "b",
        ),
        ('# He said "so, 1, 2, 3\n#\n# date,a,b\n', "b", "b"),
        ("// 2010 2011 2012 2013\ndate,a,b\n", "b", "b"),
    ],
)
def test_headers_of_several_rows_and_comments(parse, header, column, name):
    series = parse(header + BODY, column=column)
    check(series, MONTHS)
    assert series.name == name


@pytest.mark.parametrize(
    ("text", "index"),
    [
        (
            "d,y\n2010,9\n2011,9\n2010 Q4,9\n2010 NOV,5\n2010 DEC,7\n2011 JAN,6\n",
            MONTHS,
        ),
        ("d,y\n2009,9\n2010,9\nQ3,5\nQ4,7\n2011,9\nQ1,6\n", QUARTERS),
        ("d,y\n2010,9\n2011,9\n2010 Q3,5\n2010 Q4,7\n2011 Q1,6\n2011 JAN,\n", QUARTERS),
        ("d\ty\n2009\t9\n2010\t9\n2010 NOV\t5\n2010 DEC\t7\n2011 JAN\t6\n", MONTHS),
        ("date,y\n2009,9\n2010,9\n201011,5\n201012,7\n201101,6\n", MONTHS),
        ("d,y\n2010 Nov,5\nDec,7\n2011 Jan,6\n", MONTHS),
        ("year,qtr,y\n2009,,9\n2010,,9\n2010,3,5\n2010,4,7\n2011,1,6\n", QUARTERS),
        (
            "id,year,period,y\na,2009,M13,9\na,2010,M11,5\na,2010,M12,7\n"
            "a,2010,M13,9\na,2011,M01,6\n",
            MONTHS,
        ),
    ],
)
def test_the_finest_of_stacked_periods(parse, text, index):
    series = parse(text)
    check(series, index)
    assert ("years" in series.attrs["source"]) == ("9\n" in text)


@pytest.mark.parametrize(
    ("text", "index"),
    [
        ("# gas\n# a b c d e\n2010 11 5\n2010 12 7 # new\n# gap\n2011 1 6\n", MONTHS),
        (
            "YEAR,DOY,y\n2012,365,5\n2012,366,7\n2013,1,6\n",
            pd.date_range("2012-12-30", periods=3),
        ),
        (
            "> y\nTime Series:\nStart = 2010 \nEnd = 2012 \nFrequency = 1 \n"
            "[1] 5 7\n[3] 6\n",
            YEARS,
        ),
        ("Start = c(2010, 11)\nEnd = c(2011, 1)\nFrequency = 12\n[1] 5 7 6\n", MONTHS),
        ("Start = 1990\nEnd = 2010\nFrequency = 0.1\n[1] 5 7 6\n", [1990, 2000, 2010]),
        ("Start = c(1, 1)\nEnd = c(1, 3)\nFrequency = 7\n[1] 5 7 6\n", range(3)),
        ("#> [1] 5 7\n#> [3] 6\n", range(3)),
        (
            "Time Series:\nStart = 2010\nEnd = 2012\nFrequency = 1\n     y\n2010 5\n"
            "2011 7\n2012 6\n",
            YEARS,
        ),
        ("  Qtr1 Qtr2 Qtr3 Qtr4\n1              5    7\n2    6\n", range(2, 5)),
    ],
)
def test_text_from_instruments_and_from_r(parse, text, index):
    check(parse(text), index)


def test_whole_years_among_fractions_are_first_quarters(parse):
    series = parse("time,y\n" + "".join(f"{2010 + i / 4:g},{i}\n" for i in range(9)))
    assert series.tolist() == [*range(9)]
    assert series.index.equals(pd.date_range("2010", periods=9, freq="QS"))


def test_unnamed_years_months_days_and_hours(parse):
    times = pd.date_range("2010-01-30", periods=24 * 4, freq="h")
    series = parse("".join(f"{t:%Y %m %d %H} {i}.5\n" for i, t in enumerate(times)))
    assert series.to_dict() == {t: i + 0.5 for i, t in enumerate(times)}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (BANK, {}, r"3 series.*--column 'Korea, Rep. GDP'"),
        (BANK, {"column": "2011"}, "'2011' is one time"),
        (BANK, {"column": 5}, "No row of numbers is labelled 5"),
        (BANK, {"column": "KOR"}, "Several series are labelled 'KOR'"),
        (BANK, {"column": "Chad"}, "No row of numbers is labelled 'Chad'"),
        ("land,2010,2011\nA,5,6\nB,7,8\n", {"column": "2011"}, "is one time"),
        ("land,2010,2011,2012\nA,5,7,1,234\n", {}, "Line 2 has 5 cells"),
        ("land,2010,2011,2012\nA,5,7x,6\n", {}, "Line 2, row 'A': '7x' is not a"),
        (",,2010,,2011\n,Q1,Q2,Q1,Q2\nA,1,2,3,4\n", {}, "no year for Q1 in column 2"),
        ("y,Q1,Q2,Q3,Q4\n2010,1,2,3,4\n2O11,1,2,3,4\n", {}, "Line 3.*not a date"),
        (LONG, {}, r"4 series.*'A' with 'M'.*--where land=A,sex=M"),
        (LONG, {"where": "land=B"}, r"'M' and 'F'.*--where land=B,sex=M"),
        (LONG, {"where": "land=Z"}, "No row has 'Z'.*'A' and 'B'"),
        (LONG, {"where": "place=A"}, "no one column 'place'"),
        (LONG, {"where": "land"}, "a column, '=' and a value"),
        (LONG, {"where": ["land"]}, "where must map"),
        ("d,y\n2011 Jan,1\nDec,2\nNov,3\nOct,4\n", {}, "Line 4.*out of order"),
        ("[1] 5 7\n[4] 6\n", {}, "Line 2 does not follow on"),
        ("Start = 2010\nEnd = 2013\nFrequency = 1\n[1] 5 7 6\n", {}, "call for 4"),
        ("d,Volume,Open,Close\n2010-01,9,1,2\n2010-02,8,2,3\n", {}, "--column Close"),
        ("d,id,Volume,mm\n2010-01,9,1,2.5\n2010-02,8,2,3.5\n", {}, "--column mm"),
    ],
)
def test_refusals(parse, text, options, message):
    with pytest.raises(InputError, match=message):
        parse(text, **options)


@pytest.mark.parametrize(
    "dates",
    ["2010-03|2010-02|x", "Luty 2011|Lipiec 2010|Luty 2009", "week 3|week 2|week 1"],
)
def test_no_hint_drops_dates_that_are_there(parse, dates):
    with pytest.raises(InputError) as refusal:
        parse("date,y\n" + "".join(f"{date},5\n" for date in dates.split("|")))
    assert "none" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,y\n2010-03,6\n2010-02,7\n2010-01,5\n", {"date": "none"}),
        ("Okres,y\nLuty 2011,6\nLuty 2010,7\nLipiec 2009,5\nLuty 2008,1\n", {}),
        (LONG, {"column": "Value", "date": "none"}),
        (BANK, {"column": "2011", "date": "none"}),
    ],
)
def test_rows_read_against_their_dates_give_a_warning(parse, text, options):
    with pytest.warns(WavestatWarning, match="not oldest first|along its top row"):
        parse(text, **options)


@pytest.mark.filterwarnings("ignore::wavestat.WavestatWarning")
@given(
    st.lists(
        st.lists(st.integers(-3000, 3000), min_size=5, max_size=5),
        min_size=2,
        max_size=4,
    ),
    st.sampled_from(["2010", "2010-11", "2010Q3", "2010-12-30"]),
    st.sampled_from(",;\t"),
)
def test_three_layouts_of_one_table_agree(parse, rows, start, sep):
    times = pd.period_range(start, periods=5).astype(str).rename("date")
    table = pd.DataFrame(rows, pd.Index([*"ABCD"][: len(rows)], name="land"), times)
    down = parse(table.T.to_csv(sep=sep), column="B")
    along = parse(table.to_csv(sep=sep), column="B")
    long = parse(table.stack().rename("B").to_csv(sep=sep), where={"land": "B"})
    assert down.tolist() == rows[1]
    pd.testing.assert_series_equal(along, down)
    pd.testing.assert_series_equal(long, down)


PIECES = [
    *",,,,\n\n\n ",
    *[
        "2010,2011,2012",
        "Jan,Feb,Mar,Apr",
        "Q1",
        "2010",
        "2010-01",
        "land",
        "A",
        "1",
        "5,7,6",
        "Total",
    ],
    *["# ", "[1] ", "<1", ": c", "***", "Title", "year", "(1),(2)"],
]


@pytest.mark.filterwarnings("ignore::wavestat.WavestatWarning")
@given(
    st.lists(st.sampled_from(PIECES), max_size=30).map("".join),
    st.sampled_from([{}, {"column": "A"}, {"where": "land=A"}, {"date": "none"}]),
)
def test_any_layout_gives_a_series_or_an_input_error(parse, text, options):
    try:
        series = parse(text, **options)
    except InputError:
        return
    assert series.index.is_monotonic_increasing and series.index.is_unique
