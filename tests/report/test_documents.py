import re
import shutil
import subprocess
import sys

import docx
import pytest

import wavestat as ws


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


@pytest.fixture(scope="module")
def word(airline_build, tmp_path_factory):
    path = tmp_path_factory.mktemp("word") / "chapter.DOCX"
    airline_build.report(path, steps=3)
    assert list(path.parent.iterdir()) == [path]
    return docx.Document(path)


def test_word_has_native_tables_and_embedded_figures(word, airline_build):
    (table,) = (t for t in word.tables if t.cell(0, 1).text == "coef")
    found = {row[0]: float(row[1]) for row in cells(table)[1:]}
    assert found == pytest.approx(airline_build.params.to_dict(), abs=1e-5)
    assert table._tbl.xpath("w:tr[1]/w:trPr/w:tblHeader")
    assert len(word.inline_shapes) == 6
    assert {*airline_build.describe().paragraphs} < {p.text for p in word.paragraphs}


def test_word_lists_the_references(word, airline_build):
    listed = [p.text for p in word.paragraphs if p.style.name == "Bibliography"]
    assert listed == airline_build.describe().references


def test_word_numbers_its_captions_by_fields(word):
    captions = [p for p in word.paragraphs if p.style.name == "Caption"]
    for kind in ("Table", "Figure"):
        alike = [p for p in captions if p.text.startswith(kind)]
        numbers = [int(re.match(r"\w+ (\d+)\. \D", p.text)[1]) for p in alike]
        assert numbers == list(range(1, len(alike) + 1)) != []
        assert all(f"SEQ {kind}" in p._p.xml for p in alike)


def test_word_sets_the_equation_with_subscripts(word):
    lines = [p for p in word.paragraphs if p.style.name == "Equation"]
    below = ["".join(r.text for r in line.runs if r.font.subscript) for line in lines]
    assert below[0] == "ttt"
    assert below[3].startswith("t1,t\N{MINUS SIGN}1")


def test_any_summary_or_table_goes_to_word(awkward_model, tmp_path):
    table = ws.compare(awkward_model, names=["a\x00b"])
    for item in (table, table.tables[0]):
        item.report(tmp_path / "a.docx", caption="Mine", label="tab:mine")
        document = docx.Document(tmp_path / "a.docx")
        assert "Table 1. Mine" in [p.text for p in document.paragraphs]
        assert document.element.xpath("//w:bookmarkStart/@w:name") == ["tab_mine"]
        rows = cells(document.tables[0])
        assert rows[0] == ["", "a b"]
        assert {"<b>", "$x^$"} <= {row[0] for row in rows}


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("my 5%.md", r"!\[.*\]\((.*)\)"), ("my 5%.tex", r"includegraphics\[.*\]\{(.*)\}")],
)
def test_pictures_lie_beside_a_text_document(airline_build, tmp_path, name, pattern):
    airline_build.baselines["naive"].report(tmp_path / name)
    text = (tmp_path / name).read_text("utf-8")
    pictures = re.findall(pattern, text)
    assert [(tmp_path / p).read_bytes()[1:4] for p in pictures] == [b"PNG"] * 3
    assert not re.search("[ %]", "".join(pictures))
    assert "Estimated coefficients" not in text  # it has none


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_and_fits_the_page(sunspot_build, awkward_model, tmp_path):
    for results in (sunspot_build, awkward_model):
        results.report(tmp_path / "a.tex")
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
        log = run.stdout.decode(errors="replace")
        assert run.returncode == 0, log
        assert "Overfull" not in log, log


@pytest.mark.parametrize("name", ["a.pdf", "a.doc", "a"])
def test_another_suffix_is_refused(airline_build, tmp_path, name):
    with pytest.raises(ws.InputError, match=r"\.docx \(Word\)"):
        airline_build.report(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_missing_folder_is_not_made(airline_build, tmp_path):
    with pytest.raises(ws.InputError, match="Choose a folder that exists"):
        airline_build.baselines["naive"].report(tmp_path / "absent" / "a.md")
    assert not list(tmp_path.iterdir())


def test_word_names_the_package_that_it_lacks(airline_build, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "docx", None)
    monkeypatch.delitem(sys.modules, "wavestat.tables.word", raising=False)
    with pytest.raises(ws.InputError, match="pip install python-docx"):
        airline_build.report(tmp_path / "a.docx")


def test_a_document_has_no_hints_for_the_keyboard(airline, awkward_model, tmp_path):
    built = ws.build(airline, baselines=["naive"])
    assert "holdout=" in str(built.summary())
    for results in (built, awkward_model):
        results.report(tmp_path / "a.md")
        text = (tmp_path / "a.md").read_text("utf-8")
        assert re.findall(r"hint|\w=[ ').]|\w\(\)|build's options", text) == []
