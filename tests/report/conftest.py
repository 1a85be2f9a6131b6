import numpy as np
import pandas as pd
import pytest

import wavestat as ws

AWKWARD = ["rain_%", "<b>", "=A1", "$x^$", "_a_very_long_name" * 5]


@pytest.fixture(scope="session")
def airline_build():
    return ws.build(ws.datasets.load("airline"), holdout=24)


@pytest.fixture(scope="session")
def sunspot_build():
    return ws.build(ws.datasets.load("sunspots"), holdout=50)


@pytest.fixture(scope="session")
def eventful_build():
    """A shift on row 70, a pulse on row 100, and an uneven span on rows 122 to 127."""
    y = 50 + np.random.default_rng(0).normal(size=156)
    y[70:] += 12
    y[100] += 15
    y[122:128] -= [25, 35, 15, 30, 15, 25]
    y = pd.Series(y, pd.date_range("2010-01-01", periods=156, freq="MS"))
    plain = {"transform": None, "seasonal": None, "max_nodes": 0, "max_neurons": 0}
    return ws.build(y, holdout=12, baselines=["naive"], **plain)


@pytest.fixture(scope="session")
def shop():
    """Monthly sales and what drives them, the last six months still to come."""
    rng = np.random.default_rng(0)
    index = pd.date_range("2010-01-01", periods=126, freq="MS")
    table = pd.DataFrame(rng.normal(size=(126, 6)), index, ["price", *AWKWARD])
    table["promo"] = rng.choice(["none", "radio", "tv"], 126)
    lift = 4 * (table["promo"] == "tv")
    table["sales"] = 50 - 3 * table["price"] + lift + rng.normal(size=126)
    return table


@pytest.fixture(scope="session")
def awkward_model(shop):
    sales = shop["sales"][:120].rename("<b>$_$ & 5%")
    return ws.MAR(sales, shop[AWKWARD], level=1, order=1).fit()
