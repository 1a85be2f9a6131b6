import pytest

import wavestat as ws

AUTO = dict.fromkeys(["transform", "seasonal", "diff", "trend"], "auto")


def test_a_model_class_prepares_as_build_does(airline):
    built = ws.build(airline, baselines=["MAR"], level=2, order=1)
    fitted = ws.MAR(airline, level=2, order=1, **AUTO).fit()
    assert fitted.forecast(5).equals(built.baselines["MAR"].forecast(5))


def test_a_network_takes_auto_but_no_trend_of_its_own(airline):
    done = ws.WRBFNN(airline, **AUTO).fit().preparation
    assert (done.scale.transform, done.differences, done.parts) == ("log", [1], ())
    assert [(season.kind, season.period) for season in done.seasons] == [("stl", 12)]
    with pytest.raises(ws.InputError, match="trend must be"):
        ws.WRBFNN(airline, trend="ct")
