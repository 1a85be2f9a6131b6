"""Text files: encodings, delimiters, layout, and the choice of columns."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavestat.errors import InputError, for_command_line
from wavestat.reading import read_columns, read_series
from wavestat.reading.cells import decoding, rows

CLEAN = "date,sales\n2010-01,1.5\n2010-02,2.25\n2010-03,-3\n"
BODY = CLEAN.partition("\n")[2]
MONTHS = pd.date_range("2010-01-01", periods=3, freq="MS")
EXPECTED = pd.Series([1.5, 2.25, -3.0], MONTHS, name="sales")
NAN = float("nan")


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "data.csv"

    def write(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def test_a_clean_file(save):
    series = read_series(save(CLEAN))
    pd.testing.assert_series_equal(series, EXPECTED)
    assert series.attrs["source"] == (
        "Read 3 values from column 'sales', monthly from 2010-01 to 2010-03, "
        "dated by column 'date'."
    )


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(save, encoding, line_end):
    text = CLEAN.replace("sales", "produção").replace("\n", line_end)
    series = read_series(save(text.encode(encoding)))
    pd.testing.assert_series_equal(series, EXPECTED.rename("produção"))


def test_a_stated_code_page(save):
    path = save(CLEAN.replace("sales", "продажи").encode("cp1251"))
    assert read_series(path, encoding="cp1251").name == "продажи"
    assert read_series(path).tolist() == EXPECTED.tolist()
    with pytest.raises(InputError, match=r"Line 1 is not valid utf-8.*--encoding"):
        read_series(path, encoding="utf-8")


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", " ").replace(".", ","),
        CLEAN.replace(",", "    "),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", "\n\n,\n"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "# " + CLEAN.replace(",", " "),
        "date sales\nJan 2010 1.5\nFeb 2010 2.25\nMar 2010 -3\n",
        '"date","sales"\n"2010-01","1,5"\n"2010-02","2,25"\n"2010-03","-3"',
        "Sales, by month, 2010\n\n" + CLEAN,
        "Year:,2010\nExported,2024-05-01\n" + CLEAN,
        "Year,2010\n" + CLEAN,
        "date,sales\n,tonnes\n" + BODY,
        "date     sales\n-------  -----\n" + BODY.replace(",", "  "),
        CLEAN + "Total,0.75\n",
        CLEAN + "\nSource: BPS, 2020\n1) Revised in 2011\n",
        CLEAN + "Source,2020\n",
        CLEAN + "2024-05-17\n",
        "date,sales\n,-\n" + BODY,
        CLEAN.replace("1.5", "\uff11\uff0e\uff15"),
        "No,Year,Month,sales\n1,2010,1,1.5\n2,2010,2,2.25\n3,2010,3,-3\n,,Total,0.75\n",
        CLEAN.replace("2010-03", "Subtotal,3.75\n# revised\n2010-03"),
        "date,sales\n2010-03,-3\n2010-02,2.25\n2010-01,1.5\n",
        "date,sales\n2010-02,2.25\n2010-03,-3\n2010-01,1.5\n",
        "date,sales\n2009-12,\n" + BODY + "2010-04,NA\n",
        ",date,sales\n0,2010-01,1.5\n1,2010-02,2.25\n2,2010-03,-3\n",
        "Unnamed: 0,date,sales\n4,2010-01,1.5\n7,2010-02,2.25\n9,2010-03,-3\n",
        '"date" "sales"\n"1" 2010-01 1.5\n"2" 2010-02 2.25\n"3" 2010-03 -3\n',
        'sales,note,date\n1.5,"two\nlines",2010-01\n2.25,,2010-02\n-3,max,2010-03\n',
    ],
)
def test_the_same_series_however_it_is_saved(save, text):
    pd.testing.assert_series_equal(read_series(save(text)), EXPECTED)


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        ("5\n7\n6\n", "value", [5, 7, 6]),
        ("2001\n2002\n2003\n", "value", [2001, 2002, 2003]),
        ("Rain in 2010\n\nmm\n5\n7\n6\nTotal 18\n", "mm", [5, 7, 6]),
        ("rain\n(mm)\n5\n7\n6\n", "rain", [5, 7, 6]),
        ("time\n5\n7\n6\n", "time", [5, 7, 6]),
        ("rain\n1,5\n2,5\n3,5\n", "rain", [1.5, 2.5, 3.5]),
        ("rain\n1 500\n2 500\n900\n", "rain", [1500, 2500, 900]),
        ("1,5\n2\n7,25\n", "value", [1.5, 2, 7.25]),
        ('rain\n5\n""\nNA\n\n6\n', "rain", [5, NAN, NAN, NAN, 6]),
        ("rain\n\n5\n\n7\n\n6\n", "rain", [5, 7, 6]),
        (",0\n0,5\n1,7\n2,6\n", "0", [5, 7, 6]),
        ('"","x"\n"1",5\n"2",7\n"3",6\n', "x", [5, 7, 6]),
        ("t,y\n2,6\n1,7\n0,5\n", "y", [5, 7, 6]),
        (
            "t,y\n0,105.5\n1,97.5\n2,101.5\n3,98.5\n"
            + "".join(f"{t},102.5\n" for t in range(4, 9)),
            "y",
            [105.5, 97.5, 101.5, 98.5, *[102.5] * 5],
        ),
        ("1,5\n2,7\n3,6\n", "value", [5, 7, 6]),
        ("month,y\nJan,5\nFeb,7\nMar,6\n", "y", [5, 7, 6]),
    ],
)
def test_series_without_dates(save, text, name, values):
    series = read_series(save(text))
    pd.testing.assert_series_equal(
        series, pd.Series(values, name=name, dtype=float), check_index_type=True
    )


@pytest.mark.parametrize("header", ["", "Monthly sales\n"])
def test_no_header(save, header):
    series = read_series(save(header + BODY))
    pd.testing.assert_series_equal(series, EXPECTED.rename("value"))


@pytest.mark.parametrize("name", ["2010", "10y"])
def test_a_name_that_looks_like_a_number(save, name):
    series = read_series(save(CLEAN.replace("sales", name)))
    pd.testing.assert_series_equal(series, EXPECTED.rename(name))


def test_the_source_tells_what_was_settled_and_skipped(save):
    text = "Title\nd;y\n15/01/2010;2,5\n14/01/2010;\n13/01/2010;1\nTotal;3,5\n"
    assert read_series(save(text)).attrs["source"] == (
        "Read 3 values (1 missing) from column 'y', daily from 2010-01-13 to "
        "2010-01-15, dated by column 'd'. Skipped line 1 above the table; skipped "
        "line 6 below the table; took the decimal mark to be a comma; took the dates "
        "to be day first; reversed the rows to put the oldest first."
    )


TWO = "Month, Unit  Sales ,Preço\n2010-01,5,1.5\n2010-02,7,2.5\n2010-03,,3.5\n"


@pytest.mark.parametrize("column", ["Unit Sales", " unit sales", 2, "2"])
def test_choosing_a_column(save, column):
    series = read_series(save(TWO), column, "MONTH")
    assert (series.name, series.tolist()) == ("Unit Sales", [5, 7])


def test_several_columns_share_an_index(save):
    frame = read_columns(save(TWO), ["preco", "unit sales"])
    expected = {"Preço": [1.5, 2.5, 3.5], "Unit Sales": [5, 7, NAN]}
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected, MONTHS))


def test_dates_can_be_ignored(save):
    series = read_series(save("date,y\nweek 1,5\nweek 2,7\n"), date="none")
    assert series.to_dict() == {0: 5, 1: 7}


def test_one_number_or_two_columns(save):
    path = save("11,5\n17,25\n12,5\n")
    with pytest.raises(InputError, match=r"--decimal.*--delimiter"):
        read_series(path)
    assert read_series(path, decimal=",").tolist() == [11.5, 17.25, 12.5]
    assert read_series(path, 2, delimiter="comma").tolist() == [5, 25, 5]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TWO, {}, r"'Unit Sales' and 'Preço'.*column='Preço' \(--column Preço\)"),
        (TWO, {"column": "cost"}, "no column 'cost'.*'Month', 'Unit Sales'"),
        ("a,a\n5,2\n3,4\n", {"column": "a"}, "Several columns are named 'a'"),
        (CLEAN.replace("1.5", "abc"), {}, "Line 2, column 'sales': 'abc' is not a"),
        (CLEAN.replace("2.25", "abc"), {}, "Line 3.*'abc' is not a number"),
        (CLEAN.replace("-3", "abc"), {}, "Line 4.*'abc' is not a number"),
        (BODY.replace("1.5", "abc"), {}, "Line 1.*'abc' is not a number"),
        ("y\nabout 12\n5\n6\n", {}, "Line 2.*'about 12' is not a number"),
        ("y\n92.604\n104.083\n987\n", {}, "Line 2.*'92.604' is ambiguous"),
        ("d;y\n2010-01;5\n2010-02;5\n2010-03,6\n2010-04;5\n", {}, "Line 4.*not a date"),
        ("d,a,b\n2010-01,1,9\n2010-02,2,7\n", {}, "Several columns hold numbers"),
        (
            "land,I of 2010 x,II of 2010 x\nA,5,6\nB,7,8\n",
            {},
            "seem to be times",
        ),
        ("y\n12O\n5\n6\n", {}, "Line 2.*'12O' is not a number"),
        ("y\n5\n6\n7?\n", {}, r"Line 4.*'7\?' is not a number"),
        (CLEAN + "Apx 2010,4\n", {}, "Line 5.*'Apx 2010' is not a date"),
        (CLEAN + ",0.75\n", {}, "Line 5.*an empty cell is not a date"),
        (CLEAN + "2010-02,4\n", {}, "Line 5.*'2010-02' repeats the date on line 3"),
        (CLEAN + "date,cost\n2011-01,4\n", {}, "Line 5.*'cost' is not a number"),
        (CLEAN.replace("2.25", "2,250"), {}, "Line 3 has 3 cells"),
        ("d,y\n2010-01,1,5\n2010-02,2,5\n", {}, "Line 2 has 3 cells"),
        ("d a b\n2010-01 1 2\n2010-02 3\n2010-03 4 5\n", {"column": "a"}, "Line 3 has"),
        ('d,y,n\n2010-01,1,"a\n2010-02,2,b\n2010-03,3,c\n', {}, "Line 2 has a quot"),
        ("y\n5\n7\n6\n8\n4\n9\n39\n", {}, "Line 8.*'39' is the total"),
        ("date,y\n2010-01,\n2010-02,\n", {"column": "y"}, "no numbers in column 'y'"),
        ("date,sales\n", {}, "no column of numbers"),
        ("", {}, "empty"),
        (" \n\n", {}, "empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", {}, "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, r"old \.xls"),
        ("<html><table>", {}, "HTML"),
        (CLEAN, {"encoding": "nope"}, "no encoding 'nope'"),
        (CLEAN, {"decimal": ";"}, "decimal must be one of"),
        (CLEAN, {"delimiter": "ab"}, "delimiter must be one character"),
        (CLEAN, {"dayfirst": "yes"}, "dayfirst must be True or False"),
    ],
)
def test_refusals_name_the_cause(save, content, options, message):
    with pytest.raises(InputError, match=message):
        read_series(save(content), **options)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="There is no file"):
        read_series(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_series(tmp_path)


@pytest.mark.parametrize(
    ("module", "limit"),
    [(decoding, "MAX_FILE_BYTES"), (rows, "MAX_LINES"), (rows, "MAX_COLUMNS")],
)
def test_limits(save, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(InputError, match="over the limit"):
        read_series(save(CLEAN))


def test_statsmodels_is_not_imported():
    code = "import sys, wavestat.reading; sys.exit('statsmodels' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


ANY_NUMBER = pytest.mark.filterwarnings("ignore::wavestat.WavestatWarning")


@ANY_NUMBER
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=3, max_size=20),
    st.sampled_from([",", ";", "\t", " "]),
    st.sampled_from([".", ","]),
    st.booleans(),
)
def test_what_pandas_writes_comes_back_exactly(save, values, sep, decimal, header):
    dates = pd.date_range("1999-12-25", periods=len(values) + 1)
    series = pd.Series([0.5, *values], dates, name="value")
    text = series.to_csv(sep=sep, decimal=decimal, header=header, index_label="date")
    pd.testing.assert_series_equal(read_series(save(text)), series, check_exact=True)


PIECES = [*'0125,,;.-/ \t"\n\n\n', "2010", "Jan", "date", "year", "NA", "Total", "Q1"]


@ANY_NUMBER
@given(
    st.binary(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=40).map("".join)
)
def test_any_file_gives_a_series_or_an_input_error(save, content):
    try:
        series = read_series(save(content))
    except InputError:
        return
    assert np.isfinite(series.iloc[[0, -1]]).all()
    assert series.index.is_monotonic_increasing


@pytest.mark.parametrize(
    ("text", "options", "python", "flag"),
    [
        ("a,b c\n5,2\n3,9\n8,4\n", {}, "column='a'", "--column a"),
        (CLEAN, {"column": "cost"}, "column=", "--column"),
        (CLEAN, {"where": "sales"}, "where=", "--where"),
        ("date,y\n01/02/2010,5\n03/04/2010,7\n", {}, "dayfirst=False", "--monthfirst"),
    ],
)
def test_a_hint_is_spelled_for_its_reader(save, text, options, python, flag):
    with pytest.raises(InputError) as in_python:
        read_series(save(text), **options)
    with for_command_line(()), pytest.raises(InputError) as in_shell:
        read_series(save(text), **options)
    assert f"{python} ({flag})" in str(in_python.value)
    assert flag in str(in_shell.value)
    assert python not in str(in_shell.value)
