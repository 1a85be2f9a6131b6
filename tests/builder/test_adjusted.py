import numpy as np
import pytest
from scipy import stats

from wavestat.builder.adjusted import search


def run(resid, candidates):
    basis = np.ones((len(resid), 1)) / np.sqrt(len(resid))
    found = search(resid, basis, [candidates], draws=4999, seed=0)
    return found, found.pvalues[found.best]


@pytest.mark.parametrize("n", [400, 5000])
def test_independent_candidates_give_sidaks_pvalue(n):
    rng = np.random.default_rng(1)
    candidates = rng.normal(size=(n, 10, 1))
    resid = rng.normal(size=n) + 2 / np.sqrt(n) * candidates[:, 3, 0]
    found, pvalue = run(resid, candidates)
    alone = run(resid, candidates[:, [found.best]])[1]
    plain = stats.pearsonr(resid, candidates[:, found.best, 0]).pvalue
    assert alone == pytest.approx(plain, abs=0.015)
    assert pvalue == pytest.approx(1 - (1 - alone) ** 10, abs=0.05)


def test_copies_of_a_candidate_cost_nothing():
    rng = np.random.default_rng(2)
    resid, one = rng.normal(size=200), rng.normal(size=(200, 1, 2))
    assert run(resid, np.tile(one, (1, 8, 1)))[1] == run(resid, one)[1]


def test_a_candidate_already_in_the_model_cannot_score():
    assert run(np.random.default_rng(3).normal(size=50), np.ones((50, 1, 1)))[1] == 1
