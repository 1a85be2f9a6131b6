"""Workbooks."""

import zipfile
from datetime import datetime

import pandas as pd
import pytest
from openpyxl import Workbook

from wavestat.errors import InputError
from wavestat.reading import read_series
from wavestat.reading.cells import workbooks

MONTHS = pd.date_range("2010-01-01", periods=3, freq="MS")
EXPECTED = pd.Series([1.234, 2.345, 3.0], MONTHS, name="sales")
ROWS = [["date", "sales"], *([d.to_pydatetime(), y] for d, y in EXPECTED.items())]


@pytest.fixture
def save(tmp_path):
    def write(**sheets):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return write


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in content for content in members.values())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(old, new))


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [
            ["Sales in 2010"],
            [],
            *([None, *row] for row in ROWS),
            [None, "Total", 6.579],
        ],
        [*ROWS, ["Total", "=SUM(B2:B4)"]],
        [ROWS[0], [40179, 1.234], [40210, 2.345], [40238, 3]],
        [ROWS[0], ["Jan 2010", 1.234], ["Feb 2010", 2.345], ["Mar 2010", " 3,0 "]],
    ],
)
def test_sheets_as_people_lay_them_out(save, rows):
    pd.testing.assert_series_equal(read_series(save(data=rows)), EXPECTED)


def test_stored_numbers_ignore_the_decimal_option(save):
    pd.testing.assert_series_equal(read_series(save(data=ROWS), decimal=","), EXPECTED)


def test_choosing_a_sheet(save):
    series = read_series(save(Notes=[["From the 2010 census"]], Data=ROWS))
    assert "Used the sheet 'Data'" in series.attrs["source"]
    path = save(North=ROWS, South=[[5], [6], [7]])
    with pytest.raises(InputError, match=r"sheet='North' \(--sheet North\)"):
        read_series(path)
    assert read_series(path, sheet="south").tolist() == [5, 6, 7]
    assert read_series(path, sheet=2).tolist() == [5, 6, 7]
    with pytest.raises(InputError, match="no sheet 'East'"):
        read_series(path, sheet="East")


def test_formulas_give_their_saved_results(save):
    path = save(data=[*ROWS[:3], [datetime(2010, 3, 1), "=1+2"]])
    with pytest.raises(InputError, match=r"Line 4.*'=1\+2' is a formula with no saved"):
        read_series(path)
    with zipfile.ZipFile(path) as archive:
        sheet = archive.read("xl/worksheets/sheet1.xml")
    empty = sheet.partition(b"</f>")[2].partition(b"</c>")[0]
    rewrite(path, b"</f>" + empty, b"</f><v>3</v>")
    pd.testing.assert_series_equal(read_series(path), EXPECTED)


def test_error_cells_are_not_numbers(save):
    with pytest.raises(InputError, match=r"Line 4.*'#DIV/0!' is not a number"):
        read_series(save(data=[["y"], [1], [2], ["#DIV/0!"]]))


def test_a_wrong_stated_size_loses_no_rows(save):
    path = save(data=ROWS)
    rewrite(path, b'ref="A1:B4"', b'ref="A1:B2"')
    pd.testing.assert_series_equal(read_series(path), EXPECTED)


def test_a_workbook_that_unpacks_past_the_limit(save, monkeypatch):
    path = save(data=ROWS)
    rewrite(path, b"<sheetData>", b"<sheetData>" + b" " * 200_000)
    monkeypatch.setattr(workbooks, "MAX_FILE_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_series(path)


def test_archives_that_are_not_whole_workbooks(save):
    path = save(data=ROWS)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_series(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
    with pytest.raises(InputError, match="document but not"):
        read_series(path)
