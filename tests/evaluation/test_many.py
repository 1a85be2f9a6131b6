import joblib
import pandas as pd
import pytest

import wavestat as ws

from simulated import seasonal_trend

WIDE = pd.DataFrame({name: seasonal_trend(60, seed) for seed, name in enumerate("abc")})
OPTIONS = {"steps": 3, "holdout": 6, "baselines": ["naive"]}


def assert_same(one, other):
    for table in ("models", "scores", "forecasts"):
        pd.testing.assert_frame_equal(
            getattr(one, table), getattr(other, table), check_exact=True
        )


@pytest.fixture(scope="module")
def alone():
    return ws.build_many(WIDE, **OPTIONS)


def test_the_tables_are_those_of_single_builds(alone):
    single = ws.build(WIDE["b"], holdout=6, baselines=["naive"])
    forecasts = alone.forecasts.query("series == 'b'").set_index("date")
    assert forecasts["mean"].tolist() == pytest.approx(single.forecast(3).tolist())
    scores = alone.scores.query("series == 'b'")["rmse_path"]
    assert scores.tolist() == pytest.approx(single.comparison["rmse_path"].tolist())
    assert alone.models["series"].tolist() == list(alone.results) == ["a", "b", "c"]


def test_a_shuffled_long_table_gives_the_same(alone):
    long = WIDE.reset_index(names="month").melt("month", var_name="shop")
    shuffled = long.sample(frac=1, random_state=0)
    assert_same(ws.build_many(shuffled, series="shop", **OPTIONS), alone)
    with pytest.raises(ValueError, match="series='store'"):
        ws.build_many(long)


def test_one_bad_series_is_reported_and_the_rest_go_on(alone):
    with pytest.warns(ws.WavestatWarning, match="1 of 4 series failed"):
        built = ws.build_many(WIDE.assign(words="many"), **OPTIONS)
    assert_same(built, alone)
    assert built.failures["series"].tolist() == ["words"]
    assert "text in place of a number" in " ".join(str(built).split())


def test_two_workers_give_the_same(alone):
    assert_same(ws.build_many(WIDE, n_jobs=2, **OPTIONS), alone)


def test_progress_goes_to_stderr_only_when_wanted(capsys):
    ws.build_many(WIDE[["a"]], **OPTIONS)
    assert capsys.readouterr() == ("", "")
    ws.build_many(WIDE[["a"]], progress=True, **OPTIONS)
    out, err = capsys.readouterr()
    assert out == ""
    assert "Series" in err


# The cluster's own deprecations and sockets are not ours to answer for.
@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_gives_the_same(alone):
    distributed = pytest.importorskip("distributed")
    settings = {"parameters": "refit", "step": 5, "baselines": ["naive"]}
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **local) as cluster,
        distributed.Client(cluster) as client,
        distributed.get_task_stream(client) as stream,
        joblib.parallel_config(backend="dask"),
    ):
        assert_same(ws.build_many(WIDE, **OPTIONS), alone)
        tested = ws.backtest(WIDE["a"], **settings)
    assert len(stream.data) >= 2
    assert tested.forecasts.equals(ws.backtest(WIDE["a"], **settings).forecasts)
