import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wavestat as ws
from wavestat.tables.markdown import markdown_text
from wavestat.tables.markup import without_hints
from wavestat.tables.summary import Summary, Table

TABLE = Table("", pd.DataFrame({"coef": [123.456, -0.5, 1e-9]}, ["a", "b|c", "w1_L1"]))
HINTED = Summary(
    "Title",
    [
        Table("Steps (hint: see f(x)[0])", pd.DataFrame({"why": ["none (hint: g=)"]})),
        "A note (kept). (Hint: pass h=.)",
        "(Hint: only a hint.)",
    ],
)


@pytest.mark.parametrize("form", ["as_html", "as_latex", "as_markdown"])
def test_hints_stay_out_of_documents(form):
    text = getattr(HINTED, form)()
    assert "hint" not in text.lower()
    assert all(words in text for words in ("Steps", "none", "A note (kept)."))


def test_hints_stay_in_the_console_and_the_notebook():
    for text in (str(HINTED), HINTED._repr_html_()):
        assert text.lower().count("hint:") == 4
    assert without_hints("f(hint) (a hint: no)") == "f(hint) (a hint: no)"


def test_a_caption_and_a_label():
    source = TABLE.as_latex(caption="5% of it", label="tab:a_1")
    assert source.startswith(r"\begin{table}")
    assert r"\caption{5\% of it}\label{tab:a_1}" in source
    assert r"\begin{table}" not in TABLE.as_latex()
    page = TABLE.as_html(caption="a < b", label="tab:a")
    assert 'id="tab:a"' in page
    assert ">a &lt; b</caption>" in page
    assert "**Mine**" in TABLE.as_markdown(caption="Mine")
    assert TABLE.as_text(caption="Mine").startswith("Mine\n")


def test_a_summarys_caption_goes_to_its_main_table_and_keeps_the_notes_with_it():
    other = Table("Other", pd.DataFrame({"x": [1]}))
    summary = Summary("Heading", [other, TABLE, "Mind this.", other], TABLE)
    source = summary.as_latex(caption="Mine", label="t")
    (inside,) = re.findall(r"\\begin\{table\}.*?\\end\{table\}", source, re.S)
    assert all(words in inside for words in ("Mine", "123.456", "Mind this."))
    assert "Other" not in inside
    assert "Heading" not in source


def test_a_large_table_has_one_number():
    source = Table("", pd.DataFrame(1.5, range(90), ["x"])).as_latex(caption="Tall")
    assert (source.count(r"\caption"), source.count("continued")) == (1, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"caption": "a", "label": "a b}"}, "may hold"), ({"label": "a"}, "caption=")],
)
def test_a_bad_label_is_refused(options, message):
    with pytest.raises(ws.InputError, match=message):
        TABLE.as_latex(**options)


@given(
    st.lists(st.floats(1e-5, 1e12), min_size=1, max_size=6), st.sampled_from([-1, 1])
)
def test_decimal_points_line_up_and_three_digits_survive(sizes, sign):
    values = [sign * size for size in sizes]
    rows = Table("", pd.DataFrame({"x": values})).as_markdown().splitlines()[2:]
    assert len({row.index(".") for row in rows}) == 1
    assert [float(row.split("|")[2]) for row in rows] == pytest.approx(values, rel=5e-3)


@pytest.mark.parametrize("form", ["as_text", "as_html", "as_latex", "as_markdown"])
def test_a_column_shares_its_decimals(form):
    table = Table("", pd.DataFrame({"x": [123.456, -0.5, 0.0, 0.003028]}))
    printed = re.findall(r"-?\d+\.\d{3,}", getattr(table, form)())
    assert printed == ["123.456000", "-0.500000", "0.000000", "0.003028"]


def test_a_head_is_aligned_as_its_column_is():
    page = Table("", pd.DataFrame({"why": ["a"], "x": [1.5]}))._repr_html_()
    heads, cells = (
        re.findall(rf'<{t} style="text-align:(\w+)', page) for t in ("th", "td")
    )
    assert heads == cells == ["left", "left", "right"]


def test_a_note_is_set_smaller_than_running_text():
    summary = Summary("", ["Opening.", TABLE, "Note."])
    assert "<p>Opening.</p>" in summary.as_html()
    assert re.search(r"font-size:\.8em[^>]*>Note\.", summary.as_html())
    sizes = re.findall(r"(\w+size)\\raggedright\\noindent (\w+)", summary.as_latex())
    assert sizes == [("footnotesize", "Opening"), ("scriptsize", "Note")]


def test_names_stay_text_in_markdown():
    assert r"| b\|c " in TABLE.as_markdown()
    assert markdown_text("w1_L1 _a_ <b> $x$") == r"w1_L1 \_a\_ \<b\> \$x\$"
    assert markdown_text("1. a\n- b") == r"1\. a - b"
