import io
import re
from dataclasses import replace

import pandas as pd
import pytest

import wavestat as ws
from wavestat.report.text.compare import compare


@pytest.fixture(scope="module")
def pair():
    y = ws.datasets.load("sunspots")
    return [ws.MAR(y, level=2, order=order).fit() for order in (1, 2)]


def test_the_frame_holds_each_model_at_full_precision(pair):
    frame = compare(*pair, names=["small", "large"]).as_frame()
    for name, model in zip(["small", "large"], pair, strict=True):
        own = frame[name].loc[model.params.index]
        assert own["coef"].equals(model.params)
        assert own["std err"].equals(model.bse)
        assert own["pvalue"].equals(model.pvalues)
        assert frame.loc["AIC", (name, "coef")] == model.aic
    assert frame.loc["w1_L3", "small"].isna().all()


def test_standard_errors_stand_under_starred_estimates(pair):
    small, text = pair[0], compare(*pair).as_text()
    above = f"{small.params['w1_L1']:.5f}***"
    first, second = re.search(r"^(w1_L1 .*)\n(.*)", text, re.M).groups()
    below = f"({small.bse['w1_L1']:.5f})"
    assert first.index(above) + above.index(".") == second.index(below) + 2
    assert "cannot be compared" in " ".join(text.split())


def test_csv_reads_back(pair):
    table = compare(*pair).tables[0]
    read = pd.read_csv(io.StringIO(table.as_csv()), header=[0, 1], index_col=0)
    pd.testing.assert_frame_equal(read, table.as_frame(), check_names=False)


def headings(*results):
    return compare(*results).as_frame().columns.unique(0).tolist()


def test_what_it_takes(pair, airline_build):
    assert headings(pair) == headings(*pair) == ["(1) MAR", "(2) MAR"]
    assert headings(airline_build.baselines) == ["MAR", "ARIMA", "naive"]
    assert headings(airline_build.steps[0]) == ["MAR"]
    assert headings(airline_build, airline_build.baselines["ARIMA"]) == ["MAR", "ARIMA"]


def test_a_build_shows_each_change(sunspot_build):
    changes = sunspot_build.trace.query("accepted and stage != 'variance'").index
    assert headings(sunspot_build) == [f"step {i}" for i in [0, *changes]]


def test_a_panel_leaves_out_the_terms_of_other_panels(sunspot_build):
    first, second = compare(sunspot_build).as_text().split("\n\n")
    assert "h1_bias" not in first
    assert "h1_bias" in second
    assert first.count("-\nObservations") == second.count("-\nObservations") == 1


def test_a_model_without_inference_shows_bare_estimates(pair):
    bare = replace(pair[0], name="Free", estimate=replace(pair[0].estimate, root=None))
    text = compare(bare).as_text()
    assert f"{bare.params['const']:.5f}" in text
    assert not re.search(r"\*|\(|AIC", text)
    assert "No valid standard errors exist for Free." in text


def test_long_names_fit(awkward_model):
    text = compare([awkward_model] * 5, names=[c * 90 for c in "abcde"]).as_text()
    assert max(map(len, text.splitlines())) <= 80


def test_refusals(pair):
    with pytest.raises(ws.InputError, match="nothing to compare"):
        compare([])
    with pytest.raises(ws.InputError, match=r"not a MAR. Call its fit\(\)"):
        compare(ws.MAR(ws.datasets.load("lynx")))
    for names in (["a"], ["a", "a"], "ab", 2):
        with pytest.raises(ws.InputError, match="2 different names"):
            compare(pair, names=names)
