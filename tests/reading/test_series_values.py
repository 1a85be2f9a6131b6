"""The ways in which numbers and dates are written."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas import offsets

from wavestat.errors import InputError, WavestatWarning
from wavestat.reading import read_series

MONTHLY, QUARTERLY = offsets.MonthBegin(), offsets.QuarterBegin(startingMonth=1)
MONTH_NAMES = "Jan,Feb,Mar,Apr,Mei,Jun,Jul,Agu,Sep,Okt,Nov,Des"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "data.csv"

    def read_text(text, **options):
        path.write_text(text, encoding="utf-8")
        return read_series(path, **options)

    return read_text


def numbers(cells, delimiter=";"):
    rows = [f'{2001 + i}{delimiter}"{cell}"' for i, cell in enumerate(cells.split("|"))]
    return "\n".join([f"year{delimiter}y", *rows])


def dated(cells, header="date"):
    rows = [f"{cell};{i}.5" for i, cell in enumerate(cells.split("|"))]
    return "\n".join([f"{header};y", *rows])


def assert_dates(series, start, freq):
    expected = pd.date_range(start, periods=len(series), freq=freq)
    pd.testing.assert_index_equal(series.index, expected)
    assert series.index.freq == freq


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1,234|2,5", [1.234, 2.5]),
        ("1,234|0,500", [1.234, 0.5]),
        ("1,234|2.5", [1234, 2.5]),
        ("1.234|1.234.567", [1234, 1234567]),
        ("1.234,5|1 234,5|1\xa0234", [1234.5, 1234.5, 1234]),
        ("1'234.5|12,34,567", [1234.5, 1234567]),
        ("987|1,012", [987, 1012]),
        ("987|1.012", [987, 1012]),
        ("\u22125|(6)|7-|+8|1e3|.5", [-5, -6, -7, 8, 1000, 0.5]),
        ("$1,200.50|-$3|$-4|($5)|6", [1200.5, -3, -4, -5, 6]),
        ("Rp 1.500.000|Rp. 2.500,-", [1500000, 2500]),
        ("5,5 €|6 €", [5.5, 6]),
        ("5%|0|6.5 %", [5, 0, 6.5]),
        ("1||NA|n/a|#N/A|-|..|2", [1, *[np.nan] * 6, 2]),
    ],
)
def test_numbers(read, cells, values):
    np.testing.assert_array_equal(read(numbers(cells)), values)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("1,234|2,345", r"Line 2.*'1,234' is ambiguous.*decimal=',' \(--decimal ','\)"),
        ("1.234|2.345", r"Line 2.*'1.234' is ambiguous"),
        ("1.5|2.5|3,5", "Line 4.*'3,5' does not fit a decimal point"),
        ("$5|€6", "Line 3.*'€6' is not in the unit"),
        ("5%|0.06", "Line 3.*'0.06' is not in the unit"),
        ("1|inf|2", "Line 3.*'inf' is not a number"),
        ("1|1_000|2", "Line 3.*'1_000' is not a number"),
        ("1|2,%%|3", "Line 3.*is not a number"),
        ("1|1e999", "Line 3.*too large"),
    ],
)
def test_doubtful_numbers(read, cells, message):
    with pytest.raises(InputError, match=message):
        read(numbers(cells))


def test_what_settles_three_digits_after_a_mark(read):
    assert read(numbers("1,234|2,345"), decimal=".").tolist() == [1234, 2345]
    assert read(numbers("1,234|2,345"), decimal=",").tolist() == [1.234, 2.345]
    assert read(numbers("1.234|2.345", ",")).tolist() == [1.234, 2.345]
    assert read("a;b\n1.234;0,5\n2.345;7\n", column="a").tolist() == [1234, 2345]
    assert "decimal=','" in read("1.234\n2.345\n").attrs["source"]


def test_a_missing_value_code_is_pointed_out(read):
    with pytest.warns(WavestatWarning, match=r"-999 \(1 time\).*--na-values -999"):
        assert "Kept -999 as a number" in read(numbers("5|-999|6")).attrs["source"]


@pytest.mark.parametrize(
    ("cells", "start", "freq"),
    [
        ("2010-11|2010-12|2011-01", "2010-11", MONTHLY),
        ("11/2010|12/2010|1/2011", "2010-11", MONTHLY),
        ("2010M11|2010M12", "2010-11", MONTHLY),
        ("201011|201012|201101", "2010-11", MONTHLY),
        ("2010.09|2010.1|2010.11", "2010-09", MONTHLY),
        ("2010.833|2010.917|2011", "2010-11", MONTHLY),
        ("40179|40210|40238", "2010-01", MONTHLY),
        ("Nov 2010|December 2010|JAN. 2011", "2010-11", MONTHLY),
        ("Mei 2010|Juni 2010|Juli 2010|Agustus 2010", "2010-05", MONTHLY),
        ("fev/2010|março de 2010|abr/2010", "2010-02", MONTHLY),
        ("Nov-49|Dec-49|Jan-50", "1949-11", MONTHLY),
        ("Nov-99|Dec-99|Jan-00", "1999-11", MONTHLY),
        ("Nov-39|Dec-39|Jan-40", "1939-11", MONTHLY),
        ("2010-01-31|2010-02-28|2010-03-31", "2010-01-31", offsets.MonthEnd()),
        ("2010Q4|2011-Q1|Q2 2011|3Q11", "2010-10", QUARTERLY),
        ("Triwulan IV 2010|2011 I|2º trimestre 2011", "2010-10", QUARTERLY),
        ("2010.75|2011|2011.25", "2010-10", QUARTERLY),
        ("2010.3|2010.4|2011.1", "2010-07", QUARTERLY),
        ("2010-03-31|2010-06-30", "2010-03-31", offsets.QuarterEnd(startingMonth=12)),
        ("1600-01-01|1601-01-01", None, offsets.YearBegin()),
        ("2010-W52|2011-W01|2011-W02", "2010-12-27", offsets.Week(weekday=0)),
        ("12/01/2010|13/01/2010|14/01/2010", "2010-01-12", offsets.Day()),
        ("1/12/10|1/13/10|1/14/10", "2010-01-12", offsets.Day()),
        ("30.01.2010|31.01.2010|01.02.2010", "2010-01-30", offsets.Day()),
        ("99-12-30|99-12-31|00-01-01", "1999-12-30", offsets.Day()),
        ("20100130|20100131|20100201", "2010-01-30", offsets.Day()),
        ("Fri, Jan 1st, 2010|2 Januari 2010|03-Jan-10", "2010-01-01", offsets.Day()),
        ("1262304000|1262390400|1262476800", "2010-01-01", offsets.Day()),
        ("2010-01-07|2010-01-08|2010-01-11|2010-01-12", "2010-01-07", offsets.BDay()),
        (
            "1/13/2010 11:00 AM|1/13/2010 12:00 PM|1/13/2010 1:00 PM",
            "2010-01-13 11:00",
            offsets.Hour(),
        ),
        (
            "2010-03-28T01:00+01:00|2010-03-28T03:00+02:00|2010-03-28T02:00Z",
            "2010-03-28",
            offsets.Hour(),
        ),
    ],
)
def test_dates(read, cells, start, freq):
    series = read(dated(cells))
    assert series.tolist() == [i + 0.5 for i in range(cells.count("|") + 1)]
    assert series.index.freq == freq
    if start:
        assert_dates(series, start, freq)


@pytest.mark.parametrize(
    ("header", "cells", "start", "freq"),
    [
        ("Year;Month", "2010;11|2010;12|2011;1", "2010-11", MONTHLY),
        ("Bulan;Tahun", "November;2010|Desember;2010|Januari;2011", "2010-11", MONTHLY),
        ("Ano;Mês", "2010;nov|;dez|2011;jan", "2010-11", MONTHLY),
        ("a;b", "2010;Nov|2010;Dec|2011;Jan", "2010-11", MONTHLY),
        ("a;b", "2010;1|2010;2|2010;3|2010;4|2011;1", "2010-01", QUARTERLY),
        ("year;quarter", "2010;3|2010;4|2011;1", "2010-07", QUARTERLY),
        ("day;month;year", "1;2;2010|2;2;2010|3;2;2010", "2010-02-01", offsets.Day()),
        (
            "date;time",
            "2010-01-01;0:00|2010-01-01;1:00|2010-01-01;2:00",
            "2010",
            offsets.Hour(),
        ),
        ("when", "40179|40210|40238", "2010-01", MONTHLY),
    ],
)
def test_dates_in_several_or_oddly_named_columns(read, header, cells, start, freq):
    assert_dates(read(dated(cells, header)), start, freq)


@pytest.mark.parametrize("header", ["year,y\n", "when,y\n", ""])
def test_years_are_whole_numbers(read, header):
    series = read(header + "2012,6\n2011,7\n2010,5\n")
    assert series.index.dtype == np.int64
    assert list(series.items()) == [(2010, 5), (2011, 7), (2012, 6)]


def test_a_gap_is_left_as_it_is(read):
    series = read(dated("2010-01|2010-02|2010-04"))
    assert series.index.month.tolist() == [1, 2, 4]
    assert series.index.freq is None
    assert "monthly with gaps" in series.attrs["source"]


def test_day_or_month_first(read):
    text = dated("01/01/2010|01/02/2010|01/03/2010")
    with pytest.raises(InputError, match=r"Line 3.*dayfirst=True \(--dayfirst\)"):
        read(text)
    assert_dates(read(text, dayfirst=True), "2010-01", MONTHLY)
    assert_dates(read(text, dayfirst=False), "2010-01", offsets.Day())


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ("2010-02-28|2010-02-30", {}, "Line 3.*'2010-02-30' is not a date in the"),
        ("13/01/2010|14/01/2010|01/15/2010", {}, "Line 4.*when read day first"),
        ("12/01/2010|13/01/2010", {"dayfirst": False}, "Line 3.*read month first"),
        ("01/07/2010|01/07/2011|01/07/2012", {}, "1 July 2010 or 7 January 2010"),
        ("2010-11|2010-12|2010", {}, "Line 4.*'2010' is not a date like"),
        ("2001/02|2002/03|2013/15", {}, "Line 4.*'2013/15' is not a"),
        ("Jan 10|Jan 11|Jan 12", {}, "without its year"),
        ("week 1|week 2", {}, r"Line 2.*date='none' \(--date none\)"),
    ],
)
def test_doubtful_dates(read, cells, options, message):
    with pytest.raises(InputError, match=message):
        read(dated(cells), **options)


def row(first, last):
    return ",".join(map(str, range(first, last + 1)))


@pytest.mark.parametrize(
    "text",
    [
        f"Tahun,{MONTH_NAMES},Total\n2010,{row(1, 12)},78\n2011,13,14{',' * 11}27\n",
        f"Title\nyear,{row(1, 12)}\n2011,13,14\n2010,{row(1, 12)}\nMean,7,8\n",
        f"{MONTH_NAMES}\n2010,{row(1, 12)}\n2011,13,14\n".replace(",", " "),
        "Bulan,2010,2011\nJan,1,13\nFeb,2,14\n"
        + "".join(f"{m},{i},-\n" for i, m in enumerate(MONTH_NAMES.split(",")[2:], 3))
        + "Jumlah,78,27\n",
    ],
)
def test_years_by_months(read, text):
    series = read(text)
    assert series.tolist() == list(range(1, 15))
    assert_dates(series, "2010-01", MONTHLY)


def test_a_table_as_r_prints_it(read):
    series = read(
        "     Qtr1 Qtr2 Qtr3 Qtr4\n"
        "2010            1.5  2.5\n"
        "2011  3.5  4.5  5.5  6.5\n"
        "2012  7.5\n"
    )
    assert series.tolist() == [1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5]
    assert_dates(series, "2010-07", QUARTERLY)


@given(
    st.dates(pd.Timestamp("1950").date(), pd.Timestamp("2025").date()),
    st.sampled_from([offsets.Day(), MONTHLY, offsets.MonthEnd(), QUARTERLY]),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %B %Y"]),
)
def test_enough_regular_dates_settle_their_own_format(read, start, freq, pattern):
    dates = pd.date_range(start, periods=40, freq=freq)
    assert_dates(read(dated("|".join(dates.strftime(pattern)))), str(dates[0]), freq)


@pytest.mark.filterwarnings("ignore::wavestat.WavestatWarning")
@given(st.lists(st.integers(-(10**12), 10**12), min_size=2, max_size=9), st.booleans())
def test_grouped_numbers_come_back_exactly(read, cents, swap):
    cells = "|".join(f"{amount / 100:,.2f}" for amount in cents)
    cells = cells.translate(str.maketrans(".,", ",.")) if swap else cells
    assert read(numbers(cells)).tolist() == [amount / 100 for amount in cents]
