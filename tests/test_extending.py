"""Each recipe of "Adding to it" in docs/architecture.md, followed to the letter."""

import ast
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wavestat as ws
from wavestat import build  # now, so that its defaults never hold a test's kernel
from wavestat.builder.candidates import lag_candidates
from wavestat.builder.procedures import PROCEDURES
from wavestat.builder.stages import decided, prune
from wavestat.design.deterministic import DeterministicTerm
from wavestat.design.seasons import Seasonal
from wavestat.errors import for_command_line, option
from wavestat.fitting.estimate import Estimate
from wavestat.fitting.fit import Fit
from wavestat.fitting.predictor import WindowPredictor
from wavestat.models.model import Model, timed
from wavestat.models.network_model import NetworkModel
from wavestat.report.text import description
from wavestat.report.text.evidence import WORDING
from wavestat.report.text.references import cited
from wavestat.saving import archive
from wavestat.saving.schema import Record
from wavestat.tables.markup import without_hints
from wavestat.terms.radial import KERNELS, Kernel

from simulated import ar1, white_noise

STEPS = 14
DAYS = pd.date_range("2020-01-01", periods=400)
WEEK = np.array([3.0, -1, 0, 2, -4, 1, -1])


@pytest.fixture
def list_in_schema(monkeypatch):
    def add(kind, keys):
        monkeypatch.setitem(archive.RECORDS, kind.__name__, Record(kind, keys))

    return add


@pytest.fixture
def check_whole(tmp_path):
    """It forecasts, summarises, adds up, takes new values, and survives a file."""

    def check(fitted):
        forecast = fitted.get_forecast(STEPS).summary_frame()
        assert np.isfinite(forecast).all(axis=None)
        assert "Residual diagnostics" in str(fitted.summary())
        totals = fitted.components(STEPS).sum(axis=1)
        whole = np.r_[fitted.sample.observed, forecast["mean"]]
        assert_allclose(totals, whole[-len(totals) :], atol=1e-8)
        longer = fitted.append(fitted.forecast(1))
        assert longer.fittedvalues.iloc[-1] == pytest.approx(forecast["mean"].iloc[0])
        fitted.save(tmp_path / "model.json")
        loaded = ws.load(tmp_path / "model.json")
        assert loaded.get_forecast(STEPS).summary_frame().equals(forecast)
        assert str(loaded.summary()) == str(fitted.summary())

    return check


def mar_with(y, prepare):
    """A small MAR, estimated again with the preparation that `prepare` makes."""
    plain = ws.MAR(y, level=1, order=1).fit()
    return replace(plain, preparation=prepare(plain.preparation, plain.sample)).refit()


def test_a_kernel(monkeypatch, lynx, check_whole):
    cauchy = Kernel(
        lambda r2: 1 / (1 + r2), lambda r2: -((1 + r2) ** -2), ("phi_C", "1/(1 + r^2)")
    )
    monkeypatch.setitem(KERNELS, "cauchy", cauchy)
    fixed, free = (
        ws.WRBNN(lynx, level=2, nodes={"w1_L1": ("cauchy", 2)}, method=method).fit()
        for method in ("ols", "nls")
    )
    assert free.ssr < fixed.ssr
    assert "phi_C(r) = 1/(1 + r^2)" in " ".join(str(fixed.equation()).split())
    check_whole(fixed)
    built = build(lynx, kernels=["cauchy"], max_neurons=0, baselines=())
    assert built.trace["term"].str.contains("cauchy").any()


@dataclass(frozen=True)
class Payday(DeterministicTerm):
    noun = "pay days"

    day: int

    @property
    def names(self):
        return (f"day {self.day}",)

    def _make(self, sample, steps):
        return 1.0 * (sample.dates(steps).day == self.day)[:, None]


def test_a_known_part(list_in_schema, check_whole):
    list_in_schema(Payday, "day")
    y = pd.Series(ar1(400, 0) + 8 * (DAYS.day == 10), DAYS)
    fitted = mar_with(y, lambda p, sample: p.with_parts(sample, [Payday(10)], "errors"))
    size = fitted.params["day 10"]
    assert size == pytest.approx(8, abs=3 * fitted.bse["day 10"])
    assert fitted.components(STEPS).loc["2021-02-10", "pay days"] == size
    assert fitted.forecast(STEPS).idxmax().day == 10
    assert "pay days" in str(fitted.summary())
    assert "day 10" in str(fitted.equation())
    check_whole(fitted)


@dataclass(frozen=True)
class FirstCycle(Seasonal):
    """A filter: the first cycle, less its mean, is the pattern for good."""

    kind, name, noun = "first", "first", "first cycle"

    period: int

    @property
    def length(self):
        return self.period

    @property
    def warm_up(self):
        return self.period

    def pattern(self, values, sample, steps, start):
        first = values[: self.period]
        rows = np.arange(len(sample) + steps)
        return (first - first.mean(axis=0))[rows % self.period]


@dataclass(frozen=True, eq=False)
class SeasonalMeans(Seasonal):
    """An estimate: the mean at each point of the period, over the training span."""

    kind, name, noun = "means", "means", "seasonal means"
    is_estimated = True

    period: int
    means: np.ndarray | None = None

    @property
    def length(self):
        return self.period

    @property
    def df_absorbed(self):
        return self.period - 1

    def pattern(self, values, sample, steps, start):
        return self.means[sample.season_times(self.period, steps) % self.period]

    def fitted_to(self, series, exog, sample, slots):
        return self.of_columns(series[:, None], sample), self.of_columns(exog, sample)

    def of_columns(self, columns, sample):
        slots = sample.season_times(self.period) % self.period
        means = np.array([columns[slots == k].mean(axis=0) for k in range(self.period)])
        return replace(self, means=means - means.mean(axis=0))

    def less(self, columns, sizes, sample):
        theirs = self.of_columns((columns @ sizes)[:, None], sample)
        return replace(self, means=self.means - theirs.means)

    def of_zeros(self):
        return replace(self, means=0 * self.means)


