import numpy as np
import pytest

import wavestat as ws

SETTINGS = {"level": 4, "order": 2, "boundary": "periodic", "trend": "n"}


@pytest.fixture
def iipus(unbundled):
    unbundled("IIPUs.rda")
    return ws.datasets.load("iipus")


def test_the_public_classes_give_the_papers_figures(iipus):
    mar = ws.MAR(iipus, **SETTINGS).fit()
    wrbnn = ws.WRBNN(iipus, nodes={"w1_L3": ("multiquadric", 1)}, **SETTINGS).fit()
    for fitted, name, printed in [
        (mar, "w1_L1", "1.15732 0.11383 10.167 0.9687 1321 426"),
        (wrbnn, "w1_L3_node1", "0.14237 0.05062 2.813 0.9693 1346 426"),
    ]:
        row = [fitted.params[name], fitted.bse[name], fitted.tvalues[name]]
        row += [fitted.rsquared, fitted.fvalue, fitted.df_resid]
        assert "{:.5f} {:.5f} {:.3f} {:.4f} {:.0f} {}".format(*row) == printed


def test_every_printed_digit_and_the_constant(iipus, replicated):
    replication = replicated("santoso")
    assert replication.verdicts["verdict"][:2].tolist() == ["reproduced"] * 2
    assert "35 of 35" in replication.verdicts.loc["Table 2", "reason"]
    t = replication.tables["What Table 2's node does"]["t"]
    assert t.round(2).tolist()[:2] == [2.81, 0.65]
    assert max(map(len, str(replication).splitlines())) <= 80


def test_a_users_series_gets_our_figures_alone(lynx):
    replicated = ws.replicate("santoso", lynx)
    expected = ws.MAR(lynx, **SETTINGS).fit().params
    assert np.allclose(replicated.tables["Table 1"]["coef"][:10], expected)
    assert set(replicated.verdicts["verdict"]) == {"data not available"}


def test_the_revision_arrives_at_table_2_by_itself(iipus):
    built = ws.build(iipus, procedure="santoso_revision", baselines=())
    table2 = ws.WRBNN(iipus, nodes={"w1_L3": ("multiquadric", 1)}, **SETTINGS).fit()
    assert built.final.params.to_dict() == pytest.approx(table2.params.to_dict())
    # The paper's p-values of X2, in Tables 1 and 2.
    assert built.trace["pvalue"][:2].round(5).tolist() == [0.92707, 0.00514]
    weak = built.trace.query("stage == 'review' and pvalue >= 0.05")
    assert weak["term"].tolist() == ["w1_L3"]


@pytest.mark.parametrize(
    "options", [{"pvalues": "adjusted"}, {"keep": "w1_L3"}, {"max_nodes": 0}]
)
def test_an_input_whose_node_is_not_taken_stays_linear(iipus, options):
    built = ws.build(iipus, procedure="santoso_revision", baselines=(), **options)
    assert not built.final.nodes and len(built.final.params) == 10


def test_the_figures_show_each_tables_predictions(lynx):
    figures = ws.replicate("santoso", lynx).figures
    assert list(figures) == ["Figure 2", "Figure 3"]
    predicted = figures["Figure 2"].axes[0].lines[1].get_ydata()
    expected = ws.MAR(lynx, **SETTINGS).fit().fittedvalues
    assert np.allclose(predicted, expected, equal_nan=True)
