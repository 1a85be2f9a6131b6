import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavestat.tables import numbers
from wavestat.tables.latex import latex_text
from wavestat.tables.summary import Summary, Table, facts

NAMES = ["rain_%", "<b>", "=A1", "$x$"]
AWKWARD = Table("", pd.DataFrame({"coef": [1 / 3, -2.5, 1.234e-9, np.nan]}, NAMES))


@pytest.mark.parametrize(
    ("style", "value", "text"),
    [
        (numbers.number, 0.0, "0"),
        (numbers.number, -1.23456e-9, "-1.235e-09"),
        (numbers.number, 0.00123456, "0.001235"),
        (numbers.number, 1234.5678, "1234.568"),
        (numbers.number, -np.inf, "-inf"),
        (numbers.compact, 999.96, "1000"),
        (numbers.pvalue, 3.21e-20, "3.21e-20"),
        (numbers.pvalue, 0.0, "<1e-300"),
        (numbers.count, 91.523, "91.52"),
        (numbers.count, 12, "12"),
        (numbers.count, np.inf, "inf"),
        (numbers.stars, 0.03, "**"),
        (numbers.stars, np.nan, ""),
    ],
)
def test_numbers_keep_their_significant_digits(style, value, text):
    assert style(value) == text


def test_a_table_fills_its_rules():
    frame = pd.DataFrame(np.ones((2, 5)), ["a", "b"], list("vwxyz"))
    assert {len(line) for line in Table("", frame).as_text().splitlines()} == {80}


def test_a_narrow_table_has_rules_to_match():
    assert len(set(map(len, AWKWARD.as_text().splitlines()[:6]))) == 1


def test_tables_that_touch_share_a_rule():
    text = Summary("Title", [facts("", {"a": "1"}), AWKWARD]).as_text()
    assert not re.search(r"[-=]{9}\s+-{9}", text)


@given(
    st.lists(st.text("ab_ -\n", max_size=120), min_size=1, max_size=9, unique=True),
    st.floats(allow_nan=False),
)
def test_text_stays_within_80_columns(names, value):
    frame = pd.DataFrame(value, names, names)
    parts = [Table(names[0], frame), facts("", {n: n for n in names}), names[0]]
    assert max(map(len, Summary(names[0], parts).as_text().splitlines())) <= 80


def test_a_wide_table_is_cut_into_panels_that_lose_nothing():
    frame = pd.DataFrame([np.arange(12) + 0.5], ["row"])
    text = Table("", frame).as_text()
    assert text.count("row") == 2
    assert re.findall(r"\d+\.5", text) == [str(i + 0.5) for i in range(12)]


def test_names_stay_text_in_html():
    page = Summary("<i>", [AWKWARD, "<u>"]).as_html()
    assert not re.search("<[biu]>", page)
    assert "&lt;b&gt;" in page


def test_names_stay_text_in_latex():
    source = AWKWARD.as_latex()
    assert r"rain\_\% & $0.33333$" in source
    assert r"\textless{}b\textgreater{} & $-2.50000$" in source
    assert r"=A1 & $1.234{\times}10^{-9}$" in source
    assert latex_text("β\n\nCO₂ \\x") == r"$\beta$ CO$_2$ \textbackslash{}x"


def test_csv_keeps_full_precision_and_no_formula():
    rows = list(csv.reader(io.StringIO(AWKWARD.as_csv())))
    assert [row[0] for row in rows[1:]] == ["rain_%", "<b>", "'=A1", "$x$"]
    assert [row[1] for row in rows[1:]] == [repr(1 / 3), "-2.5", "1.234e-09", ""]


def test_csv_guards_titles_and_notes_but_not_negative_numbers():
    text = Summary("@x", ["a\r=1", "-0.5", "-1+1"]).as_csv()
    assert text.split("\n\n") == ["'@x", "a =1", "-0.5", "'-1+1\n"]


def test_the_frame_is_a_copy_at_full_precision():
    frame = Summary("", [AWKWARD]).as_frame()
    frame.iloc[0, 0] = 0
    assert AWKWARD.as_frame().iloc[0, 0] == 1 / 3


def test_an_empty_table_prints():
    table = Table("Empty", pd.DataFrame(columns=["coef"], dtype=float))
    for text in (table.as_text(), table.as_html(), table.as_latex(), table.as_csv()):
        assert "coef" in text