@pytest.mark.parametrize(
    ("season", "keys"), [(FirstCycle(7), "period"), (SeasonalMeans(7), "period means")]
)
def test_a_season(season, keys, list_in_schema, check_whole):
    list_in_schema(type(season), keys)
    pattern = np.resize(WEEK, 400 + STEPS)
    y = pd.Series(10 + pattern[:400] + 0.05 * white_noise(400, 0), DAYS)
    fitted = mar_with(y, lambda p, sample: replace(p, seasons=(season,)))
    assert_allclose(fitted.forecast(STEPS), 10 + pattern[400:], atol=0.3)
    assert_allclose(
        fitted.components(STEPS)["season 7"][-STEPS:], pattern[400:], atol=0.3
    )
    assert fitted.df_resid == fitted.nobs - len(fitted.params) - season.df_absorbed
    assert fitted.impulse_responses(3)[0] == 1
    assert f"{season.name}(7)" in str(fitted.summary())
    assert f"the {season.noun}, of period 7" in str(fitted.equation())
    check_whole(fitted)


@dataclass(frozen=True, eq=False)
class MedianRule(WindowPredictor):
    window: int

    @property
    def memory(self):
        return self.window

    def predict(self, windows, known):
        return np.median(windows, axis=1)


class RunningMedian(Model):
    def fit(self):
        return timed(self._fit)

    def _fit(self):
        sample, preparation, rule = self._sample, self._preparation, MedianRule(5)
        z = preparation.target(sample)
        resid = (z - rule.one_step(z, preparation.known(sample)))[rule.first_row :]
        estimate = Estimate(
            names=(),
            params=np.empty(0),
            root=None,
            resid=resid,
            tss=float(z @ z),
            has_constant=False,
            rank=0,
            df_resid=len(resid),
            method="no estimation",
        )
        parts = sample, preparation, rule, estimate
        return Fit(type(self).__name__, *parts, self._seed, len(sample))


def test_a_model(lynx, list_in_schema, check_whole):
    list_in_schema(MedianRule, "window")
    fitted = RunningMedian(lynx).fit()
    assert fitted.forecast(1).iloc[0] == lynx.iloc[-5:].median()
    check_whole(fitted)
    built = build(lynx, max_nodes=0, max_neurons=0, baselines=[RunningMedian])
    assert "RunningMedian" in built.comparison.index


def test_an_exported_network_is_trained_again_by_refit(monkeypatch, lynx):
    class MedianNetwork(NetworkModel):
        _fit = RunningMedian._fit

    monkeypatch.setattr(ws, "MedianNetwork", MedianNetwork, raising=False)
    fitted = MedianNetwork(lynx.iloc[:-10]).fit()
    assert fitted.append(lynx.iloc[-10:], refit=True).nobs == fitted.nobs + 10


def add_a_far_lag(space, model):
    """A stage: test one input, and let its nominal or adjusted p-value decide."""
    yield decided(space, model, lag_candidates(space, model, ["w1_L3"]))


def test_a_stage(monkeypatch, lynx, check_whole):
    stages = {"inputs": (add_a_far_lag,), "prune": (prune,)}
    procedure = replace(PROCEDURES["combined"], stages=stages)
    monkeypatch.setitem(PROCEDURES, "combined", procedure)
    built = ws.build(lynx, transform=None, level=2, events=None, baselines=())
    assert [step.term for step in built.steps if step.stage == "inputs"] == ["w1_L3"]
    assert "nodes" not in {*built.trace["stage"]}
    assert "Linear terms were tried" in built.describe()
    check_whole(built.final)


def test_a_sentence(monkeypatch, lynx):
    def length(built):
        yield f"It took {len(built.steps)} tests {cited('hansen1996')}."

    monkeypatch.setattr(description, "SENTENCES", [length])
    built = ws.build(lynx, baselines=())
    text = built.describe()
    assert text.paragraph == f"It took {len(built.steps)} tests (Hansen, 1996)."
    assert len(text.references) == 1


def test_a_hint():
    def note():
        return f"It is untested (hint: pass {option('holdout')})."

    assert without_hints(note()) == "It is untested."
    with for_command_line(["holdout"]):
        assert "--holdout" in note()


def test_every_reason_has_its_wording():
    """A reason without words would fail only when it is printed."""
    package = Path(ws.__file__).parent
    calls = [
        node
        for path in package.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
    ]
    places = {"because": 0, "decide": 1}
    reasons = [
        call.args[places[call.func.id]] for call in calls if call.func.id in places
    ]
    named = {reason.value for reason in reasons if isinstance(reason, ast.Constant)}
    assert len(named) > 30
    assert named <= set(WORDING)


def test_a_subclass_of_results_gives_plain_results(lynx):
    @dataclass(frozen=True, repr=False, eq=False, kw_only=True)
    class Annotated(ws.Results):
        remark: str

    old, new = lynx.iloc[:-5], lynx.iloc[-5:]
    fitted = Annotated(**vars(ws.MAR(old, level=2).fit()), remark="")
    made = [fitted.append(new), fitted.apply(lynx), fitted.extend(new), fitted.refit()]
    made += [fitted.get_robustcov_results(), fitted.append(new, refit=True)]
    assert {type(model) for model in made} == {ws.Results}
