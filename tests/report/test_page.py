import base64
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import wavestat as ws

NOISE = np.random.default_rng(0).normal(size=60)


def written(results, folder, **options):
    results.report(folder / "page.html", **options)
    return (folder / "page.html").read_text(encoding="utf-8")


def test_a_build_gets_one_self_contained_page(sunspot_build, tmp_path):
    before = pyplot.get_fignums()
    page = written(sunspot_build, tmp_path, steps=3)
    assert pyplot.get_fignums() == before
    assert [path.name for path in tmp_path.iterdir()] == ["page.html"]
    sections = (
        "data methods summary equation forecast steps inputs residuals versions "
        "references"
    )
    assert re.findall(r'<h2 id="(\w+)"', page) == sections.split()
    images = re.findall(r'src="data:image/png;base64,([^"]+)"', page)
    assert [base64.b64decode(image)[1:4] for image in images] == [b"PNG"] * 7
    assert not re.search(r'<script|<link|url\(|src="[^d]|href="[^#]', page)
    assert f"{sunspot_build.forecast(3).iloc[-1]:.3f}"[:-1] in page
    for fact in ("KPSS", "Seed (random_state)", ws.__version__, np.__version__):
        assert fact in page


def test_names_stay_text_and_the_future_may_be_unknown(awkward_model, tmp_path):
    page = written(awkward_model, tmp_path)
    assert "<b>" not in page
    assert "<title>MAR model of &lt;b&gt;$_$ &amp; 5%</title>" in page
    assert "No forecast" in page
    assert '<h2 id="fit"' in page
    assert '<h2 id="forecast"' not in page


@pytest.mark.parametrize(
    ("make", "sections"),
    [
        (lambda: ws.build(np.arange(40.0)), "methods summary equation forecast"),
        (
            lambda: ws.ARIMA(NOISE, order=(1, 0, 0)).fit(),
            "summary equation forecast residuals",
        ),
        (lambda: ws.MAR(NOISE, inputs=[]).fit(), "summary equation forecast residuals"),
    ],
)
def test_a_section_with_nothing_to_show_is_left_out(make, sections, tmp_path):
    found = re.findall(r'<h2 id="(\w+)"', written(make(), tmp_path))
    assert found[: found.index("versions")] == ["data", *sections.split()]


def test_a_missing_folder_is_refused(airline_build, tmp_path):
    with pytest.raises(ws.InputError, match="Choose a folder that exists"):
        airline_build.baselines["ARIMA"].report(tmp_path / "absent" / "page.html")


@pytest.mark.parametrize(
    ("options", "cited"),
    [
        ({"events": None, "variance": "constant"}, set()),
        ({"events": ["2005-01"], "variance": "garch"}, {"Bollerslev"}),
        ({"variance": "constant"}, {"Chen"}),
        ({"events": None}, set()),
    ],
)
def test_a_method_is_cited_only_if_it_was_used(options, cited):
    values = np.random.default_rng(1).normal(size=300)
    y = pd.Series(values, pd.period_range("2000-01", periods=300, freq="M"))
    built = ws.build(y, max_nodes=0, max_neurons=0, baselines=(), **options)
    for text in (ws.cite(built), " ".join(built.describe().references)):
        assert {name for name in ("Bollerslev", "Chen") if name in text} == cited
