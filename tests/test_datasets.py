from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from threading import Thread

import pooch
import pytest

import wavestat as ws


@pytest.mark.parametrize(
    ("name", "file", "length", "first", "last"),
    [
        ("airline", None, 144, "1949-01", "1960-12"),
        ("births", None, 1826, "2010-01", "2014-12"),
        ("lynx", None, 114, "1821-01", "1934-01"),
        ("sunspots", None, 289, "1700-01", "1988-01"),
        ("iipus", "IIPUs.rda", 453, "1960-01", "1997-09"),
        ("iowa_electricity", "tsdl.rda", 106, "1971-01", "1979-10"),
        ("ontario_traffic", "tsdl.rda", 180, "1960-01", "1974-12"),
        (
            "bali",
            "banyaknya-wisatawan-mancanegara-bulanan-ke-bali.xls",
            268,
            "1986-01",
            "2008-04",
        ),
    ],
)
def test_each_series_has_its_dates(unbundled, name, file, length, first, last):
    if file:
        unbundled(file)
    y = ws.datasets.load(name)
    assert (y.name, y.count()) == (name, length)
    assert list(y.index[[0, -1]].strftime("%Y-%m")) == [first, last]


def test_births_are_daily_and_fewest_on_sundays():
    y = ws.datasets.load("births")
    assert (y.index.freqstr, y.sum()) == ("D", 20_047_620)
    assert y.groupby(y.index.day_name()).mean().idxmin() == "Sunday"


def test_the_river_comes_first_and_then_its_regressors():
    river = ws.datasets.load("river")
    assert list(river) == ["flow", "rain", "temp"]
    assert (river.index.freqstr, river.index.name) == ("D", "date")
    assert list(river.index[[0, -1]].strftime("%F")) == ["1979-01-01", "1980-12-31"]
    assert list(river.count()) == [731] * 3
    assert list(river.sum()) == pytest.approx([41_846.19, 2304.0, 7269.5])


def test_visibility_has_a_value_for_each_day():
    air = ws.datasets.load("visibility")
    assert list(air.index[[0, -1]].strftime("%F")) == ["2013-01-01", "2013-12-30"]
    means = {"visibility": 9.18, "humidity": 65.2}
    assert air.mean().round(2).to_dict() == means and list(air.count()) == [364] * 2


def test_the_river_rises_most_on_the_day_after_rain():
    river = ws.datasets.load("river")
    rise = river["flow"].pct_change()
    correlations = {lag: rise.corr(river["rain"].shift(lag)) for lag in range(-3, 8)}
    assert max(correlations, key=correlations.get) == 1


def test_a_build_shows_the_rivers_delay_and_curve_as_its_vignette_says():
    river = ws.datasets.load("river")
    built = ws.build(river["flow"], river[["rain", "temp"]], holdout=61)
    rain = built.dynamic_multipliers(14).loc["rain", "effect"]
    assert (rain.idxmax(), rain.max()) == (1, pytest.approx(0.03, abs=0.005))
    assert any(name.startswith("temp") for name in built.final.nodes)
    errors = built.comparison["rmse_1step"]
    assert errors["final"] < min(errors["ARIMA"], errors["naive"])


def test_balis_two_blocks_of_years_are_joined_in_order(unbundled):
    unbundled("banyaknya-wisatawan-mancanegara-bulanan-ke-bali.xls")
    y = ws.datasets.load("bali")
    assert (y.iloc[0], y.iloc[-1]) == (19_378, 154_911)
    assert (y["1995"].sum(), y["1996"].sum()) == (1_014_085, 1_138_895)


def test_without_a_network_the_error_says_which_file_to_put_where(
    tmp_path, monkeypatch
):
    def offline(*arguments, **options):
        raise ConnectionError

    monkeypatch.setenv("WAVESTAT_DATA", str(tmp_path))
    monkeypatch.setattr(pooch, "retrieve", offline)
    with pytest.raises(ws.InputError, match="Download https") as caught:
        ws.datasets.load("iipus")
    assert str(tmp_path / "IIPUs.rda") in str(caught.value)


def test_a_file_that_differs_is_refused_and_left_alone(tmp_path, monkeypatch):
    monkeypatch.setenv("WAVESTAT_DATA", str(tmp_path))
    (tmp_path / "tsdl.rda").write_text("mine")
    with pytest.raises(ws.InputError, match="checksum"):
        ws.datasets.load("ontario_traffic")
    assert (tmp_path / "tsdl.rda").read_text() == "mine"


def test_a_download_is_checked_and_then_cached(unbundled, tmp_path, monkeypatch):
    handler = partial(SimpleHTTPRequestHandler, directory=unbundled("IIPUs.rda").parent)
    monkeypatch.setenv("WAVESTAT_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        address = f"http://127.0.0.1:{server.server_port}/IIPUs.rda"
        monkeypatch.setattr(ws.datasets._File, "url", address)
        Thread(target=server.handle_request, daemon=True).start()
        downloaded = ws.datasets.load("iipus")
    assert ws.datasets.load("iipus").equals(downloaded)
    assert [path.name for path in (tmp_path / "cache").iterdir()] == ["IIPUs.rda"]
