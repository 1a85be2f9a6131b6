"""Compressed files, other programs' formats, open files and standard input."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile

import pandas as pd
import pytest

from wavestat.errors import InputError
from wavestat.reading import read_series
from wavestat.reading.cells import decoding

MONTHS = pd.date_range("2010-01-01", periods=3, freq="MS")
EXPECTED = pd.Series([1.234, 2.345, 987.0], MONTHS, name="sales")
FRAME = EXPECTED.rename_axis("date").reset_index()
CSV = FRAME.to_csv(index=False).encode()
OPEN_DOCUMENT = "urn:oasis:names:tc:opendocument:xmlns"


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def ods(rows):
    spaces = (
        f'xmlns:{s}="{OPEN_DOCUMENT}:{s}:1.0"' for s in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
        f'<table:table table:name="data">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    manifest = "META-INF/manifest.xml"
    return zipped({"mimetype": kind, manifest: "<manifest/>", "content.xml": content})


def cell(kind, value, repeated=1):
    name = "value" if kind == "float" else f"{kind}-value"
    return (
        f'<table:table-cell table:number-columns-repeated="{repeated}" '
        f'office:value-type="{kind}" office:{name}="{value}"/>'
    )


def row(cells, repeated=1):
    start = f'<table:table-row table:number-rows-repeated="{repeated}">'
    return f"{start}{cells}</table:table-row>"


ODS = ods(
    row(cell("string", "date") + cell("string", "sales"))
    + "".join(
        row(cell("date", d.date()) + cell("float", y)) for d, y in EXPECTED.items()
    )
    + row('<table:table-cell table:number-columns-repeated="1024"/>', 1_048_000)
)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CSV),
        bz2.compress(CSV),
        lzma.compress(CSV),
        zipped({"folder/": "", "folder/a.csv": CSV, "__MACOSX/._a.csv": "x"}),
        zipped({"Metadata_a.csv": "a,b", "a.csv.gz": gzip.compress(CSV), "README": ""}),
        ODS,
        gzip.compress(ODS),
    ],
    ids=["gzip", "bzip2", "xz", "zip", "zip with notes", "ods", "ods in gzip"],
)
def test_packed_files(parse, content):
    pd.testing.assert_series_equal(parse(content), EXPECTED)


def stata(path, frame=FRAME):
    frame = frame.astype({"sales": "float32"})
    frame.to_stata(path, write_index=False, convert_dates={"date": "tm"})


def new_stata(path, frame=FRAME):
    frame.to_stata(path, version=118)


def spss(path, frame=FRAME):
    pytest.importorskip("pyreadstat").write_sav(frame.copy(), str(path), compress=True)


def parquet(path, frame=FRAME):
    pytest.importorskip("pyarrow")
    frame.set_index("date").to_parquet(path)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize("write", [stata, new_stata, spss, parquet])
class TestDataFiles:
    @pytest.mark.parametrize("decimal", [None, ","])
    def test_values(self, tmp_path, write, decimal):
        write(tmp_path / "data")
        series = read_series(tmp_path / "data", "sales", decimal=decimal)
        pd.testing.assert_series_equal(series, EXPECTED)

    def test_cut_short(self, tmp_path, parse, write):
        write(tmp_path / "data")
        with pytest.raises(InputError, match="damaged or cut short"):
            parse((tmp_path / "data").read_bytes()[:150])

    def test_the_limit_holds_once_unpacked(self, tmp_path, monkeypatch, write):
        write(tmp_path / "data", pd.concat([FRAME.assign(sales=1 / 3)] * 5_000))
        size = (tmp_path / "data").stat().st_size
        monkeypatch.setattr(decoding, "MAX_FILE_BYTES", size)
        with pytest.raises(InputError, match="once unpacked, is over the limit"):
            read_series(tmp_path / "data")


def test_a_column_numbered_by_pandas_is_not_a_value(parse):
    pytest.importorskip("pyarrow")
    content = pd.DataFrame({"0": [5.0, 7, 6]}).to_parquet()
    assert parse(content).tolist() == [5, 7, 6]


@pytest.mark.parametrize(
    ("start", "module", "extra"),
    [(b"PAR1\x15", "pyarrow.parquet", "parquet"), (b"$FL2", "pyreadstat", "spss")],
)
def test_a_missing_extra_is_named(parse, monkeypatch, start, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"pip install 'wavestat\[{extra}\]'"):
        parse(start)


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda b: zipped({"a": b})]
)
def test_the_limit_holds_for_what_is_unpacked(parse, monkeypatch, pack):
    monkeypatch.setattr(decoding, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(InputError, match="once unpacked, is over the limit"):
        parse(pack(b"1\n" * 10_000))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(CSV)[:-9], "damaged or cut short"),
        (zipped({"a.csv": CSV, "b.csv": CSV}), "several files: 'a.csv' and 'b.csv'"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(CSV)))), "within"),
        (ods(row(cell("float", 1, 10_000), 1_000_000)), "over the limit"),
        (gzip.compress(b"%PDF-1.4"), "PDF"),
    ],
    ids=["cut short", "two tables", "nested", "repeated cells", "pdf"],
)
def test_refusals(parse, content, message):
    with pytest.raises(InputError, match=message):
        parse(content)


def test_open_files_and_standard_input(tmp_path, monkeypatch):
    path = tmp_path / "data.csv"
    path.write_bytes(CSV.replace(b"sales", "preço".encode("cp1252")))
    expected = EXPECTED.rename("preço")
    with path.open("rb") as binary, path.open(encoding="cp1252") as text:
        for file in (binary, text):
            pd.testing.assert_series_equal(
                read_series(file, encoding="cp1252"), expected
            )
            assert not file.closed
    with path.open(encoding="utf-8") as text, pytest.raises(InputError, match="'rb'"):
        read_series(text)
    with pytest.raises(InputError, match="closed file"):
        read_series(text)
    with pytest.raises(InputError, match="path or an open file, not a DataFrame"):
        read_series(FRAME)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CSV))))
    pd.testing.assert_series_equal(read_series("-"), EXPECTED)
