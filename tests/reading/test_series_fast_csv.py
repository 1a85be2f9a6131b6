"""The fast way through a clean CSV file gives what the general way does."""

import warnings
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wavestat import reading
from wavestat.errors import InputError
from wavestat.reading.series import fast_csv

ROWS = fast_csv.HEAD + 150
ISO = "%Y-%m-%d %H:%M:%S"
STAMPS = [ISO, "%Y-%m-%dT%H:%MZ", "%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", f"{ISO}.%f+07:00"]


def csv(first=ISO, numbers="%r", extra=False, step=1, **options):
    values = np.random.default_rng(0).normal(100, 20, ROWS).tolist()
    table = pd.DataFrame({"y": [float(numbers % value) for value in values]})
    if extra:
        table = table.assign(x=values[::-1], site="north")
    times = pd.date_range("2019-12-25 01:00", periods=ROWS, freq="h")
    if first == "t":
        table.insert(0, "t", range(ROWS))
    elif first == "unix":
        table.insert(0, "time", times.as_unit("s").asi8)
    elif first and first != "count":
        table.insert(0, "date", times.strftime(first))
    written = None if numbers == "%r" else numbers
    return table[::step].to_csv(index=first == "count", float_format=written, **options)


def outcome(parse, text, options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            y = parse(text, **options)
        except InputError as error:
            return str(error)
    index = y.index
    told = y.attrs["source"], [str(warning.message) for warning in caught]
    return (
        y.to_numpy().tobytes(),
        [*index],
        index.dtype,
        getattr(index, "freq", 0),
        told,
    )


def general(parse, text, options):
    with patch.object(reading, "read_clean", return_value=None):
        return outcome(parse, text, options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        *((csv(first), {}) for first in [*STAMPS, "t", "unix", "count", None]),
        *((csv(numbers=numbers), {}) for numbers in ("%.0f", "%.2f", "%.3f", "%e")),
        (csv(None, "%.3f", header=False), {}),
        (csv(None, "%.3f") + "0.125\n", {}),
        (csv(step=-1), {}),
        (csv(sep=";", decimal=","), {}),
        (csv(quoting=2, lineterminator="\r\n"), {}),
        ("\ufeffPreços, 2020\n\n" + csv() + "\n\n", {}),
        (csv(extra=True), {"column": "x"}),
        (csv(numbers="%.0f"), {"na_values": [100]}),
        (csv() + "2020-02-01 00:00:00,NA\n2020-02-01 01:00:00,-999\n", {}),
    ],
    ids=lambda value: "" if isinstance(value, dict) else value[:45],
)
def test_clean_files_go_the_fast_way(parse, text, options):
    with patch.object(reading, "to_frame", side_effect=AssertionError("the slow way")):
        fast = outcome(parse, text, options)
    assert not isinstance(fast, str)
    assert fast == general(parse, text, options)


FAULTS = [
    *[
        "",
        " ",
        "NA",
        "nan",
        "-",
        "***",
        "x",
        "Total",
        "# a",
        "// a",
        "inf",
        "1e999",
        "True",
    ],
    *[
        "1,5",
        "1 234",
        "987",
        "1.012",
        "-999",
        "<1",
        "5%",
        "(5)",
        "5 p",
        '"',
        '"5"',
        " 5 ",
    ],
    *[
        "2020",
        "2020-02-30 00:00:00",
        "2019-12-25 01:00:00",
        "2031-01-01 24:00:00",
        "\xa05",
    ],
    *[
        "5\n",
        "\n5",
        "5\r6",
        "5,6,7",
        "5;6",
        "5\t",
        "0x1",
        "1_0",
        "5 # a",
        "1.",
        "+.5",
        "1e",
    ],
]


@settings(max_examples=60)
@given(
    st.sampled_from([*STAMPS[:3], "t", "count", None]),
    st.sampled_from(["%r", "%.0f", "%.2f", "%.3f"]),
    st.booleans(),
    st.sampled_from([",.", ";,", "\t."]),
    st.sampled_from([1, 100, fast_csv.HEAD - 1, fast_csv.HEAD + 50, ROWS]),
    st.integers(0, 4),
    st.sampled_from(FAULTS),
)
def test_a_fault_anywhere_gives_the_same(
    parse, first, numbers, extra, marks, line, at, fault
):
    sep, decimal = marks
    lines = csv(first, numbers, extra, sep=sep, decimal=decimal).split("\n")
    cells = lines[line].split(sep)
    cells[at : at + 1] = [fault]
    lines[line] = fault if at == 4 else sep.join(cells)
    text, options = "\n".join(lines), {"column": "y"} if extra else {}
    assert outcome(parse, text, options) == general(parse, text, options)
