import base64
import pickle
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest

import wavestat as ws
from wavestat.replication.findings import Finding, Replication, judge_wins, mape


@pytest.fixture(scope="module")
def own():
    y = ws.datasets.load("lynx")[:60].rename("<b>$x_$")
    return ws.replicate("kusdarwati", y, holdout=10)


def test_a_users_series_gets_no_verdict(own):
    assert own.verdicts["verdict"].tolist() == ["data not available"]
    assert "No verdict on the paper" in own.as_text()
    assert "reproduced" not in own.as_text() + own.as_html()


def test_figures_are_drawn_once_and_leave_pyplot_alone(own):
    before = plt.get_fignums()
    assert list(own.figures) == ["Figure 2", "Figure 4", "Figure 7", "Figure 8"]
    assert own.figures["Figure 4"] is own.figures["Figure 4"]
    assert plt.get_fignums() == before
    assert list(pickle.loads(pickle.dumps(own)).figures) == list(own.figures)


def test_the_report_holds_every_table_and_figure_and_needs_nothing_else(own, tmp_path):
    own.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.count("<table") == len(own.tables) and "<b>" not in page
    sources = re.findall(r'src="([^"]*)"', page)
    pictures = [
        base64.b64decode(s.removeprefix("data:image/png;base64,")) for s in sources
    ]
    assert [picture[1:4] for picture in pictures] == [b"PNG"] * len(own.figures)
    assert "No verdict on the paper" in page


def test_a_report_without_figures_has_its_verdicts(tmp_path):
    findings = [Finding("Table 1", "close", "within a tenth")]
    Replication("A paper", [], findings).report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "within a tenth" in page and "Figures" not in page


@pytest.mark.parametrize("suffix", ["md", "tex"])
def test_the_suffix_sets_the_format_and_the_figures_keep_their_titles(
    own, tmp_path, suffix
):
    own.report(tmp_path / f"paper.{suffix}")
    assert "Figure 4: the series" in (tmp_path / f"paper.{suffix}").read_text("utf-8")
    assert len(list(tmp_path.glob("*/*.png"))) == len(own.figures)
    assert own.figures["Figure 4"].get_suptitle() == "Figure 4: the series"


def test_a_report_of_an_unknown_format_is_refused(own, tmp_path):
    with pytest.raises(ws.InputError, match=r"\.html"):
        own.report(tmp_path / "page.pdf")


@pytest.mark.parametrize(
    ("wins", "verdict"),
    [
        ([1, 1, 1], "reproduced"),
        ([1, 0, 1], "close"),
        ([1, 0], "not reproduced"),
        ([0], "not reproduced"),
    ],
)
def test_a_claim_is_close_only_if_most_comparisons_are_won(wins, verdict):
    assert judge_wins("claim", wins, "{}").verdict == verdict


def test_mape_leaves_out_zeros():
    assert mape(np.array([0, -2, 4]), np.array([5, 1, 1])) == 37.5
    assert np.isnan(mape(np.zeros(2), np.ones(2)))
