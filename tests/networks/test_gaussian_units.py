from itertools import islice

import numpy as np
import pytest

from wavestat.networks.gaussian_units import GaussianUnits, greedy_order


def test_a_unit_is_one_half_at_its_spread():
    units = GaussianUnits(np.array([[1.0, 1.0]]), 5.0)
    heights = units.columns(np.array([[1.0, 1.0], [4.0, 5.0], [1e100, 0]]))
    assert heights[:, 0] == pytest.approx([1, 0.5, 0], abs=1e-4)


def test_the_order_is_that_of_refitting_every_candidate():
    rng = np.random.default_rng(0)
    x, y, ones = rng.normal(size=(40, 3)), rng.normal(size=40), np.ones((40, 1))
    candidates = GaussianUnits(x, 1.5).columns(x)

    def ssr(chosen):
        return np.linalg.lstsq(np.c_[ones, candidates[:, chosen]], y, None)[1][0]

    chosen = []
    for position, left in islice(greedy_order(candidates, ones, y), 12):
        others = set(range(40)) - set(chosen)
        chosen.append(min(others, key=lambda k: ssr([*chosen, k])))
        assert (position, left) == (chosen[-1], pytest.approx(ssr(chosen)))


def test_copies_add_nothing():
    column = np.arange(6.0)[:, None]
    order = greedy_order(np.c_[column, column], np.ones((6, 1)), np.arange(6.0) ** 2)
    assert len(list(order)) == 1
